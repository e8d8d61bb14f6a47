"""How far a value is from the one that is wanted, from its sort alone. It guides a search, and means nothing more."""

from __future__ import annotations

from itertools import accumulate
from typing import TYPE_CHECKING

from semgus2chc.ir.sorts import Datatypes, Sort
from semgus_runtime.jit.memory import Register, words
from semgus_runtime.jit.store import BIG
from semgus_runtime.jit.subset import native

if TYPE_CHECKING:
    from semgus_runtime.jit.programs.tester import Tester

NUMBER, BITS, _REAL, _DATA, _ITEMS, _OTHER = range(6)
_KINDS = {"Int": NUMBER, "Bool": BITS, "Real": _REAL, "Data": _DATA, "Seq": _ITEMS, "String": _ITEMS, "Array": _ITEMS}
_NEAR = 8
"""Up to here, as on a small grid, each unit between two numbers counts. Further on, each doubling does."""
_FINEST = 12
"""Between two rationals each doubling counts, from so many halvings below 1."""
_FARTHEST_FIELD = 6
"""Inside a recursive value, so that its shape counts for more than any one number in it."""
_PER_NODE = 8
"""More than any field, so that a value of the right shape is nearer than one of another."""
_DEEPEST = 200
"""It bounds the native stack."""
_HEAVIEST = _PER_NODE * _DEEPEST
_MOST_ALIGNED = 63
"""The items of a list that are aligned with the wanted ones: each is one bit of a word."""
_PER_MISSING = 8
"""Against 1 for a spare item, since a language that can drop items often cannot bring one back."""


class Distances:
    """`sort` has the number of the sort of each of a tester's wants, and `kind` how a sort is compared.

    Lists and strings are compared item by item, or, while `aligning`, by their longest common subsequence.
    """

    def __init__(self, tester: Tester) -> None:
        self._tester, self._store, datatypes = tester, tester.store, tester.store.datatypes
        sorts = list(dict.fromkeys(own.place.sort for own in tester.wants))
        variants: list[list[Sort]] = []
        for sort in sorts:
            variants += (more := [[own for _, own in variant.fields] for variant in datatypes.get(sort, ())])
            sorts += [own for own in dict.fromkeys(own for fields in more for own in fields) if own not in sorts]
        self.sort = words(sorts.index(own.place.sort) for own in tester.wants)
        self.kind = words(BITS if 0 < own.width <= 64 else _KINDS.get(own.kind, _OTHER) for own in sorts)
        self._variants = words(accumulate((len(datatypes.get(own, ())) for own in sorts), initial=0))
        self._record = words(len(datatypes.get(own, ())) == 1 for own in sorts)
        self._first = words(accumulate(map(len, variants), initial=0))
        self._fields = words(sorts.index(own) for fields in variants for own in fields)
        self._list = words(own.kind in ("Seq", "String") or _is_list(own, datatypes) for own in sorts)
        self.alignable, self.aligning, self._items = any(self._list), Register(), words(2 * _MOST_ALIGNED)

    @native
    def of(self, example: int) -> int:
        """Of the outputs in the tester's memory."""
        total = 0
        for want in range(self._tester.first[example], self._tester.first[example + 1]):
            total += self.between(self.sort[want], self._tester.actual(want), self._tester.wanted[want], 0)
        return total

    @native
    def between(self, sort: int, one: int, other: int, depth: int) -> int:
        if one == other:
            return 0
        kind = self.kind[sort]
        if kind == NUMBER:
            gap = abs(one - other)
            return 1 + (gap if gap > 0 and gap <= _NEAR else _NEAR + (gap // _NEAR).bit_length())
        if kind == BITS:
            return 2 * (one ^ other).bit_count()
        if kind == _REAL and max(one, other) < BIG:
            below = self._store.common(one, other)
            return max(1, _FINEST + abs(self._store.compare(one, other)).bit_length() - below.bit_length())
        if self.aligning.value and self._list[sort]:
            return self._aligned(sort, one, other)
        if kind == _ITEMS:
            return self._edits(one, other)
        if kind != _DATA or depth > _DEEPEST:
            return _FARTHEST_FIELD
        if self._store.tag(one) != self._store.tag(other):
            return 2 + self._weight(sort, one, _HEAVIEST) + self._weight(sort, other, _HEAVIEST)
        total = 0
        for at in range(self._store.size(one)):
            field = self._field(sort, one, at)
            far = self.between(field, self._store.item(one, at), self._store.item(other, at), depth + 1)
            total += far if self._record[sort] or self.kind[field] > _REAL else min(far, _FARTHEST_FIELD)
        return total

    @native
    def _field(self, sort: int, value: int, at: int) -> int:
        return int(self._fields[self._first[self._variants[sort] + self._store.tag(value)] + at])

    @native
    def _weight(self, sort: int, value: int, most: int) -> int:
        """It stops at `most`, since a tree that shares its parts may be far larger than its objects."""
        if self.kind[sort] != _DATA or not self._store.size(value) or most <= 0:
            return 0
        total = _PER_NODE
        for at in range(self._store.size(value)):
            total += self._weight(self._field(sort, value, at), self._store.item(value, at), most - total)
        return total

    @native
    def _edits(self, one: int, other: int) -> int:
        """The items that differ, with both aligned at their start or at their end, and those that one lacks."""
        left, right = self._store.size(one), self._store.size(other)
        starts, ends = 0, 0
        for at in range(min(left, right)):
            starts += self._store.item(one, at) != self._store.item(other, at)
            ends += self._store.item(one, left - 1 - at) != self._store.item(other, right - 1 - at)
        return 2 * min(starts, ends) + 3 * abs(left - right)

    @native
    def _aligned(self, sort: int, one: int, other: int) -> int:
        """The bit-parallel method of Crochemore, Iliopoulos, Pinzon and Reid."""
        wanted, had, unmatched = self._unroll(sort, other, 0), self._unroll(sort, one, _MOST_ALIGNED), -1
        for at in range(min(had, _MOST_ALIGNED)):
            matches = 0
            for place in range(min(wanted, _MOST_ALIGNED)):
                matches |= (self._items[place] == self._items[_MOST_ALIGNED + at]) << place
            unmatched = (unmatched + (unmatched & matches)) | (unmatched & (matches ^ -1))
        common = (unmatched ^ -1).bit_count()
        return 1 + _PER_MISSING * (wanted - common) + had - common

    @native
    def _unroll(self, sort: int, value: int, start: int) -> int:
        """Put its first items from `start` on, and give their number. An item of several fields is their sum."""
        if self.kind[sort] == _ITEMS:
            for at in range(min(self._store.size(value), _MOST_ALIGNED)):
                self._items[start + at] = self._store.item(value, at)
            return self._store.size(value)
        count = 0
        while self._store.size(value):
            item, rest = 0, 0
            for at in range(self._store.size(value)):
                if self._field(sort, value, at) == sort:
                    rest = self._store.item(value, at)
                else:
                    item += self._store.item(value, at)
            self._items[start + min(count, _MOST_ALIGNED - 1)], count, value = item, count + 1, rest
        return count


def _is_list(sort: Sort, datatypes: Datatypes) -> bool:
    fields = [[own for _, own in variant.fields] for variant in datatypes.get(sort, ()) if variant.fields]
    return bool(fields) and all(own.count(sort) == 1 for own in fields)
