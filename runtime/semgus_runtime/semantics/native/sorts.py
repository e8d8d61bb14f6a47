"""The sorts that native code can hold. Asking does not load LLVM."""

from __future__ import annotations

from semgus2chc.ir.sorts import Sort

WIDEST_STORED = 64


def fits_word(sort: Sort, widest: int = WIDEST_STORED) -> bool:
    return sort.kind in ("Bool", "Int", "BitVec") and sort.width <= widest


def fits_runner(sort: Sort) -> bool:
    """The runner of statements also has arrays of words."""
    return all(map(fits_word, sort.args if sort.kind == "Array" else (sort,)))
