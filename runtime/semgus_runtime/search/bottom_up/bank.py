"""The bank: the cheapest term of each behaviour in each cell, found in order of cost.

Cells grow side by side, each with an equal share of the work, so one that explodes does not hold up its children.
"""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from semgus2chc.ir.expr import App, Expr
from semgus2chc.ir.problem import Term
from semgus2chc.ir.values import NoValue
from semgus_runtime.check.proofs.space.behaviours import Behaviour, fixed_behaviour
from semgus_runtime.check.proofs.space.cells import Shape, Way, read
from semgus_runtime.check.proofs.space.examples import Layout
from semgus_runtime.search.bottom_up.stores import Indices, Store, choice

_COMMUTATIVE = frozenset({"and", "or", "xor", "=", "+", "*", "bvand", "bvor", "bvxor", "bvadd", "bvmul"})
_ONLY_CHOICE = np.zeros(1, np.int64)


class Leaf(NamedTuple):
    """A term that is given the least cost, whatever its size."""

    cell: int
    term: Term | Expr
    behaviour: Behaviour


class _Origin(NamedTuple):
    """The rows from `start` on are these choices of children for `way`."""

    start: int
    way: Way
    ranges: Sequence[range]
    serials: Indices


@dataclass
class _Growth:
    levels: dict[int, range] = field(default_factory=dict)
    """The rows of each cost that has some."""
    cost: int = 0
    """All terms up to this cost have been tried."""
    work: int = 0
    origins: list[_Origin] = field(default_factory=list)
    batches: Iterator[int] | None = None
    saturated: bool = False


def _cost(part: int | Shape | Term | Expr) -> int:
    return 1 + sum(_cost(own) for own in part.parts if isinstance(own, Shape)) if isinstance(part, Shape) else 1


def _is_symmetric(way: Way) -> bool:
    def commutes(column: int, output: Expr) -> bool:
        reads = {read(child, column, output.args[0].sort) for child in (0, 1)} if len(output.args) == 2 else None
        return isinstance(output, App) and output.op in _COMMUTATIVE and set(output.args) == reads

    twins = len(way.children) == 2 and way.children[0] == way.children[1]
    return twins and all(commutes(column, output) for column, output in enumerate(way.outputs))


class Bank:
    """`cells` must include all that they reach. `work` counts candidates, and `effort` the steps between them too."""

    def __init__(self, layout: Layout, cells: Sequence[int], store: Store, leaves: Sequence[Leaf] = ()) -> None:
        self.layout, self.store, self._leaves = layout, store, leaves
        self.work = self.effort = 0
        self._growth = {cell: _Growth() for cell in cells}
        self._below = {cell: layout.space.below(cell) for cell in cells}
        self._ways = {cell: layout.space.cells[cell].ways for cell in cells}
        self._costs = {way: _cost(way.shape) for ways in self._ways.values() for way in ways}
        self._symmetric = set(filter(_is_symmetric, self._costs))
        self._terms: dict[tuple[int, int], Term | Expr] = {}

    def is_saturated(self, cell: int) -> bool:
        """Whether the cell is in the bank, and will get no more rows."""
        return cell in self._growth and self._growth[cell].saturated

    def is_cheapest(self, cell: int, row: int) -> bool:
        return row in self._growth[cell].levels.get(1, ()) or self._growth[cell].cost == 0

    def grow(self) -> bool:
        """Try one batch of candidates, unless every cell is saturated."""
        ready = [cell for cell, own in self._growth.items() if own.batches or not (own.saturated or self._waits(cell))]
        if not ready:
            return False
        cell = min(ready, key=lambda cell: self._growth[cell].work)
        growth = self._growth[cell]
        growth.batches = growth.batches or self._level(cell, growth.cost + 1)
        tried = next(growth.batches, None)
        if tried is None:
            growth.batches = None
            self._note_saturation()
        effort = max(tried or 0, self.store.batch // 16)
        self.work, self.effort, growth.work = self.work + (tried or 0), self.effort + effort, growth.work + effort
        return True

    def forget(self) -> None:
        """Drop the rows that a full store has no room for, once they have been looked at."""
        self.store.forget()
        self._terms.clear()
        for cell, growth in self._growth.items():
            while growth.origins and growth.origins[-1].start >= self.store.count(cell):
                growth.origins.pop()

    def term(self, cell: int, row: int) -> Term | Expr:
        pending = [(cell, row)]
        while pending:
            own, at = pending[-1]
            origins = self._growth[own].origins
            start, way, ranges, serials = origins[bisect_right(origins, at, key=lambda origin: origin.start) - 1]
            children = list(zip(way.children, choice(ranges, int(serials[at - start])), strict=True))
            if missing := [child for child in children if child not in self._terms]:
                pending += missing
            else:
                self._terms[pending.pop()] = way.build([self._terms[child] for child in children])
        return self._terms[cell, row]

    def _waits(self, cell: int) -> bool:
        """Whether the next level may need rows that a child does not have yet."""
        cost = self._growth[cell].cost + 1
        return any(
            child.cost < cost - self._costs[way] - len(way.children) + 1 and not child.saturated
            for way in self._ways[cell]
            for child in map(self._growth.__getitem__, way.children)
        )

    def _note_saturation(self) -> None:
        dearest = {cell: max(own.levels, default=0) for cell, own in self._growth.items()}
        quiet = {
            cell
            for cell, own in self._growth.items()
            if not own.batches
            and all(own.cost >= self._costs[way] + sum(dearest[c] for c in way.children) for way in self._ways[cell])
        }
        for cell, own in self._growth.items():
            own.saturated = quiet.issuperset(self._below[cell])

    def _level(self, cell: int, cost: int) -> Iterator[int]:
        """Add the terms of one cost, and yield the size of each batch."""
        growth, store = self._growth[cell], self.store
        first = store.kept(cell)
        for way in self._ways[cell]:
            if not way.children and self._costs[way] == cost:
                with suppress(NoValue):
                    self._add(cell, way, fixed_behaviour(self.layout, self.layout.space.cells[cell].stored(way)))
        for leaf in self._leaves if cost == 1 else ():
            if leaf.cell == cell:
                self._add(cell, Way(leaf.term, (), ()), leaf.behaviour)
        for way in self._ways[cell]:
            for ranges in self._ranges(way.children, cost - self._costs[way]) if way.children else ():
                if way in self._symmetric and ranges[0].start > ranges[1].start:
                    continue
                total = math.prod(map(len, ranges))
                for serial in range(0, total, store.batch):
                    start, serials = store.count(cell), range(serial, min(total, serial + store.batch))
                    if len(kept := store.combine(cell, way, ranges, serials)):
                        growth.origins.append(_Origin(start, way, ranges, kept))
                    yield len(serials)
        growth.cost = cost
        if store.kept(cell) > first:
            growth.levels[cost] = range(first, store.kept(cell))

    def _add(self, cell: int, way: Way, behaviour: Behaviour) -> None:
        if self.store.add(cell, behaviour):
            self._growth[cell].origins.append(_Origin(self.store.count(cell) - 1, way, (), _ONLY_CHOICE))

    def _ranges(self, children: Sequence[int], cost: int) -> Iterator[tuple[range, ...]]:
        """Each way to share `cost` among the children, as the rows of each."""
        levels = self._growth[children[0]].levels
        if len(children) == 1:
            if cost in levels:
                yield (levels[cost],)
            return
        for own, rows in list(levels.items()):
            if own < cost:
                yield from ((rows, *rest) for rest in self._ranges(children[1:], cost - own))
