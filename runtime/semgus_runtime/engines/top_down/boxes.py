"""This native interval arithmetic bounds every value that an expression may have.

An interval is two doubles, (-low, high). Both are then upper bounds, so a join is a maximum, and either may be
infinite. A finite bound is a whole number of at most `LIMIT`, where doubles are exact; others are rounded outward.
A Bool is 0 or 1 and a bit-vector its unsigned value. The *box* of a scalar is one interval, and that of an array has
one for each tracked index and a last one for all other indices. An operator that is not known here gives anything.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import reduce

from llvmlite import ir

from semgus2chc.ir.expr import App, Expr, Lit, postorder
from semgus2chc.ir.sorts import Sort
from semgus_runtime.jit.store import fits_word

LIMIT = 1 << 50
"""The sum of two such bounds is still exact in a double."""
INTERVAL = ir.VectorType(ir.DoubleType(), 2)
Box = list[ir.Value]

_POSITION = ir.IntType(32)
_ORDERS = {
    **dict.fromkeys(("<", "bvult"), (False, True)),
    **dict.fromkeys(("<=", "bvule"), (False, False)),
    **dict.fromkeys((">", "bvugt"), (True, True)),
    **dict.fromkeys((">=", "bvuge"), (True, False)),
}
"""Each order says whether its arguments swap, and whether it is strict."""


def is_numeric(sort: Sort) -> bool:
    return all(map(fits_word, sort.args if sort.kind == "Array" else (sort,)))


def bounds(low: int, high: int) -> list[float]:
    return [math.inf if bound > LIMIT else float(max(bound, -LIMIT)) for bound in (-low, high)]


def box_width(sort: Sort, tracked: Sequence[int]) -> int:
    """Count the intervals in the box of a value."""
    return len(tracked) + 1 if sort.kind == "Array" else 1


def _both(bound: float) -> ir.Value:
    return INTERVAL([float(bound)] * 2)


ANYTHING, NOTHING = _both(math.inf), _both(-math.inf)


class Boxes:
    """The instructions are built where `builder` stands. The `tracked` indices are at most `LIMIT` in size."""

    def __init__(self, builder: ir.IRBuilder, tracked: Sequence[int]) -> None:
        self._builder, self._tracked = builder, tracked

    def width(self, sort: Sort) -> int:
        return box_width(sort, self._tracked)

    def of(self, roots: Sequence[Expr], known: dict[Expr, Box]) -> Box:
        """Build the boxes of `roots`, one after the other. `known` has the variables, and gains what is built."""
        for node in postorder(roots, known):
            if not all(is_numeric(part.sort) for part in (node, *node.args)):
                known[node] = [ANYTHING] * self.width(node.sort)
            elif isinstance(node, Lit):
                known[node] = [INTERVAL(bounds(node.value, node.value))]
            else:
                assert isinstance(node, App)
                known[node] = self._application(node, [known[arg] for arg in node.args])
        return [interval for root in roots for interval in known[root]]

    def join(self, left: ir.Value, right: ir.Value) -> ir.Value:
        return self._builder.select(self._builder.fcmp_ordered(">", left, right), left, right)

    def widen(self, old: ir.Value, new: ir.Value) -> ir.Value:
        return self._builder.select(self._builder.fcmp_ordered(">", new, old), ANYTHING, old)

    def within(self, inner: ir.Value, outer: ir.Value) -> ir.Value:
        both = ir.IntType(2)
        flags = self._builder.bitcast(self._builder.fcmp_ordered("<=", inner, outer), both)
        return self._builder.icmp_unsigned("==", flags, both(0b11))

    def may_be(self, interval: ir.Value, value: int) -> ir.Value:
        return self.within(INTERVAL(bounds(value, value)), interval)

    def _pick(self, left: ir.Value, right: ir.Value, *positions: int) -> ir.Value:
        """Build a pair from the four bounds of two intervals."""
        return self._builder.shuffle_vector(left, right, ir.VectorType(_POSITION, 2)([*map(_POSITION, positions)]))

    def _negated(self, interval: ir.Value) -> ir.Value:
        return self._pick(interval, interval, 1, 0)

    def _rounded(self, interval: ir.Value) -> ir.Value:
        return self._builder.select(
            self._builder.fcmp_ordered(">", interval, _both(LIMIT)), ANYTHING, self.join(interval, _both(-LIMIT))
        )

    def _sum(self, left: ir.Value, right: ir.Value) -> ir.Value:
        return self._rounded(self._builder.fadd(left, right))

    def _product(self, left: ir.Value, right: ir.Value) -> ir.Value:
        builder, corners = self._builder, []
        for other, positions in ((right, (0, 3)), (self._negated(right), (2, 1))):
            raw = builder.fmul(left, other)
            exact = builder.select(builder.fcmp_unordered("uno", raw, raw), _both(0), raw)  # Zero times infinity.
            corners += [self._pick(builder.fneg(pair), pair, *positions) for pair in (exact, self._negated(exact))]
        return self._rounded(reduce(self.join, corners))

    def _truth(self, may_hold: ir.Value, may_fail: ir.Value) -> ir.Value:
        undecided = self._builder.select(may_fail, INTERVAL(bounds(0, 1)), INTERVAL(bounds(1, 1)))
        return self._builder.select(may_hold, undecided, _both(0))

    def _less(self, left: ir.Value, right: ir.Value, strict: bool) -> ir.Value:
        builder = self._builder
        gap = builder.fadd(right, self._negated(left))
        below, above = (builder.extract_element(gap, _POSITION(at)) for at in range(2))
        zero = ir.DoubleType()(0)
        holds, fails = (">", ">=") if strict else (">=", ">")
        return self._truth(builder.fcmp_ordered(holds, above, zero), builder.fcmp_ordered(fails, below, zero))

    def _equal(self, left: ir.Value, right: ir.Value) -> ir.Value:
        gap = self._builder.fadd(right, self._negated(left))
        return self._truth(self.may_be(gap, 0), self._builder.not_(self.within(gap, _both(0))))

    def _not(self, interval: ir.Value) -> ir.Value:
        return self._sum(INTERVAL(bounds(1, 1)), self._negated(interval))

    def _and(self, left: ir.Value, right: ir.Value) -> ir.Value:
        builder = self._builder
        may_hold = builder.and_(self.may_be(left, 1), self.may_be(right, 1))
        return self._truth(may_hold, builder.or_(self.may_be(left, 0), self.may_be(right, 0)))

    def _cells(self, index: ir.Value) -> list[tuple[ir.Value, ir.Value]]:
        """Tell for each interval of an array whether `index` may be there, and whether it must."""
        builder = self._builder
        cells = [(self.may_be(index, cell), self.within(index, INTERVAL(bounds(cell, cell)))) for cell in self._tracked]
        never = ir.IntType(1)(0)
        return [*cells, (builder.not_(reduce(builder.or_, [must for _, must in cells], never)), never)]

    def _either(self, may_one: ir.Value, one: ir.Value, may_other: ir.Value, other: ir.Value) -> ir.Value:
        return self.join(self._builder.select(may_one, one, NOTHING), self._builder.select(may_other, other, NOTHING))

    def _application(self, app: App, args: list[Box]) -> Box:
        builder, scalars = self._builder, [box[0] for box in args]
        match app.op, args:
            case "ite", [[test], then, otherwise]:
                holds, fails = self.may_be(test, 1), self.may_be(test, 0)
                return [self._either(holds, one, fails, other) for one, other in zip(then, otherwise, strict=True)]
            case "const", [element]:
                return element * self.width(app.sort)
            case "select", [array, [index]]:
                cells = zip(self._cells(index), array, strict=True)
                return [reduce(self.join, [builder.select(may, cell, NOTHING) for (may, _), cell in cells])]
            case "store", [array, [index], [element]]:
                cells = zip(self._cells(index), array, strict=True)
                return [self._either(may, element, builder.not_(must), cell) for (may, must), cell in cells]
            case "+", _:
                return [reduce(self._sum, scalars)]
            case "*", _:
                return [reduce(self._product, scalars)]
            case "-", _:
                return [reduce(self._sum, [*scalars[:-1], self._negated(scalars[-1])])]
            case "not", _:
                return [self._not(*scalars)]
            case "and", _:
                return [reduce(self._and, scalars)]
            case "or", _:
                return [self._not(reduce(self._and, map(self._not, scalars)))]
            case "=", _ if app.args[0].sort.kind != "Array":
                return [self._equal(*scalars)]
            case op, [[left], [right]] if op in _ORDERS:
                swapped, strict = _ORDERS[op]
                return [self._less(right, left, strict) if swapped else self._less(left, right, strict)]
        return [ANYTHING] * self.width(app.sort)
