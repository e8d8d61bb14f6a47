"""Each round grows a bank, and deduces programs from it.

Every other round has parts of the best guesses as further leaves (as in Probe, by Barke, Peleg and Polikarpova).
"""

from __future__ import annotations

import time
from collections.abc import Iterator
from itertools import count, islice
from typing import TypeVar, cast

from semgus2chc.ir.problem import Program, Term
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.spec.goals import Goal
from semgus_runtime.engines.bottom_up.bank import Bank
from semgus_runtime.engines.bottom_up.behaviours import Behaviours
from semgus_runtime.engines.bottom_up.deduction.decisions import with_conditionals
from semgus_runtime.engines.bottom_up.deduction.deducer import Deducer, pools_to_search
from semgus_runtime.engines.bottom_up.demands import GoalSplitter, demands_of
from semgus_runtime.engines.bottom_up.derive import space_of
from semgus_runtime.engines.bottom_up.matrices import with_matrices
from semgus_runtime.engines.bottom_up.space import BUNDLE
from semgus_runtime.jit.store import Store, open_store
from semgus_runtime.shrink.best import BestSoFar
from semgus_runtime.shrink.description import Descriptions
from semgus_runtime.shrink.ranked.leaves import Leaf, common_texts, nearest, parts, with_leaves
from semgus_runtime.shrink.ranked.search import RankedSearch
from semgus_runtime.shrink.ranked.variants import variants

T = TypeVar("T")

_FIRST_EFFORT = 400_000
"""The first bank tries so many candidates, which mostly reaches terms of five or six constructors."""
_FIRST_SECONDS = 0.4
"""The first bank grows for at most so much processor time, and each later stage of its round takes as long."""
_GROWTH = 2
"""Each pair of rounds has so many times the effort and the time of the pair before."""
_SLACK = 1.15
"""The steps of a search may add up to so many times the best length, since they do not see what they share."""
_MOST_LEAVES, _MOST_GUESSED = 10, 3
"""So many parts become leaves. They are taken from the best guesses at so many goals, then from the best program."""
_SHORTEST_LEAF, _LONGEST_LEAF = 3, 13
"""A shorter part is as good as a leaf already, and a longer one is seldom part of a better program."""


class Rounds:
    """The rounds search for programs that meet `goal`, and offer them to `best`."""

    def __init__(self, goal: Goal, best: BestSoFar, budget: Budget) -> None:
        self._goal, self._best, self._budget = goal, best, budget
        self.space, conditionals = with_conditionals(with_matrices(space_of(goal)))
        self._demands = demands_of(self.space.conditions)
        self._texts = list(common_texts(self.space, self._demands))
        self._descriptions = Descriptions(goal, [term for _, term in self._texts])
        searched = pools_to_search(self.space, GoalSplitter(self.space, goal.problem.datatypes), self._demands)
        below = self.space.below(*searched)
        self._conditionals = [conditional for conditional in conditionals if conditional.pool in below]
        self._pools = self.space.below(*searched, *(conditional.tests for conditional in self._conditionals))

    def programs(self) -> Iterator[Program]:
        """Each has become the best so far. A round that has begun is finished, unless the budget is spent."""
        promoted: list[Leaf] = []
        near: list[Leaf] = []
        with open_store(self._goal.problem, 2 * self._budget.search_bytes) as store:
            for number in count():
                scale = _GROWTH ** (number // 2)
                search = self._search(store, [*near, *promoted], scale)
                bundles = search.terms(0, self._demands, lambda: _SLACK * self._best.description.length)
                for bundle in self._in_time(bundles, scale):
                    if isinstance(bundle, Term) and self._best.adopts(cast(Program, bundle.children)):
                        yield self._best.program
                yield from filter(None, self._in_time(self._edits(search), scale))
                if search.is_exhausted or not self._best.patience:
                    return
                promoted = [] if promoted else self._promising(search)
                near = [leaf for pool, text in search.texts[:1] for leaf in nearest(search.bank, pool, text)]
                del search, bundles  # The bank's memory must be free before the next takes any.

    def _in_time(self, steps: Iterator[T], scale: int) -> Iterator[T]:
        ends = time.process_time() + scale * _FIRST_SECONDS
        for step in steps:
            yield step
            if self._budget.spent or time.process_time() > ends:
                return

    def _search(self, store: Store, promoted: list[Leaf], scale: int) -> RankedSearch:
        space = with_leaves(self.space, [*self._texts, *promoted])
        bank = Bank(space, self._pools, store, self._budget.search_bytes)
        for _ in self._in_time(iter(bank.grow, False), scale):
            if bank.tables.full or bank.effort >= scale * _FIRST_EFFORT:
                break
        deducer = Deducer(bank, GoalSplitter(space, self._goal.problem.datatypes), self._budget)
        return RankedSearch(deducer, self._conditionals, self._descriptions)

    def _edits(self, search: RankedSearch) -> Iterator[Program | None]:
        """None stands for a variant that is no better."""
        behaviours, edited = Behaviours(self.space), None
        while (best := Term(BUNDLE, self._best.program)) is not edited:
            edited = best
            for bundle in variants(best, parts(self.space, 0, best), search.bank, self._descriptions):
                meets = all(behaviours.meets(0, bundle, demand) for demand in self._demands)
                if meets and self._best.adopts(cast(Program, bundle.children)):
                    yield self._best.program
                    break
                yield None

    def _promising(self, search: RankedSearch) -> list[Leaf]:
        wholes = [*search.best_guesses[:_MOST_GUESSED], (0, Term(BUNDLE, self._best.program))]
        leaves = (
            (pool, part)
            for whole in wholes
            for pool, part in parts(self.space, *whole)
            if pool in self._pools
            and _SHORTEST_LEAF <= self._descriptions.of_term(part, len(self._goal.examples)) <= _LONGEST_LEAF
        )
        return list(islice(dict.fromkeys(leaves), _MOST_LEAVES))
