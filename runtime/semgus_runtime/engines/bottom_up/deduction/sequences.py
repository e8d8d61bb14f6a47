"""Inverse semantics of concatenation (FlashFill, by Gulwani): a piece that begins the wanted text, and then the rest.

A piece is a term of the bank, or a slice of one. A slice is not looked for among all triples of terms: the wanted
text tells where it may start, and each start where it may end. A rule slices if its start and its length are linear in
its children, so it may count from 1, from the right, or up to an end.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cache, partial
from itertools import chain, islice, takewhile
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
from semgus_runtime.engines.bottom_up.deduction.deducer import Deducer
from semgus_runtime.engines.bottom_up.deduction.positions import MOST_ROWS, Known, Positions, cheapest
from semgus_runtime.engines.bottom_up.demands import Demands, demands_for, values_of
from semgus_runtime.engines.bottom_up.space import Operation, Space, place_of, size_of

_MOST_PREFIXES = 3
"""Each is followed to the end, so only the longest are."""
_MOST_SOURCES, _SOURCES_AMONG = 2, 12
_MOST_STARTS = 24
"""Only the terms and the starts that share most with the wanted text are sliced."""
_TESTS_PER_ROW = 2
_TESTS_PER_GOAL, _TESTS_PER_LANE = 20_000, 2000
"""What a goal costs, in the deducer's unit."""

_Text = Mapping[int, Value]
"""A string or a sequence for each of some lanes."""


class _Piece(NamedTuple):
    """A term, and how much of what is wanted it gives in each lane: -1 where it gives something else."""

    term: Term | Expr
    cuts: tuple[int, ...]


class _Slice(NamedTuple):
    """Which children give the source, the start and the length, if any does; and their factors in those numbers.

    `parts` gives the source, and the start and length where the children give 0, from the inputs and that source.
    """

    operation: Operation
    source: int | None
    first: int | None
    second: int | None
    factors: tuple[int, int, int]
    """Of the first child in the start and in the length, and of the second in the length."""
    parts: Evaluator


def _slices(space: Space, pool: int) -> list[_Slice]:
    found = []
    for operation in space.pools[pool].operations:
        match operation.value:
            case App("str.substr" | "seq.extract" | "str.at" | "seq.at", (whole, start, *rest)):
                reads, length = space.values_read(operation), rest[0] if rest else integer(1)
                sources = [own for own in reads if own is whole]
                first = [own for own in reads if own.sort == INT and own in free_variables(start)]
                second = [own for own in reads if own.sort == INT and own not in first]
                roles = [reads.index(own[0]) if own else None for own in (sources, first, second)]
                if len(operation.children) == len(roles) - roles.count(None):
                    pairs = ((start, first), (length, first), (length, second))
                    a, b, c = (linear(number).factor(own[0]) if own else 0 for number, own in pairs)
                    parts = substitute_all([whole, start, length], dict.fromkeys(first + second, integer(0)))
                    variables: list[Var] = [*space.inputs, *(sources or [Var("unused|", INT)])]
                    if not set(filter(place_of, free_variables(*parts))) - set(sources):
                        evaluator = Evaluator(variables, parts)
                        found.append(_Slice(operation, roles[0], roles[1], roles[2], (a, b, c), evaluator))
    return found


def _joins(space: Space, pool: int) -> list[tuple[Operation, list[_Text]]]:
    """The operations that concatenate their children, in order, with the text before each and after the last."""
    found = []
    for operation in space.pools[pool].operations:
        value, reads = operation.value, space.values_read(operation)
        if not (reads and isinstance(value, App) and value.op in ("str.++", "seq.++")):
            continue
        parts = _flattened(value)
        with suppress(NoValue):
            texts = [dict.fromkeys(range(len(space.lanes)), "" if value.op == "str.++" else ())]
            blank = texts[0]
            for part in parts:
                if part in reads:
                    texts.append(blank)
                else:
                    texts[-1] = {at: texts[-1][at] + own for at, own in enumerate(space.fixed_behaviour([part])[0])}
            found += [(operation, list[_Text](texts))] if [own for own in parts if own in reads] == reads else []
    return found


def _flattened(text: Expr) -> list[Expr]:
    joined = isinstance(text, App) and text.op in ("str.++", "seq.++")
    return [part for own in text.args for part in _flattened(own)] if joined else [text]


def _after(wanted: _Text, cuts: Sequence[int], text: _Text) -> _Text:
    """What is left after the cuts and then `text`. Empty unless that stands there."""
    rest = {at: own[cut:] for (at, own), cut in zip(wanted.items(), cuts, strict=True)}
    stands = all(own[: len(text[at])] == text[at] for at, own in rest.items())
    return {at: own[len(text[at]) :] for at, own in rest.items() if stands}


class Sequences:
    """A deduction, for one bank."""

    def __init__(self, space: Space) -> None:
        self._slices, self._joins = cache(partial(_slices, space)), cache(partial(_joins, space))
        self._sources: dict[_Slice, list[tuple[Known, NDArray[np.int32]]]] = {}
        self._positions: dict[tuple[int, Known], tuple[int, Positions]] = {}

    def __call__(self, deducer: Deducer, pool: int, goal: Demands) -> Term | Expr | None:
        wanted = values_of(deducer.space.pools[pool], goal)
        if not (wanted and (self._joins(pool) or self._slices(pool))):
            return None
        cost = _TESTS_PER_ROW * deducer.bank.tables.count(pool) + _TESTS_PER_GOAL + _TESTS_PER_LANE * len(wanted)
        if not deducer.afford(1, cost):
            return None
        pieces = cache(lambda own, asked: list(self._pieces(deducer, own, dict(asked))))
        whole, slices = tuple(map(len, wanted.values())), pieces(pool, tuple(wanted.items()))
        best = min(slices, key=lambda own: (-sum(map(eq, own.cuts, whole)), size_of(own.term)), default=None)

        def joined(pools: Sequence[int], texts: Sequence[_Text], wanted: _Text) -> Iterator[list[Term | Expr]]:
            """Terms of these pools, each of which is followed by one of the texts."""
            if len(pools) == 1:
                inner = {at: own[: len(own) - len(texts[0][at])] for at, own in wanted.items()}
                last = (pools[0], demands_for(deducer.space.pools[pools[0]], inner))
                found = deducer.solve(*last) or deducer.nearest(*last)
                yield from [[found]] if found else []
                return
            prefixes = _longest([*_banked(deducer, pools[0], wanted), *pieces(pools[0], tuple(wanted.items()))], wanted)
            steps = ((term, rest) for term, cuts in prefixes if (rest := _after(wanted, cuts, texts[0])))
            for term, rest in islice(steps, _MOST_PREFIXES):
                yield from ([term, *others] for others in joined(pools[1:], texts[1:], rest))

        guesses = (
            operation.build(children)
            for operation, (first, *texts) in self._joins(pool)
            if (rest := _after(wanted, [0] * len(wanted), first))
            for children in joined(operation.children, texts, rest)
        )
        return next(
            (own for own in chain([best.term] if best else [], guesses) if deducer.accepts(pool, goal, own)), None
        )

    def _pieces(self, deducer: Deducer, pool: int, wanted: _Text) -> Iterator[_Piece]:
        for rule in self._slices(pool):
            sources = self._sources_of(deducer, rule)
            shared = [[_shared_lengths(own.values[lane], wanted[lane]) for lane in wanted] for own, _ in sources]
            gains = [sum(max(each.values(), default=0) for each in own) for own in shared]
            for at in sorted(filter(gains.__getitem__, range(len(gains))), key=lambda at: -gains[at])[:_MOST_SOURCES]:
                source, offsets = sources[at]
                yield from self._cuts(deducer, rule, source, offsets[:, list(wanted), None], shared[at], wanted)

    def _sources_of(self, deducer: Deducer, rule: _Slice) -> list[tuple[Known, NDArray[np.int32]]]:
        """What it may slice, with the start and the length in each lane where its children give 0."""
        if rule not in self._sources:
            lanes, self._sources[rule] = deducer.space.lanes, []
            sources = [Known(integer(0), (0,) * len(lanes))]
            if rule.source is not None:
                sources = cheapest(deducer.bank, rule.operation.children[rule.source], 4 * _SOURCES_AMONG)
                sources = sorted(sources, key=lambda own: len(set(own.values)) == 1)[:_SOURCES_AMONG]
            for term, values in sources:
                with suppress(NoValue, OverflowError):
                    texts, *offsets = zip(*[rule.parts(*a, b) for a, b in zip(lanes, values, strict=True)], strict=True)
                    self._sources[rule].append((Known(term, texts), np.array(offsets, np.int32)))
        return self._sources[rule]

    def _cuts(
        self,
        deducer: Deducer,
        rule: _Slice,
        source: Known,
        offsets: NDArray[np.int32],
        shared: list[dict[int, int]],
        wanted: _Text,
    ) -> Iterator[_Piece]:
        """For each of the best starts: the longest slice that is a prefix, and the one that is most often the whole."""
        operation, (a, b, c), lanes = rule.operation, rule.factors, list(wanted)
        firsts, seconds = (self._of(deducer, rule, at, source) for at in (rule.first, rule.second))
        first, second = (own.table[lanes] if own else np.zeros((len(lanes), 1), np.int32) for own in (firsts, seconds))
        minus = firsts.minus if firsts and firsts is seconds and not b else None
        sizes = np.array([len(source.values[lane]) for lane in lanes], np.int32)[:, None]
        whole = np.array([len(own) for own in wanted.values()], np.int32)[:, None]
        starts, lengths = offsets[0] + a * first, offsets[1] + c * second
        # A start outside the source gives nothing, as the one at its end does.
        starts = np.where((starts >= 0) & (starts <= sizes), starts, sizes)
        table = np.zeros((len(lanes), sizes.max() + 1), np.int32)
        for row, own in zip(table, shared, strict=True):
            row[list(own)] = list(own.values())
        right = np.take_along_axis(table, starts, axis=1)
        for at in np.argsort(-right.sum(axis=0), kind="stable")[: _MOST_STARTS * bool(lengths.size)]:
            for subtracts in (False, True) if minus else (False,):
                cuts = np.maximum(lengths + (b - c * subtracts) * first[:, at, None], 0)
                cuts = np.minimum(cuts, sizes - starts[:, at, None])
                fits = cuts <= right[:, at, None]
                for gains in (cuts.sum(axis=0) * fits.all(axis=0), (fits & (cuts == whole)).sum(axis=0)):
                    if gains[best := int(gains.argmax())]:
                        children = {rule.source: source.term}
                        children |= {rule.first: firsts.term(at)} if firsts else {}
                        children |= {rule.second: seconds.term(best)} if seconds else {}
                        if minus and subtracts:
                            children[rule.second] = minus.build([children[rule.second], children[rule.first]])
                        term = operation.build([children[own] for own in range(len(operation.children))])
                        yield _Piece(term, tuple(np.where(fits[:, best], cuts[:, best], -1).tolist()))

    def _of(self, deducer: Deducer, rule: _Slice, child: int | None, source: Known) -> Positions | None:
        if child is None:
            return None
        pool, children = rule.operation.children[child], rule.operation.children
        rows = min(MOST_ROWS, deducer.bank.tables.count(pool))
        if self._positions.get((pool, source), (None,))[0] != rows:
            source_pool = None if rule.source is None else children[rule.source]
            self._positions[pool, source] = rows, Positions(deducer.bank, pool, source_pool, source)
        return self._positions[pool, source][1]


def _shared_lengths(source: Value, wanted: Value) -> dict[int, int]:
    """How much of `wanted` stands at each position of `source` where any does."""
    lengths = {}
    start = index_of(source, wanted[:1]) if wanted else -1
    while start >= 0:
        lengths[start] = sum(takewhile(bool, map(eq, source[start : start + len(wanted)], wanted)))
        start = index_of(source, wanted[:1], start + 1)
    return lengths


def _banked(deducer: Deducer, pool: int, wanted: _Text) -> list[_Piece]:
    rows, last = deducer.lookup.prefixes(pool, wanted), len(deducer.space.pools[pool].columns) - 1
    sizes = [[len(value) for value in deducer.bank.tables.values(pool, last, lane, rows)] for lane in wanted]
    longest = sorted(zip(rows, zip(*sizes, strict=True), strict=True), key=lambda own: -sum(own[1]))
    return [_Piece(deducer.bank.term(pool, int(row)), cuts) for row, cuts in longest[:_MOST_PREFIXES]]


def _longest(pieces: list[_Piece], wanted: _Text) -> list[_Piece]:
    """The smallest prefix for each way to cut, from the longest down. One that is mostly empty is a coincidence."""
    found: dict[tuple[int, ...], _Piece] = {}
    for piece in sorted(pieces, key=lambda own: (-sum(own.cuts), size_of(own.term))):
        found.setdefault(piece.cuts, piece)
    return [
        own
        for cuts, own in found.items()
        if min(cuts) >= 0 and 2 * np.count_nonzero(cuts) > sum(map(bool, wanted.values()))
    ]
