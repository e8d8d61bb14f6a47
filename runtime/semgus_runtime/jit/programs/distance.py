"""A distance says how far a value is from the wanted one, by its sort alone. It guides a search, and proves nothing."""

from __future__ import annotations

from itertools import chain
from typing import TYPE_CHECKING

from semgus2chc.ir.sorts import Datatypes, Sort
from semgus_runtime.jit.memory import WORD_BITS, Register, words
from semgus_runtime.jit.programs.bags import Bags
from semgus_runtime.jit.programs.sort_tables import BITS, DATA, ITEMS, LIMBS, NUMBER, REAL, SortTables, field_sorts
from semgus_runtime.jit.store import BIG
from semgus_runtime.jit.subset import native

if TYPE_CHECKING:
    from semgus_runtime.jit.programs.tester import Tester

BY_PLACE, BY_BYTE, BY_MEMBER, BY_BAG = range(4)
"""These are the *views* of a value. The first compares each part with the wanted one in its place.

The bits of a wrong lane are noise, so the second counts the bytes that differ. In a sparse set of bits the empty one
would be near, so the third counts a missing member for more. The last compares `Bags`.
"""
_LOW_NIBBLES, _LOW_BITS = 0x0F0F0F0F0F0F0F0F, 0x0101010101010101
_PER_BYTE, _PER_MISSING_MEMBER = 4, 3
"""With these, a wrong word is about as far in every view."""
_LEAST_DIFFERENCE = 2
"""Another bit, item or constructor counts as much as a number that is off by one."""
_PER_LENGTH = 3
"""An item that only one of two sequences has counts for more than one that differs."""
_NEAR = 8
"""Up to here, as on a small grid, each unit between two numbers counts. Further on, each doubling does."""
_FINEST = 12
"""Between two rationals each doubling counts, from so many halvings below 1."""
_FARTHEST_FIELD = 6
"""A number inside a recursive value counts for no more, so that the shape counts for more than any one number."""
_PER_NODE = 8
"""A node counts for more than any field, so that a value of the right shape is nearer than one of another."""
_DEEPEST = 200
"""This depth bounds the native stack."""
_HEAVIEST = _PER_NODE * _DEEPEST
_MOST_ALIGNED = WORD_BITS - 1
"""So many items of a list are aligned with the wanted ones, since each takes one bit of a word."""
_MOST_NESTED = 12
"""A wanted item is looked for so deep inside another. A tree that shares its parts may be vast."""
_PER_MISSING = 8
"""A spare item counts only 1, since a language that can drop items often cannot bring one back."""
_PER_TREE = 128
"""A move that drops the right trees and keeps the others is seldom an accident, so it is worth a long search."""
_ALL_BITS = -1


class Distances:
    """`sort` has the number of the sort of each of a tester's wants, and `kind` how a sort is compared.

    Lists and strings are compared item by item, or, while `aligning`, by their longest common subsequence. `view`
    may be set to any of `views`, of which the first suits these sorts best.
    """

    def __init__(self, tester: Tester) -> None:
        self._tester, self._store, datatypes = tester, tester.store, tester.store.datatypes
        self._tables = SortTables([want.place.sort for want in tester.wants], tester.store)
        sorts, self.kind = self._tables.sorts, self._tables.kind
        self.sort = words(sorts.index(want.place.sort) for want in tester.wants)
        self._is_record = words(len(datatypes.get(sort, ())) == 1 for sort in sorts)
        self._is_list = words(sort.kind in ("Seq", "String") or _is_linked_list(sort, datatypes) for sort in sorts)
        self._item_sort = words(sorts.index(_item_sort(sort, datatypes) or sort) for sort in sorts)
        self._has_tree_items = words(_item_sort(sort, datatypes) is not None for sort in sorts)
        self.alignable, self.aligning = any(self._is_list), Register()
        self.views, self.view = _views_of(self._tables), Register(BY_PLACE)
        self._bags = Bags(tester.store, self._tables)
        self._by_bag = self._bags.between if BY_BAG in self.views else self._apart
        self._items = words(2 * _MOST_ALIGNED)
        """The first half has the items of a wanted list, and the second those of the list that is compared with it."""

    @native
    def of(self, example: int) -> int:
        """Measure the outputs that the example has in the tester's memory."""
        total = 0
        for want in range(self._tester.first[example], self._tester.first[example + 1]):
            total += self.between(self.sort[want], self._tester.actual(want), self._tester.wanted[want], 0)
        return total

    @native
    def between(self, sort: int, actual: int, wanted: int, depth: int) -> int:
        if actual == wanted:
            return 0
        kind = self.kind[sort]
        if kind == NUMBER:
            gap = abs(actual - wanted)
            return 1 + (gap if gap > 0 and gap <= _NEAR else _NEAR + (gap // _NEAR).bit_length())
        if kind == BITS:
            return self._between_words(actual, wanted)
        if kind == REAL and max(actual, wanted) < BIG:
            numerator, denominator = abs(self._store.compare(actual, wanted)), self._store.common(actual, wanted)
            return max(1, _FINEST + numerator.bit_length() - denominator.bit_length())
        if self.view.value == BY_BAG:
            return self._by_bag(sort, actual, wanted)
        if self.aligning.value and self._is_list[sort]:
            return self._aligned(sort, actual, wanted)
        if kind == ITEMS:
            return self._edits(actual, wanted)
        if kind == LIMBS:
            return self._between_limbs(actual, wanted)
        if kind != DATA or depth > _DEEPEST:
            return _FARTHEST_FIELD
        if self._store.tag(actual) != self._store.tag(wanted):
            return _LEAST_DIFFERENCE + self._weight(sort, actual, _HEAVIEST) + self._weight(sort, wanted, _HEAVIEST)
        total = 0
        for at in range(self._store.size(actual)):
            field = self._tables.field_sort(sort, actual, at)
            distance = self.between(field, self._store.item(actual, at), self._store.item(wanted, at), depth + 1)
            total += distance if self._is_record[sort] or self.kind[field] > REAL else min(distance, _FARTHEST_FIELD)
        return total

    @native
    def _apart(self, sort: int, actual: int, wanted: int) -> int:
        """This stands in for the bags where no view has them, and saves compiling them."""
        return 1

    @native
    def _between_words(self, actual: int, wanted: int) -> int:
        wrong = actual ^ wanted
        if self.view.value == BY_BYTE:
            wrong |= wrong >> 4 & _LOW_NIBBLES
            wrong |= wrong >> 2
            return _PER_BYTE * ((wrong | wrong >> 1) & _LOW_BITS).bit_count()
        if self.view.value == BY_MEMBER:
            return wrong.bit_count() + _PER_MISSING_MEMBER * (wrong & wanted).bit_count()
        return _LEAST_DIFFERENCE * wrong.bit_count()

    @native
    def _between_limbs(self, actual: int, wanted: int) -> int:
        total = 0
        for at in range(self._store.size(wanted)):
            total += self._between_words(self._store.item(actual, at), self._store.item(wanted, at))
        return total

    @native
    def _weight(self, sort: int, value: int, most: int) -> int:
        """The count stops at `most`, since a tree that shares its parts may be far larger than its objects."""
        if self.kind[sort] != DATA or not self._store.size(value) or most <= 0:
            return 0
        total = _PER_NODE
        for at in range(self._store.size(value)):
            total += self._weight(self._tables.field_sort(sort, value, at), self._store.item(value, at), most - total)
        return total

    @native
    def _edits(self, one: int, other: int) -> int:
        """Count the items that differ, with both aligned at their start or at their end, and those that one lacks."""
        size, other_size = self._store.size(one), self._store.size(other)
        from_start, from_end = 0, 0
        for at in range(min(size, other_size)):
            from_start += self._store.item(one, at) != self._store.item(other, at)
            from_end += self._store.item(one, size - 1 - at) != self._store.item(other, other_size - 1 - at)
        return _LEAST_DIFFERENCE * min(from_start, from_end) + _PER_LENGTH * abs(size - other_size)

    @native
    def _aligned(self, sort: int, actual: int, wanted: int) -> int:
        """This is the bit-parallel longest common subsequence of Crochemore, Iliopoulos, Pinzon and Reid."""
        wanted_size, actual_size = self._unroll(sort, wanted, 0), self._unroll(sort, actual, _MOST_ALIGNED)
        unmatched = _ALL_BITS
        for at in range(min(actual_size, _MOST_ALIGNED)):
            matches = 0
            for place in range(min(wanted_size, _MOST_ALIGNED)):
                item, wanted_item = self._items[_MOST_ALIGNED + at], self._items[place]
                if self._has_tree_items[sort]:
                    matches |= self._contains(self._item_sort[sort], item, wanted_item, _MOST_NESTED) << place
                else:
                    matches |= (item == wanted_item) << place
            unmatched = (unmatched + (unmatched & matches)) | (unmatched & (matches ^ _ALL_BITS))
        common = (unmatched ^ _ALL_BITS).bit_count()
        edits = _PER_MISSING * (wanted_size - common) + actual_size - common
        return 1 + edits * (_PER_TREE if self._has_tree_items[sort] else 1)

    @native
    def _contains(self, sort: int, tree: int, part: int, depth: int) -> int:
        """An item that has the wanted one inside it is worth keeping, since a later step may select that."""
        if tree == part:
            return 1
        for at in range(self._store.size(tree) if depth else 0):
            field = self._tables.field_sort(sort, tree, at)
            if self.kind[field] == DATA and self._contains(field, self._store.item(tree, at), part, depth - 1):
                return 1
        return 0

    @native
    def _unroll(self, sort: int, value: int, start: int) -> int:
        """Put a list's first items from `start` on, and give its length. An item of several fields is their sum."""
        if self.kind[sort] == ITEMS:
            for at in range(min(self._store.size(value), _MOST_ALIGNED)):
                self._items[start + at] = self._store.item(value, at)
            return self._store.size(value)
        count = 0
        while self._store.size(value):
            item, rest = 0, 0
            for at in range(self._store.size(value)):
                if self._tables.field_sort(sort, value, at) == sort:
                    rest = self._store.item(value, at)
                else:
                    item += self._store.item(value, at)
            self._items[start + min(count, _MOST_ALIGNED - 1)] = item
            count, value = count + 1, rest
        return count


def _views_of(tables: SortTables) -> tuple[int, ...]:
    if any(sort.kind == "String" for sort in tables.sorts):
        return (BY_BAG, BY_PLACE) if len(tables.sorts) > 1 else (BY_PLACE, BY_BAG)
    if LIMBS in tables.kind or (tables.has_lanes):
        return BY_BYTE, BY_PLACE, BY_MEMBER
    return (BY_PLACE,)


def _item_sort(sort: Sort, datatypes: Datatypes) -> Sort | None:
    """Give the sort of a linked list's items, if they are trees that can hold such a list themselves."""
    match [field for fields in field_sorts(sort, datatypes) for field in fields if field != sort]:
        case [item] if _is_linked_list(sort, datatypes) and sort in chain(*field_sorts(item, datatypes)):
            return item
    return None


def _is_linked_list(sort: Sort, datatypes: Datatypes) -> bool:
    cells = [fields for fields in field_sorts(sort, datatypes) if fields]
    return bool(cells) and all(fields.count(sort) == 1 for fields in cells)
