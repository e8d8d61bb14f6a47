"""An affine lattice is a set `offset + Z·rows` of integer points: all that equalities and congruences can describe.

It is the domain of linear congruences (Granger, 1991).
"""

from __future__ import annotations

from collections.abc import Sequence

from semgus2chc.ir.build import all_of, apply, equals, integer
from semgus2chc.ir.elimination import IntegerLattice
from semgus2chc.ir.expr import FALSE, Expr


class AffineLattice:
    """The lattice starts empty."""

    def __init__(self) -> None:
        self._offset: list[int] | None = None
        self._directions = IntegerLattice()

    def add(self, point: Sequence[int]) -> None:
        """The lattice grows to the smallest that also has `point`."""
        if self._offset is None:
            self._offset = list(point)
        self._directions.add([entry - base for entry, base in zip(point, self._offset, strict=True)])

    def has(self, point: Sequence[Expr]) -> Expr:
        """The formula takes whole multiples of the rows from the point, column by column, until nothing is left."""
        if self._offset is None:
            return FALSE
        rest = [apply("-", entry, integer(base)) for entry, base in zip(point, self._offset, strict=True)]
        facts = []
        for column in range(len(rest)):
            row, times = self._directions.rows.get(column), rest[column]
            if row is None:
                facts.append(equals(times, integer(0)))
                continue
            if (step := abs(row[column])) > 1:
                facts.append(equals(apply("mod", times, integer(step)), integer(0)))
                times = apply("div", times, integer(step))
            sign = 1 if row[column] > 0 else -1
            for later, factor in sorted(row.items()):
                rest[later] = apply("-", rest[later], apply("*", integer(sign * factor), times))
        return all_of(facts)
