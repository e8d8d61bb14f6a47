"""A walk over every program up to a size, which fills a hole only when a run reaches it.

The walk starts from one hole for each target. A *pattern*, a program with holes, is dropped with all its completions
when one example refutes it: the exact run has no result or a wrong one, or intervals show that no result is right.
Otherwise a hole that a run reached is filled with each choice in turn. So every program is a completion of a pattern
that is refuted, reported, or too large. Nothing is dropped on any other ground, and a proof may rest on the walk.
"""

from __future__ import annotations

from semgus_runtime.semantics.native.runner.machine import DONE, NO_RESULT, OPEN
from semgus_runtime.semantics.native.runner.routines import Cell, words
from semgus_runtime.semantics.native.runner.trees import CHILDREN, HOLE, MOST_NODES, SPARE
from semgus_runtime.spec.intervals import Intervals
from semgus_runtime.spec.trial import Trial

FITS, UNDECIDED, PAUSED, FINISHED, _REFUTED, _SPLIT = range(6)
STEPS = 5000
"""Few enough patterns that a caller looks at its clock often."""
_SHORT_FUEL, _HASTY_FUEL, _LONG_FUEL = 24, 200, 10_000
_WIDENINGS = ((2, 1), (8, 2), (40, 12), (300, 2))
"""The delays and periods to try, cheapest first."""


class Walk:
    """`resume` stops at each pattern that `FITS` the goals, and at each whole program that is `UNDECIDED`.

    When it has `FINISHED`, `too_large` says whether the size left any program out. Whoever wants no proof can clear
    `thorough`: the walk is then faster, and passes over what it cannot decide at once.
    """

    def __init__(self, trial: Trial) -> None:
        self._trial, self._trees, self._intervals = trial, trial.trees, Intervals(trial)
        self.largest = (MOST_NODES - self._trees.targets) // self._trees.widest - 1
        self._filled, self._choice, self._size = (words(self.largest + 2) for _ in range(3))
        self._status = words(trial.lanes)
        self._delays, self._periods = (words(own) for own in zip(*_WIDENINGS, strict=True))
        self._widenings = len(_WIDENINGS)
        self._depth, self._limit, self._hole, self._fresh = Cell(0), Cell(0), Cell(0), Cell(0)
        self.too_large, self.thorough = Cell(0), Cell(1)
        (self.resume,) = trial.compile(self._resume)

    def start(self, size: int) -> None:
        trees = self._trees
        for target, nonterminal in enumerate(trees.starts):
            root = trees.roots[target] = target * trees.stride
            trees.nodes[root], trees.nodes[root + SPARE] = HOLE, nonterminal
        self._size[0] = trees.least[trees.starts].sum()
        self._limit.value, self._fresh.value, self.thorough.value = min(size, self.largest), 1, 1
        self._depth.value = self.too_large.value = 0

    def _resume(self, steps: int) -> int:
        for _ in range(steps):
            if not self._fresh.value and not self._advance():
                return FINISHED
            self._fresh.value = 0
            verdict = self._judge()
            if verdict == _SPLIT:
                hole, depth = self._hole.value, self._depth.value
                self._filled[depth] = hole
                self._choice[depth] = self._trees.first[self._trees.nodes[hole + SPARE]]
                self._depth.value += 1
            elif verdict == FITS or (verdict == UNDECIDED and self.thorough.value):
                return verdict
        return PAUSED

    def _advance(self) -> int:
        """Give the newest hole its next choice, going back where there is none."""
        while self._depth.value:
            depth = self._depth.value - 1
            node, choice = self._filled[depth], self._choice[depth]
            if choice == self._trees.first[self._trees.nodes[node + SPARE] + 1]:
                self._trees.nodes[node] = HOLE
                self._depth.value = depth
                continue
            self._choice[depth] += 1
            self._size[depth + 1] = self._size[depth] + self._trees.growth[choice]
            if self._size[depth + 1] > self._limit.value:
                self.too_large.value = 1
                continue
            self._trees.nodes[node] = choice
            for at in range(self._trees.arity[choice]):
                child = (self._trees.targets + depth * self._trees.widest + at) * self._trees.stride
                self._trees.nodes[node + CHILDREN + at] = child
                self._trees.nodes[child] = HOLE
                self._trees.nodes[child + SPARE] = self._trees.slots[choice * self._trees.widest + at]
            return 1
        return 0

    def _judge(self) -> int:
        verdict = self._run_exactly(_SHORT_FUEL)
        if verdict == _SPLIT and self._run_intervals(0):
            return _REFUTED
        if verdict != UNDECIDED:
            return verdict
        for widening in range(self._widenings if self.thorough.value else 1):
            if self._run_intervals(widening):
                return _REFUTED
        verdict = self._run_exactly(_LONG_FUEL if self.thorough.value else _HASTY_FUEL)
        return _SPLIT if verdict == UNDECIDED and self.thorough.value and self._find_hole() else verdict

    def _find_hole(self) -> int:
        for target in range(self._trees.targets):
            if self._find_hole_under(self._trees.roots[target]):
                return 1
        return 0

    def _find_hole_under(self, node: int) -> int:
        if self._trees.nodes[node] == HOLE:
            self._hole.value = node
            return 1
        for at in range(self._trees.arity[self._trees.nodes[node]]):
            if self._find_hole_under(self._trees.nodes[node + CHILDREN + at]):
                return 1
        return 0

    def _run_exactly(self, fuel: int) -> int:
        verdict = FITS
        self._trial.begin()
        for lane in range(self._trial.lanes):
            status = self._trial.run(lane, fuel)
            self._status[lane] = status
            if status == NO_RESULT or (status == DONE and self._trial.misses(lane)):
                return _REFUTED
            if status == OPEN and verdict != _SPLIT:
                verdict, self._hole.value = _SPLIT, self._trial.machine.hole.value
            elif status != DONE and verdict == FITS:
                verdict = UNDECIDED
        return _REFUTED if verdict == FITS and self._trial.violations() else verdict

    def _run_intervals(self, widening: int) -> int:
        delay, period = self._delays[widening], self._periods[widening]
        for lane in range(self._trial.lanes):
            if self._status[lane] != DONE and self._intervals.refutes(lane, delay, period, 8 * (delay + 4 * period)):
                return 1
        return 0
