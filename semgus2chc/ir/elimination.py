"""Exact Gaussian elimination gives the span of some vectors, their null space, and the integer lattice that they make.

Each takes its vectors one at a time. Rows are sparse and stay whole: an entry is cancelled by multiplying across, never
by dividing, which in Python is many times quicker than fractions are.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from fractions import Fraction
from math import gcd, lcm
from typing import Generic, TypeVar

Column = TypeVar("Column", bound=Hashable)
Row = dict[Column, int]
"""A row has the entries that are not zero."""


def whole_row(vector: Mapping[Column, int | Fraction]) -> Row[Column]:
    """The result is the vector times the least common multiple of its denominators."""
    scale = lcm(*[entry.denominator for entry in vector.values()])
    return {column: int(entry * scale) for column, entry in vector.items() if entry}


def _combination(factor: int, row: Row[Column], other_factor: int, other: Row[Column]) -> Row[Column]:
    total = {column: factor * entry for column, entry in row.items()}
    for column, entry in other.items():
        total[column] = total.get(column, 0) + other_factor * entry
    return {column: entry for column, entry in total.items() if entry}


def _cancelled(row: Row[Column], entry: int, pivot_row: Row[Column], pivot_entry: int) -> Row[Column]:
    """The result is the least positive multiple of `row - entry / pivot_entry * pivot_row` that is whole."""
    total = _combination(abs(pivot_entry), row, -entry if pivot_entry > 0 else entry, pivot_row)
    divisor = gcd(*total.values())
    return {column: entry // divisor for column, entry in total.items()} if divisor > 1 else total


class Span(Generic[Column]):
    """A span holds all rational combinations of the vectors that were added. It starts as the zero vector alone.

    A column that is `kept` becomes a pivot only in a row that has no other kind, so `projection` eliminates the others.
    """

    def __init__(
        self, vectors: Iterable[Mapping[Column, int | Fraction]] = (), kept: Callable[[Column], bool] = lambda _: True
    ) -> None:
        self._kept = kept
        self.rows: dict[Column, Row[Column]] = {}
        """The basis is in echelon form, and is listed by pivot."""
        for vector in vectors:
            self.add(vector)

    @property
    def dimension(self) -> int:
        return len(self.rows)

    def remainder(self, vector: Mapping[Column, int | Fraction]) -> Row[Column]:
        """The remainder is a positive multiple of what the basis leaves of the vector. Only a member leaves nothing."""
        row = whole_row(vector)
        for pivot, pivot_row in self.rows.items():
            if pivot in row:
                row = _cancelled(row, row[pivot], pivot_row, pivot_row[pivot])
        return row

    def add(self, vector: Mapping[Column, int | Fraction]) -> Row[Column]:
        """The vector's remainder is returned, and joins the basis unless it is empty."""
        if row := self.remainder(vector):
            self.rows[min(row, key=self._kept)] = row
        return row

    def projection(self) -> list[Row[Column]]:
        """The result is a basis of the members that are zero outside the kept columns."""
        return [row for pivot, row in self.rows.items() if self._kept(pivot)]


def intersection(left: Sequence[Row[Column]], right: Sequence[Row[Column]]) -> list[Row[Column]]:
    """The result is a basis of what two spans share, by Zassenhaus's algorithm."""

    def placed(row: Row[Column], *, kept: bool) -> Row[tuple[bool, Column]]:
        return {(kept, column): entry for column, entry in row.items()}

    blocks = [placed(row, kept=False) | placed(row, kept=True) for row in left]
    blocks += [placed(row, kept=False) for row in right]
    shared = Span(blocks, kept=lambda column: column[0]).projection()
    return [{column: entry for (_, column), entry in row.items()} for row in shared]


class NullSpace:
    """A null space holds the rows whose scalar product with every added vector is zero, or zero modulo a prime power.

    Without a modulus, `rows[k]` gives column k by earlier columns, and is positive at k. It is missing if none does.
    """

    def __init__(self, columns: int, modulus: int = 0) -> None:
        self.modulus = modulus
        self.rows: dict[int, Row[int]] = {column: {column: 1} for column in range(columns)}

    def add(self, vector: Sequence[int]) -> bool:
        """The result says whether the space shrank. One row that the vector breaks is used up to mend the others."""
        errors = {}
        for column, row in self.rows.items():
            error = sum([factor * vector[position] for position, factor in row.items()])
            if error % self.modulus if self.modulus else error:
                errors[column] = error
        if not errors:
            return False
        if self.modulus:
            self._mend_modular(errors)
        else:
            pivot = min(errors)
            pivot_row, pivot_error = self.rows.pop(pivot), errors.pop(pivot)
            for column, error in errors.items():
                self.rows[column] = _cancelled(self.rows[column], error, pivot_row, pivot_error)
        return True

    def _mend_modular(self, errors: dict[int, int]) -> None:
        """The pivot is the row whose error divides the others'. It may still hold for a smaller modulus."""
        modulus = self.modulus

        def reduced(row: Row[int]) -> Row[int]:
            return {column: entry % modulus for column, entry in row.items() if entry % modulus}

        pivot = min(errors, key=lambda column: gcd(errors[column], modulus))
        pivot_row, pivot_error = self.rows[pivot], errors.pop(pivot)
        common = gcd(pivot_error, modulus)
        inverse = pow(pivot_error // common, -1, modulus)
        for column, error in errors.items():
            self.rows[column] = reduced(_combination(1, self.rows[column], -(error // common) * inverse, pivot_row))
        self.rows[pivot] = reduced({column: entry * (modulus // common) for column, entry in pivot_row.items()})
        self.rows = {column: row for column, row in self.rows.items() if row}


class IntegerLattice:
    """A lattice holds all whole combinations of the vectors that were added. It starts as the zero vector alone."""

    def __init__(self) -> None:
        self.rows: dict[int, Row[int]] = {}
        """The basis is in Hermite's normal form but for signs, and is listed by each row's first column."""

    def add(self, vector: Sequence[int]) -> None:
        rest = {column: entry for column, entry in enumerate(vector) if entry}
        while rest:
            column = min(rest)
            row = self.rows.get(column, {})
            while column in rest:  # This is Euclid's algorithm, on whole rows.
                row, rest = rest, _combination(1, row, -(row.get(column, 0) // rest[column]), rest)
            self.rows[column] = row
        for column, row in sorted(self.rows.items()):  # Reducing the rows above each pivot keeps the numbers small.
            for above, above_row in self.rows.items():
                if above < column and (times := above_row.get(column, 0) // row[column]):
                    self.rows[above] = _combination(1, above_row, -times, row)
