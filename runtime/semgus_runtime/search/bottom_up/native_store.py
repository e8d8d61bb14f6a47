"""The store for Bool, Int and bit-vectors, whose rows are built, hashed and compared by native code."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from semgus2chc.ir.expr import Expr, Lit
from semgus2chc.ir.values import NoValue, Value
from semgus_runtime.check.proofs.space.behaviours import Behaviour, fixed_behaviour, fixed_parts
from semgus_runtime.check.proofs.space.cells import Space, Way
from semgus_runtime.check.proofs.space.examples import Layout
from semgus_runtime.search.bottom_up import kernels
from semgus_runtime.search.bottom_up.goals import Pin
from semgus_runtime.search.bottom_up.rows import Chunk, Rows, Selection
from semgus_runtime.search.bottom_up.stores import Flags, Indices
from semgus_runtime.semantics.native import hashing
from semgus_runtime.semantics.native.expressions import has_native_code
from semgus_runtime.semantics.native.lanes import LEAST_INT, bits_of
from semgus_runtime.semantics.native.sorts import fits_word

_BATCH_BYTES = 1 << 19
"""A batch should still be in the cache when it is hashed."""
_LARGEST_BATCH = 1 << 13
_MOST_ROWS = 1 << 31


@lru_cache(maxsize=256)
def _precomputed(outputs: tuple[Expr, ...]) -> tuple[Expr, ...]:
    """The parts that the reference semantics computes beforehand, so they may be of any theory."""
    return tuple(part for part in fixed_parts(outputs) if not isinstance(part, Lit))


def is_native(space: Space, cells: Sequence[int]) -> bool:
    for cell in (space.cells[at] for at in cells):
        if not all(fits_word(column.sort) for column in cell.columns):
            return False
        for outputs in (cell.stored(way) for way in cell.ways if way.children):
            fixed = _precomputed(outputs)
            if not (all(fits_word(part.sort) for part in fixed) and has_native_code(outputs, set(fixed))):
                return False
    return True


@lru_cache(maxsize=1024)
def _tests(chunk: Chunk, pins: tuple[Pin, ...]) -> list[tuple[int, np.uint64, np.uint64]]:
    """Pins as words of a row, each with a mask and the bits that it must leave. The most telling come first."""
    masks, values, never = 0, 0, [(0, np.uint64(0), np.uint64(1))]
    for pin in pins:
        sort, start = chunk.sorts[pin.column], chunk.first_bit(pin.column, pin.lane)
        mask = ((1 << bits_of(sort)) - 1 if pin.care is None else pin.care) << start
        value = (pin.value << start) & mask
        if (value ^ values) & mask & masks or (sort.kind == "Int" and not LEAST_INT <= pin.value <= ~LEAST_INT):
            return never
        masks, values = masks | mask, values | value
    size = -(-masks.bit_length() // 64) * 8
    mask_words, value_words = (np.frombuffer(own.to_bytes(size, "little"), np.uint64) for own in (masks, values))
    places = sorted(np.flatnonzero(mask_words).tolist(), key=lambda at: (-int(mask_words[at]).bit_count(), -at))
    return [(at, mask_words[at], value_words[at]) for at in places]


class _Kernel(NamedTuple):
    combine: Callable[..., int]
    fixed: Rows
    children: list[_Arena]


class _Arena:
    """The rows of one cell, and their hash table."""

    def __init__(self, chunk: Chunk, chunks: int) -> None:
        self.chunk, self.size, self.count, self.kept = chunk, chunk.row_size(chunks), 0, 0
        self.rows: Rows = np.empty((0, self.size), np.uint8)
        self.table = np.zeros(1 << 10, np.uint64)
        self.address = 0

    @property
    def used(self) -> int:
        """In bytes, with the serial that the bank keeps for each row."""
        return self.count * (self.size + 8) + self.table.nbytes


class NativeStore:
    def __init__(self, layout: Layout, cells: Sequence[int], memory: int) -> None:
        self._layout, self._memory = layout, memory
        sorts = {cell: tuple(column.sort for column in layout.space.cells[cell].columns) for cell in cells}
        boolean = all(sort.kind == "Bool" for own in sorts.values() for sort in own)
        self._lanes = next((size for size in (16, 32) if len(layout.lanes) <= size), 64) if boolean else 4
        self._chunks = -(-len(layout.lanes) // self._lanes)
        self._arenas = {cell: _Arena(Chunk(own, self._lanes), self._chunks) for cell, own in sorts.items()}
        widest = max((arena.size for arena in self._arenas.values()), default=1)
        self.batch = max(16, min(_LARGEST_BATCH, _BATCH_BYTES // widest))
        self.lossless, self.full = True, False
        self._serials = np.zeros(self.batch, np.int64)
        self._hashes = np.zeros(self.batch + hashing.LOOKAHEAD, np.int64)
        self._buffers = (self._serials.ctypes.data, self._hashes.ctypes.data)
        self._kernels: dict[Way, _Kernel | None] = {}
        self._looker = hashing.looker()

    def count(self, cell: int) -> int:
        return self._arenas[cell].count if cell in self._arenas else 0

    def kept(self, cell: int) -> int:
        return self._arenas[cell].kept

    def forget(self) -> None:
        for arena in self._arenas.values():
            arena.count = arena.kept

    def add(self, cell: int, behaviour: Behaviour) -> bool:
        arena = self._arenas[cell]
        self._reserve(arena, 1)
        try:
            arena.rows[arena.count] = arena.chunk.pack(behaviour, self._chunks)
        except OverflowError:
            self.lossless = False
            return False
        return bool(self._admit(arena, 1))

    def combine(self, cell: int, way: Way, ranges: Sequence[range], serials: range) -> Indices:
        if way not in self._kernels:
            self._kernels[way] = self._compile(self._layout, self._layout.space.cells[cell].stored(way), way.children)
        written = self._write(self._arenas[cell], self._kernels[way], ranges, serials)
        self.lossless &= written == len(serials)
        return self._serials[: self._admit(self._arenas[cell], written)].copy()

    def pairs(self, layout: Layout, output: Expr, source: int, cell: int) -> Iterator[tuple[int, int] | None]:
        arena, kernel, rows = self._arenas[cell], self._compile(layout, (output,), (source,)), range(self.count(source))
        for start in rows[:: self.batch]:
            written = self._write(arena, kernel, [rows], rows[start : start + self.batch])
            found = self._look_up(arena, written, adding=False)
            yield (int(self._serials[0]), int(self._serials[1])) if found else None

    def values(self, cell: int, column: int, lane: int, rows: Selection) -> list[Value]:
        arena = self._arenas[cell]
        return list(arena.chunk.values(arena.rows, column, lane, rows).tolist())

    def meeting(self, cell: int, pin: Pin, rows: Selection) -> Flags:
        arena = self._arenas[cell]
        words = arena.rows.view(np.uint64)
        flags = [words[rows, at] & mask == bits for at, mask, bits in _tests(arena.chunk, (pin,))]
        return np.asarray(np.logical_and.reduce(flags))

    def sift(self, cell: int, pins: tuple[Pin, ...], rows: range) -> Indices:
        arena, left = self._arenas[cell], np.arange(rows.start, rows.stop)
        words = arena.rows.view(np.uint64)
        for at, mask, bits in _tests(arena.chunk, pins):
            if len(left):
                left = left[words[slice(rows.start, rows.stop) if len(left) == len(rows) else left, at] & mask == bits]
        return left

    def _compile(self, layout: Layout, outputs: tuple[Expr, ...], children: tuple[int, ...]) -> _Kernel | None:
        fixed = _precomputed(outputs)
        chunk = Chunk(tuple(part.sort for part in fixed), self._lanes)
        try:
            row = chunk.pack(fixed_behaviour(layout, fixed), self._chunks)
        except (NoValue, OverflowError):
            return None
        arenas = [self._arenas[child] for child in children]
        return _Kernel(kernels.combiner(outputs, fixed, tuple(own.chunk for own in arenas), self._lanes), row, arenas)

    def _write(self, arena: _Arena, kernel: _Kernel | None, ranges: Sequence[range], serials: range) -> int:
        """Put a batch after the arena's rows, and say how many of its candidates did not escape."""
        if kernel is None:
            return 0
        self._reserve(arena, len(serials))
        arguments = [arena.address + arena.count * arena.size, arena.size, self._buffers[0], serials.start]
        arguments += [len(serials), self._chunks, kernel.fixed.ctypes.data]
        for child, rows in zip(kernel.children, ranges, strict=True):
            arguments += [child.address + rows.start * child.size, len(rows), child.size]
        return kernel.combine(*arguments)

    def _look_up(self, arena: _Arena, count: int, *, adding: bool) -> int:
        table = (arena.table.ctypes.data, len(arena.table) - 1)
        return self._looker(arena.address, arena.size // 8, arena.count, count, *self._buffers, *table, adding)

    def _admit(self, arena: _Arena, count: int) -> int:
        new = count if self.full else self._look_up(arena, count, adding=True)
        arena.count += new
        arena.kept = arena.kept if self.full else arena.count
        return new

    def _reserve(self, arena: _Arena, more: int) -> None:
        """Make room for a batch. Pages that are not yet written take no memory."""
        needed, slots = arena.count + more, len(arena.table)
        while 2 * needed > slots:
            slots *= 4 if slots < 1 << 22 else 2
        used = sum(own.used for own in self._arenas.values()) + 8 * slots * (slots > len(arena.table))
        self.full |= needed > _MOST_ROWS or used > self._memory
        if needed > len(arena.rows):
            # The last step is a long one, so that the copy is never a large part of the memory.
            small = 64 * needed * arena.size < self._memory
            rows = np.empty((4 * needed if small else needed + self._memory // arena.size, arena.size), np.uint8)
            rows[: arena.count] = arena.rows[: arena.count]
            arena.rows, arena.address = rows, rows.ctypes.data
        if slots > len(arena.table) and not self.full:
            old, arena.table = arena.table, np.zeros(slots, np.uint64)
            hashing.mover()(old.ctypes.data, len(old), arena.table.ctypes.data, slots - 1)
