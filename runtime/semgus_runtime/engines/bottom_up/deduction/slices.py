"""This module tabulates the slices of a bank's terms that may begin a wanted text.

A slice is not looked for among all triples of terms: the wanted text tells where it may start, and each start where it
may end. A rule slices if its start and its length are linear in its children, so it may count from 1, from the right,
or up to an end.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cache, partial
from itertools import takewhile
from operator import eq
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from semgus2chc.ir.build import integer, substitute_all
from semgus2chc.ir.evaluate import Evaluator
from semgus2chc.ir.expr import App, Expr, Var, free_variables
from semgus2chc.ir.linear import linear
from semgus2chc.ir.meanings import index_of
from semgus2chc.ir.problem import Term
from semgus2chc.ir.sorts import INT
from semgus2chc.ir.values import NoValue, Value
from semgus_runtime.engines.bottom_up.bank import Bank
from semgus_runtime.engines.bottom_up.deduction.positions import MOST_ROWS, Cost, CutPositions, Known, cheapest
from semgus_runtime.engines.bottom_up.space import Operation, Space, place_of, size_of

_MOST_SOURCES, _SOURCES_AMONG = 2, 12
"""Only the terms that share most with the wanted text are sliced."""
_SOURCES_SORTED = 4 * _SOURCES_AMONG
"""Terms that vary with the input are preferred as sources, and many of the smallest terms are constants."""

Text = Mapping[int, Value]
"""A text is a string or a sequence for each of some lanes."""


class _SlicingRule(NamedTuple):
    """A rule that slices has a child for the source, a `first` for the start and a `second` for the length, or fewer.

    `parts` gives the source, and the start and length where the children give 0, from the inputs and that source.
    """

    operation: Operation
    source: int | None
    first: int | None
    second: int | None
    first_in_start: int
    first_in_length: int
    second_in_length: int
    """These three are the factors of the children in the start and in the length."""
    parts: Evaluator


def _slicing_rules(space: Space, pool: int) -> list[_SlicingRule]:
    rules = []
    for operation in space.pools[pool].operations:
        match operation.value:
            case App("str.substr" | "seq.extract" | "str.at" | "seq.at", (whole, start, *rest)):
                reads, length = space.values_read(operation), rest[0] if rest else integer(1)
                sources = [child for child in reads if child is whole]
                first = [child for child in reads if child.sort == INT and child in free_variables(start)]
                second = [child for child in reads if child.sort == INT and child not in first]
                roles = [reads.index(children[0]) if children else None for children in (sources, first, second)]
                if len(operation.children) != len(roles) - roles.count(None):
                    continue
                parts = substitute_all([whole, start, length], dict.fromkeys(first + second, integer(0)))
                if not set(filter(place_of, free_variables(*parts))) <= set(sources):
                    continue
                variables: list[Var] = [*space.inputs, *(sources or [Var("unused|", INT)])]
                rules.append(
                    _SlicingRule(
                        operation,
                        source=roles[0],
                        first=roles[1],
                        second=roles[2],
                        first_in_start=linear(start).factor(first[0]) if first else 0,
                        first_in_length=linear(length).factor(first[0]) if first else 0,
                        second_in_length=linear(length).factor(second[0]) if second else 0,
                        parts=Evaluator(variables, parts),
                    )
                )
    return rules


class _Source(NamedTuple):
    """`offsets` has the start and the length in each lane, where the rule's children give 0."""

    known: Known
    offsets: NDArray[np.int32]


class SliceTable:
    """These are the slices of one source by one rule. Each array has a row for each lane of the wanted text.

    `shared` has a column for each of `firsts`, and says how much of the wanted text stands at that start.
    """

    def __init__(
        self,
        rule: _SlicingRule,
        source: _Source,
        positions: tuple[CutPositions | None, CutPositions | None],
        shared: list[dict[int, int]],
        wanted: Text,
    ) -> None:
        self.rule, self.source, lanes = rule, source.known.term, list(wanted)
        self.firsts, self.seconds = firsts, seconds = positions
        self._first, second = (
            places.table[lanes] if places else np.zeros((len(lanes), 1), np.int32) for places in positions
        )
        self.minus = firsts.minus if firsts and firsts is seconds and not rule.first_in_length else None
        """With this operation, a length may also be an end minus the start."""
        self.whole = np.array([len(text) for text in wanted.values()], np.int32)[:, None]
        self._sizes = sizes = np.array([len(source.known.values[lane]) for lane in lanes], np.int32)[:, None]
        start_offsets, self._length_offsets = source.offsets[:, lanes, None]
        starts = start_offsets + rule.first_in_start * self._first
        self._lengths = self._length_offsets + rule.second_in_length * second
        # A start outside the source gives nothing, as the one at its end does.
        self._starts = np.where((starts >= 0) & (starts <= sizes), starts, sizes)
        shared_at = np.zeros((len(lanes), sizes.max() + 1), np.int32)
        for row, length_at in zip(shared_at, shared, strict=True):
            row[list(length_at)] = list(length_at.values())
        self.shared = np.take_along_axis(shared_at, self._starts, axis=1)

    def _factor(self, *, subtracts: bool) -> int:
        return self.rule.first_in_length - (self.rule.second_in_length if subtracts else 0)

    def cuts(self, start: int) -> Iterator[tuple[bool, NDArray[np.int32]]]:
        """An array has the length of the slice for each of `seconds`. It comes with whether the start is subtracted."""
        for subtracts in (False, True) if self.minus else (False,):
            if self._lengths.size:
                lengths = self._lengths + self._factor(subtracts=subtracts) * self._first[:, start, None]
                yield subtracts, np.minimum(np.maximum(lengths, 0), self._sizes - self._starts[:, start, None])

    def exact_seconds(self, start: int, *, subtracts: bool) -> list[int]:
        """With these values of the second child, the slice is just as long as the wanted text."""
        fixed = self._length_offsets + self._factor(subtracts=subtracts) * self._first[:, start, None]
        return list(map(int, (self.whole - fixed)[:, 0] // self.rule.second_in_length))

    def term(self, start: int, second: int | Term | Expr, *, subtracts: bool) -> Term | Expr:
        """`second` is a column of `seconds`, or any term of their pool."""
        rule, children = self.rule, {self.rule.source: self.source}
        if self.firsts:
            children[rule.first] = self.firsts.term(start)
        if self.seconds:
            children[rule.second] = self.seconds.term(second) if isinstance(second, int) else second
        if self.minus and subtracts:
            children[rule.second] = self.minus.build([children[rule.second], children[rule.first]])
        return rule.operation.build([children[child] for child in range(len(rule.operation.children))])


class Slices:
    """This remembers terms of a bank, so it serves one bank. Of equal positions, it takes the one of least `cost`."""

    def __init__(self, space: Space, cost: Cost = size_of) -> None:
        self.rules, self._cost = cache(partial(_slicing_rules, space)), cost
        self._sources: dict[_SlicingRule, list[_Source]] = {}
        self._positions: dict[tuple[int, Known], tuple[int, CutPositions]] = {}

    def tables(self, bank: Bank, pool: int, wanted: Text) -> Iterator[SliceTable]:
        for rule in self.rules(pool):
            sources = self._sources_of(bank, rule)
            shared = [[_shared_lengths(known.values[lane], wanted[lane]) for lane in wanted] for known, _ in sources]
            gains = [sum(max(lengths.values(), default=0) for lengths in by_lane) for by_lane in shared]
            for at in sorted(filter(gains.__getitem__, range(len(gains))), key=lambda at: -gains[at])[:_MOST_SOURCES]:
                firsts, seconds = (
                    self._positions_for(bank, rule, child, sources[at].known) for child in (rule.first, rule.second)
                )
                yield SliceTable(rule, sources[at], (firsts, seconds), shared[at], wanted)

    def _sources_of(self, bank: Bank, rule: _SlicingRule) -> list[_Source]:
        if rule not in self._sources:
            lanes, self._sources[rule] = bank.space.lanes, []
            sources = [Known(integer(0), (0,) * len(lanes))]
            if rule.source is not None:
                sources = cheapest(bank, rule.operation.children[rule.source], _SOURCES_SORTED)
                sources = sorted(sources, key=lambda known: len(set(known.values)) == 1)[:_SOURCES_AMONG]
            for term, values in sources:
                with suppress(NoValue, OverflowError):
                    parts = [rule.parts(*inputs, value) for inputs, value in zip(lanes, values, strict=True)]
                    texts, *offsets = zip(*parts, strict=True)
                    self._sources[rule].append(_Source(Known(term, texts), np.array(offsets, np.int32)))
        return self._sources[rule]

    def _positions_for(self, bank: Bank, rule: _SlicingRule, child: int | None, source: Known) -> CutPositions | None:
        if child is None:
            return None
        pool, children = rule.operation.children[child], rule.operation.children
        rows = min(MOST_ROWS, bank.tables.count(pool))
        if self._positions.get((pool, source), (None,))[0] != rows:
            source_pool = None if rule.source is None else children[rule.source]
            self._positions[pool, source] = rows, CutPositions(bank, pool, source_pool, source, self._cost)
        return self._positions[pool, source][1]


def _shared_lengths(source: Value, wanted: Value) -> dict[int, int]:
    """So much of `wanted` stands at each position of `source` where any does."""
    lengths = {}
    start = index_of(source, wanted[:1]) if wanted else -1
    while start >= 0:
        lengths[start] = sum(takewhile(bool, map(eq, source[start : start + len(wanted)], wanted)))
        start = index_of(source, wanted[:1], start + 1)
    return lengths
