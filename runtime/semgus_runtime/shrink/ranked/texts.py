"""These steps build a string or a sequence: a piece at one end and the rest, or a slice whose end is left open."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cache, partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from semgus2chc.ir.expr import Expr
from semgus2chc.ir.problem import Term
from semgus_runtime.engines.bottom_up.deduction.deducer import Deducer
from semgus_runtime.engines.bottom_up.deduction.positions import CutPositions
from semgus_runtime.engines.bottom_up.deduction.sequences import joins_of, rest_after
from semgus_runtime.engines.bottom_up.deduction.slices import Slices, SliceTable, Text
from semgus_runtime.engines.bottom_up.demands import demands_for
from semgus_runtime.engines.bottom_up.space import Operation
from semgus_runtime.shrink.description import Descriptions
from semgus_runtime.shrink.ranked.steps import Step, Subgoal

_MOST_STARTS = 8
"""A source is sliced from the starts that explain most for their length."""
_MOST_OPEN_ENDS = 2
_END_SHARE = 0.5
"""The end of a slice is taken to be half of the work."""
_MOST_BANKED = 200
"""So many terms of the bank that fit an end of the text are weighed."""
_MOST_PIECES = 6
"""Of the pieces that fit an end, the best for their length are followed."""
_SUBTRACTING = 2
"""An end becomes a length by a subtraction, and the start once more."""


class _Piece(NamedTuple):
    """In each lane the term gives so much of the wanted text as `cuts` says."""

    term: Term | Expr
    length: float
    cuts: tuple[int, ...]


class Texts:
    """`worth` is always the length that a term for all of the wanted text is expected to have."""

    def __init__(self, deducer: Deducer, descriptions: Descriptions) -> None:
        self._deducer, self._descriptions = deducer, descriptions
        self._slices = Slices(deducer.space, descriptions.of_position)
        self._joins = cache(partial(joins_of, deducer.space))
        self._sliced: dict[tuple[int, tuple[object, ...]], tuple[list[Term | Expr], list[Step]]] = {}

    def slices(self, pool: int, wanted: Text, worth: float) -> tuple[list[Term | Expr], list[Step]]:
        """The terms may begin the text, or be all of it in some lanes. The steps leave the end of a slice open."""
        if (key := (pool, tuple(wanted.items()))) not in self._sliced:
            terms, steps = self._sliced[key] = [], []
            for table in self._slices.tables(self._deducer.bank, pool, wanted):
                explained = table.shared.sum(axis=0) / table.whole.sum()
                starts = np.argsort(_costs(table.firsts) - worth * explained, kind="stable")
                for start in starts[explained[starts] > 0][:_MOST_STARTS].tolist():
                    terms += self._ends(table, start, worth)
                for start in starts[explained[starts] == 1][:_MOST_OPEN_ENDS].tolist():
                    steps += self._open_ends(table, start, wanted)
        return self._sliced[key]

    def _ends(self, table: SliceTable, start: int, worth: float) -> Iterator[Term | Expr]:
        """These are the best prefix from this start, and the slice that is best as the whole text."""
        costs = _costs(table.seconds)
        for subtracts, cuts in table.cuts(start):
            fits = cuts <= table.shared[:, start, None]
            as_prefix = cuts.sum(axis=0) * fits.all(axis=0) / table.whole.sum()
            as_whole = (fits & (cuts == table.whole)).mean(axis=0)
            for explained in (as_prefix, as_whole, as_whole == 1):
                if explained.any():
                    best = np.where(explained > 0, costs - worth * explained, np.inf).argmin()
                    yield table.term(start, int(best), subtracts=subtracts)

    def _open_ends(self, table: SliceTable, start: int, wanted: Text) -> Iterator[Step]:
        rule = table.rule
        if rule.second is None or not rule.second_in_length:
            return
        pool = rule.operation.children[rule.second]
        length = 1 + self._descriptions.of_term(table.source, len(wanted)) + _costs(table.firsts)[start]
        for subtracts in (False, True) if table.minus else (False,):
            ends = dict(zip(wanted, table.exact_seconds(start, subtracts=subtracts), strict=True))
            subgoal = Subgoal(pool, demands_for(self._deducer.space.pools[pool], ends), _END_SHARE)
            yield Step(length + _SUBTRACTING * subtracts, (subgoal,), partial(_slice, table, start, subtracts))

    def joins(self, pool: int, wanted: Text, worth: float) -> Iterator[Step]:
        """All children of a concatenation but its last, or its first, are pieces."""
        for operation, texts in self._joins(pool):
            for direction in (1, -1):
                first, *others = (_turned(text, direction) for text in texts[::direction])
                rest = rest_after(_turned(wanted, direction), [0] * len(wanted), first)
                *known, last = operation.children[::direction]
                for pieces, left in self._chains(known, others, rest, direction, worth) if rest else ():
                    if inner := rest_after(_turned(left, -1), [0] * len(wanted), _turned(others[-1], -1)):
                        demands = demands_for(self._deducer.space.pools[last], _turned(inner, -direction))
                        subgoal = Subgoal(last, demands, _size(inner) / max(1, _size(wanted)))
                        length = self._descriptions.rarity(len(wanted)) + sum(piece.length for piece in pieces)
                        yield Step(length, (subgoal,), partial(_join, operation, pieces, direction))

    def _chains(
        self, pools: Sequence[int], texts: Sequence[Text], wanted: Text, direction: int, worth: float
    ) -> Iterator[tuple[list[_Piece], Text]]:
        """A chain has a piece of each pool, followed by one of the texts. It comes with what is then left.

        With a `direction` of -1, all texts are reversed.
        """
        if not pools:
            yield [], wanted
            return
        for piece in self._pieces(pools[0], wanted, direction, worth):
            if rest := rest_after(wanted, piece.cuts, texts[0]):
                for others, left in self._chains(pools[1:], texts[1:], rest, direction, worth):
                    yield [piece, *others], left

    def _pieces(self, pool: int, wanted: Text, direction: int, worth: float) -> list[_Piece]:
        """A piece serves only the lanes in which it is not empty."""
        deducer, size = self._deducer, max(1, _size(wanted))
        rows = np.arange(deducer.bank.tables.count(pool))
        for lane, text in wanted.items():
            ends = (text[:end][::direction] for end in range(len(text) + 1))
            rows = rows[deducer.bank.tables.among(pool, lane, ends, rows)] if len(rows) else rows
        terms = [deducer.bank.term(pool, row) for row in rows[:_MOST_BANKED].tolist()]
        shortest: dict[tuple[int, ...], _Piece] = {}
        for term in dict.fromkeys(terms + (self.slices(pool, wanted, worth)[0] if direction > 0 else [])):
            cuts = self._cuts(pool, term, wanted, direction)
            if served := np.count_nonzero(cuts):
                piece = _Piece(term, self._descriptions.of_term(term, int(served)), cuts)
                shortest[cuts] = min(shortest.get(cuts, piece), piece, key=lambda piece: piece.length)
        return sorted(shortest.values(), key=lambda piece: piece.length - worth * sum(piece.cuts) / size)[:_MOST_PIECES]

    def _cuts(self, pool: int, term: Term | Expr, wanted: Text, direction: int) -> tuple[int, ...]:
        """There are none unless the term begins the text in every lane."""
        results, cuts = self._deducer.behaviours.of(pool, term), []
        for lane, text in wanted.items():
            columns = results[lane] if results else None
            if not (columns and all(columns[:-1]) and text[: len(columns[-1])] == columns[-1][::direction]):
                return ()
            cuts.append(len(columns[-1]))
        return tuple(cuts)


def _costs(positions: CutPositions | None) -> NDArray[np.float64]:
    return positions.costs if positions else np.zeros(1)


def _size(text: Text) -> int:
    return sum(map(len, text.values()))


def _turned(text: Text, direction: int) -> Text:
    return {lane: value[::direction] for lane, value in text.items()}


def _slice(table: SliceTable, start: int, subtracts: bool, ends: Sequence[Term | Expr]) -> Term | Expr:
    return table.term(start, ends[0], subtracts=subtracts)


def _join(operation: Operation, pieces: list[_Piece], direction: int, last: Sequence[Term | Expr]) -> Term | Expr:
    return operation.build([*(piece.term for piece in pieces), *last][::direction])
