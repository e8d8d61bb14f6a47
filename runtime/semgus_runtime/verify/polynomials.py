"""This module finds the polynomials that are zero at some points, by the algorithm of Buchberger and Möller."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import combinations_with_replacement
from math import prod

from semgus2chc.ir.elimination import NullSpace

Monomial = tuple[int, ...]
"""A monomial is the positions of its factors."""
Polynomial = dict[Monomial, int]

_SPARE_POINTS = 8
"""Unless so many points agree with a dependency that was fitted without them, it is likely to be a coincidence."""
_MOST_MONOMIALS = 130
"""Elimination is cubic, and takes about a second for so many."""


def vanishing(points: Sequence[Sequence[int]], degree: int) -> Iterator[Polynomial]:
    """Yield those of the lowest degree first. A multiple of an earlier one is left out."""
    independent: list[Monomial] = [()]
    leading: list[Counter[int]] = []
    for size in range(1, degree + 1) if points else ():
        candidates = combinations_with_replacement(range(len(points[0])), size)
        monomials = independent + [new for new in candidates if not any(old <= Counter(new) for old in leading)]
        if len(monomials) > _MOST_MONOMIALS:
            return
        space = NullSpace(len(monomials))
        agreeing = 0
        for point in points:
            agreeing += not space.add([prod([point[at] for at in monomial]) for monomial in monomials])
        if agreeing < min(_SPARE_POINTS, len(points) // 2):
            return
        for column, row in space.rows.items():
            leading.append(Counter(monomials[column]))
            yield {monomials[at]: factor for at, factor in row.items()}
        independent = [monomial for column, monomial in enumerate(monomials) if column not in space.rows]
