"""This domain has intervals of integers and of reals (Cousot and Cousot, 1976)."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import reduce
from typing import TYPE_CHECKING

from semgus2chc.analysis.domains.base import MOST_MEMBERS, ValueDomain, is_small
from semgus2chc.ir.build import apply
from semgus2chc.ir.expr import App, Expr
from semgus2chc.ir.literals import literal
from semgus2chc.ir.sorts import BOOL, INT, Sort
from semgus2chc.ir.values import Value
from semgus2chc.record import record

if TYPE_CHECKING:
    from semgus2chc.analysis.lattice import Lattice, ValueSet

_THRESHOLDS = (-math.inf, -1, 0, 1, math.inf)
"""Widening stops at these, which keeps signs."""
_AS_LESS = {"<": (False, True), "<=": (False, False), ">": (True, True), ">=": (True, False)}
"""Each order is a less-than: the flags say whether its arguments swap, and whether it is strict."""
_WIDEST_LISTED = 4 * MOST_MEMBERS
"""A congruence may thin a range of this width down to values that are kept exactly."""


@record
class Interval(ValueDomain):
    """An open end is an infinite float. No other end is a float."""

    low: Value = -math.inf
    high: Value = math.inf

    @classmethod
    def top(cls, sort: Sort, lattice: Lattice) -> Interval:
        return cls()

    @classmethod
    def among(cls, values: Sequence[Value], sort: Sort, lattice: Lattice) -> Interval:
        return _around(values)

    def has(self, value: Value, sort: Sort, lattice: Lattice) -> bool:
        return bool(self.low <= value <= self.high)

    def join(self, other: Interval, widen: bool) -> Interval:
        low, high = min(self.low, other.low), max(self.high, other.high)
        if widen and low < self.low:
            low = _below(low)
        if widen and high > self.high:
            high = -_below(-high)
        return Interval(low, high)

    def meet(self, other: Interval) -> Interval | None:
        low, high = max(self.low, other.low), min(self.high, other.high)
        return Interval(low, high) if low <= high else None

    def few(self, sort: Sort) -> Sequence[Value] | None:
        if sort == INT and self.high - self.low < _WIDEST_LISTED:
            return range(int(self.low), int(self.high) + 1)
        return [self.low] if self.low == self.high else None

    def formulas(self, subject: Expr, lattice: Lattice) -> list[Expr]:
        ends = ((">=", self.low), ("<=", self.high))
        return [apply(op, subject, literal(end, subject.sort, {})) for op, end in ends if not isinstance(end, float)]

    @staticmethod
    def transfer(app: App, args: tuple[ValueSet, ...], lattice: Lattice) -> ValueSet | None:
        if app.op == "bv2nat":
            return lattice.having(INT, _around((0, (1 << args[0].sort.width) - 1)))
        if not args or any(arg.sort.kind not in ("Int", "Real") for arg in args):
            return None
        ranges = [arg.part(Interval) for arg in args]
        if app.op in _AS_LESS:
            swapped, strict = _AS_LESS[app.op]
            less, more = ranges[::-1] if swapped else ranges
            if less.high < more.low or (less.high == more.low and not strict):
                return lattice.of(True, BOOL)
            return lattice.of(False, BOOL) if less.low > more.high or (less.low == more.high and strict) else None
        result = _arithmetic(app.op, ranges)
        return lattice.having(app.sort, result) if result else None

    @staticmethod
    def bound(atom: App, args: tuple[ValueSet, ...], truth: bool, at: int, lattice: Lattice) -> ValueSet | None:
        if atom.op not in _AS_LESS:
            return None
        swapped, strict = _AS_LESS[atom.op]
        other, sort = args[1 - at].part(Interval), args[at].sort
        gap = int(strict == truth and sort == INT)
        is_less = (at == swapped) == truth
        return lattice.having(sort, Interval(high=other.high - gap) if is_less else Interval(low=other.low + gap))


def _below(end: Value) -> Value:
    return max(threshold for threshold in _THRESHOLDS if threshold <= end)


def _around(ends: Sequence[Value]) -> Interval:
    low, high = min(ends), max(ends)
    return Interval(low if is_small(low) else _below(low), high if is_small(high) else -_below(-high))


def _times(left: Interval, right: Interval) -> Interval:
    return _around([a * b if a and b else 0 for a in (left.low, left.high) for b in (right.low, right.high)])


def _arithmetic(op: str, ranges: list[Interval]) -> Interval | None:
    first, last = ranges[0], ranges[-1]
    size = max(-first.low, first.high)
    divides = last.low > 0 or last.high < 0
    match op:
        case "+":
            return _around((sum(summand.low for summand in ranges), sum(summand.high for summand in ranges)))
        case "-" if len(ranges) == 1:
            return Interval(-first.high, -first.low)
        case "-":
            return _around((first.low - last.high, first.high - last.low))
        case "*":
            return reduce(_times, ranges)
        case "abs":
            return Interval(max(0, first.low, -first.high), size)
        case "mod" if divides:
            return Interval(0, max(-last.low, last.high) - 1)
        case "div" if last.low > 0:
            return Interval(min(first.low, 0), max(first.high, 0))
        case "div" if divides:
            return Interval(-size, size)
        case "to_real":
            return first
        case "to_int":
            return Interval(*[end if isinstance(end, float) else math.floor(end) for end in (first.low, first.high)])
    return None
