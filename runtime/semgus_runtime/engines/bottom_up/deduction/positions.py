"""The integers that are worth cutting a string at: the bank's, each occurrence of a separator, and their neighbours.

The third comma's position is a term far larger than the bank reaches, yet there are only a few such places.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from semgus2chc.ir.expr import Expr
from semgus2chc.ir.meanings import index_of
from semgus2chc.ir.problem import Term
from semgus2chc.ir.values import Value
from semgus_runtime.engines.bottom_up.bank import Bank
from semgus_runtime.engines.bottom_up.space import size_of

MOST_ROWS = 2000
"""Of the bank. Larger terms are seldom positions."""
_MOST_ANCHORS = 60
_MOST_SEPARATORS = 24
_MOST_OCCURRENCES = 4
"""These three bound the places whose neighbours are tried, to a few hundred."""
_FARTHEST = 6
"""From such a place. A longer way is better taken from another, or is a constant of the bank."""


class Known(NamedTuple):
    """A term, and its value in each lane."""

    term: Term | Expr
    values: tuple[Value, ...]


def cheapest(bank: Bank, pool: int, most: int) -> list[Known]:
    return [Known(term, behaviour[-1]) for term, behaviour in bank.cheapest(pool, most)]


class Positions:
    """Terms of `pool` for cutting `source`, smallest first. `table` has a row for each lane, and a column for each."""

    def __init__(self, bank: Bank, pool: int, source_pool: int | None, source: Known) -> None:
        self._bank, self._pool = bank, pool
        longest = 2 * max(map(len, source.values)) + _FARTHEST
        banked = [own for own in cheapest(bank, pool, MOST_ROWS) if max(map(abs, own.values)) <= longest]
        self._constants = {own.values[0]: own.term for own in reversed(banked) if len(set(own.values)) == 1}
        operators = {
            bank.space.operator(own): own for own in bank.space.pools[pool].operations if own.children == (pool, pool)
        }
        plus, self.minus = operators.get("+"), operators.get("-")
        if plus and (one := self._constants.get(1)):
            for number in range(2, _FARTHEST + 1):
                self._constants.setdefault(number, plus.build([self._constants[number - 1], one]))
        near = sorted(self._constants.keys() - {0}, key=lambda own: size_of(self._constants[own]))[: 3 * _FARTHEST]
        self._shifts = {
            sign * number: (operation, self._constants[number])
            for number in reversed(near)
            for sign, operation in ((-1, self.minus), (1, plus))
            if operation
        }
        anchors = [*banked[:_MOST_ANCHORS], *self._occurrences(source_pool, source)]
        places = [(own, 0) for own in (*banked, *anchors)]
        places += [(own, distance) for own in anchors for distance in self._shifts]
        extra = {0: 0} | {distance: 1 + size_of(own) for distance, (_, own) in self._shifts.items()}
        order = np.argsort([size_of(own.term) + extra[distance] for own, distance in places], kind="stable")
        table = np.array([own.values for own in (*banked, *anchors)], np.int32).reshape(-1, len(source.values))
        shifted = table[len(banked) :, None] + np.array(list(self._shifts), np.int32)[:, None]
        table = np.concatenate([table, shifted.reshape(-1, table.shape[1])])[order]
        first = np.sort(np.unique(table.view(f"V{table.shape[1] * table.itemsize}"), return_index=True)[1])
        self._places = [places[at] for at in order[first]]
        self.table = np.ascontiguousarray(table[first].T)

    def term(self, column: int) -> Term | Expr:
        anchor, distance = self._places[column]
        return self._moved(anchor.term, distance)

    def _moved(self, term: Term | Expr, distance: int) -> Term | Expr:
        return self._shifts[distance][0].build([term, self._shifts[distance][1]]) if distance else term

    def _occurrences(self, source_pool: int | None, source: Known) -> Iterator[Known]:
        """The first of each separator; and after that of any separator, the next few of each."""
        space = self._bank.space
        for operation in space.pools[self._pool].operations if 0 in self._constants and 1 in self._shifts else ():
            searches = space.operator(operation) in ("str.indexof", "seq.indexof")
            if searches and operation.children[::2] == (source_pool, self._pool):
                pool, origin = operation.children[1], Known(self._constants[0], (0,) * len(source.values))
                separators = cheapest(self._bank, pool, min(_MOST_SEPARATORS, len(self._bank.leaves(pool))))
                pending = [(origin, own, _MOST_OCCURRENCES) for own in separators if all(own.values)]
                seen = {origin.values}
                for start, separator, left in pending:
                    found = tuple(map(index_of, source.values, separator.values, start.values))
                    if found not in seen and max(found) > 0:
                        seen.add(found)
                        yield (place := Known(operation.build([source.term, separator.term, start.term]), found))
                        after = Known(self._moved(place.term, 1), tuple(own + 1 for own in found))
                        following = separators if start is origin else [separator] * (left > 1)
                        pending += [(after, own, left - 1) for own in following]
