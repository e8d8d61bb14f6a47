"""A hull has the linear facts that hold of a set of points, as more points are added.

Equalities are Karr's (1976), and the same modulo prime powers are Granger's congruences. Inequalities are the bounds of
a fixed set of forms, as in an octagon, and they are widened with thresholds.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction

from semgus2chc.ir.build import apply, equals, integer
from semgus2chc.ir.elimination import NullSpace, Row
from semgus2chc.ir.expr import FALSE, Expr
from semgus2chc.ir.literals import literal
from semgus2chc.ir.sorts import INT, Sort

Number = int | Fraction
Form = tuple[tuple[int, int], ...]
"""A form lists positions in a point, each with its factor."""

_LARGEST_FACTOR = 10**6
"""An equality with a larger one fits its few points by accident."""


class Hull:
    """The hull starts empty. Its coordinates are all Int or all Real.

    Its equalities are the null space of the vectors (1, point), so column 0 is the constant and k + 1 is coordinate k.
    """

    def __init__(
        self, size: int, sort: Sort, forms: Mapping[Form, Sequence[Number]], given: int, moduli: Sequence[int]
    ) -> None:
        """Each form has the bounds to try, least first. Nothing is said of the first `given` coordinates alone."""
        self._sort, self._given = sort, given
        # The bounds to try come from numbers of both sorts, and an integer is at most 5/2 if it is at most 2.
        self._thresholds = {form: [*map(math.floor, tried)] for form, tried in forms.items()} if sort == INT else forms
        self._exact = NullSpace(size + 1)
        self._modular = [NullSpace(size + 1, modulus) for modulus in moduli] if sort == INT else []
        self._bounds: dict[Form, Number | None] = dict.fromkeys(forms)
        self.version = 0
        """The version goes up with each change."""

    @property
    def is_empty(self) -> bool:
        return 0 in self._exact.rows

    def add(self, point: Sequence[Number], *, observed: bool = False) -> bool:
        """The result says whether the hull grew. An `observed` point sets exact bounds: there are only so many."""
        scale = math.lcm(*[entry.denominator for entry in point])
        vector = [scale, *(int(entry * scale) for entry in point)]
        grew = False
        for space in (self._exact, *self._modular):
            grew |= space.add(vector)
        for form, bound in list(self._bounds.items()):
            value = sum([factor * point[at] for at, factor in form])
            if bound is None or value > bound:
                grew = True
                thresholds = [value] if observed and len(form) == 1 else self._thresholds[form]
                self._bounds[form] = next((threshold for threshold in thresholds if threshold >= value), None)
                if self._bounds[form] is None:
                    del self._bounds[form]
        if grew:
            self.version += 1
        return grew

    def forget(self) -> bool:
        """The congruences go, or else the bounds, or else the equalities. The result says whether anything is left."""
        if any(space.rows for space in self._modular):
            self._modular = []
        elif self._bounds:
            self._bounds.clear()
        else:
            self._exact.rows.clear()
        self.version += 1
        return bool(self._bounds or self._exact.rows)

    def facts(self, coordinates: Sequence[Expr]) -> Iterator[Expr]:
        """Facts that plainly follow from others are left out."""
        if self.is_empty:
            yield FALSE
            return
        copies = set()  # These coordinates are a constant, or another coordinate plus one.
        for column, row in self._exact.rows.items():
            form = _form_of(row)
            if len(form) == 1 or (len(form) == 2 and form[0][1] == -form[1][1]):
                copies.add(column - 1)
            if column > self._given and all(abs(factor) <= _LARGEST_FACTOR for _, factor in form):
                yield self._compared("=", form, -row.get(0, 0), coordinates)
        yield from self._congruences(coordinates)
        for form, bound in self._bounds.items():
            alone = [self._bounds.get((term,)) for term in form]
            implied = len(form) > 1 and None not in alone and bound == sum(filter(None, alone))
            if bound is not None and not implied and copies.isdisjoint(at for at, _ in form):
                yield self._compared("<=", form, bound, coordinates)

    def _congruences(self, coordinates: Sequence[Expr]) -> Iterator[Expr]:
        for space in self._modular:
            for column, row in space.rows.items():
                if column > self._given and column not in self._exact.rows:
                    common = math.gcd(space.modulus, *row.values())
                    modulus, constant = space.modulus // common, row.get(0, 0) // common
                    total = self._sum(tuple((at, factor // common) for at, factor in _form_of(row)), 0, coordinates)
                    yield equals(apply("mod", total, integer(modulus)), integer(-constant % modulus))

    def _compared(self, op: str, form: Form, constant: Number, coordinates: Sequence[Expr]) -> Expr:
        """The formula has positive factors on both sides, and the last coordinate on the left."""
        if max(form)[1] < 0:
            op, form, constant = op.replace("<", ">"), negated(form), -constant
        left = tuple((at, factor) for at, factor in form if factor > 0)
        right = tuple((at, -factor) for at, factor in form if factor < 0)
        return apply(op, self._sum(left, 0, coordinates), self._sum(right, constant, coordinates))

    def _sum(self, form: Form, constant: Number, coordinates: Sequence[Expr]) -> Expr:
        def number(value: Number) -> Expr:
            return literal(value, self._sort, {})

        terms = [coordinates[at] if factor == 1 else apply("*", number(factor), coordinates[at]) for at, factor in form]
        if constant < 0 and terms:
            return apply("-", apply("+", *terms), number(-constant))
        if constant or not terms:
            terms.append(number(constant))
        return apply("+", *terms)


def negated(form: Form) -> Form:
    return tuple((at, -factor) for at, factor in form)


def _form_of(row: Row[int]) -> Form:
    return tuple((column - 1, factor) for column, factor in sorted(row.items()) if column)
