"""Sets of integer vectors of the form `offset + Z·rows`: all that equalities and congruences can describe."""

from __future__ import annotations

from collections.abc import Sequence

from semgus2chc.ir.build import all_of, apply, equals, integer
from semgus2chc.ir.expr import FALSE, Expr


class Lattice:
    """It starts empty. Its rows are in echelon form, by the column of their first entry."""

    def __init__(self) -> None:
        self._offset: list[int] | None = None
        self._rows: dict[int, list[int]] = {}

    def add(self, point: Sequence[int]) -> None:
        """Grows to the smallest lattice that also has `point`."""
        if self._offset is None:
            self._offset = list(point)
        new = [own - base for own, base in zip(point, self._offset, strict=True)]
        for column in range(len(new)):
            row = self._rows.get(column, [0] * len(new))
            while new[column]:  # Euclid's algorithm, on whole rows.
                row, new = new, _less(row, row[column] // new[column], new)
            if row[column]:
                self._rows[column] = row
        for column, row in sorted(self._rows.items()):  # Keeps the numbers small.
            for above in (own for own in self._rows if own < column):
                self._rows[above] = _less(self._rows[above], self._rows[above][column] // row[column], row)

    def has(self, point: Sequence[Expr]) -> Expr:
        if self._offset is None:
            return FALSE
        rest = [apply("-", own, integer(base)) for own, base in zip(point, self._offset, strict=True)]
        facts = []
        for column in range(len(rest)):
            row, times = self._rows.get(column), rest[column]
            if row is None:
                facts.append(equals(times, integer(0)))
                continue
            if abs(row[column]) > 1:
                facts.append(equals(apply("mod", times, integer(abs(row[column]))), integer(0)))
                times = apply("div", times, integer(abs(row[column])))
            sign = 1 if row[column] > 0 else -1
            rest = [
                apply("-", own, apply("*", integer(sign * k), times)) if k else own
                for own, k in zip(rest, row, strict=True)
            ]
        return all_of(facts)


def _less(row: list[int], times: int, other: list[int]) -> list[int]:
    return [own - times * taken for own, taken in zip(row, other, strict=True)]
