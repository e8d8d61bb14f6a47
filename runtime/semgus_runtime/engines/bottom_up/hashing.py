"""A set of rows in native code: open addressing, with rows compared in full.

A slot of the table is 0, or the high half of a row's hash over one more than its index. A row's home is given by the
top bits of its hash, so a table can move to a larger one in a single pass, without reading a row. Arrays are passed
as their place in `MEMORY`.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache, partial

from llvmlite import ir

from semgus_runtime.jit.heap import HALF, LOW, SPREAD, STIR
from semgus_runtime.jit.jit import Tiers
from semgus_runtime.jit.memory import MEMORY, prefetch
from semgus_runtime.jit.routines import Routines
from semgus_runtime.jit.subset import native

LOOKAHEAD = 16
"""How many rows ahead the table is fetched into the cache. Halfway there, so is the row that it names, if that may be
the same. The buffer of hashes needs this many spare words."""


@cache
def compiled() -> list[Callable[..., int]]:
    """`look_up` and `move`."""
    routines, sets = Routines(ir.Module()), _RowSets()
    names = [routines.export(sets.look_up), routines.export(sets.move)]
    tiers = Tiers(routines.module)
    return [partial(tiers.call, name) for name in names]


class _RowSets:
    @native
    def _home(self, code: int, mask: int) -> int:
        return code >> 64 - mask.bit_length() & mask

    @native
    def move(self, old: int, size: int, table: int, mask: int) -> None:
        count = 0
        for at in range(old, old + size):  # Packing first takes no branch, which would be mispredicted.
            MEMORY[old + count] = MEMORY[at]
            count += MEMORY[at] != 0
        for at in range(old, old + count):
            slot = self._home(MEMORY[at], mask)
            while MEMORY[table + slot]:
                slot = slot + 1 & mask
            MEMORY[table + slot] = MEMORY[at]

    @native
    def look_up(
        self, rows: int, width: int, known: int, count: int, serials: int, hashes: int, table: int, mask: int, adds: int
    ) -> int:
        """For `count` rows after the known. If it `adds`, it moves the new ones and their serials to the front of the
        batch, and gives their number. If not, it gives 1 at the first that is known, with its serial and the known
        row's index first in `serials`.
        """
        for at in range(count):
            code = 0
            for word in range(rows + (known + at) * width, rows + (known + at + 1) * width):
                code = (code ^ MEMORY[word]) * SPREAD
                code ^= code >> HALF & LOW
            MEMORY[hashes + at] = code * STIR
        kept = known
        for at in range(count):
            prefetch(table + self._home(MEMORY[hashes + at + LOOKAHEAD], mask))
            code = MEMORY[hashes + at + LOOKAHEAD // 2]
            entry = MEMORY[table + self._home(code, mask)]
            prefetch(rows + ((entry & LOW) - 1) * width * ((entry ^ code) >> HALF == 0))
            row, code = rows + (known + at) * width, MEMORY[hashes + at]
            slot = self._home(code, mask)
            entry = MEMORY[table + slot]
            while entry and ((entry ^ code) >> HALF or self._differ(row, rows + ((entry & LOW) - 1) * width, width)):
                slot = slot + 1 & mask
                entry = MEMORY[table + slot]
            if entry and not adds:
                MEMORY[serials], MEMORY[serials + 1] = MEMORY[serials + at], (entry & LOW) - 1
                return 1
            if adds and not entry:
                MEMORY[table + slot], MEMORY[serials + kept - known] = (
                    code >> HALF << HALF | kept + 1,
                    MEMORY[serials + at],
                )
                for word in range(width):
                    MEMORY[rows + kept * width + word] = MEMORY[row + word]
                kept += 1
        return kept - known

    @native
    def _differ(self, one: int, other: int, width: int) -> int:
        at = 0
        while at < width and MEMORY[one + at] == MEMORY[other + at]:
            at += 1
        return at < width
