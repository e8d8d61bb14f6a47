"""Native code that takes a value apart by its sort reads these tables."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import accumulate, chain

from semgus2chc.ir.sorts import Datatypes, Sort
from semgus_runtime.jit.memory import WORD_BITS, words
from semgus_runtime.jit.store import Store
from semgus_runtime.jit.subset import native

NUMBER, BITS, REAL, DATA, ITEMS, LIMBS, OTHER = range(7)
"""These are the ways to compare two values. Those up to `REAL` are for values without parts."""
_BYTE_BITS = 8
_KINDS = {"Int": NUMBER, "Bool": BITS, "Real": REAL, "Data": DATA, "Seq": ITEMS, "String": ITEMS, "Array": ITEMS}


class SortTables:
    """`sorts` has the given ones and those of their parts. A sort is known by its position there."""

    def __init__(self, given: Sequence[Sort], store: Store) -> None:
        self._store, datatypes = store, store.datatypes
        self.sorts = sorts = list(dict.fromkeys(given))
        variants: list[list[Sort]] = []
        for sort in sorts:  # The list grows by the sorts of the parts.
            variants += field_sorts(sort, datatypes)
            sorts += [
                part for part in dict.fromkeys(chain(sort.args, *field_sorts(sort, datatypes))) if part not in sorts
            ]
        self.kind = words(map(_kind_of, sorts))
        self.element_sort = words(sorts.index(sort.args[0] if _has_parts_in_items(sort) else sort) for sort in sorts)
        """A sequence of values with parts has their sort here, and any other sort has itself."""
        self.has_lanes = any(part.width > _BYTE_BITS for part in chain(*variants, *(sort.args for sort in sorts)))
        """Some value has bit-vectors of several bytes as its parts."""
        self._first_variant = words(accumulate((len(datatypes.get(sort, ())) for sort in sorts), initial=0))
        self._first_field = words(accumulate(map(len, variants), initial=0))
        self._field_sorts = words(map(sorts.index, chain(*variants)))

    @native
    def field_sort(self, sort: int, value: int, at: int) -> int:
        return int(self._field_sorts[self._first_field[self._first_variant[sort] + self._store.tag(value)] + at])


def field_sorts(sort: Sort, datatypes: Datatypes) -> list[list[Sort]]:
    """List them for each constructor of a datatype."""
    return [[field_sort for _, field_sort in variant.fields] for variant in datatypes.get(sort, ())]


def _kind_of(sort: Sort) -> int:
    if sort.kind == "BitVec":
        return BITS if sort.width <= WORD_BITS else LIMBS
    return _KINDS.get(sort.kind, OTHER)


def _has_parts_in_items(sort: Sort) -> bool:
    return sort.kind == "Seq" and _kind_of(sort.args[0]) in (DATA, ITEMS)
