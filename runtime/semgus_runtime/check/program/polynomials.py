"""The polynomials that are zero at some points, by the algorithm of Buchberger and Möller."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import combinations_with_replacement
from math import gcd, prod

Monomial = tuple[int, ...]
"""The positions of its factors."""
Polynomial = dict[Monomial, int]

_POINTS_PER_MONOMIAL = 2
"""With fewer, a dependency is likely to be a coincidence."""


def vanishing(points: Sequence[Sequence[int]], degree: int) -> Iterator[Polynomial]:
    """Lowest degree first. A multiple of an earlier one is left out."""
    independent: list[tuple[int, list[int], Polynomial]] = []
    leading: list[Counter[int]] = []
    for size in range(degree + 1) if points else ():
        for monomial in combinations_with_replacement(range(len(points[0])), size):
            if len(independent) * _POINTS_PER_MONOMIAL > len(points):
                return
            if any(own <= Counter(monomial) for own in leading):
                continue
            values, polynomial = [prod(point[at] for at in monomial) for point in points], {monomial: 1}
            for pivot, other_values, other in independent:
                if times := values[pivot]:
                    scale = other_values[pivot]
                    values = [scale * own - times * taken for own, taken in zip(values, other_values, strict=True)]
                    polynomial = {
                        own: scale * polynomial.get(own, 0) - times * other.get(own, 0) for own in polynomial | other
                    }
                    common = gcd(*values, *polynomial.values())
                    values = [own // common for own in values]
                    polynomial = {own: factor // common for own, factor in polynomial.items() if factor}
            if any(values):
                independent.append((next(at for at, own in enumerate(values) if own), values, polynomial))
            else:
                leading.append(Counter(monomial))
                yield polynomial
