"""The behaviours of a bank, each once, as rows that native code builds, hashes and compares."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from semgus2chc.ir.build import equals
from semgus2chc.ir.expr import Expr, Lit, postorder
from semgus2chc.ir.literals import literal
from semgus2chc.ir.sorts import BOOL, INT, Sort
from semgus2chc.ir.values import NoValue, Value
from semgus_runtime.engines.bottom_up import hashing, kernels
from semgus_runtime.engines.bottom_up.demands import Equality
from semgus_runtime.engines.bottom_up.rows import Chunk, Flags, Indices, Rows, Selection, stored_bits
from semgus_runtime.engines.bottom_up.space import Operation, Pool, Space, entry, fixed_parts
from semgus_runtime.jit.expressions import on_words
from semgus_runtime.jit.lanes import WIDEST_COMPUTED
from semgus_runtime.jit.store import BIG, Store, fits_word

_BATCH_BYTES = 1 << 19
"""A batch should still be in the cache when it is hashed."""
_LARGEST_BATCH = 1 << 13
"""Enough to hide the cost of a call from Python. A place in a batch has 16 bits."""
_VECTOR = 4
"""The 64-bit numbers in a common vector register."""
_HANDLE_COST = 4
"""About how much longer a candidate takes where it needs the store."""
_MOST_LOAD, _SMALL_TABLE = 0.7, 16
"""A probe costs less than a fresh page. A table grows fourfold while the memory would hold so many of it."""
_MOST_ROWS = 1 << 31
"""A slot of the hash table has half a word for a row."""


@lru_cache(maxsize=256)
def _precomputed(outputs: tuple[Expr, ...]) -> tuple[Expr, ...]:
    """The parts that the reference semantics computes beforehand. Only a literal that is no handle is compiled in."""
    return tuple(own for own in fixed_parts(outputs) if not (isinstance(own, Lit) and _is_plain(own)))


def _is_plain(literal: Lit) -> bool:
    return abs(literal.value) < BIG if literal.sort == INT else fits_word(literal.sort, WIDEST_COMPUTED)


def _lanes(space: Space, pools: Sequence[Pool], store: Store) -> int:
    """How many are computed at once: a word of Bools, a vector of numbers, or one where the store is needed."""
    stored = [pool.stored(own) for pool in pools for own in pool.operations if own.children]
    columns = {column.sort for pool in pools for column in pool.columns}
    fixed = {part for outputs in stored for part in _precomputed(outputs)}
    nodes = [node for node in postorder((own for outputs in stored for own in outputs), fixed) if node.args]
    if store.big or not all(map(fits_word, columns | {own.sort for own in fixed})) or not all(map(on_words, nodes)):
        return 1
    return next((size for size in (16, 32) if len(space.lanes) <= size), 64) if columns <= {BOOL} else _VECTOR


@lru_cache(maxsize=1024)
def _tests(chunk: Chunk, equalities: tuple[Equality, ...]) -> list[tuple[int, np.uint64, np.uint64]]:
    """Equalities on words as words of a row, each with a mask and the bits that it must leave, most telling first."""
    masks, values = 0, 0
    for column, lane, word, care in equalities:
        start = chunk.first_bit(column, lane)
        mask = ((1 << stored_bits(chunk.sorts[column])) - 1 if care is None else care) << start
        if word is None or ((value := word << start & mask) ^ values) & mask & masks:
            return [(0, np.uint64(0), np.uint64(1))]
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
    """The rows of one pool, and their hash table."""

    def __init__(self, chunk: Chunk, chunks: int) -> None:
        self.chunk, self.size, self.count, self.kept = chunk, chunk.row_size(chunks), 0, 0
        self.rows: Rows = np.empty((0, self.size), np.uint8)
        self.table = np.zeros(1 << 10, np.uint64)
        self.address = 0

    @property
    def used(self) -> int:
        """In bytes, with the serial that the bank keeps for each row."""
        return self.count * (self.size + 2) + self.table.nbytes


class Index(NamedTuple):
    """Behaviours that can be looked up, and the row of a pool that each stands for."""

    arena: _Arena
    rows: Sequence[int]


class Tables:
    """The rows of a pool are numbered as they arrive. `batch` candidates take a few milliseconds.

    It is `lossless` while every candidate had a behaviour that could be computed. Once it is `full`, every candidate
    gets a row, but only until the next `forget`.
    """

    def __init__(self, space: Space, pools: Sequence[int], store: Store, memory: int) -> None:
        self._space, self.store, self.memory = space, store, memory
        sorts = {pool: tuple(column.sort for column in space.pools[pool].columns) for pool in pools}
        self._canonical = {pool: list(map(store.is_canonical, own)) for pool, own in sorts.items()}
        self._lanes = _lanes(space, [space.pools[pool] for pool in pools], store)
        self._chunks = -(-len(space.lanes) // self._lanes)
        self._arenas = {pool: _Arena(Chunk(own, self._lanes), self._chunks) for pool, own in sorts.items()}
        widest = max((arena.size for arena in self._arenas.values()), default=1)
        self.batch = max(16, min(_LARGEST_BATCH, _BATCH_BYTES // widest) // (_HANDLE_COST if self._lanes == 1 else 1))
        self.lossless, self.full = True, False
        self._serials = np.zeros(self.batch, np.int64)
        self._hashes = np.zeros(self.batch + hashing.LOOKAHEAD, np.int64)
        self._buffers = (self._serials.ctypes.data // 8, self._hashes.ctypes.data // 8)
        self._kernels: dict[Operation, _Kernel | None] = {}
        self._looker, self._mover = hashing.compiled()
        self._words: dict[tuple[Sort, Value], int | None] = {}
        self._used = sum(arena.used for arena in self._arenas.values())
        """By all pools. It is kept up to date, since a deep grammar has many of them."""

    def count(self, pool: int) -> int:
        return self._arenas[pool].count if pool in self._arenas else 0

    def kept(self, pool: int) -> int:
        return self._arenas[pool].kept

    def forget(self) -> None:
        self.store.compiled(self.store.release)()
        for arena in self._arenas.values():
            arena.count = arena.kept
        self._used = sum(arena.used for arena in self._arenas.values())

    def combine(self, pool: int, operation: Operation, ranges: Sequence[range], serials: range) -> NDArray[np.uint16]:
        """Add the behaviours of these `choice`s of children, and give the places of the new ones in `serials`."""
        arena, outputs = self._arenas[pool], self._space.pools[pool].stored
        used = arena.used
        if not operation.children:
            self._reserve(arena, 1)
            row, self._serials[0] = self._packed(self._space, outputs(operation)), 0
            arena.rows[arena.count], written = 0 if row is None else row, int(row is not None)
        else:
            if operation not in self._kernels:
                self._kernels[operation] = self._compile(self._space, outputs(operation), operation.children)
            written = self._write(arena, self._kernels[operation], ranges, serials)
        self.lossless &= written == len(serials)
        new = self._admit(arena, written)
        self._used += arena.used - used
        return (self._serials[:new] - serials.start).astype(np.uint16)

    def whole(self, pool: int) -> Index:
        return Index(self._arenas[pool], range(self.count(pool)))

    def index(self, space: Space, outputs: tuple[Expr, ...], pool: int, count: int) -> Index:
        """Of the first rows of a pool, by `outputs` of them."""
        arena, rows = _Arena(self._arenas[pool].chunk, self._chunks), []
        for written in self._mapped(arena, space, outputs, pool, count):
            new = 0 if self.full else self._look_up(arena, written, adding=True)
            arena.count += new
            rows += self._serials[:new].tolist()
        return Index(arena, rows)

    def pairs(
        self, space: Space, outputs: tuple[Expr, ...], pool: int, count: int, index: Index
    ) -> Iterator[tuple[int, int] | None]:
        """Those of the first rows of a pool whose `outputs` are in the index, with the row there. None is a pause."""
        for written in self._mapped(index.arena, space, outputs, pool, count):
            found = self._look_up(index.arena, written, adding=False)
            yield (int(self._serials[0]), index.rows[int(self._serials[1])]) if found else None

    def _mapped(self, arena: _Arena, space: Space, outputs: tuple[Expr, ...], pool: int, count: int) -> Iterator[int]:
        kernel, rows = self._compile(space, outputs, (pool,)), range(min(count, self.count(pool)))
        return (self._write(arena, kernel, [rows], rows[at : at + self.batch]) for at in rows[:: self.batch])

    def values(self, pool: int, column: int, lane: int, rows: Selection) -> list[Value]:
        arena = self._arenas[pool]
        words, sort = arena.chunk.values(arena.rows, column, lane, rows).tolist(), arena.chunk.sorts[column]
        if sort == BOOL or (sort == INT and not self.store.big):
            return list(words)
        return list(map({word: self.store.value(word, sort) for word in set(words)}.__getitem__, words))

    def among(self, pool: int, lane: int, values: Iterable[Value], rows: Selection) -> Flags:
        """Whether the last column has one of these values."""
        arena = self._arenas[pool]
        words = [word for own in values if (word := self._word(own, arena.chunk.sorts[-1])) is not None]
        return np.isin(arena.chunk.values(arena.rows, len(arena.chunk.sorts) - 1, lane, rows), words)

    def _word(self, value: Value, sort: Sort) -> int | None:
        if (sort, value) not in self._words:
            self._words[sort, value] = None
            with suppress(NoValue):
                self._words[sort, value] = self.store.word(value, sort)
        return self._words[sort, value]

    def _tests(self, chunk: Chunk, equalities: tuple[Equality, ...]) -> list[tuple[int, np.uint64, np.uint64]]:
        if self._lanes == 1 or INT in chunk.sorts:
            equalities = tuple(own._replace(value=self._word(own.value, chunk.sorts[own.column])) for own in equalities)
        return _tests(chunk, equalities)

    def by_word(self, pool: int, equality: Equality) -> bool:
        """Whether `meeting` and `sift` can test it. Otherwise a value has several words, and `condition` must do."""
        return self._canonical[pool][equality.column]

    def condition(self, pool: int, equality: Equality) -> Expr:
        sort = self._arenas[pool].chunk.sorts[equality.column]
        return equals(entry(equality.column, equality.lane, sort), literal(equality.value, sort, self.store.datatypes))

    def meeting(self, pool: int, equality: Equality, rows: Selection) -> Flags:
        arena = self._arenas[pool]
        words = arena.rows.view(np.uint64)
        flags = [words[rows, at] & mask == bits for at, mask, bits in self._tests(arena.chunk, (equality,))]
        return np.asarray(np.logical_and.reduce(flags))

    def sift(self, pool: int, equalities: tuple[Equality, ...], rows: range) -> Indices:
        arena, left = self._arenas[pool], np.arange(rows.start, rows.stop)
        words = arena.rows.view(np.uint64)
        for at, mask, bits in self._tests(arena.chunk, equalities):
            if len(left):
                left = left[words[slice(rows.start, rows.stop) if len(left) == len(rows) else left, at] & mask == bits]
        return left

    def _packed(self, space: Space, roots: tuple[Expr, ...]) -> Rows | None:
        try:
            behaviour = space.fixed_behaviour(roots)
        except NoValue:
            return None
        words = [[self._word(own, root.sort) for own in values] for root, values in zip(roots, behaviour, strict=True)]
        if any(None in own for own in words):
            return None
        return Chunk(tuple(root.sort for root in roots), self._lanes).pack(cast(list[list[int]], words), self._chunks)

    def _compile(self, space: Space, outputs: tuple[Expr, ...], children: tuple[int, ...]) -> _Kernel | None:
        if (row := self._packed(space, fixed := _precomputed(outputs))) is None:
            return None
        arenas = [self._arenas[child] for child in children]
        chunks = tuple(own.chunk for own in arenas)
        return _Kernel(kernels.combiner(outputs, fixed, chunks, self._lanes, self.store), row, arenas)

    def _write(self, arena: _Arena, kernel: _Kernel | None, ranges: Sequence[range], serials: range) -> int:
        """Put a batch after the arena's rows, and say how many of its candidates did not escape."""
        if kernel is None:
            return 0
        self._reserve(arena, len(serials))
        arguments = [arena.address + arena.count * arena.size, arena.size, 8 * self._buffers[0], serials.start]
        arguments += [len(serials), self._chunks, kernel.fixed.ctypes.data]
        for child, rows in zip(kernel.children, ranges, strict=True):
            arguments += [child.address + rows.start * child.size, len(rows), child.size]
        return kernel.combine(*arguments)

    def _look_up(self, arena: _Arena, count: int, *, adding: bool) -> int:
        table = (arena.table.ctypes.data // 8, len(arena.table) - 1)
        return self._looker(arena.address // 8, arena.size // 8, arena.count, count, *self._buffers, *table, adding)

    def _admit(self, arena: _Arena, count: int) -> int:
        new = count if self.full else self._look_up(arena, count, adding=True)
        arena.count += new
        if not self.full:
            arena.kept, self.store.kept.value = arena.count, self.store.top.value
        return new

    def _reserve(self, arena: _Arena, more: int) -> None:
        """Make room for a batch. Pages that are not yet written take no memory."""
        needed, slots = arena.count + more, len(arena.table)
        while needed > _MOST_LOAD * slots:
            slots *= 4 if 8 * slots * _SMALL_TABLE < self.memory else 2
        used = self.store.used + self._used + 8 * slots * (slots > len(arena.table))
        self.full |= needed > _MOST_ROWS or used > self.memory
        if needed > len(arena.rows):
            # The last step is a long one, so that the copy is never a large part of the memory.
            small = 64 * needed * arena.size < self.memory
            rows = np.empty((4 * needed if small else needed + self.memory // arena.size, arena.size), np.uint8)
            rows[: arena.count] = arena.rows[: arena.count]
            arena.rows, arena.address = rows, rows.ctypes.data
        if slots > len(arena.table) and not self.full:
            old, arena.table = arena.table, np.zeros(slots, np.uint64)
            self._mover(old.ctypes.data // 8, len(old), arena.table.ctypes.data // 8, slots - 1)
