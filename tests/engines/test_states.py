"""The parts of the search over states: its distance, and its way back from the wanted state."""

import random
from functools import cache
from pathlib import Path

from semgus2chc.frontend.load import load, loads
from semgus_runtime.check.program import check_program
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.outcomes import Valid
from semgus_runtime.core.spec.goals import goal_of
from semgus_runtime.engines.best_first import engine as states
from semgus_runtime.jit.programs.distance import Distances
from semgus_runtime.jit.programs.native import testing as on_tester

DSLS = Path(__file__).parents[1] / "dsls"


def test_a_blind_search_solves_a_puzzle_from_both_ends(monkeypatch):
    monkeypatch.setattr(states, "_QUEUES", [states._Prices(distance=0, cost=8, band=8, crowd=0)] * len(states._QUEUES))
    problem = load(DSLS / "puzzle-hard.sl").problem
    with on_tester(goal_of(problem), Budget()) as tester:
        search = states.StateSearch(tester, 1 << 22)
        program = next(search.programs(Budget().at_most(120)))
        assert search._backward.moves_from(search._meeting.value)
    assert check_program(problem, program, Budget()) == Valid()


LISTS = """
(declare-datatype L ((nil) (cons (hd Int) (tl L))))
(declare-term-types ((P 0)) ((($same))))
(define-funs-rec ((Run ((t P) (s String) (l L) (r String) (m L)) Bool)) ((match t (($same (and (= r s) (= m l)))))))
(synth-fun f () P)
(constraint (Run f "a" nil "b" (cons 1 nil)))
"""


def longest_common(one, other):
    @cache
    def upto(i, j):
        if not (i and j):
            return 0
        return upto(i - 1, j - 1) + 1 if one[i - 1] == other[j - 1] else max(upto(i - 1, j), upto(i, j - 1))

    return upto(len(one), len(other))


def test_aligned_lists_are_as_far_apart_as_their_missing_and_spare_items():
    chance = random.Random(0)
    with on_tester(goal_of(loads(LISTS).problem), Budget()) as tester:
        distances, store = Distances(tester), tester.store
        (between,) = tester.compile(distances.between)
        distances.aligning.value = 1

        def word(items, sort):
            if sort.kind == "String":
                return store.make(0, items, given=True)
            return (
                store.make(1, [items[0], word(items[1:], sort)], given=True) if items else store.make(0, [], given=True)
            )

        for _ in range(100):
            had, wanted = ([chance.randrange(4) for _ in range(chance.choice((0, 3, 9, 63)))] for _ in range(2))
            common = longest_common(had, wanted)
            far = (had != wanted) * (1 + 8 * (len(wanted) - common) + len(had) - common)
            for number, want in zip(distances.sort, tester.wants, strict=True):
                assert between(number, word(had, want.place.sort), word(wanted, want.place.sort), 0) == far
