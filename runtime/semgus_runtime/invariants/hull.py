"""The linear facts that hold of a set of points, as more points are added.

Equalities are Karr's (1976), and the same modulo prime powers are Granger's congruences. Inequalities are the bounds of
a fixed set of forms, as in an octagon, and they are widened with thresholds.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any

from semgus2chc.ir.build import apply, equals, integer
from semgus2chc.ir.expr import FALSE, Expr
from semgus2chc.ir.literals import literal
from semgus2chc.ir.sorts import INT, Sort

Number = int | Fraction
Form = tuple[tuple[int, int], ...]
"""Positions in a point, each with its factor."""

_LARGEST_FACTOR = 10**6
"""An equality with a larger one fits its few points by accident."""


class _Equalities:
    """Rows r with r · (1, point) = 0, over the rationals or modulo a prime power. Row k is the one about entry k."""

    def __init__(self, size: int, modulus: int) -> None:
        self.modulus = modulus
        self.rows = {own: [int(at == own) for at in range(size + 1)] for own in range(size + 1)}

    def add(self, point: Sequence[int]) -> bool:
        """One row that the point breaks mends the others, and is dropped, or holds for a smaller modulus."""
        modulus, errors = self.modulus, {own: sum(map(int.__mul__, row, point)) for own, row in self.rows.items()}
        errors = {own: error for own, error in errors.items() if (error % modulus if modulus else error)}
        if not errors:
            return False
        first = min(errors, key=lambda own: math.gcd(errors[own], modulus) if modulus else 0)
        pivot, scale = self.rows[first], errors.pop(first)
        common = math.gcd(scale, modulus) if modulus else 1
        for own, error in errors.items():
            if modulus:
                times = error // common * pow(scale // common, -1, modulus)
                self.rows[own] = [(a - times * b) % modulus for a, b in zip(self.rows[own], pivot, strict=True)]
            else:
                row = [scale * a - error * b for a, b in zip(self.rows[own], pivot, strict=True)]
                divisor = math.gcd(*row) * (1 if row[own] > 0 else -1)
                self.rows[own] = [a // divisor for a in row]
        self.rows[first] = [a * (modulus // common) % (modulus or 1) for a in pivot]
        if not any(self.rows[first]):
            del self.rows[first]
        return True


class Hull:
    """It starts empty. Its coordinates are all Int or all Real."""

    def __init__(
        self, size: int, sort: Sort, forms: Mapping[Form, Sequence[Number]], given: int, moduli: Sequence[int]
    ) -> None:
        """Each form has the bounds to try, least first. Nothing is said of the first `given` coordinates alone."""
        self._sort, self._given = sort, given
        # The bounds to try come from numbers of both sorts, and an integer is at most 5/2 if it is at most 2.
        self._thresholds = {form: [*map(math.floor, tried)] for form, tried in forms.items()} if sort == INT else forms
        self._exact, *self._modular = (_Equalities(size, own) for own in (0, *(moduli if sort == INT else ())))
        self._bounds: dict[Form, Number | None] = dict.fromkeys(forms)
        self.version = 0

    @property
    def is_empty(self) -> bool:
        return 0 in self._exact.rows

    def add(self, point: Sequence[Number], *, observed: bool = False) -> bool:
        """Whether it grew. An observed point may give one coordinate its exact bound: there are only so many."""
        scale = math.lcm(*[own.denominator for own in point])
        whole = [scale, *(int(own * scale) for own in point)]
        grew = [own.add(whole) for own in (self._exact, *self._modular)]
        for form, bound in list(self._bounds.items()):
            value = sum([factor * point[at] for at, factor in form])
            if bound is None or value > bound:
                grew.append(True)
                options = [value] if observed and len(form) == 1 else self._thresholds[form]
                self._bounds[form] = next((own for own in options if own >= value), None)
                if self._bounds[form] is None:
                    del self._bounds[form]
        self.version += any(grew)
        return any(grew)

    def forget(self) -> bool:
        """Drop the congruences, or if there are none the bounds, or else the equalities. Whether anything is left."""
        stages: list[list[dict[Any, Any]]] = [[own.rows for own in self._modular], [self._bounds], [self._exact.rows]]
        for own in next((stage for stage in stages if any(stage)), ()):
            own.clear()
        self.version += 1
        return any(own for stage in stages for own in stage)

    def facts(self, coordinates: Sequence[Expr]) -> Iterator[Expr]:
        """Those that plainly follow from others are left out."""
        if self.is_empty:
            yield FALSE
            return
        copies = set()
        for own, (constant, *row) in self._exact.rows.items():
            form = tuple((at, factor) for at, factor in enumerate(row) if factor)
            if len(form) == 1 or (len(form) == 2 and form[0][1] == -form[1][1]):
                copies.add(own - 1)
            if own > self._given and max(map(abs, row)) <= _LARGEST_FACTOR:
                yield self._compared("=", form, -constant, coordinates)
        for modular in self._modular:
            for own, row in modular.rows.items():
                common = math.gcd(modular.modulus, *row)
                modulus, constant, *row = (a // common for a in (modular.modulus, *row))
                if own > self._given and own not in self._exact.rows:
                    total = self._sum(tuple((at, factor) for at, factor in enumerate(row) if factor), 0, coordinates)
                    yield equals(apply("mod", total, integer(modulus)), integer(-constant % modulus))
        for form, bound in self._bounds.items():
            alone = [self._bounds.get((term,)) for term in form]
            implied = len(form) > 1 and None not in alone and bound == sum(filter(None, alone))
            if bound is not None and not implied and copies.isdisjoint(at for at, _ in form):
                yield self._compared("<=", form, bound, coordinates)

    def _compared(self, op: str, form: Form, constant: Number, coordinates: Sequence[Expr]) -> Expr:
        """With positive factors on both sides, and the last coordinate on the left."""
        if max(form)[1] < 0:
            op, form, constant = op.replace("<", ">"), tuple((at, -factor) for at, factor in form), -constant
        left = self._sum(tuple(own for own in form if own[1] > 0), 0, coordinates)
        return apply(op, left, self._sum(tuple((at, -k) for at, k in form if k < 0), constant, coordinates))

    def _sum(self, form: Form, constant: Number, coordinates: Sequence[Expr]) -> Expr:
        def number(value: Number) -> Expr:
            return literal(value, self._sort, {})

        terms = [coordinates[at] if k == 1 else apply("*", number(k), coordinates[at]) for at, k in form]
        if constant < 0 and terms:
            return apply("-", apply("+", *terms), number(-constant))
        return apply("+", *terms, *[number(constant)] * (bool(constant) or not terms))
