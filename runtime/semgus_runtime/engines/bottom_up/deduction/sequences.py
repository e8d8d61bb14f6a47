"""This deduction undoes concatenation (FlashFill, by Gulwani): it finds a piece that begins the text, then the rest.

A piece is a term of the bank, or a slice of one.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cache, partial
from itertools import islice
from operator import eq
from typing import NamedTuple

import numpy as np

from semgus2chc.ir.expr import App, Expr
from semgus2chc.ir.problem import Term
from semgus2chc.ir.values import NoValue, Value
from semgus_runtime.engines.bottom_up.deduction.deducer import Deducer
from semgus_runtime.engines.bottom_up.deduction.slices import Slices, SliceTable, Text
from semgus_runtime.engines.bottom_up.demands import Demands, demands_for, values_of
from semgus_runtime.engines.bottom_up.space import Operation, Space, size_of

_MOST_PREFIXES = 3
"""Each is followed to the end, so only the longest are."""
_MOST_STARTS = 24
"""Only the starts that share most with the wanted text are sliced."""
_TESTS_PER_ROW = 2
_TESTS_PER_GOAL, _TESTS_PER_LANE = 20_000, 2000
"""A goal costs as much as so many tests, for each row of the bank, once, and for each lane."""


class _Piece(NamedTuple):
    """In each lane the term gives a prefix of what is wanted, of length `cuts`. That is -1 where it does not."""

    term: Term | Expr
    cuts: tuple[int, ...]


def joins_of(space: Space, pool: int) -> list[tuple[Operation, list[Text]]]:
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
                joins.append((operation, list[Text](texts)))
    return joins


def _flattened(text: Expr) -> list[Expr]:
    joined = isinstance(text, App) and text.op in ("str.++", "seq.++")
    return [part for arg in text.args for part in _flattened(arg)] if joined else [text]


def rest_after(wanted: Text, cuts: Sequence[int], text: Text) -> Text:
    """This is left after the cuts and then `text`. It has no lanes unless `text` stands there."""
    rests = {lane: whole[cut:] for (lane, whole), cut in zip(wanted.items(), cuts, strict=True)}
    if not all(rest[: len(text[lane])] == text[lane] for lane, rest in rests.items()):
        return {}
    return {lane: rest[len(text[lane]) :] for lane, rest in rests.items()}


class Sequences:
    """This deduction builds strings and sequences. It remembers terms of the bank, so it serves one bank."""

    def __init__(self, space: Space) -> None:
        self._slices, self._joins = Slices(space), cache(partial(joins_of, space))
        self._within = cache(space.within)

    def __call__(self, deducer: Deducer, pool: int, goal: Demands) -> Term | Expr | None:
        wanted = values_of(deducer.space.pools[pool], goal)
        if not (wanted and (self._joins(pool) or self._slices.rules(pool))):
            return None
        for inner in self._within(pool)[1:]:  # Its bank may be ahead, and its term needs nothing to be joined to it.
            for row in deducer.lookup.rows(inner, goal):
                return deducer.bank.term(inner, int(row))
        cost = _TESTS_PER_ROW * deducer.bank.tables.count(pool) + _TESTS_PER_GOAL + _TESTS_PER_LANE * len(wanted)
        if not deducer.afford(1, cost):
            return None

        @cache
        def pieces(piece_pool: int, asked: tuple[tuple[int, Value], ...]) -> list[_Piece]:
            tables = self._slices.tables(deducer.bank, piece_pool, dict(asked))
            return [piece for table in tables for piece in _longest_slices(table)]

        whole, slices = tuple(map(len, wanted.values())), pieces(pool, tuple(wanted.items()))
        best = min(slices, key=lambda piece: (-sum(map(eq, piece.cuts, whole)), size_of(piece.term)), default=None)

        def joined(pools: Sequence[int], texts: Sequence[Text], wanted: Text) -> Iterator[list[Term | Expr]]:
            """This yields terms of these pools, each of which is followed by one of the texts."""
            if len(pools) == 1:
                inner = {lane: text[: len(text) - len(texts[0][lane])] for lane, text in wanted.items()}
                last = (pools[0], demands_for(deducer.space.pools[pools[0]], inner))
                if last_term := deducer.solve(*last) or deducer.nearest(*last):
                    yield [last_term]
                return
            prefixes = _longest([*_banked(deducer, pools[0], wanted), *pieces(pools[0], tuple(wanted.items()))], wanted)
            steps = ((term, rest) for term, cuts in prefixes if (rest := rest_after(wanted, cuts, texts[0])))
            for term, rest in islice(steps, _MOST_PREFIXES):
                yield from ([term, *others] for others in joined(pools[1:], texts[1:], rest))

        guesses = (
            operation.build(children)
            for operation, (first, *texts) in self._joins(pool)
            if (rest := rest_after(wanted, [0] * len(wanted), first))
            for children in joined(operation.children, texts, rest)
        )
        if best and deducer.accepts(pool, goal, best.term):
            return best.term
        return next((guess for guess in guesses if deducer.accepts(pool, goal, guess)), None)


def _longest_slices(table: SliceTable) -> Iterator[_Piece]:
    """Each of the best starts gives the longest slice that is a prefix, and the one that is most often the whole."""
    for start in np.argsort(-table.shared.sum(axis=0), kind="stable")[:_MOST_STARTS]:
        for subtracts, cuts in table.cuts(start):
            fits = cuts <= table.shared[:, start, None]
            for gains in (cuts.sum(axis=0) * fits.all(axis=0), (fits & (cuts == table.whole)).sum(axis=0)):
                if gains[best := int(gains.argmax())]:
                    term = table.term(start, best, subtracts=subtracts)
                    yield _Piece(term, tuple(np.where(fits[:, best], cuts[:, best], -1).tolist()))


def _progress(cuts: Sequence[int]) -> float:
    """A little of every lane counts for more than all of one, which any term may give by chance."""
    return sum(-1 / (2 + cut) for cut in cuts)


def _banked(deducer: Deducer, pool: int, wanted: Text) -> list[_Piece]:
    """These are the bank's longest prefixes of the wanted text."""
    rows, last = deducer.lookup.prefixes(pool, wanted), len(deducer.space.pools[pool].columns) - 1
    sizes = [[len(value) for value in deducer.bank.tables.values(pool, last, lane, rows)] for lane in wanted]
    prefixes = zip(rows, zip(*sizes, strict=True), strict=True)
    longest = sorted(prefixes, key=lambda row_and_cuts: -_progress(row_and_cuts[1]))
    return [_Piece(deducer.bank.term(pool, int(row)), cuts) for row, cuts in longest[:_MOST_PREFIXES]]


def _longest(pieces: list[_Piece], wanted: Text) -> list[_Piece]:
    """This keeps the smallest prefix for each way to cut, longest first. A mostly empty one is a coincidence."""
    smallest: dict[tuple[int, ...], _Piece] = {}
    for piece in sorted(pieces, key=lambda piece: (-_progress(piece.cuts), size_of(piece.term))):
        smallest.setdefault(piece.cuts, piece)
    lanes_with_text = sum(map(bool, wanted.values()))
    return [
        piece for cuts, piece in smallest.items() if min(cuts) >= 0 and 2 * np.count_nonzero(cuts) > lanes_with_text
    ]
