"""A best-first search over programs with open subgoals, as in A*.

The estimate for a subgoal needs no model. The best program so far explains all the data with its length, and so is
taken to need that part of it for a part of the data. A step goes first if it explains more for its length than that.
"""

from __future__ import annotations

import heapq
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import count
from typing import NamedTuple

import numpy as np

from semgus2chc.ir.expr import Expr
from semgus2chc.ir.problem import Term
from semgus_runtime.engines.bottom_up.deduction.covers import greedy_cover
from semgus_runtime.engines.bottom_up.deduction.decisions import Conditional, by_lane
from semgus_runtime.engines.bottom_up.deduction.deducer import Deducer
from semgus_runtime.engines.bottom_up.deduction.inverses import Inverses
from semgus_runtime.engines.bottom_up.deduction.slices import Text
from semgus_runtime.engines.bottom_up.demands import Demands, Equality, NoSplit, lanes_of, values_of
from semgus_runtime.shrink.description import Descriptions
from semgus_runtime.shrink.ranked.cases import Cases
from semgus_runtime.shrink.ranked.steps import Guess, Step, Subgoal, final_step, undominated
from semgus_runtime.shrink.ranked.texts import Texts

_LEAST_LENGTH = 2
"""However little a subgoal has to explain, it is expected to cost so much."""
_MOST_COMPARED, _MOST_EVALUATED = 1 << 20, 1 << 14
"""Guesses come from the bank's first rows. So many values are compared in bulk, or else evaluated one by one."""
_MOST_GUESSES = 8
"""The guesses that explain most for their length are tried as cases."""
_RECORDS = 12
"""A guess of the bank is right more often than all before it. The last so many are weighed."""


class _Draft(NamedTuple):
    """`steps` were taken, from the top down and left to right. They have this `length`, and leave `subgoals`."""

    length: float
    steps: tuple[Step, ...]
    subgoals: tuple[Subgoal, ...]

    def term(self) -> Term | Expr:
        terms: list[Term | Expr] = []
        for step in reversed(self.steps):
            terms.append(step.build([terms.pop() for _ in step.subgoals]))
        return terms[0]


class RankedSearch:
    """This serves a bank that does not grow meanwhile.

    `best_guesses` has one for each goal so far, and `texts` has the goals that are texts, each with its pool.
    """

    def __init__(self, deducer: Deducer, conditionals: Sequence[Conditional], descriptions: Descriptions) -> None:
        self._deducer, self._descriptions, self.bank = deducer, descriptions, deducer.bank
        self._texts, self._inverses = Texts(deducer, descriptions), Inverses(deducer.space)
        self._cases = [Cases(conditional, deducer, descriptions) for conditional in conditionals]
        self._steps: dict[tuple[int, Demands], list[Step]] = {}
        self.best_guesses: list[tuple[int, Term | Expr]] = []
        self.texts: list[tuple[int, Text]] = []

    @property
    def is_exhausted(self) -> bool:
        """No larger bank can be had, since this one has every behaviour, or fills the memory."""
        return self.bank.tables.full or not any(map(self.bank.is_growing, range(len(self.bank.space.pools))))

    def terms(self, pool: int, goal: Demands, bound: Callable[[], float]) -> Iterator[Term | Expr | None]:
        """The terms should meet the goal, and are shorter than `bound` by the sum of their steps. That may fall.

        None comes before each subgoal, so that the caller can stop.
        """
        serials, rate = count(), bound()

        def entry(draft: _Draft) -> tuple[float, int, _Draft]:
            estimate = sum(_LEAST_LENGTH + rate * subgoal.share for subgoal in draft.subgoals)
            return draft.length + estimate, next(serials), draft

        queue = [entry(_Draft(0, (), (Subgoal(pool, goal, 1),)))]
        shortest: dict[tuple[tuple[int, Demands], ...], float] = {}
        while queue:
            _, _, draft = heapq.heappop(queue)
            if draft.length + len(draft.subgoals) >= rate:
                continue
            if not draft.subgoals:
                yield draft.term()
                if bound() < rate:
                    rate = bound()
                    queue = sorted(entry(waiting) for _, _, waiting in queue)
                continue
            left = tuple((subgoal.pool, subgoal.demands) for subgoal in draft.subgoals)
            if shortest.get(left, rate) <= draft.length:
                continue
            shortest[left] = draft.length
            first, *others = draft.subgoals
            yield None
            if left[0] not in self._steps:
                self._steps[left[0]] = list(self._steps_for(*left[0], _LEAST_LENGTH + rate * first.share))
            for step in self._steps[left[0]]:
                subgoals = [subgoal._replace(share=subgoal.share * first.share) for subgoal in step.subgoals]
                heapq.heappush(
                    queue, entry(_Draft(draft.length + step.length, (*draft.steps, step), (*subgoals, *others)))
                )

    def _steps_for(self, pool: int, goal: Demands, worth: float) -> Iterator[Step]:
        """`worth` is the length that a term for this goal is expected to have."""
        deducer, lanes = self._deducer, by_lane(goal)
        served = len({lane for demand in goal for lane in lanes_of(demand)})
        yield from self._splits(pool, goal)
        if not (self.bank.tables.count(pool) or deducer.space.pools[pool].free):
            return
        wanted = values_of(deducer.space.pools[pool], goal)
        is_text = bool(wanted) and deducer.space.pools[pool].columns[-1].sort.kind in ("String", "Seq")
        slices, open_slices = self._texts.slices(pool, wanted, worth) if is_text else ([], [])
        pools = deducer.space.within(pool)
        banked = [term for inner in pools for term in self._banked(inner, lanes)]
        guesses = undominated(self._guess(pool, term, lanes) for term in dict.fromkeys(banked + slices))
        whole = [deducer.look_up(inner, goal) for inner in pools]
        whole += [guess.term for guess in guesses if guess.right.all()]
        if not any(whole) and not is_text and served == len(deducer.space.lanes):
            whole.append(deducer.attempt(goal, [self._inverses.solve_for_constant, self._inverses.meet], pool))
        yield from (final_step(term, self._descriptions.of_term(term, served)) for term in dict.fromkeys(whole) if term)
        guesses.sort(key=lambda guess: guess.length - worth * guess.right.mean())
        del guesses[_MOST_GUESSES:]
        self.best_guesses += [(pool, guess.term) for guess in guesses[:1]]
        for cases in self._cases:
            if cases.pool == pool:
                yield from cases.steps(lanes, [guess for guess in guesses if not guess.right.all()], worth)
        if is_text:
            self.texts.append((pool, wanted))
            yield from open_slices
            yield from self._texts.joins(pool, wanted, worth)

    def _splits(self, pool: int, goal: Demands) -> Iterator[Step]:
        """An operation that only moves, wraps or negates what its children give hands the goal on to them."""
        for operation in self._deducer.space.pools[pool].operations:
            parts = self._deducer.splitter.split(operation, goal) if operation.children else None
            if parts and not isinstance(parts, NoSplit):
                subgoals = (Subgoal(*child, 1 / len(parts)) for child in zip(operation.children, parts, strict=True))
                yield Step(operation.cost if pool else 0, tuple(subgoals), operation.build)

    def _guess(self, pool: int, term: Term | Expr, lanes: Mapping[int, Demands]) -> Guess:
        meets = self._deducer.behaviours.meets
        right = np.array([all(meets(pool, term, demand) for demand in demands) for demands in lanes.values()], bool)
        return Guess(term, self._descriptions.of_term(term, int(right.sum())), right)

    def _banked(self, pool: int, lanes: Mapping[int, Demands]) -> list[Term | Expr]:
        """These terms of the bank are right more often than any smaller one, or are right where those are not."""
        bank, demands = self.bank, [demand for demands in lanes.values() for demand in demands]
        in_bulk = all(isinstance(demand, Equality) for demand in demands)
        most = (_MOST_COMPARED if in_bulk else _MOST_EVALUATED) // max(1, len(demands))
        if not (lanes and (rows := min(bank.tables.count(pool), most))):
            return []
        right = np.ones((rows, len(lanes)), bool, order="F")
        for at, lane_demands in enumerate(lanes.values()):
            for demand in lane_demands:
                right[:, at] &= self._deducer.lookup.meeting(pool, demand, slice(0, rows))
        counts = right.sum(axis=1)
        records = np.flatnonzero(np.diff(np.maximum.accumulate(counts), prepend=0))[-_RECORDS:]
        useful = np.flatnonzero(counts)
        cover = useful[greedy_cover(right[useful])[:_MOST_GUESSES]]
        return [bank.term(pool, int(row)) for row in (*records, *cover)]
