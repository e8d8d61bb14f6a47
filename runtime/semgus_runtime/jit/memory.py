"""Python and native code share this memory: single words, arrays, and records with named fields.

Using it does not load LLVM.
"""

from __future__ import annotations

import ctypes
import mmap
import sys
from collections.abc import Iterable
from typing import Any, Generic, TypeVar, cast, dataclass_transform

Register = ctypes.c_int64
Words = Any
"""This is a ctypes array of 64-bit words."""
_Layout = TypeVar("_Layout")

WORD_BITS, WORD_BYTES = 64, 8
LEAST_WORD = -(1 << WORD_BITS - 1)
_FEWEST_MAPPED = 1 << 12
"""Smaller arrays are not worth a system call."""
_NORESERVE = 0x4000 if sys.platform == "linux" else 0
"""Python 3.11 has no name for this flag. Without it, Linux counts unwritten pages when it decides to allow a fork."""
_OPEN_ENDED = Register * (1 << 24)
"""An array at the end of a record has this type. It is only a view, and is longer than any record."""

MEMORY: Words = (Register * 0).from_address(0)
"""A routine that is handed its arrays finds them here, at their address over 8. Only native code may subscript it."""


def words(content: int | Iterable[int]) -> Words:
    """Make an array of these numbers, or of that many zeros, which take no memory until they are written."""
    if not isinstance(content, int):
        numbers = list(content)
        return (Register * len(numbers))(*numbers)
    if content < _FEWEST_MAPPED:
        return (Register * content)()
    pages = mmap.mmap(-1, WORD_BYTES * content, mmap.MAP_PRIVATE | _NORESERVE)
    array: Words = (Register * content).from_buffer(pages)
    array.pages = pages
    return array


def give_back(array: Words) -> None:
    """Return a large array's pages to the system. What it held is undefined from then on."""
    if hasattr(array, "pages"):
        array.pages.madvise(mmap.MADV_DONTNEED)


def prefetch(index: int) -> int:
    """In a `@native` method, this hints that `MEMORY[index]` will soon be read."""
    return 0


@dataclass_transform()
def layout(declared: type[_Layout]) -> type[_Layout]:
    """Turn a class of annotations into a record of words, whose fields Python and `@native` code read by name.

    Each field is a word, and starts at its default or 0. The last may be annotated `Words`: it is then an array that
    runs on past the others, and the layout is only for a `RecordArray`.
    """
    annotations = declared.__annotations__
    fields = [(name, _OPEN_ENDED if kind in ("Words", Words) else Register) for name, kind in annotations.items()]
    defaults = {name: default for name, default in vars(declared).items() if name in annotations}

    def initialise(record: ctypes.Structure, /, *values: int, **named: int) -> None:
        given = dict(zip(annotations, values, strict=False))
        ctypes.Structure.__init__(record, **defaults | given | named)

    namespace = {"_fields_": fields, "__init__": initialise, "__doc__": declared.__doc__, "__slots__": ()}
    return cast("type[_Layout]", type(declared.__name__, (ctypes.Structure,), namespace))


def offset_of(record_layout: type, field: str) -> int:
    """Count the words of a record that come before this field."""
    return int(getattr(record_layout, field).offset) // WORD_BYTES


def size_in_words(record_layout: type) -> int:
    """Count the words of a record, without the array at its end."""
    return sum(kind is Register for _, kind in cast("Any", record_layout)._fields_)


def overwrite(record: _Layout, source: _Layout) -> None:
    """Copy every field into `record`, whose address native code may hold."""
    ctypes.pointer(cast("Any", record))[0] = source


class RecordArray(Generic[_Layout]):
    """An array of words is seen as records: `records[offset].field` is a field of the one that starts at that word."""

    def __init__(self, record_layout: type[_Layout], memory: Words) -> None:
        self.layout, self.words = record_layout, memory
        self._start, self._length = ctypes.addressof(memory), len(memory)
        self._view = cast("Any", record_layout).from_address

    def __getitem__(self, offset: int) -> _Layout:
        if not 0 <= offset < self._length:
            raise IndexError(offset)
        record: _Layout = self._view(self._start + WORD_BYTES * offset)
        return record
