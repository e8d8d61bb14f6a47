"""The deducer meets a goal from a bank: by one of its terms, by splitting it among children, or by a deduction."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Protocol

from semgus2chc.ir.expr import Expr
from semgus2chc.ir.literals import literal
from semgus2chc.ir.problem import Term
from semgus_runtime.core.budget import Budget
from semgus_runtime.engines.bottom_up.bank import Bank
from semgus_runtime.engines.bottom_up.behaviours import Behaviours
from semgus_runtime.engines.bottom_up.demands import Demands, GoalSplitter, NoSplit, values_of
from semgus_runtime.engines.bottom_up.lookup import Lookup
from semgus_runtime.engines.bottom_up.space import Space

_DEEPEST = 120
"""Splitting recurses in Python."""
_FREE_TESTS = 1 << 21
_TESTS_PER_CANDIDATE = 12
"""Deductions get a start, and then about as much time as the bank has had."""
_MOST_TESTS = 1 << 23
"""This bounds the arrays of one deduction."""
_DEDUCTIONS_PER_ALLOWANCE = 3
"""One deduction takes at most one part in so many of what is left, so that those after it get some."""


class Deduction(Protocol):
    """A deduction builds a term that meets a goal out of terms that each meet a part of it."""

    def __call__(self, deducer: Deducer, pool: int, goal: Demands) -> Term | Expr | None: ...


def pools_to_search(space: Space, splitter: GoalSplitter, goal: Demands) -> list[int]:
    """A goal of the root ends up in these pools once it is split as far as it goes. Only they need a bank."""
    pending, wanted = [(0, goal)], []
    seen: dict[int, list[set[object]]] = {}
    for pool, demands in pending:
        if pool in wanted or any(earlier.issuperset(demands) for earlier in seen.get(pool, ())):
            continue
        seen.setdefault(pool, []).append(set(demands))
        splits = [(operation, splitter.split(operation, demands)) for operation in space.pools[pool].operations]
        if len(seen[pool]) > _DEEPEST or any(parts is NoSplit.ENTANGLED for _, parts in splits):
            wanted.append(pool)
        else:
            for operation, parts in splits:
                if not isinstance(parts, NoSplit):
                    pending += zip(operation.children, parts, strict=True)
    return wanted


class Deducer:
    """An attempt has an allowance of work. Its unit is a *test*: comparing one value of one row."""

    def __init__(self, bank: Bank, splitter: GoalSplitter, budget: Budget) -> None:
        self.bank, self.splitter, self.budget, self.lookup = bank, splitter, budget, Lookup(bank.tables)
        self.space, self.behaviours = bank.space, Behaviours(bank.space)
        self.dead_ends: list[tuple[int, Demands]] = []
        """No term of a saturated pool meets these goals of the last attempt."""
        self._operations = [
            sorted(pool.operations, key=lambda operation: len(operation.children)) for pool in self.space.pools
        ]
        self._answers: dict[tuple[int, Demands], Term | Expr | None] = {}
        self._nearest: dict[tuple[int, Demands], tuple[int, Term | Expr]] = {}
        self._deductions: Sequence[Deduction] = ()
        self._depth, self._allowance = 0, _FREE_TESTS + _TESTS_PER_CANDIDATE * bank.effort

    def afford(self, rows: int, tests: int) -> int:
        """This says on how many of `rows` a deduction may make so many tests each, and charges the allowance."""
        rows = min(rows, min(self._allowance // _DEDUCTIONS_PER_ALLOWANCE, _MOST_TESTS) // max(1, tests))
        self._allowance -= rows * tests
        return rows

    def attempt(
        self, goal: Demands, deductions: Sequence[Deduction] = (), pool: int = 0, share: float = 1
    ) -> Term | Expr | None:
        """This seeks a term that meets `goal`, from the bank as it now is, with this share of the usual allowance."""
        self._answers, self._nearest, self._deductions, self.dead_ends = {}, {}, deductions, []
        self._allowance = int(share * (_FREE_TESTS + _TESTS_PER_CANDIDATE * self.bank.effort))
        return self.solve(pool, goal)

    def accepts(self, pool: int, goal: Demands, term: Term | Expr) -> bool:
        """This tells whether a guess meets the goal, and notes it for `nearest`."""
        met = sum(self.behaviours.meets(pool, term, demand) for demand in goal)
        if met > self._nearest.get((pool, goal), (0,))[0]:
            self._nearest[pool, goal] = met, term
        return met == len(goal)

    def nearest(self, pool: int, goal: Demands) -> Term | Expr | None:
        """Of the guesses in this attempt, this one met most of the goal."""
        return self._nearest.get((pool, goal), (0, None))[1]

    def solve(self, pool: int, goal: Demands) -> Term | Expr | None:
        """This seeks a term within the current attempt. A deduction calls it for the parts of its goal."""
        if (pool, goal) not in self._answers and self._depth < _DEEPEST and not self.budget.spent:
            self._answers[pool, goal] = None  # A goal that leads back to itself is no use.
            self._depth += 1
            self._answers[pool, goal] = (
                self.look_up(pool, goal) or self._split(pool, goal) or self._deduction(pool, goal)
            )
            self._depth -= 1
        return self._answers.get((pool, goal))

    def look_up(self, pool: int, goal: Demands) -> Term | Expr | None:
        """This gives the cheapest term of the bank that meets the goal."""
        for row in self.lookup.rows(pool, goal):
            return self.bank.term(pool, int(row))
        if self.space.pools[pool].free:
            return self._any_value(pool, goal)
        if self.bank.is_saturated(pool):
            self.dead_ends.append((pool, goal))
        return None

    def _any_value(self, pool: int, goal: Demands) -> Expr | None:
        """A free value child meets a goal that wants one value in every lane, be that a candidate or not."""
        values = set(values_of(self.space.pools[pool], goal).values())
        if len(values) != 1:
            return None
        return literal(values.pop(), self.space.pools[pool].columns[0].sort, self.bank.tables.store.datatypes)

    def _split(self, pool: int, goal: Demands) -> Term | Expr | None:
        if self.bank.is_saturated(pool):
            return None
        for operation in self._operations[pool]:
            parts = self.splitter.split(operation, goal)
            if isinstance(parts, NoSplit):
                continue
            children: dict[int, Term | Expr] = {}
            for at in sorted(range(len(parts)), key=lambda at: operation.children[at] == pool):
                if (child := self.solve(operation.children[at], parts[at])) is None:
                    if operation.children[at] == pool and set(parts[at]) < set(goal):
                        return None  # Even a part of the goal is out of reach, in whatever order it is split.
                    break
                children[at] = child
            else:
                return operation.build([children[at] for at in range(len(parts))])
        return None

    def _deduction(self, pool: int, goal: Demands) -> Term | Expr | None:
        deductions = self._deductions if self.bank.is_growing(pool) else ()
        return next(filter(None, (deduction(self, pool, goal) for deduction in deductions)), None)
