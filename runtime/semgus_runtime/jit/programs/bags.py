"""A value's *bag* has its constructors, its numbers, the items of its texts, and each pair of adjacent items.

Two bags are compared without regard to where a part stands. So a document is near a text that lies deep inside it, and
every step that drops something unwanted brings it nearer, whether that step filters, selects or cuts.
"""

from __future__ import annotations

from semgus_runtime.jit.heap import SPREAD
from semgus_runtime.jit.memory import WORD_BITS, Register, words
from semgus_runtime.jit.programs.sort_tables import DATA, ITEMS, SortTables
from semgus_runtime.jit.store import Store
from semgus_runtime.jit.subset import native

_SLOT_BITS = 12
"""Parts are counted by their hash, in a table that stays in the processor's cache."""
_SLOT_SHIFT, _SLOT_MASK = WORD_BITS - _SLOT_BITS, (1 << _SLOT_BITS) - 1
_MOST_PARTS = 2000
"""Only so many parts are read, since a tree that shares its parts may be vast."""
_PER_MISSING, _SPARE_PER_UNIT = 8, 2
"""A language can mostly drop a part but not bring one back, so a missing one counts as much as 16 spare ones."""
_PAIR_SHIFT, _SORT_SHIFT = 24, 48
"""A character has fewer bits than the first, so different parts of a text are different words."""
_ADD, _TAKE = 1, -1


class Bags:
    """A slot counts from `_floor`, which rises for each comparison, so that the table need not be cleared."""

    def __init__(self, store: Store, sorts: SortTables) -> None:
        self._store, self._sorts, self._slots = store, sorts, words(1 << _SLOT_BITS)
        self._floor, self._parts, self._common = Register(), Register(), Register()

    @native
    def between(self, sort: int, actual: int, wanted: int) -> int:
        self._floor.value += _MOST_PARTS
        self._parts.value, self._common.value = 0, 0
        self._pour(sort, wanted, _ADD)
        wanted_parts, self._parts.value = self._parts.value, 0
        self._pour(sort, actual, _TAKE)
        missing, spare = wanted_parts - self._common.value, self._parts.value - self._common.value
        return 1 + _PER_MISSING * missing + spare // _SPARE_PER_UNIT

    @native
    def _pour(self, sort: int, value: int, change: int) -> None:
        """Add the value's parts to the table, or take them out."""
        kind = self._sorts.kind[sort]
        if self._parts.value >= _MOST_PARTS:
            return
        if kind == DATA:
            self._count(self._store.tag(value) - (sort + 1 << _SORT_SHIFT), change)
            for at in range(self._store.size(value)):
                self._pour(self._sorts.field_sort(sort, value, at), self._store.item(value, at), change)
        elif kind != ITEMS:
            self._count(value + (sort << _SORT_SHIFT), change)
        elif self._sorts.element_sort[sort] != sort:
            for at in range(self._store.size(value)):
                self._pour(self._sorts.element_sort[sort], self._store.item(value, at), change)
        else:
            for at in range(min(self._store.size(value), (_MOST_PARTS - self._parts.value) // 2)):
                self._count(self._store.item(value, at), change)
                if at:
                    self._count((self._store.item(value, at - 1) << _PAIR_SHIFT) + self._store.item(value, at), change)

    @native
    def _count(self, part: int, change: int) -> None:
        slot = part * SPREAD >> _SLOT_SHIFT & _SLOT_MASK
        held = max(self._slots[slot], self._floor.value)
        self._parts.value += 1
        self._common.value += change == _TAKE and held > self._floor.value
        self._slots[slot] = held + change
