"""A pattern is judged here: by exact runs on the examples, then by intervals, then by runs with more fuel."""

from __future__ import annotations

from typing import TYPE_CHECKING

from semgus_runtime.core.semantics.programs import count_programs
from semgus_runtime.jit.memory import RecordArray, Register, layout, size_in_words, words
from semgus_runtime.jit.nodes import DONE, HOLE, NO_RESULT, OPEN
from semgus_runtime.jit.subset import native

if TYPE_CHECKING:
    from semgus_runtime.jit.programs.tester import Tester

FITS, UNDECIDED, REFUTED, SPLIT = range(4)
"""A pattern meets the examples, has a run that did not end, has no right completion, or needs a hole filled."""
_SHORT_FUEL, _HASTY_FUEL, _LONG_FUEL = 24, 200, 10_000
"""The first is for a first look. A program that intervals leave gets the second, or the third if a proof is wanted."""
_SHARED_FUEL, _FUEL_OF_FEW = 500_000, 3 * 10**7
"""The n-th program that stays undecided, in a pass for a proof or else in all passes, may take the first over n²
rounds, so few get much each.

A tiny grammar shares out the second instead, which can take seconds. A pattern that is then split does not count, so
each of its refinements may take as long again.
"""
_INTERVALS_COST, _INTERVALS_GAIN = 200, 2000
"""Where no proof is wanted, intervals are tried on a pattern only now and then, unless they refute one in ten."""
_WIDENINGS = ((2, 1), (8, 2), (40, 12), (300, 2))
"""Intervals try these delays and periods, cheapest first."""
_LOOP_VISITS, _PERIODS_TO_SETTLE = 8, 4
"""Intervals get the fuel for so many visits of a loop, each with its delay and so many periods."""


@layout
class _Widening:
    delay: int
    period: int


_WIDENING_WORDS = size_in_words(_Widening)


class PatternJudge:
    """The pattern at the roots is judged. After `SPLIT`, `hole` is the one to fill.

    Unless `thorough`, judging is faster, and passes over what it cannot decide at once.
    """

    def __init__(self, tester: Tester) -> None:
        from semgus_runtime.engines.top_down.intervals import Intervals, suits_intervals

        self._tester, self._trees = tester, tester.trees
        self._refutes = Intervals(tester).refutes if suits_intervals(tester) else self._never
        self._status = words(tester.count)
        self._widenings = RecordArray(_Widening, words(number for widening in _WIDENINGS for number in widening))
        self._widening_count = len(_WIDENINGS)
        self.thorough, self.hole = Register(), Register()
        self.undecided, self.long_runs = Register(), Register()
        """These count the programs that stayed undecided, and those that were given more fuel."""
        self.shared_fuel = Register(max(_SHARED_FUEL, int(_FUEL_OF_FEW / count_programs(self._trees.problem))))
        self._last_refuting, self._intervals_credit = Register(), Register()

    @native
    def judge(self) -> int:
        finding = self._run_exactly(_SHORT_FUEL)
        self._intervals_credit.value += 1
        if finding == SPLIT and (self.thorough.value or self._intervals_credit.value > 0):
            self._intervals_credit.value -= _INTERVALS_COST
            if self._run_intervals(0):
                self._intervals_credit.value += _INTERVALS_GAIN
                return REFUTED
        if finding != UNDECIDED:
            return finding
        for widening in range(self._widening_count if self.thorough.value else 1):
            if self._run_intervals(widening):
                return REFUTED
        self.long_runs.value += 1
        turn = 1 + self.undecided.value if self.thorough.value else self.long_runs.value
        share = self.shared_fuel.value // turn // turn
        finding = self._run_exactly(max(share, _LONG_FUEL if self.thorough.value else _HASTY_FUEL))
        if finding == UNDECIDED and self.thorough.value and self._find_hole():
            return SPLIT
        self.undecided.value += finding == UNDECIDED
        return finding

    @native
    def _never(self, example: int, delay: int, period: int, fuel: int) -> int:
        """This stands in for the intervals where they do not apply."""
        return False

    @native
    def _find_hole(self) -> int:
        for target in range(self._trees.targets):  # noqa: SIM110
            if self._find_hole_under(self._trees.roots[target]):
                return True
        return False

    @native
    def _find_hole_under(self, node: int) -> int:
        if self._trees.nodes[node].choice == HOLE:
            self.hole.value = node
            return True
        for at in range(self._trees.arity[self._trees.nodes[node].choice]):
            if self._find_hole_under(self._trees.nodes[node].children[at]):
                return True
        return False

    @native
    def _run_exactly(self, fuel: int) -> int:
        """Unless `thorough`, it begins with the example that last refuted a pattern. A proof must be repeatable."""
        finding = FITS
        example = 0 if self.thorough.value else self._last_refuting.value
        self._tester.store.tidy()
        for _ in range(self._tester.count):
            status = self._tester.run(example, fuel)
            self._status[example] = status
            if status == NO_RESULT or (status == DONE and self._tester.misses(example)):
                self._last_refuting.value = example
                return REFUTED
            if status == OPEN and finding != SPLIT:
                finding, self.hole.value = SPLIT, self._tester.machine.hole.value
            elif status != DONE and finding == FITS:
                if fuel > _SHORT_FUEL and not self.thorough.value:
                    return UNDECIDED
                finding = UNDECIDED
            example = example + 1 if example + 1 < self._tester.count else 0
        return REFUTED if finding == FITS and self._tester.misses(self._tester.count) else finding

    @native
    def _run_intervals(self, number: int) -> int:
        """Say whether intervals, with the widening of this number, refute an example whose exact run did not end."""
        widening = self._widenings[number * _WIDENING_WORDS]
        fuel = _LOOP_VISITS * (widening.delay + _PERIODS_TO_SETTLE * widening.period)
        for example in range(self._tester.count):
            if self._status[example] != DONE and self._refutes(example, widening.delay, widening.period, fuel):
                return True
        return False
