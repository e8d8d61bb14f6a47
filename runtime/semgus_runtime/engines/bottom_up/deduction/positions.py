"""A string is worth cutting at the bank's integers, at each occurrence of a separator, and at their neighbours.

The third comma's position is a term far larger than the bank reaches, yet there are only a few such places.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from semgus2chc.ir.expr import Expr
from semgus2chc.ir.meanings import index_of
from semgus2chc.ir.problem import Term
from semgus2chc.ir.values import Value
from semgus_runtime.engines.bottom_up.bank import Bank
from semgus_runtime.engines.bottom_up.space import size_of

MOST_ROWS = 2000
"""Only so many terms of the bank are tried. Larger terms are seldom positions."""
_MOST_ANCHORS = 60
_MOST_SEPARATORS = 24
_MOST_OCCURRENCES = 4
"""These three bound the places whose neighbours are tried, to a few hundred."""
_FARTHEST = 6
"""A neighbour is at most this far. A longer way is better taken from another place, or is a constant of the bank."""
_MOST_DISTANCES = 3 * _FARTHEST
"""This leaves room for the short distances in both directions, and for as many other constants."""

Cost = Callable[[Term | Expr], float]


class Known(NamedTuple):
    """A known term has its value in each lane."""

    term: Term | Expr
    values: tuple[Value, ...]


def cheapest(bank: Bank, pool: int, most: int) -> list[Known]:
    return [Known(term, behaviour[-1]) for term, behaviour in bank.cheapest(pool, most)]


class CutPositions:
    """These terms of `pool` may cut `source`. `table` has a row for each lane and a column for each term.

    The cheapest come first, and `costs` has what each costs.
    """

    def __init__(self, bank: Bank, pool: int, source_pool: int | None, source: Known, cost: Cost) -> None:
        self._bank, self._pool, self._cost = bank, pool, cost
        longest = 2 * max(map(len, source.values)) + _FARTHEST
        banked = [known for known in cheapest(bank, pool, MOST_ROWS) if max(map(abs, known.values)) <= longest]
        self._constants = {values[0]: term for term, values in reversed(banked) if len(set(values)) == 1}
        operators = {
            bank.space.operator(operation): operation
            for operation in bank.space.pools[pool].operations
            if operation.children == (pool, pool)
        }
        plus, self.minus = operators.get("+"), operators.get("-")
        if plus and (one := self._constants.get(1)):
            for number in range(2, _FARTHEST + 1):
                self._constants.setdefault(number, plus.build([self._constants[number - 1], one]))
        near = sorted(self._constants.keys() - {0}, key=lambda number: size_of(self._constants[number]))
        self._shifts = {
            sign * number: (operation, self._constants[number])
            for number in reversed(near[:_MOST_DISTANCES])
            for sign, operation in ((-1, self.minus), (1, plus))
            if operation
        }
        anchors = [*banked[:_MOST_ANCHORS], *self._occurrences(source_pool, source)]
        self._places, self.costs, self.table = self._tabulated(banked, anchors, len(source.values))

    def _tabulated(
        self, banked: list[Known], anchors: list[Known], lanes: int
    ) -> tuple[list[tuple[Known, int]], NDArray[np.float64], NDArray[np.int32]]:
        """A place is a term and a distance from it. Of places with the same values, the cheapest is kept."""
        places = [(known, 0) for known in (*banked, *anchors)]
        places += [(anchor, distance) for anchor in anchors for distance in self._shifts]
        anchor_costs = {known.term: self._cost(known.term) for known in (*banked, *anchors)}
        shift_costs = {distance: 1 + self._cost(constant) for distance, (_, constant) in self._shifts.items()}
        costs = np.array([anchor_costs[known.term] + shift_costs.get(distance, 0) for known, distance in places], float)
        order = np.argsort(costs, kind="stable")
        table = np.array([known.values for known in (*banked, *anchors)], np.int32).reshape(-1, lanes)
        shifted = table[len(banked) :, None] + np.array(list(self._shifts), np.int32)[:, None]
        table = np.concatenate([table, shifted.reshape(-1, table.shape[1])])[order]
        _, distinct = np.unique(table.view(f"V{lanes * table.itemsize}"), return_index=True)  # Each row is one value.
        distinct.sort()
        return [places[at] for at in order[distinct]], costs[order[distinct]], np.ascontiguousarray(table[distinct].T)

    def term(self, column: int) -> Term | Expr:
        anchor, distance = self._places[column]
        return self._moved(anchor.term, distance)

    def _moved(self, term: Term | Expr, distance: int) -> Term | Expr:
        if not distance:
            return term
        operation, constant = self._shifts[distance]
        return operation.build([term, constant])

    def _occurrences(self, source_pool: int | None, source: Known) -> Iterator[Known]:
        """This yields the first of each separator; and after that of any separator, the next few of each."""
        if 0 not in self._constants or 1 not in self._shifts:
            return
        space = self._bank.space
        for operation in space.pools[self._pool].operations:
            searches = space.operator(operation) in ("str.indexof", "seq.indexof")
            if searches and operation.children[::2] == (source_pool, self._pool):
                pool, origin = operation.children[1], Known(self._constants[0], (0,) * len(source.values))
                separators = cheapest(self._bank, pool, min(_MOST_SEPARATORS, len(self._bank.leaves(pool))))
                pending = [(origin, separator, _MOST_OCCURRENCES) for separator in separators if all(separator.values)]
                seen = {origin.values}
                for start, separator, left in pending:
                    indices = tuple(map(index_of, source.values, separator.values, start.values))
                    if indices in seen or max(indices) <= 0:
                        continue
                    seen.add(indices)
                    place = Known(operation.build([source.term, separator.term, start.term]), indices)
                    yield place
                    after = Known(self._moved(place.term, 1), tuple(index + 1 for index in indices))
                    if start is origin:
                        pending += [(after, following, left - 1) for following in separators]
                    elif left > 1:
                        pending.append((after, separator, left - 1))
