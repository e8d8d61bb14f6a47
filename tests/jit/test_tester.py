"""Native runs of loops, their intervals and divergence proofs, against the reference interpreter on random terms."""

import random
from collections import Counter
from contextlib import contextmanager

import pytest

from semgus2chc.frontend.load import loads
from semgus2chc.ir.build import apply
from semgus2chc.ir.expr import Lit
from semgus2chc.ir.sorts import INT
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.semantics.interpreter import Interpreter
from semgus_runtime.core.spec.goals import Wanted, goal_of
from semgus_runtime.engines.top_down.intervals import Intervals
from semgus_runtime.engines.top_down.recurrence import Recurrence
from semgus_runtime.jit.nodes import DONE, HOLE, NO_RESULT, OPEN, UNKNOWN
from semgus_runtime.jit.programs.distance import Distances
from semgus_runtime.jit.programs.native import testing as running
from whiles import BYTE, example, numbers, whiles

STATES = [
    (0, 3, 1, 2),
    (-2, 5, 7),
    (4, -1),
    (2**31 - 1, 2**30, -(2**30), 2**30 + 1),
    (2**31, 2**62, -(2**50), 2**50 + 1),
]
SEEDS = 250


def language(sort, big=True):
    grammar = {
        "S0": "($while B1 S1) ($repeat S1 B1) ($count B1 S1) ($seq S1 S1)",
        "S1": "($while B1 S1) ($seq S1 S1) ($if B1 S1 S1) ($eager B1 S1 S1) ($assume B1)"
        " ($set_x E1) ($set_y E1) ($put E1 E1)",
        "E1": f"$x $y {numbers(0, 1, -3, sort=sort)} ($+ E1 E1) ($- E1 E1) ($* E1 E1) ($/ E1 E1) ($neg E1) ($get E1)"
        " ($ite B1 E1 E1)",
        "B1": "($< E1 E1) ($>= E1 E1) ($= E1 E1) ($not B1) ($and B1 B1) ($or B1 B1)",
    }
    return running(
        goal_of(whiles(grammar, [example(state, "true", sort) for state in STATES[: 4 + big]], sort)), Budget()
    )


def runs(tester, count):
    """Random programs, each with its nodes, an example, and the reference interpreter's results there."""
    interpreter = Interpreter(tester.trees.problem)
    for seed in range(count):
        nodes = tester.trees.plant(random.Random(seed), 4 + seed % 12)
        (term,) = tester.trees.program()
        for number, own in enumerate(tester.goal.examples):
            yield nodes, number, interpreter.run("Run", term, own.inputs, 1000)


@pytest.mark.parametrize(("sort", "big"), [(INT, False), (INT, True), (BYTE, False)], ids=str)
def test_runs_agree_with_the_reference_interpreter(sort, big):
    seen = Counter()
    with language(sort, big=big) as tester:
        (run,) = tester.compile(tester.run)
        for _, number, reference in runs(tester, SEEDS):
            seen[status := run(number, 20)] += 1
            if status == DONE and (reference.outputs or reference.complete):
                start, outputs = tester.results[number], tester.goal.examples[number].outputs
                values = (tester.store.value(tester.memory[at], own.sort) for at, own in enumerate(outputs, start))
                assert reference.outputs == (tuple(values),)
            assert status != NO_RESULT or not reference.outputs
    assert min(seen[DONE], seen[NO_RESULT], seen[UNKNOWN]) > 20
    assert not seen[OPEN]


@pytest.mark.parametrize("sort", [INT, BYTE], ids=str)
def test_intervals_hold_every_result_whatever_is_a_hole(sort):
    with language(sort) as tester:
        intervals, chance, refuted = Intervals(tester), random.Random(0), 0
        (refutes,) = tester.compile(intervals.refutes)
        for nodes, number, reference in runs(tester, SEEDS):
            for x, y, array in reference.outputs:
                x2, y2, m2 = tester.goal.examples[number].outputs
                wants = [
                    Wanted(y2, y),
                    *(Wanted(apply("select", m2, Lit(at, sort)), array.select(at)) for at in range(3)),
                ]
                intervals.aim([Wanted(x2, x + 1), *wants])
                refuted += refutes(number, 30, 1, 500)
                intervals.aim([Wanted(x2, x), *wants])
                for delay, period, fuel in ((1, 1, 100), (1, 2, 100), (3, 3, 100), (2, 1, 2), (30, 1, 500)):
                    assert not refutes(number, delay, period, fuel), tester.trees.program()
                hole = tester.trees.nodes[chance.choice(nodes)]
                choice, hole.choice = hole.choice, HOLE
                assert not refutes(number, 1, 1, 100)
                hole.choice = choice
    assert refuted > 100


def test_a_program_that_is_proved_to_diverge_has_an_example_without_a_result():
    grammar = {
        "S0": "($while B1 S1) ($repeat S1 B1)",
        "S1": "($while B1 S1) ($seq S1 S1) ($if B1 S1 S1) ($set_x E1) ($set_y E1)",
        "E1": "($+ E2 E2) ($- E2 E2) ($/ E2 E2)",
        "E2": f"$x $y {numbers(1)}",
        "B1": "($< E2 E2) ($>= E2 E2) ($and B1 B1)",
    }
    with running(goal_of(whiles(grammar, [example(state, "true") for state in STATES[:3]])), Budget()) as tester:
        (run,), proved = tester.compile(tester.run), 0
        recurrence, interpreter = Recurrence(tester, run, Budget()), Interpreter(tester.trees.problem)
        for seed in range(SEEDS):
            tester.trees.plant(random.Random(seed), 8)
            if recurrence.diverges():
                proved += 1
                (term,) = tester.trees.program()
                assert not all(interpreter.run("Run", term, own.inputs, 1500).outputs for own in tester.goal.examples)
    assert proved > 10


NESTING = """
(declare-datatype T ((leaf (v Int)) (fork (left T) (right T))))
(declare-term-types ((P 0)) ((($nest P) ($step))))
(define-funs-rec ((Run ((t P) (s T) (r T)) Bool)) ((match t ((($nest a) {}) ($step (= r {}))))))
(synth-fun f () P) (constraint (Run f (leaf 0) (leaf 1)))
"""


@contextmanager
def nested(rules, step, depth):
    with running(goal_of(loads(NESTING.format(rules, step)).problem), Budget()) as tester:
        trees = tester.trees
        for at in range(depth + 1):
            trees.write(at * trees.stride, choice=at == depth, nonterminal=0, children=[(at + 1) * trees.stride])
        yield tester


@pytest.mark.parametrize(
    "rules",
    ["(exists ((m T)) (and (Run a s m) (Run a m r)))", "(Run a s r) (Run a (fork s s) r)"],
    ids=["twice", "either"],
)
def test_nesting_that_doubles_the_runs_decides_nothing(rules):
    with nested(rules, "(leaf 0)", 24) as tester:
        assert tester.compile(tester.run)[0](0, 10) == UNKNOWN


def test_the_distance_of_a_tree_does_not_visit_every_shared_part():
    with nested("(exists ((m T)) (and (Run a s m) (= r (fork m m))))", "s", 100) as tester:
        run, distance = tester.compile(tester.run, Distances(tester).of)
        assert run(0, 10) == DONE
        assert distance(0) > 100
