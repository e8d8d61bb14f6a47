"""Where the behaviours of a bank are kept, each once, and the store that works for every theory."""

from __future__ import annotations

from collections.abc import Sequence
from sys import getsizeof
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from semgus2chc.ir.values import NoValue, Value
from semgus_runtime.budget import Budget
from semgus_runtime.engines.enumerate.goals import Pin
from semgus_runtime.execute.native.rows import Selection
from semgus_runtime.execute.space.behaviours import Behaviour, Combiner
from semgus_runtime.execute.space.cells import Way
from semgus_runtime.execute.space.examples import Layout

Indices = NDArray[np.int64]
Flags = NDArray[np.bool_]

_BYTES_PER_ROW = 160
_BYTES_PER_TUPLE = 64
_RESERVED_MB = 200
"""For Python, LLVM, the solver that checks programs, and the arrays of a join."""


def store_bytes(budget: Budget) -> int:
    return max(budget.memory_mb * 3 // 4 - _RESERVED_MB, budget.memory_mb // 8) << 20


class Full(Exception):
    """The store has used the memory that it was given."""


class Store(Protocol):
    """The rows of a cell are numbered as they arrive."""

    batch: int
    """How many candidates to ask for at a time: a few milliseconds' worth."""
    lossless: bool
    """Whether every candidate so far had a behaviour that the store could compute."""

    def count(self, cell: int) -> int: ...

    def add(self, cell: int, behaviour: Behaviour) -> bool:
        """Whether it is new."""

    def combine(self, cell: int, way: Way, ranges: Sequence[range], serials: range) -> Indices:
        """Add the behaviours of these `choice`s of children, and give the serials of the new ones."""

    def values(self, cell: int, column: int, lane: int, rows: Selection) -> list[Value]: ...

    def meeting(self, cell: int, pin: Pin, rows: Selection) -> Flags: ...

    def sift(self, cell: int, pins: tuple[Pin, ...], rows: range) -> Indices:
        """The rows that meet all the pins."""


def choice(ranges: Sequence[range], serial: int) -> list[int]:
    """One row from each range. As the serial counts up, the last changes fastest."""
    rows = []
    for own in reversed(ranges):
        serial, at = divmod(serial, len(own))
        rows.append(own[at])
    return rows[::-1]


class InterpretedStore:
    batch = 256

    def __init__(self, layout: Layout, memory: int) -> None:
        self._layout, self._free = layout, memory
        self.rows: list[list[Behaviour]] = [[] for _ in layout.space.cells]
        self._known: list[set[Behaviour]] = [set() for _ in layout.space.cells]
        self._combiners: dict[Way, Combiner] = {}
        self.lossless = True

    def count(self, cell: int) -> int:
        return len(self.rows[cell])

    def add(self, cell: int, behaviour: Behaviour) -> bool:
        known = self._known[cell]
        known.add(behaviour)
        if len(known) == len(self.rows[cell]):
            return False
        self.rows[cell].append(behaviour)
        self._free -= _BYTES_PER_ROW + sum([_BYTES_PER_TUPLE + 8 * len(c) + sum(map(getsizeof, c)) for c in behaviour])
        if self._free < 0:
            raise Full
        return True

    def combine(self, cell: int, way: Way, ranges: Sequence[range], serials: range) -> Indices:
        if way not in self._combiners:
            self._combiners[way] = Combiner(self._layout, self._layout.space.cells[cell].stored(way))
        combine, sources = self._combiners[way], [self.rows[child] for child in way.children]
        kept = []
        for serial in serials:
            try:
                if self.add(cell, combine(list(map(list.__getitem__, sources, choice(ranges, serial))))):
                    kept.append(serial)
            except NoValue:
                self.lossless = False
        return np.array(kept, np.int64)

    def values(self, cell: int, column: int, lane: int, rows: Selection) -> list[Value]:
        own = self.rows[cell]
        return [row[column][lane] for row in (own[rows] if isinstance(rows, slice) else map(own.__getitem__, rows))]

    def meeting(self, cell: int, pin: Pin, rows: Selection) -> Flags:
        return np.fromiter(map(pin.accepts, self.values(cell, pin.column, pin.lane, rows)), bool)

    def sift(self, cell: int, pins: tuple[Pin, ...], rows: range) -> Indices:
        left = np.arange(rows.start, rows.stop)
        for pin in reversed(pins):  # Examples begin with corner cases, which tell few terms apart.
            if len(left):
                left = left[self.meeting(cell, pin, left)]
        return left
