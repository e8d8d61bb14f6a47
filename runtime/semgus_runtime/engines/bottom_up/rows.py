"""This module says how a behaviour lies in memory.

A row is a series of chunks, one for every few lanes, padded with zeros to whole words. A chunk holds each column in
turn: a vector of words or narrower numbers, or for a Bool one bit a lane in whole bytes. Spare lanes repeat others.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from itertools import accumulate, cycle, islice

import numpy as np
from numpy.typing import NDArray

from semgus2chc.ir.sorts import Sort
from semgus2chc.record import record
from semgus_runtime.jit.lanes import bits_of
from semgus_runtime.jit.memory import WORD_BITS, WORD_BYTES

Rows = NDArray[np.uint8]
Indices = NDArray[np.int64]
Flags = NDArray[np.bool_]
Selection = slice | Indices

BYTE_BITS = 8


def ceiling_quotient(dividend: int, divisor: int) -> int:
    return -(-dividend // divisor)


def stored_bits(sort: Sort) -> int:
    """One lane of a column takes so many bits: one for a Bool, and else those of a machine integer."""
    if sort.kind == "Bool":
        return 1
    power_of_two = 1 << (bits_of(sort) - 1).bit_length()
    return max(BYTE_BITS, min(WORD_BITS, power_of_two))


def _dtype(sort: Sort) -> np.dtype[np.generic]:
    bits = stored_bits(sort)
    return np.dtype(np.int64 if bits == WORD_BITS else f"u{ceiling_quotient(bits, BYTE_BITS)}")


@record
class Chunk:
    """This is the layout of a chunk that has columns of these sorts, for so many lanes."""

    sorts: tuple[Sort, ...]
    lanes: int

    @cached_property
    def offsets(self) -> list[int]:
        """Each column starts at one of these bytes, and the last one ends at the last."""
        sizes = (max(1, stored_bits(sort) * self.lanes // BYTE_BITS) for sort in self.sorts)
        return list(accumulate(sizes, initial=0))

    @property
    def size(self) -> int:
        return self.offsets[-1]

    def row_size(self, chunks: int) -> int:
        return WORD_BYTES * max(1, ceiling_quotient(self.size * chunks, WORD_BYTES))

    def first_bit(self, column: int, lane: int) -> int:
        """A value starts at this bit of its row, which is little-endian."""
        chunk, lane_in_chunk = divmod(lane, self.lanes)
        return BYTE_BITS * (chunk * self.size + self.offsets[column]) + lane_in_chunk * stored_bits(self.sorts[column])

    def pack(self, behaviour: Sequence[Sequence[int]], chunks: int) -> Rows:
        """This makes one row from words of the store."""
        row = np.zeros(self.row_size(chunks), np.uint8)
        body = row[: chunks * self.size].reshape(chunks, self.size)
        for sort, start, values in zip(self.sorts, self.offsets, behaviour, strict=False):
            column = np.array(list(islice(cycle(values), chunks * self.lanes)), _dtype(sort)).reshape(chunks, -1)
            packed = np.packbits(column, axis=1, bitorder="little") if sort.kind == "Bool" else column.view(np.uint8)
            body[:, start : start + packed.shape[1]] = packed
        return row

    def values(self, rows: Rows, column: int, lane: int, selection: Selection) -> NDArray[np.generic]:
        """This gives the word of a column in a lane, for each of the selected rows."""
        sort = self.sorts[column]
        offset, bit = divmod(self.first_bit(column, lane), BYTE_BITS)
        words = np.ndarray((len(rows),), _dtype(sort), rows, offset, rows.strides[:1])[selection]
        return (words & 1 << bit).astype(bool) if sort.kind == "Bool" else words
