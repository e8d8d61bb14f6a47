"""How a behaviour lies in memory.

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

Rows = NDArray[np.uint8]
Indices = NDArray[np.int64]
Flags = NDArray[np.bool_]
Selection = slice | Indices


def stored_bits(sort: Sort) -> int:
    """The size of one lane of a column."""
    return 1 if sort.kind == "Bool" else max(8, min(64, 1 << (bits_of(sort) - 1).bit_length()))


def _dtype(sort: Sort) -> np.dtype[np.generic]:
    return np.dtype(np.int64 if stored_bits(sort) == 64 else f"u{max(1, stored_bits(sort) // 8)}")


@record
class Chunk:
    sorts: tuple[Sort, ...]
    lanes: int

    @cached_property
    def offsets(self) -> list[int]:
        """Where each column starts, and the last one ends, in bytes."""
        return list(accumulate((max(1, stored_bits(sort) * self.lanes // 8) for sort in self.sorts), initial=0))

    @property
    def size(self) -> int:
        return self.offsets[-1]

    def row_size(self, chunks: int) -> int:
        return max(8, -(-self.size * chunks // 8) * 8)

    def first_bit(self, column: int, lane: int) -> int:
        """Where a value starts in its row, which is little-endian."""
        chunk, at = divmod(lane, self.lanes)
        return 8 * (chunk * self.size + self.offsets[column]) + at * stored_bits(self.sorts[column])

    def pack(self, behaviour: Sequence[Sequence[int]], chunks: int) -> Rows:
        """One row, from words of the store."""
        row = np.zeros(self.row_size(chunks), np.uint8)
        body = row[: chunks * self.size].reshape(chunks, self.size)
        for sort, start, values in zip(self.sorts, self.offsets, behaviour, strict=False):
            column = np.array(list(islice(cycle(values), chunks * self.lanes)), _dtype(sort)).reshape(chunks, -1)
            packed = np.packbits(column, axis=1, bitorder="little") if sort.kind == "Bool" else column.view(np.uint8)
            body[:, start : start + packed.shape[1]] = packed
        return row

    def values(self, rows: Rows, column: int, lane: int, selection: Selection) -> NDArray[np.generic]:
        """The word of a column in a lane, for each of the selected rows."""
        sort = self.sorts[column]
        offset, bit = divmod(self.first_bit(column, lane), 8)
        found = np.ndarray((len(rows),), _dtype(sort), rows, offset, rows.strides[:1])[selection]
        return (found & 1 << bit).astype(bool) if sort.kind == "Bool" else found
