"""Inverse semantics of concatenation (FlashFill, by Gulwani): a piece that begins the wanted text, and then the rest.

A piece is a term of the bank, or a slice of one. A slice is not looked for among all triples of terms: the wanted
text tells where it may start, and each start where it may end.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from itertools import takewhile
from operator import eq

import numpy as np
from numpy.typing import NDArray

from semgus2chc.ir.expr import Expr
from semgus2chc.ir.meanings import index_of
from semgus2chc.ir.problem import Term
from semgus2chc.ir.values import Value
from semgus_runtime.search.bottom_up.demands import Demands, Equality, values_of
from semgus_runtime.search.bottom_up.space import Operation
from semgus_runtime.strategies.deduction.deducer import Deducer
from semgus_runtime.strategies.deduction.positions import Known, Positions, cheapest, operation_of

_CONCATENATIONS = ("str.++", "seq.++")
_SLICES = ("str.substr", "seq.extract")
_MOST_PREFIXES = 3
"""Each is followed to the end, so only the longest are."""
_MOST_SOURCES, _SOURCES_AMONG = 3, 40
_MOST_STARTS = 24
"""Only the terms and the starts that share most with the wanted text are sliced."""
_TESTS_PER_ROW = 2
_TESTS_PER_GOAL = 20_000
"""What a goal costs, in the deducer's unit."""

_Piece = tuple[Term | Expr, tuple[int, ...]]
"""A term, and how much of what is wanted it gives in each lane."""


class Sequences:
    """A deduction."""

    def __init__(self) -> None:
        self._positions: dict[tuple[int, int, Known, tuple[int, ...]], Positions] = {}
        self._effort = 0

    def __call__(self, deducer: Deducer, pool: int, goal: Demands) -> Term | Expr | None:
        space, wanted = deducer.space, values_of(goal)
        operations = [
            operation
            for operation in space.pools[pool].operations
            if space.operator(operation) in (*_CONCATENATIONS, *_SLICES)
        ]
        if not (
            wanted
            and operations
            and deducer.afford(1, _TESTS_PER_ROW * deducer.bank.tables.count(pool) + _TESTS_PER_GOAL)
        ):
            return None
        if self._effort != deducer.bank.effort:
            self._positions, self._effort = {}, deducer.bank.effort
        slices = {pool: list(self._slices(deducer, pool, wanted))}
        for term, cuts in _longest(slices[pool])[:1]:
            if cuts == tuple(map(len, wanted.values())):
                return term
        for operation in (operation for operation in operations if space.operator(operation) in _CONCATENATIONS):
            first, second = operation.children
            if first not in slices:
                slices[first] = list(self._slices(deducer, first, wanted))
            for term, cuts in _longest([*_banked(deducer, first, wanted), *slices[first]])[:_MOST_PREFIXES]:
                rest = tuple(
                    Equality(0, lane, whole[cut:]) for (lane, whole), cut in zip(wanted.items(), cuts, strict=True)
                )
                if found := deducer.solve(second, rest):
                    return operation.build([term, found])
        return None

    def _slices(self, deducer: Deducer, pool: int, wanted: Mapping[int, Value]) -> Iterator[_Piece]:
        lanes = tuple(wanted)
        for operation in deducer.space.pools[pool].operations:
            if deducer.space.operator(operation) in _SLICES:
                sources = cheapest(deducer.bank, operation.children[0], lanes, _SOURCES_AMONG)
                shared = {own: list(map(_shared_lengths, own.values, wanted.values())) for own in sources}
                best = sorted(sources, key=lambda own: (-sum(lane.max() for lane in shared[own]), own.size))
                for source in best[:_MOST_SOURCES]:
                    yield from self._cuts(deducer, operation, source, lanes, shared[source])

    def _cuts(
        self,
        deducer: Deducer,
        operation: Operation,
        source: Known,
        lanes: tuple[int, ...],
        shared: list[NDArray[np.int64]],
    ) -> Iterator[_Piece]:
        """For each of the best starts, the longest slice that is right: by its length, and by its end."""
        starts, lengths = (
            self._of(deducer, pool, operation.children[0], source, lanes) for pool in operation.children[1:]
        )
        minus, sizes = (
            operation_of(deducer.space, operation.children[2], "-"),
            np.array([len(own) for own in source.values]),
        )
        # A start outside the source gives nothing, as the one at its end does.
        inside = np.where((starts.table >= 0) & (starts.table <= sizes), starts.table, sizes)
        right = np.column_stack([own[inside[:, at]] for at, own in enumerate(shared)])
        for row in np.argsort(-right.sum(axis=1), kind="stable")[:_MOST_STARTS]:
            start, room = starts.known[row], sizes - inside[row]
            for subtracts in (False, True) if minus and starts is lengths else (False,):
                cuts = np.clip(lengths.table - subtracts * starts.table[row], 0, room)
                gains = cuts.sum(axis=1) * (cuts <= right[row]).all(axis=1)
                if gains.any():
                    length = lengths.known[best := int(gains.argmax())].term
                    length = minus.build([length, start.term]) if minus and subtracts else length
                    yield operation.build([source.term, start.term, length]), tuple(cuts[best].tolist())

    def _of(self, deducer: Deducer, pool: int, source_pool: int, source: Known, lanes: tuple[int, ...]) -> Positions:
        if (key := (pool, source_pool, source, lanes)) not in self._positions:
            self._positions[key] = Positions(deducer.bank, *key)
        return self._positions[key]


def _shared_lengths(source: Value, wanted: Value) -> NDArray[np.int64]:
    """For each position of `source`, and its end, how much of `wanted` stands there."""
    lengths = np.zeros(len(source) + 1, np.int64)
    start = index_of(source, wanted[:1]) if wanted else -1
    while start >= 0:
        lengths[start] = sum(takewhile(bool, map(eq, source[start : start + len(wanted)], wanted)))
        start = index_of(source, wanted[:1], start + 1)
    return lengths


def _banked(deducer: Deducer, pool: int, wanted: Mapping[int, Value]) -> list[_Piece]:
    rows = deducer.lookup.prefixes(pool, wanted)
    sizes = [[len(value) for value in deducer.bank.tables.values(pool, 0, lane, rows)] for lane in wanted]
    longest = sorted(zip(rows, zip(*sizes, strict=True), strict=True), key=lambda own: -sum(own[1]))
    return [(deducer.bank.term(pool, int(row)), cuts) for row, cuts in longest[:_MOST_PREFIXES]]


def _longest(pieces: list[_Piece]) -> list[_Piece]:
    """The smallest term for each operation to cut, from the longest down."""
    found: dict[tuple[int, ...], Term | Expr] = {}
    for term, cuts in sorted(pieces, key=lambda own: (-sum(own[1]), own[0].size if isinstance(own[0], Term) else 1)):
        found.setdefault(cuts, term)
    return [(term, cuts) for cuts, term in found.items()]
