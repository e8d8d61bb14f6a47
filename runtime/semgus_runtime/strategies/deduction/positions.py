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
from semgus_runtime.search.bottom_up.bank import Bank
from semgus_runtime.search.bottom_up.space import Operation, Space

_MOST_ROWS = 3000
"""Of the bank. Larger terms are seldom positions, and each is decoded."""
_MOST_ANCHORS = 40
_MOST_SEPARATORS = 24
_MOST_OCCURRENCES = 4
"""These three bound the places whose neighbours are tried, to about a hundred."""
_FARTHEST = 6
"""From such a place. A longer way is better taken from another."""


class Known(NamedTuple):
    """A term of a pool with one column, and its value in each of some lanes."""

    term: Term | Expr
    values: tuple[Value, ...]

    @property
    def size(self) -> int:
        return self.term.size if isinstance(self.term, Term) else 1


def cheapest(bank: Bank, pool: int, lanes: tuple[int, ...], most: int) -> list[Known]:
    rows = slice(0, min(most, bank.tables.count(pool)))
    columns = zip(*[bank.tables.values(pool, 0, lane, rows) for lane in lanes], strict=True)
    return [Known(bank.term(pool, row), values) for row, values in enumerate(columns)]


def operation_of(space: Space, pool: int, op: str) -> Operation | None:
    """One that applies `op` to two terms of the pool itself."""
    return next(
        (
            operation
            for operation in space.pools[pool].operations
            if space.operator(operation) == op and {*operation.children} == {pool}
        ),
        None,
    )


class Positions:
    """Terms of `pool` for cutting a term of `source_pool`, smallest first. `table` has a row of values for each."""

    def __init__(self, bank: Bank, pool: int, source_pool: int, source: Known, lanes: tuple[int, ...]) -> None:
        self._bank, self._space, self._pool, self._lanes = bank, bank.space, pool, lanes
        self._steps = {
            sign: operation for op, sign in (("+", 1), ("-", -1)) if (operation := operation_of(self._space, pool, op))
        }
        longest = 2 * max(map(len, source.values)) + _FARTHEST
        banked = [own for own in cheapest(bank, pool, lanes, _MOST_ROWS) if max(map(abs, own.values)) <= longest]
        self._constants = {own.values[0]: own for own in reversed(banked) if len(set(own.values)) == 1}
        anchors = [*banked[:_MOST_ANCHORS], *self._occurrences(source_pool, source)]
        distances = [sign * distance for distance in range(1, _FARTHEST + 1) for sign in (1, -1)]
        near = filter(None, (self._moved(anchor, distance) for anchor in anchors for distance in distances))
        found: dict[tuple[Value, ...], Known] = {}
        for own in sorted([*banked, *anchors, *near], key=lambda own: own.size):
            found.setdefault(own.values, own)
        self.known = list(found.values())
        self.table: NDArray[np.int64] = np.array(list(found), np.int64).reshape(-1, len(lanes))

    def _moved(self, anchor: Known, distance: int) -> Known | None:
        operation, constant = self._steps.get(1 if distance > 0 else -1), self._constants.get(abs(distance))
        if operation is None or constant is None:
            return None
        return Known(operation.build([anchor.term, constant.term]), tuple(own + distance for own in anchor.values))

    def _occurrences(self, source_pool: int, source: Known) -> Iterator[Known]:
        for operation in self._space.pools[self._pool].operations:
            searches = self._space.operator(operation) in ("str.indexof", "seq.indexof")
            if searches and operation.children[::2] == (source_pool, self._pool):
                for separator in cheapest(self._bank, operation.children[1], self._lanes, _MOST_SEPARATORS):
                    yield from self._each(operation, source, separator)

    def _each(self, operation: Operation, source: Known, separator: Known) -> Iterator[Known]:
        start = self._constants.get(0)
        for _ in range(_MOST_OCCURRENCES if all(separator.values) else 0):
            if start is None or min(found := tuple(map(index_of, source.values, separator.values, start.values))) < 0:
                return
            yield (place := Known(operation.build([source.term, separator.term, start.term]), found))
            start = self._moved(place, 1)
