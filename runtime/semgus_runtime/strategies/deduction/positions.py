"""The integers that are worth cutting a string at: the bank's, each occurrence of a separator, and their neighbours.

The third comma's position is a term far larger than the bank reaches, yet there are only a few such places.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from semgus2chc.ir.expr import Expr
from semgus2chc.ir.meanings import index_of
from semgus2chc.ir.problem import Term
from semgus2chc.ir.values import Value
from semgus_runtime.check.proofs.space.cells import Space, Way
from semgus_runtime.search.bottom_up.bank import Bank

_MOST_ROWS = 3000
_MOST_ANCHORS = 40
_MOST_SEPARATORS = 24
_MOST_OCCURRENCES = 4
_FARTHEST = 6


class Known(NamedTuple):
    """A term of a cell with one column, and its value in each of some lanes."""

    term: Term | Expr
    values: tuple[Value, ...]

    @property
    def size(self) -> int:
        return self.term.size if isinstance(self.term, Term) else 1


def cheapest(bank: Bank, cell: int, lanes: tuple[int, ...], most: int) -> list[Known]:
    rows = slice(0, min(most, bank.store.count(cell)))
    columns = zip(*[bank.store.values(cell, 0, lane, rows) for lane in lanes], strict=True)
    return [Known(bank.term(cell, row), values) for row, values in enumerate(columns)]


def way_of(space: Space, cell: int, op: str) -> Way | None:
    """One that applies `op` to two terms of the cell itself."""
    return next(
        (way for way in space.cells[cell].ways if space.operator(way) == op and {*way.children} == {cell}), None
    )


class Positions:
    """Terms of `cell` for cutting a term of `source_cell`, smallest first. `table` has a row of values for each."""

    def __init__(self, bank: Bank, cell: int, source_cell: int, source: Known, lanes: tuple[int, ...]) -> None:
        self._bank, self._space, self._cell, self._lanes = bank, bank.layout.space, cell, lanes
        self._steps = {sign: way for op, sign in (("+", 1), ("-", -1)) if (way := way_of(self._space, cell, op))}
        longest = 2 * max(map(len, source.values)) + _FARTHEST
        banked = [own for own in cheapest(bank, cell, lanes, _MOST_ROWS) if max(map(abs, own.values)) <= longest]
        self._constants = {own.values[0]: own for own in reversed(banked) if len(set(own.values)) == 1}
        anchors = [*banked[:_MOST_ANCHORS], *self._occurrences(source_cell, source)]
        distances = [sign * distance for distance in range(1, _FARTHEST + 1) for sign in (1, -1)]
        near = filter(None, (self._moved(anchor, distance) for anchor in anchors for distance in distances))
        found: dict[tuple[Value, ...], Known] = {}
        for own in sorted([*banked, *anchors, *near], key=lambda own: own.size):
            found.setdefault(own.values, own)
        self.known = list(found.values())
        self.table: NDArray[np.int64] = np.array(list(found), np.int64).reshape(-1, len(lanes))

    def _moved(self, anchor: Known, distance: int) -> Known | None:
        way, constant = self._steps.get(1 if distance > 0 else -1), self._constants.get(abs(distance))
        if way is None or constant is None:
            return None
        return Known(way.build([anchor.term, constant.term]), tuple(own + distance for own in anchor.values))

    def _occurrences(self, source_cell: int, source: Known) -> Iterator[Known]:
        for way in self._space.cells[self._cell].ways:
            searches = self._space.operator(way) in ("str.indexof", "seq.indexof")
            if searches and way.children[::2] == (source_cell, self._cell):
                for separator in cheapest(self._bank, way.children[1], self._lanes, _MOST_SEPARATORS):
                    yield from self._each(way, source, separator)

    def _each(self, way: Way, source: Known, separator: Known) -> Iterator[Known]:
        start = self._constants.get(0)
        for _ in range(_MOST_OCCURRENCES if all(separator.values) else 0):
            if start is None or min(found := tuple(map(index_of, source.values, separator.values, start.values))) < 0:
                return
            yield (place := Known(way.build([source.term, separator.term, start.term]), found))
            start = self._moved(place, 1)
