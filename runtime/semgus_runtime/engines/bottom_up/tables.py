"""The tables hold each behaviour of a bank once, as a row that native code builds, hashes and compares."""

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
from semgus_runtime.engines.bottom_up.rows import Chunk, Flags, Indices, Rows, Selection, ceiling_quotient, stored_bits
from semgus_runtime.engines.bottom_up.space import Operation, Pool, Space, entry, fixed_parts
from semgus_runtime.jit.expressions import on_words
from semgus_runtime.jit.heap import HALF, LOW
from semgus_runtime.jit.lanes import WIDEST_COMPUTED
from semgus_runtime.jit.memory import WORD_BITS, WORD_BYTES
from semgus_runtime.jit.store import BIG, Store, fits_word

_BATCH_BYTES = 1 << 19
"""A batch should still be in the cache when it is hashed."""
_SMALLEST_BATCH, _LARGEST_BATCH = 16, 1 << 13
"""The largest hides the cost of a call from Python. The smallest spreads that cost a little, however wide rows are."""
_Place = np.uint16
"""A place in a batch is kept for each row, so it has a small type."""
_PLACE_BYTES = np.dtype(_Place).itemsize
_VECTOR = 4
"""So many 64-bit numbers fit in a common vector register."""
_MASK_SIZES = (16, 32, 64)
"""Bools are computed in the first of these machine integers that has a bit for each lane, or else in the last."""
_HANDLE_COST = 4
"""A candidate that needs the store takes about so many times as long."""
_FIRST_SLOTS = 1 << 10
"""A hash table starts small, since a deep grammar has many pools."""
_FAST_LOAD, _MOST_LOAD = 0.5, 0.7
"""A hash table grows at the first load, past which probes get long. Once half the memory is used, rows need the room
more, and it grows at the second."""
_FAST_GROWTH = 4
"""Small arrays grow by this factor, so that they are seldom moved."""
_SMALL_TABLE, _SMALL_ROWS = 16, 64
"""A hash table, or an array of rows, is small while the memory would hold so many of it."""
_MOST_ROWS = 1 << 31
"""A slot of the hash table has half a word for a row."""
_CACHED_OPERATIONS, _CACHED_GOALS = 256, 1024
"""The caches hold about what one search goes back to."""


@lru_cache(maxsize=_CACHED_OPERATIONS)
def _precomputed(outputs: tuple[Expr, ...]) -> tuple[Expr, ...]:
    """The reference semantics computes these parts beforehand. Only a literal that is no handle is compiled in."""
    return tuple(part for part in fixed_parts(outputs) if not (isinstance(part, Lit) and _is_plain(part)))


def _is_plain(literal: Lit) -> bool:
    return abs(literal.value) < BIG if literal.sort == INT else fits_word(literal.sort, WIDEST_COMPUTED)


def _lanes_at_once(space: Space, pools: Sequence[Pool], store: Store) -> int:
    """A kernel computes a word of Bools, a vector of numbers, or one value where the store is needed."""
    stored = [pool.stored(operation) for pool in pools for operation in pool.operations if operation.children]
    column_sorts = {column.sort for pool in pools for column in pool.columns}
    fixed = {part for outputs in stored for part in _precomputed(outputs)}
    sorts = column_sorts | {part.sort for part in fixed}
    computed = [node for node in postorder((output for outputs in stored for output in outputs), fixed) if node.args]
    if store.big or not all(map(fits_word, sorts)) or not all(map(on_words, computed)):
        return 1
    if column_sorts <= {BOOL}:
        return next((size for size in _MASK_SIZES if len(space.lanes) <= size), _MASK_SIZES[-1])
    return _VECTOR


class _WordTest(NamedTuple):
    """A row passes if `mask` leaves `bits` of its word at `place`."""

    place: int
    mask: np.uint64
    bits: np.uint64


_NEVER = _WordTest(0, np.uint64(0), np.uint64(1))


@lru_cache(maxsize=_CACHED_GOALS)
def _word_tests(chunk: Chunk, equalities: tuple[Equality, ...]) -> list[_WordTest]:
    """The values of the equalities are words of the store, or None if they have none. Telling tests come first."""
    row_mask, row_bits = 0, 0
    for column, lane, word, care in equalities:
        if word is None:
            return [_NEVER]
        start = chunk.first_bit(column, lane)
        mask = ((1 << stored_bits(chunk.sorts[column])) - 1 if care is None else care) << start
        bits = word << start & mask
        if (bits ^ row_bits) & mask & row_mask:
            return [_NEVER]
        row_mask, row_bits = row_mask | mask, row_bits | bits
    size = ceiling_quotient(row_mask.bit_length(), WORD_BITS) * WORD_BYTES
    masks, values = (np.frombuffer(number.to_bytes(size, "little"), np.uint64) for number in (row_mask, row_bits))
    places = sorted(np.flatnonzero(masks).tolist(), key=lambda at: (-int(masks[at]).bit_count(), -at))
    return [_WordTest(at, masks[at], values[at]) for at in places]


def _in_memory(array: NDArray[np.integer]) -> int:
    """Native code knows an array by this place in `MEMORY`."""
    return array.ctypes.data // WORD_BYTES


class _Kernel(NamedTuple):
    combine: Callable[..., int]
    fixed: Rows
    children: list[_Arena]


class _Arena:
    """An arena has `count` rows of `size` bytes. The first `kept` of them are in its hash table."""

    def __init__(self, chunk: Chunk, chunks: int) -> None:
        self.chunk, self.size = chunk, chunk.row_size(chunks)
        self.count = self.kept = 0
        self.rows: Rows = np.empty((0, self.size), np.uint8)
        self.address = 0
        self.table = np.zeros(_FIRST_SLOTS, np.uint64)
        self.hasher = hashing.hasher_for(self.size // WORD_BYTES)

    @property
    def used(self) -> int:
        """It takes so many bytes, with the place that the bank keeps for each row."""
        return self.count * (self.size + _PLACE_BYTES) + self.table.nbytes

    def grow_rows(self, capacity: int) -> None:
        rows = np.empty((capacity, self.size), np.uint8)
        rows[: self.count] = self.rows[: self.count]
        self.rows, self.address = rows, rows.ctypes.data

    def grow_table(self, slots: int) -> None:
        old, self.table = self.table, np.zeros(slots, np.uint64)
        self.hasher.move(_in_memory(old), len(old), _in_memory(self.table), slots - 1)


class Index(NamedTuple):
    """An index has behaviours that can be looked up, and the row of a pool that each stands for."""

    arena: _Arena
    rows: Sequence[int]


class Tables:
    """The rows of a pool are numbered as they arrive. `batch` candidates take a few milliseconds.

    The tables are `lossless` while every candidate had a behaviour that could be computed. Once they are `full`, every
    candidate gets a row, but only until the next `forget`.
    """

    def __init__(self, space: Space, pools: Sequence[int], store: Store, memory: int) -> None:
        self._space, self.store, self.memory = space, store, memory
        sorts = {pool: tuple(column.sort for column in space.pools[pool].columns) for pool in pools}
        self._canonical = {pool: list(map(store.is_canonical, sorts[pool])) for pool in pools}
        self._lanes = _lanes_at_once(space, [space.pools[pool] for pool in pools], store)
        self._chunks = ceiling_quotient(len(space.lanes), self._lanes)
        self._arenas = {pool: _Arena(Chunk(sorts[pool], self._lanes), self._chunks) for pool in pools}
        widest = max((arena.size for arena in self._arenas.values()), default=1)
        candidate_cost = _HANDLE_COST if self._lanes == 1 else 1
        self.batch = max(_SMALLEST_BATCH, min(_LARGEST_BATCH, _BATCH_BYTES // widest) // candidate_cost)
        self.lossless, self.full = True, False
        self._serials = np.zeros(self.batch, np.int64)
        self._hashes = np.zeros(self.batch + hashing.LOOKAHEAD, np.int64)
        self._serials_place, self._hashes_place = _in_memory(self._serials), _in_memory(self._hashes)
        self._kernels: dict[Operation, _Kernel | None] = {}
        self._words: dict[tuple[Sort, Value], int | None] = {}
        self._used = sum(arena.used for arena in self._arenas.values())
        """All pools take so many bytes. The sum is kept up to date, since a deep grammar has many pools."""

    def count(self, pool: int) -> int:
        return self._arenas[pool].count if pool in self._arenas else 0

    def kept(self, pool: int) -> int:
        """So many rows of the pool outlast the next `forget`."""
        return self._arenas[pool].kept

    def forget(self) -> None:
        """This drops the rows that arrived since the tables became full, and their values."""
        self.store.compiled(self.store.release)()
        for arena in self._arenas.values():
            arena.count = arena.kept
        self._used = sum(arena.used for arena in self._arenas.values())

    def combine(self, pool: int, operation: Operation, ranges: Sequence[range], serials: range) -> NDArray[np.uint16]:
        """This adds the behaviours of these `choice`s of children, and gives the new ones' places in `serials`."""
        arena, outputs_of = self._arenas[pool], self._space.pools[pool].stored
        used_before = arena.used
        if not operation.children:
            written = self._write_leaf(arena, outputs_of(operation))
        else:
            if operation not in self._kernels:
                self._kernels[operation] = self._compile(self._space, outputs_of(operation), operation.children)
            written = self._write(arena, self._kernels[operation], ranges, serials)
        self.lossless &= written == len(serials)
        new = self._admit(arena, written)
        self._used += arena.used - used_before
        return (self._serials[:new] - serials.start).astype(_Place)

    def whole(self, pool: int) -> Index:
        """A pool is an index of itself."""
        return Index(self._arenas[pool], range(self.count(pool)))

    def index(self, space: Space, outputs: tuple[Expr, ...], pool: int, count: int) -> Index:
        """This indexes the first `count` rows of a pool by `outputs`, which read such a row as child 0."""
        arena, rows = _Arena(self._arenas[pool].chunk, self._chunks), []
        for written in self._mapped(arena, space, outputs, pool, count):
            new = 0 if self.full else self._look_up(arena, written, adds=True)
            arena.count += new
            rows += self._serials[:new].tolist()
        return Index(arena, rows)

    def pairs(
        self, space: Space, outputs: tuple[Expr, ...], pool: int, count: int, index: Index
    ) -> Iterator[tuple[int, int] | None]:
        """This looks up the `outputs` of the first `count` rows of a pool, a batch at a time.

        For each batch it yields the first row whose outputs are in the index, with the row there, or else None.
        """
        for written in self._mapped(index.arena, space, outputs, pool, count):
            match = self._look_up(index.arena, written, adds=False)
            yield None if match == hashing.NO_MATCH else (int(self._serials[match >> HALF]), index.rows[match & LOW])

    def uniform(
        self, space: Space, outputs: tuple[Expr, Expr], pool: int, count: int, lanes: Sequence[int]
    ) -> Iterator[tuple[int, Value]]:
        """The `outputs` are a test and a value. This yields those of the first `count` rows of a pool that pass the
        test and give one value in all these lanes, each with that value.
        """
        arena = _Arena(Chunk((BOOL, outputs[1].sort), self._lanes), self._chunks)
        for written in filter(None, self._mapped(arena, space, outputs, pool, count)):
            places = np.arange(written)
            words = arena.chunk.values(arena.rows, 1, lanes[0], places)
            for lane in lanes:
                passes = arena.chunk.values(arena.rows, 0, lane, places).astype(bool)
                places = places[passes & (arena.chunk.values(arena.rows, 1, lane, places) == words[places])]
            rows, kept = self._serials[places].tolist(), words[places].tolist()
            yield from zip(rows, [self.store.value(word, outputs[1].sort) for word in kept], strict=True)

    def _mapped(self, arena: _Arena, space: Space, outputs: tuple[Expr, ...], pool: int, count: int) -> Iterator[int]:
        """Each step writes the `outputs` of a batch of the pool's rows into `arena`, and yields how many it wrote."""
        kernel, rows = self._compile(space, outputs, (pool,)), range(min(count, self.count(pool)))
        return (self._write(arena, kernel, [rows], rows[at : at + self.batch]) for at in rows[:: self.batch])

    def values(self, pool: int, column: int, lane: int, rows: Selection) -> list[Value]:
        arena = self._arenas[pool]
        words, sort = arena.chunk.values(arena.rows, column, lane, rows).tolist(), arena.chunk.sorts[column]
        if sort == BOOL or (sort == INT and not self.store.big):
            return list(words)
        decoded = {word: self.store.value(word, sort) for word in set(words)}
        return list(map(decoded.__getitem__, words))

    def among(self, pool: int, lane: int, values: Iterable[Value], rows: Selection) -> Flags:
        """This tells for each row whether its last column has one of these values."""
        arena = self._arenas[pool]
        words = [word for value in values if (word := self._word(value, arena.chunk.sorts[-1])) is not None]
        return np.isin(arena.chunk.values(arena.rows, len(arena.chunk.sorts) - 1, lane, rows), words)

    def _word(self, value: Value, sort: Sort) -> int | None:
        if (sort, value) not in self._words:
            self._words[sort, value] = None
            with suppress(NoValue):
                self._words[sort, value] = self.store.word(value, sort)
        return self._words[sort, value]

    def _tests(self, chunk: Chunk, equalities: tuple[Equality, ...]) -> list[_WordTest]:
        if self._lanes == 1 or INT in chunk.sorts:
            equalities = tuple(
                equality._replace(value=self._word(equality.value, chunk.sorts[equality.column]))
                for equality in equalities
            )
        return _word_tests(chunk, equalities)

    def by_word(self, pool: int, equality: Equality) -> bool:
        """This tells whether `meeting` and `sift` can test it. If a value has several words, `condition` must do."""
        return self._canonical[pool][equality.column]

    def condition(self, pool: int, equality: Equality) -> Expr:
        """This writes the equality as an expression."""
        sort = self._arenas[pool].chunk.sorts[equality.column]
        return equals(entry(equality.column, equality.lane, sort), literal(equality.value, sort, self.store.datatypes))

    def meeting(self, pool: int, equality: Equality, rows: Selection) -> Flags:
        """This tells for each row whether it meets the equality."""
        arena = self._arenas[pool]
        words = arena.rows.view(np.uint64)
        flags = [words[rows, place] & mask == bits for place, mask, bits in self._tests(arena.chunk, (equality,))]
        return np.asarray(np.logical_and.reduce(flags))

    def sift(self, pool: int, equalities: tuple[Equality, ...], rows: range) -> Indices:
        """This gives those of the rows that meet all the equalities."""
        arena, passing = self._arenas[pool], np.arange(rows.start, rows.stop)
        words = arena.rows.view(np.uint64)
        for place, mask, bits in self._tests(arena.chunk, equalities):
            if len(passing):
                selection = slice(rows.start, rows.stop) if len(passing) == len(rows) else passing  # A slice is faster.
                passing = passing[words[selection, place] & mask == bits]
        return passing

    def _packed(self, space: Space, roots: tuple[Expr, ...]) -> Rows | None:
        """This makes a row of expressions over the inputs, unless a value is open or has no word."""
        try:
            behaviour = space.fixed_behaviour(roots)
        except NoValue:
            return None
        columns = [
            [self._word(value, root.sort) for value in values] for root, values in zip(roots, behaviour, strict=True)
        ]
        if any(None in words for words in columns):
            return None
        chunk = Chunk(tuple(root.sort for root in roots), self._lanes)
        return chunk.pack(cast(list[list[int]], columns), self._chunks)

    def _compile(self, space: Space, outputs: tuple[Expr, ...], children: tuple[int, ...]) -> _Kernel | None:
        fixed = _precomputed(outputs)
        if (row := self._packed(space, fixed)) is None:
            return None
        arenas = [self._arenas[child] for child in children]
        chunks = tuple(arena.chunk for arena in arenas)
        return _Kernel(kernels.combiner(outputs, fixed, chunks, self._lanes, self.store), row, arenas)

    def _write_leaf(self, arena: _Arena, outputs: tuple[Expr, ...]) -> int:
        """This is `_write` for an operation without children, which needs no native code."""
        self._reserve(arena, 1)
        if (row := self._packed(self._space, outputs)) is None:
            return 0
        arena.rows[arena.count], self._serials[0] = row, 0
        return 1

    def _write(self, arena: _Arena, kernel: _Kernel | None, ranges: Sequence[range], serials: range) -> int:
        """This puts a batch after the arena's rows, and says how many of its candidates did not escape."""
        if kernel is None:
            return 0
        self._reserve(arena, len(serials))
        arguments = [arena.address + arena.count * arena.size, arena.size, WORD_BYTES * self._serials_place]
        arguments += [serials.start, len(serials), self._chunks, kernel.fixed.ctypes.data]
        for child, rows in zip(kernel.children, ranges, strict=True):
            arguments += [child.address + rows.start * child.size, len(rows), child.size]
        return kernel.combine(*arguments)

    def _look_up(self, arena: _Arena, count: int, *, adds: bool) -> int:
        rows, table, mask = arena.address // WORD_BYTES, _in_memory(arena.table), len(arena.table) - 1
        serials, hashes = self._serials_place, self._hashes_place
        return arena.hasher.look_up(rows, arena.count, count, serials, hashes, table, mask, adds=adds)

    def _admit(self, arena: _Arena, count: int) -> int:
        """This counts the new rows of a written batch in, and gives their number."""
        new = count if self.full else self._look_up(arena, count, adds=True)
        arena.count += new
        if not self.full:
            arena.kept, self.store.kept.value = arena.count, self.store.top.value
        return new

    def _reserve(self, arena: _Arena, more: int) -> None:
        """This makes room for a batch. Pages that are not yet written take no memory."""
        needed, slots = arena.count + more, len(arena.table)
        used = self.store.used + self._used
        load = _FAST_LOAD if 2 * used < self.memory else _MOST_LOAD
        while needed > load * slots:
            slots *= _FAST_GROWTH if WORD_BYTES * slots * _SMALL_TABLE < self.memory else 2
        new_table_bytes = WORD_BYTES * slots if slots > len(arena.table) else 0
        self.full |= needed > _MOST_ROWS or used + new_table_bytes > self.memory
        if needed > len(arena.rows):
            # The last step is a long one, so that the copy is never a large part of the memory.
            small = _SMALL_ROWS * needed * arena.size < self.memory
            arena.grow_rows(_FAST_GROWTH * needed if small else needed + self.memory // arena.size)
        if new_table_bytes and not self.full:
            arena.grow_table(slots)
