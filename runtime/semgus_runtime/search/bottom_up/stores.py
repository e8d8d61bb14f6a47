"""Where the behaviours of a bank are kept, each once, and the store that works for every theory."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from sys import getsizeof
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from semgus2chc.ir.expr import Expr
from semgus2chc.ir.values import NoValue, Value
from semgus_runtime.budget import Budget
from semgus_runtime.check.proofs.space.behaviours import Behaviour, Combiner
from semgus_runtime.check.proofs.space.cells import Way
from semgus_runtime.check.proofs.space.examples import Layout
from semgus_runtime.search.bottom_up.goals import Pin
from semgus_runtime.search.bottom_up.rows import Selection

Indices = NDArray[np.int64]
Flags = NDArray[np.bool_]

_BYTES_PER_ROW = 200
_BYTES_PER_TUPLE = 64
_RESERVED_MB = 200
"""For Python, LLVM, the solver that checks programs, and the arrays of a join."""


def store_bytes(budget: Budget) -> int:
    return max(budget.memory_mb * 3 // 4 - _RESERVED_MB, budget.memory_mb // 8) << 20


class Store(Protocol):
    """The rows of a cell are numbered as they arrive."""

    batch: int
    """How many candidates to ask for at a time: a few milliseconds' worth."""
    lossless: bool
    """Whether every candidate so far had a behaviour that the store could compute."""
    full: bool
    """Whether its memory is used up. From then on, every candidate gets a row, but only until the next `forget`."""

    def count(self, cell: int) -> int: ...

    def kept(self, cell: int) -> int:
        """The number of rows that are there for good."""

    def forget(self) -> None: ...

    def add(self, cell: int, behaviour: Behaviour) -> bool:
        """Whether it is new."""

    def combine(self, cell: int, way: Way, ranges: Sequence[range], serials: range) -> Indices:
        """Add the behaviours of these `choice`s of children, and give the serials of the new ones."""

    def pairs(self, layout: Layout, output: Expr, source: int, cell: int) -> Iterator[tuple[int, int] | None]:
        """Rows of `source` on which `output` behaves as a row of `cell` does, with that row. None is a pause."""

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
        self._known: list[dict[Behaviour, int]] = [{} for _ in layout.space.cells]
        self._combiners: dict[Way, Combiner] = {}
        self.lossless, self.full = True, False

    def count(self, cell: int) -> int:
        return len(self.rows[cell])

    def kept(self, cell: int) -> int:
        return len(self._known[cell])

    def forget(self) -> None:
        for rows, known in zip(self.rows, self._known, strict=True):
            del rows[len(known) :]

    def add(self, cell: int, behaviour: Behaviour) -> bool:
        rows = self.rows[cell]
        if not self.full:
            if self._known[cell].setdefault(behaviour, len(rows)) < len(rows):
                return False
            values = sum([_BYTES_PER_TUPLE + 8 * len(own) + sum(map(getsizeof, own)) for own in behaviour])
            self._free -= _BYTES_PER_ROW + values
            self.full = self._free < 0
        rows.append(behaviour)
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

    def pairs(self, layout: Layout, output: Expr, source: int, cell: int) -> Iterator[tuple[int, int] | None]:
        combine = Combiner(layout, [output])
        for at, behaviour in enumerate(self.rows[source]):
            partner = self._known[cell].get(combine([behaviour]))
            yield None if partner is None else (at, partner)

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
