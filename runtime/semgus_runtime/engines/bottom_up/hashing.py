"""This module keeps a set of rows in native code, by linear probing. Rows are compared in full.

A slot of the table is 0, or the high half of a row's hash over one more than its index. A row's home is given by the
top bits of its hash, so a table can move to a larger one in a single pass, without reading a row. Arrays are passed
as their place in `MEMORY`.

The time goes into waiting for memory, and the processor overlaps those waits only if few instructions lie between
them. So the code for a width of row that is much used has that width compiled in, and no loops over words.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

from llvmlite import ir

from semgus_runtime.jit.heap import HALF, LOW, SPREAD, STIR
from semgus_runtime.jit.jit import HASTY, OPTIMISED, CompiledModule
from semgus_runtime.jit.memory import MEMORY, WORD_BITS, prefetch
from semgus_runtime.jit.routines import Routines
from semgus_runtime.jit.subset import native

LOOKAHEAD = 16
"""A row's home is fetched into the cache so many rows ahead. The buffer of hashes needs this many spare words."""
NO_MATCH = -1
"""A look-up that adds nothing gives this if no row of the batch is known."""
_WORDS_BEFORE_OPTIMISING = 1 << 22
"""Hasty code takes about as long for so many words as optimising does."""
_ANY_WIDTH = 0


class _Code(NamedTuple):
    look_up: Callable[..., int]
    move: Callable[..., int]


@cache
def _compiled(width: int) -> _Code:
    routines, source = Routines(ir.Module()), _Routines(width)
    arities = {routines.export(method): method.__code__.co_argcount - 1 for method in (source.look_up, source.move)}
    library = CompiledModule(routines.module, HASTY if width == _ANY_WIDTH else OPTIMISED)
    return _Code(*(library.function(name, arity) for name, arity in arities.items()))


class Hasher:
    """A hasher runs the routines on rows of `width` words: in hasty code that all widths share, and then in its own."""

    def __init__(self, width: int) -> None:
        self._width, self._words_hashed = width, 0

    @property
    def _code(self) -> _Code:
        return _compiled(self._width if self._words_hashed > _WORDS_BEFORE_OPTIMISING else _ANY_WIDTH)

    def look_up(
        self, rows: int, known: int, count: int, serials: int, hashes: int, table: int, mask: int, *, adds: bool
    ) -> int:
        """This is `_Routines.look_up`."""
        self._words_hashed += count * self._width
        return self._code.look_up(rows, self._width, known, count, serials, hashes, table, mask, adds)

    def move(self, old: int, size: int, table: int, mask: int) -> None:
        """This is `_Routines.move`."""
        self._code.move(old, size, table, mask)


@cache
def hasher_for(width: int) -> Hasher:
    """All banks share one hasher for each width, so their work adds up."""
    return Hasher(width)


class _Routines:
    def __init__(self, width: int = _ANY_WIDTH) -> None:
        self._fixed_width = width

    @native
    def _home(self, code: int, mask: int) -> int:
        return code >> WORD_BITS - mask.bit_length() & mask

    @native
    def _hash(self, row: int, width: int) -> int:
        code = 0
        for word in range(width):
            code = (code ^ MEMORY[row + word]) * SPREAD
            code ^= code >> HALF & LOW
        return code * STIR

    @native
    def _differ(self, one: int, other: int, width: int) -> int:
        word = 0
        while word < width and MEMORY[one + word] == MEMORY[other + word]:
            word += 1
        return word < width

    @native
    def move(self, old: int, size: int, table: int, mask: int) -> None:
        """This puts the entries of the `old` table, which it overwrites, into an empty one."""
        count = 0
        for place in range(old, old + size):  # Packing first takes no branch, which would be mispredicted.
            MEMORY[old + count] = MEMORY[place]
            count += MEMORY[place] != 0
        for place in range(old, old + count):
            slot = self._home(MEMORY[place], mask)
            while MEMORY[table + slot]:
                slot = slot + 1 & mask
            MEMORY[table + slot] = MEMORY[place]

    @native
    def look_up(
        self, rows: int, width: int, known: int, count: int, serials: int, hashes: int, table: int, mask: int, adds: int
    ) -> int:
        """This looks up the batch of `count` rows that follows the `known` ones.

        If it `adds`, it moves the new rows and their serials to the front of the batch, and gives their number.
        If not, it stops at the first row that is known. It then gives that row's place in the batch as the high half
        of a word, and the index of the known row as the low half.
        """
        if self._fixed_width != _ANY_WIDTH:
            width = self._fixed_width
        batch, kept = rows + known * width, known
        for at in range(count):
            MEMORY[hashes + at] = self._hash(batch + at * width, width)
        for at in range(count):
            prefetch(table + self._home(MEMORY[hashes + at + LOOKAHEAD], mask))
            row, code = batch + at * width, MEMORY[hashes + at]
            slot = self._home(code, mask)
            entry = MEMORY[table + slot]
            while entry and ((entry ^ code) >> HALF or self._differ(row, rows + ((entry & LOW) - 1) * width, width)):
                slot = slot + 1 & mask
                entry = MEMORY[table + slot]
            if entry and not adds:
                return at << HALF | int(entry & LOW) - 1
            if adds and not entry:
                MEMORY[table + slot] = code >> HALF << HALF | kept + 1
                MEMORY[serials + kept - known] = MEMORY[serials + at]
                for word in range(width):
                    MEMORY[rows + kept * width + word] = MEMORY[row + word]
                kept += 1
        return kept - known if adds else NO_MATCH
