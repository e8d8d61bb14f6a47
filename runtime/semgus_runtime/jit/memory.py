"""Memory that Python and native code share. Using it does not load LLVM."""

from __future__ import annotations

import ctypes
import mmap
import sys
from collections.abc import Iterable
from typing import Any

Register = ctypes.c_int64
Words = Any
"""A ctypes array of 64-bit words."""

LEAST_WORD = -(1 << 63)
_FEWEST_MAPPED = 1 << 12
"""Smaller arrays are not worth a system call."""
_NORESERVE = 0x4000 if sys.platform == "linux" else 0
"""Python 3.11 has no name for this flag. Without it, Linux counts unwritten pages when it decides to allow a fork."""

MEMORY: Words = (Register * 0).from_address(0)
"""All of it, by address over 8, for a routine that is handed its arrays. Only native code may subscript it."""


def words(content: int | Iterable[int]) -> Words:
    """These numbers, or that many zeros, which take no memory until they are written."""
    if not isinstance(content, int):
        numbers = list(content)
        return (Register * len(numbers))(*numbers)
    if content < _FEWEST_MAPPED:
        return (Register * content)()
    pages = mmap.mmap(-1, 8 * content, mmap.MAP_PRIVATE | _NORESERVE)
    array: Words = (Register * content).from_buffer(pages)
    array.pages = pages
    return array


def give_back(array: Words) -> None:
    """Return a large array's pages to the system. What it held is undefined from then on."""
    if hasattr(array, "pages"):
        array.pages.madvise(mmap.MADV_DONTNEED)


def prefetch(index: int) -> int:
    """In a routine, a hint that `MEMORY[index]` will soon be read."""
    return 0
