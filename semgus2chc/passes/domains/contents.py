"""What any domain keeps of an array: which pairs of a kept index and a kept element occur in it.

With `mod:2` that is four flags, one of which says that an odd number stands at some even index.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import product

from semgus2chc.ir.build import all_of, any_of, equals, negate
from semgus2chc.ir.expr import TRUE, Expr
from semgus2chc.record import record

MOST_FLAGS = 16

Kept = tuple[Expr, ...]
"""What is kept of a value: nothing, one value, or the flags of an array."""


@record
class Contents:
    """Of the arrays of one sort. `indices` and `elements` list all that can be kept of one."""

    indices: Sequence[Kept]
    elements: Sequence[Kept]

    def __len__(self) -> int:
        return len(self.indices) * len(self.elements)

    def filled(self, element: Kept) -> Kept:
        return tuple(_same(element, watched) for _, watched in product(self.indices, self.elements))

    def stored(self, flags: Kept, index: Kept, element: Kept, top: Callable[[], Expr]) -> Kept:
        """The store may have overwritten the last pair of its kind, and `top` gives the Bool that says so."""
        survives = {watched: top() for watched in self.elements}
        return tuple(
            any_of((new, all_of((flag, any_of((negate(_same(index, at)), survives[watched]))))))
            for flag, new, (at, watched) in zip(
                flags, self._only(index, element), product(self.indices, self.elements), strict=True
            )
        )

    def has(self, flags: Kept, index: Kept, element: Kept) -> Expr:
        return any_of(map(all_of, zip(flags, self._only(index, element), strict=True)))

    def _only(self, index: Kept, element: Kept) -> list[Expr]:
        return [
            all_of((_same(index, at), _same(element, watched))) for at, watched in product(self.indices, self.elements)
        ]


def _same(one: Kept, other: Kept) -> Expr:
    return equals(one[0], other[0]) if one else TRUE
