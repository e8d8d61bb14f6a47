"""This deduction undoes concatenation (FlashFill, by Gulwani): it finds a piece that begins the text, then the rest.

A piece is a term of the bank, or a slice of one. A slice is not looked for among all triples of terms: the wanted
text tells where it may start, and each start where it may end. A rule slices if its start and its length are linear in
its children, so it may count from 1, from the right, or up to an end.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cache, partial
from itertools import islice, takewhile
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
from semgus_runtime.engines.bottom_up.deduction.positions import MOST_ROWS, CutPositions, Known, cheapest
from semgus_runtime.engines.bottom_up.demands import Demands, demands_for, values_of
from semgus_runtime.engines.bottom_up.space import Operation, Space, place_of, size_of

_MOST_PREFIXES = 3
"""Each is followed to the end, so only the longest are."""
_MOST_SOURCES, _SOURCES_AMONG = 2, 12
_MOST_STARTS = 24
"""Only the terms and the starts that share most with the wanted text are sliced."""
_SOURCES_SORTED = 4 * _SOURCES_AMONG
"""Terms that vary with the input are preferred as sources, and many of the smallest terms are constants."""
_TESTS_PER_ROW = 2
_TESTS_PER_GOAL, _TESTS_PER_LANE = 20_000, 2000
"""A goal costs as much as so many tests, for each row of the bank, once, and for each lane."""

_Text = Mapping[int, Value]
"""A text is a string or a sequence for each of some lanes."""


class _Piece(NamedTuple):
    """In each lane the term gives a prefix of what is wanted, of length `cuts`. That is -1 where it does not."""

    term: Term | Expr
    cuts: tuple[int, ...]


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


def _slices(space: Space, pool: int) -> list[_SlicingRule]:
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


def _joins(space: Space, pool: int) -> list[tuple[Operation, list[_Text]]]:
    """These operations concatenate their children in order, with a text before each and after the last."""
    joins = []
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
                    (fixed,) = space.fixed_behaviour([part])
                    texts[-1] = {lane: texts[-1][lane] + text for lane, text in enumerate(fixed)}
            if [part for part in parts if part in reads] == reads:
                joins.append((operation, list[_Text](texts)))
    return joins


def _flattened(text: Expr) -> list[Expr]:
    joined = isinstance(text, App) and text.op in ("str.++", "seq.++")
    return [part for arg in text.args for part in _flattened(arg)] if joined else [text]


def _after(wanted: _Text, cuts: Sequence[int], text: _Text) -> _Text:
    """This is left after the cuts and then `text`. It has no lanes unless `text` stands there."""
    rests = {lane: whole[cut:] for (lane, whole), cut in zip(wanted.items(), cuts, strict=True)}
    if not all(rest[: len(text[lane])] == text[lane] for lane, rest in rests.items()):
        return {}
    return {lane: rest[len(text[lane]) :] for lane, rest in rests.items()}


class Sequences:
    """This deduction builds strings and sequences. It remembers terms of the bank, so it serves one bank."""

    def __init__(self, space: Space) -> None:
        self._slices, self._joins = cache(partial(_slices, space)), cache(partial(_joins, space))
        self._sources: dict[_SlicingRule, list[tuple[Known, NDArray[np.int32]]]] = {}
        self._positions: dict[tuple[int, Known], tuple[int, CutPositions]] = {}

    def __call__(self, deducer: Deducer, pool: int, goal: Demands) -> Term | Expr | None:
        wanted = values_of(deducer.space.pools[pool], goal)
        if not (wanted and (self._joins(pool) or self._slices(pool))):
            return None
        cost = _TESTS_PER_ROW * deducer.bank.tables.count(pool) + _TESTS_PER_GOAL + _TESTS_PER_LANE * len(wanted)
        if not deducer.afford(1, cost):
            return None
        pieces = cache(lambda piece_pool, asked: list(self._pieces(deducer, piece_pool, dict(asked))))
        whole, slices = tuple(map(len, wanted.values())), pieces(pool, tuple(wanted.items()))
        best = min(slices, key=lambda piece: (-sum(map(eq, piece.cuts, whole)), size_of(piece.term)), default=None)

        def joined(pools: Sequence[int], texts: Sequence[_Text], wanted: _Text) -> Iterator[list[Term | Expr]]:
            """This yields terms of these pools, each of which is followed by one of the texts."""
            if len(pools) == 1:
                inner = {lane: text[: len(text) - len(texts[0][lane])] for lane, text in wanted.items()}
                last = (pools[0], demands_for(deducer.space.pools[pools[0]], inner))
                if last_term := deducer.solve(*last) or deducer.nearest(*last):
                    yield [last_term]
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
        if best and deducer.accepts(pool, goal, best.term):
            return best.term
        return next((guess for guess in guesses if deducer.accepts(pool, goal, guess)), None)

    def _pieces(self, deducer: Deducer, pool: int, wanted: _Text) -> Iterator[_Piece]:
        for rule in self._slices(pool):
            sources = self._sources_of(deducer, rule)
            shared = [[_shared_lengths(known.values[lane], wanted[lane]) for lane in wanted] for known, _ in sources]
            gains = [sum(max(lengths.values(), default=0) for lengths in by_lane) for by_lane in shared]
            for at in sorted(filter(gains.__getitem__, range(len(gains))), key=lambda at: -gains[at])[:_MOST_SOURCES]:
                source, offsets = sources[at]
                yield from self._cuts(deducer, rule, source, offsets[:, list(wanted), None], shared[at], wanted)

    def _sources_of(self, deducer: Deducer, rule: _SlicingRule) -> list[tuple[Known, NDArray[np.int32]]]:
        """The rule may slice these. Each comes with the start and the length in each lane where its children give 0."""
        if rule not in self._sources:
            lanes, self._sources[rule] = deducer.space.lanes, []
            sources = [Known(integer(0), (0,) * len(lanes))]
            if rule.source is not None:
                sources = cheapest(deducer.bank, rule.operation.children[rule.source], _SOURCES_SORTED)
                sources = sorted(sources, key=lambda known: len(set(known.values)) == 1)[:_SOURCES_AMONG]
            for term, values in sources:
                with suppress(NoValue, OverflowError):
                    parts = [rule.parts(*inputs, value) for inputs, value in zip(lanes, values, strict=True)]
                    texts, *offsets = zip(*parts, strict=True)
                    self._sources[rule].append((Known(term, texts), np.array(offsets, np.int32)))
        return self._sources[rule]

    def _cuts(
        self,
        deducer: Deducer,
        rule: _SlicingRule,
        source: Known,
        offsets: NDArray[np.int32],
        shared: list[dict[int, int]],
        wanted: _Text,
    ) -> Iterator[_Piece]:
        """Each of the best starts gives the longest slice that is a prefix, and the one that is most often the whole.

        The arrays have a row for each lane. Where the language can subtract, a length may also be an end minus a start.
        """
        operation, lanes = rule.operation, list(wanted)
        firsts, seconds = (self._positions_for(deducer, rule, child, source) for child in (rule.first, rule.second))
        first, second = (
            positions.table[lanes] if positions else np.zeros((len(lanes), 1), np.int32)
            for positions in (firsts, seconds)
        )
        minus = firsts.minus if firsts and firsts is seconds and not rule.first_in_length else None
        sizes = np.array([len(source.values[lane]) for lane in lanes], np.int32)[:, None]
        whole = np.array([len(text) for text in wanted.values()], np.int32)[:, None]
        starts, lengths = offsets[0] + rule.first_in_start * first, offsets[1] + rule.second_in_length * second
        if not lengths.size:
            return
        # A start outside the source gives nothing, as the one at its end does.
        starts = np.where((starts >= 0) & (starts <= sizes), starts, sizes)
        table = np.zeros((len(lanes), sizes.max() + 1), np.int32)
        for row, length_at in zip(table, shared, strict=True):
            row[list(length_at)] = list(length_at.values())
        right = np.take_along_axis(table, starts, axis=1)
        for at in np.argsort(-right.sum(axis=0), kind="stable")[:_MOST_STARTS]:
            for subtracts in (False, True) if minus else (False,):
                factor = rule.first_in_length - (rule.second_in_length if subtracts else 0)
                cuts = np.maximum(lengths + factor * first[:, at, None], 0)
                cuts = np.minimum(cuts, sizes - starts[:, at, None])
                fits = cuts <= right[:, at, None]
                for gains in (cuts.sum(axis=0) * fits.all(axis=0), (fits & (cuts == whole)).sum(axis=0)):
                    if gains[best := int(gains.argmax())]:
                        children = {rule.source: source.term}
                        if firsts:
                            children[rule.first] = firsts.term(at)
                        if seconds:
                            children[rule.second] = seconds.term(best)
                        if minus and subtracts:
                            children[rule.second] = minus.build([children[rule.second], children[rule.first]])
                        term = operation.build([children[child] for child in range(len(operation.children))])
                        yield _Piece(term, tuple(np.where(fits[:, best], cuts[:, best], -1).tolist()))

    def _positions_for(
        self, deducer: Deducer, rule: _SlicingRule, child: int | None, source: Known
    ) -> CutPositions | None:
        if child is None:
            return None
        pool, children = rule.operation.children[child], rule.operation.children
        rows = min(MOST_ROWS, deducer.bank.tables.count(pool))
        if self._positions.get((pool, source), (None,))[0] != rows:
            source_pool = None if rule.source is None else children[rule.source]
            self._positions[pool, source] = rows, CutPositions(deducer.bank, pool, source_pool, source)
        return self._positions[pool, source][1]


def _shared_lengths(source: Value, wanted: Value) -> dict[int, int]:
    """So much of `wanted` stands at each position of `source` where any does."""
    lengths = {}
    start = index_of(source, wanted[:1]) if wanted else -1
    while start >= 0:
        lengths[start] = sum(takewhile(bool, map(eq, source[start : start + len(wanted)], wanted)))
        start = index_of(source, wanted[:1], start + 1)
    return lengths


def _banked(deducer: Deducer, pool: int, wanted: _Text) -> list[_Piece]:
    """These are the bank's longest prefixes of the wanted text."""
    rows, last = deducer.lookup.prefixes(pool, wanted), len(deducer.space.pools[pool].columns) - 1
    sizes = [[len(value) for value in deducer.bank.tables.values(pool, last, lane, rows)] for lane in wanted]
    longest = sorted(zip(rows, zip(*sizes, strict=True), strict=True), key=lambda row_and_cuts: -sum(row_and_cuts[1]))
    return [_Piece(deducer.bank.term(pool, int(row)), cuts) for row, cuts in longest[:_MOST_PREFIXES]]


def _longest(pieces: list[_Piece], wanted: _Text) -> list[_Piece]:
    """This keeps the smallest prefix for each way to cut, longest first. A mostly empty one is a coincidence."""
    smallest: dict[tuple[int, ...], _Piece] = {}
    for piece in sorted(pieces, key=lambda piece: (-sum(piece.cuts), size_of(piece.term))):
        smallest.setdefault(piece.cuts, piece)
    lanes_with_text = sum(map(bool, wanted.values()))
    return [
        piece for cuts, piece in smallest.items() if min(cuts) >= 0 and 2 * np.count_nonzero(cuts) > lanes_with_text
    ]
