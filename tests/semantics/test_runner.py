"""The native runner, its intervals and its divergence proofs, against the reference interpreter on random terms."""

import math
import random
from collections import Counter

import pytest
from llvmlite import ir

from semgus2chc.ir.sorts import INT
from semgus_runtime.budget import Budget
from semgus_runtime.semantics.interpreter import Interpreter
from semgus_runtime.semantics.native import jit
from semgus_runtime.semantics.native.jit import Library
from semgus_runtime.semantics.native.runner.machine import DONE, NO_RESULT, OPEN, UNKNOWN
from semgus_runtime.semantics.native.runner.routines import Cell, Routines, words
from semgus_runtime.semantics.native.runner.trees import HOLE
from semgus_runtime.spec.goals import Goal
from semgus_runtime.spec.intervals import Intervals
from semgus_runtime.spec.recurrence import Recurrence
from semgus_runtime.spec.trial import Trial
from whiles import BYTE, example, numbers, plant, whiles

STATES = [(0, 3, 1, 2), (-2, 5, 7), (4, -1), (2**31, 2**62, -(2**50), 2**50 + 1)]
SEEDS = 400


def language(sort, statements="($eager B1 S1 S1)"):
    grammar = {
        "S0": "($while B1 S1) ($repeat S1 B1) ($count B1 S1) ($seq S1 S1)",
        "S1": f"($while B1 S1) ($seq S1 S1) ($if B1 S1 S1) {statements} ($assume B1)"
        " ($set_x E1) ($set_y E1) ($put E1 E1)",
        "E1": f"$x $y {numbers(0, 1, -3, sort=sort)} ($+ E1 E1) ($- E1 E1) ($* E1 E1) ($/ E1 E1) ($neg E1) ($get E1)"
        " ($ite B1 E1 E1)",
        "B1": "($< E1 E1) ($>= E1 E1) ($= E1 E1) ($not B1) ($and B1 B1) ($or B1 B1)",
    }
    return Trial(whiles(grammar, [example(state, "true", sort) for state in STATES], sort), {})


def runs(trial, count):
    """Random programs, each with its nodes, a lane, and the reference interpreter's results there."""
    interpreter = Interpreter(trial.trees.problem)
    for seed in range(count):
        nodes = plant(trial.trees, random.Random(seed), 2 + seed % 3)
        (term,) = trial.trees.program()
        for number, lane in enumerate(trial.table.lanes):
            yield nodes, number, interpreter.run("Run", term, lane.inputs, 1500)


@pytest.mark.parametrize("sort", [INT, BYTE], ids=str)
def test_runs_agree_with_the_reference_interpreter(sort):
    trial, seen = language(sort), Counter()
    trial.compile()
    for _, lane, reference in runs(trial, SEEDS):
        trial.begin()
        status = trial.run_natively(lane, 20)
        seen[status] += 1
        if status == DONE and (reference.outputs or reference.complete):
            outputs = zip(trial.memory[trial.results[lane] :], trial.table.lanes[lane].outputs, strict=False)
            assert reference.outputs == (tuple(trial.arrays.value(word, own.sort) for word, own in outputs),)
        assert status != NO_RESULT or not reference.outputs
    assert min(seen[DONE], seen[NO_RESULT], seen[UNKNOWN]) > 30
    assert not seen[OPEN]


@pytest.mark.parametrize("sort", [INT, BYTE], ids=str)
def test_intervals_hold_every_result_whatever_is_a_hole(sort):
    trial = language(sort)
    intervals, chance, refuted = Intervals(trial), random.Random(0), 0
    (refutes,) = trial.compile(intervals.refutes)
    for nodes, lane, reference in runs(trial, SEEDS):
        for x, y, array in reference.outputs:
            x2, y2, m2 = trial.table.lanes[lane].outputs
            goals = [Goal(y2, None, y, sort), *(Goal(m2, at, array.select(at), sort) for at in range(3))]
            intervals.aim([Goal(x2, None, x + 1, sort), *goals])
            refuted += refutes(lane, 30, 1, 500)
            intervals.aim([Goal(x2, None, x, sort), *goals])
            for delay, period, fuel in ((1, 1, 100), (1, 2, 100), (3, 3, 100), (2, 1, 2), (30, 1, 500)):
                assert not refutes(lane, delay, period, fuel), trial.trees.program()
            hole = chance.choice(nodes)
            choice, trial.trees.nodes[hole] = trial.trees.nodes[hole], HOLE
            assert not refutes(lane, 1, 1, 100)
            trial.trees.nodes[hole] = choice
    assert refuted > 100


def test_a_program_that_is_proved_to_diverge_has_a_lane_without_a_result():
    trial, proved = language(INT, ""), 0
    trial.compile()
    recurrence, interpreter = Recurrence(trial, Budget()), Interpreter(trial.trees.problem)
    for seed in range(SEEDS):
        plant(trial.trees, random.Random(seed), 2)
        if recurrence.diverges():
            proved += 1
            (term,) = trial.trees.program()
            assert not all(interpreter.run("Run", term, lane.inputs, 1500).outputs for lane in trial.table.lanes)
    assert proved > 10


class Collatz:
    def __init__(self):
        self.longest, self.lengths = Cell(0), words(30)

    def fill(self, count):
        for start in range(1, count):
            if start % 7 == 0 and not (start == 14 or start > 25):
                continue
            self.lengths[start] = self.length(start, 0)
            self.longest.value = max(self.longest.value, int(self.lengths[start]))
        return -self.longest.value + count.bit_length() * (count ^ 5).bit_count()

    def length(self, number, steps):
        while True:
            if number == 1:
                break
            number, steps = 3 * number + 1 if number & 1 else number // 2, steps + 1
        return steps


def test_a_routine_does_natively_what_it_does_in_python():
    plain, native, module = Collatz(), Collatz(), ir.Module()
    name = Routines(module).export(native.fill)
    assert Library(module, 2).function(name, 1)(30) == plain.fill(30)
    assert list(native.lengths) == list(plain.lengths)
    assert native.longest.value == 111


@pytest.mark.parametrize(("seconds", "efforts"), [(math.inf, [0]), (-1, [0, 2])])
def test_code_is_optimised_once_it_has_run_for_a_while(monkeypatch, seconds, efforts):
    used = []
    monkeypatch.setattr(jit, "_SECONDS_BEFORE_OPTIMISING", seconds)
    monkeypatch.setattr(jit, "Library", lambda text, effort: used.append(effort) or Library(text, effort))
    plain, native, module = Collatz(), Collatz(), ir.Module()
    name = Routines(module).export(native.fill)
    tiers = jit.Tiers(module)
    assert [tiers.call(name, count) for count in (5, 30)] == [plain.fill(5), plain.fill(30)]
    assert used == efforts
