"""These steps tell cases apart by a conditional: a guess takes one side of a test, or both sides are left open."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property, partial
from itertools import chain, compress

import numpy as np
from numpy.typing import NDArray

from semgus2chc.ir.expr import Expr
from semgus2chc.ir.problem import Term
from semgus_runtime.engines.bottom_up.deduction.decisions import Conditional
from semgus_runtime.engines.bottom_up.deduction.deducer import Deducer
from semgus_runtime.engines.bottom_up.demands import Demands
from semgus_runtime.engines.bottom_up.rows import Flags, Indices
from semgus_runtime.shrink.description import Descriptions
from semgus_runtime.shrink.ranked.steps import Guess, Step, Subgoal

_MOST_TESTS = 4000
"""Only so many tests of the bank are weighed. A later one mostly tells the cases apart by chance."""
_TESTS_PER_GUESS = 2
_BLIND_TESTS = 4
"""The shortest tests are also tried without a guess, since the cases of real data mostly differ in a plain way."""


class Cases:
    """This gives the steps of one conditional, with the tests of one bank."""

    def __init__(self, conditional: Conditional, deducer: Deducer, descriptions: Descriptions) -> None:
        self._conditional, self._deducer, self._descriptions = conditional, deducer, descriptions
        self.pool = conditional.pool

    @cached_property
    def _tests(self) -> tuple[Indices, NDArray[np.float64], Flags, Flags]:
        """The tests come shortest first, with their lengths and the lanes in which they hold, and have a value."""
        bank, pool, lanes = self._deducer.bank, self._conditional.tests, range(len(self._deducer.space.lanes))
        rows = np.arange(min(bank.tables.count(pool), _MOST_TESTS))
        lengths = np.array([self._descriptions.of_term(bank.term(pool, row), len(lanes)) for row in rows.tolist()])
        order = np.argsort(lengths, kind="stable")
        return order, lengths[order], *self._conditional.outcomes(bank.tables, order, lanes)

    def steps(self, lanes: Mapping[int, Demands], guesses: Sequence[Guess], worth: float) -> Iterator[Step]:
        """`worth` is the length that a term for all these lanes is expected to have."""
        if len(lanes) < 2 or not self._deducer.bank.tables.count(self._conditional.tests):
            return
        rows, lengths, holds, defined = self._tests
        holds = holds[:, list(lanes)]
        useful = holds.any(axis=1) & ~holds.all(axis=1) & defined[:, list(lanes)].all(axis=1)
        rows, lengths, holds = rows[useful], lengths[useful] * self._descriptions.rarity(len(lanes)), holds[useful]
        # Each test is listed twice: for its first branch, and for its second.
        sides = np.stack([holds, ~holds], axis=1).reshape(-1, len(lanes))
        estimates = lengths.repeat(2) + worth * (1 - sides.mean(axis=1))

        def subgoal(side: Flags) -> Subgoal:
            return Subgoal(self.pool, tuple(chain.from_iterable(compress(lanes.values(), side))), side.mean())

        for guess in guesses:
            safe = np.flatnonzero(~sides[:, ~guess.right].any(axis=1))
            for at in _distinct(sides, safe[np.argsort(estimates[safe], kind="stable")], _TESTS_PER_GUESS):
                test, branch = divmod(at, 2)
                length = lengths[test] + self._descriptions.of_term(guess.term, int(sides[at].sum()))
                yield Step(length, (subgoal(~sides[at]),), partial(self._built, rows[test], {branch: guess.term}))
        for test in _distinct(holds ^ holds[:, :1], np.arange(len(rows)), _BLIND_TESTS):
            subgoals = subgoal(holds[test]), subgoal(~holds[test])
            yield Step(lengths[test], subgoals, partial(self._built, rows[test], {}))

    def _built(self, test: int, known: Mapping[int, Term | Expr], others: Sequence[Term | Expr]) -> Term | Expr:
        left = iter(others)
        branches = [known[branch] if branch in known else next(left) for branch in range(2)]
        return self._conditional.built(self._deducer.bank.term(self._conditional.tests, int(test)), branches)


def _distinct(sides: Flags, order: Indices, most: int) -> list[int]:
    """These are the first rows in this order that differ from all before them."""
    first: dict[bytes, int] = {}
    for row in order:
        if len(first) == most:
            break
        first.setdefault(sides[row].tobytes(), int(row))
    return list(first.values())
