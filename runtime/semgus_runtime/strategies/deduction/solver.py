"""Meeting a goal from a bank: by one of its terms, by splitting the goal among children, or by joining terms."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Protocol

from semgus2chc.ir.expr import Expr
from semgus2chc.ir.problem import Term
from semgus_runtime.budget import Budget
from semgus_runtime.check.proofs.space.cells import Space
from semgus_runtime.search.bottom_up.bank import Bank
from semgus_runtime.search.bottom_up.goals import Goal, NoSplit, Splitter
from semgus_runtime.search.bottom_up.sieve import Sieve

_DEEPEST = 120
"""Splitting recurses in Python."""
_FREE_TESTS = 1 << 21
_TESTS_PER_CANDIDATE = 12
_MOST_TESTS = 1 << 23


class Join(Protocol):
    """Builds a term that meets a goal out of terms that each meet a part of it."""

    def __call__(self, solver: Solver, cell: int, goal: Goal) -> Term | Expr | None: ...


def cells_to_search(space: Space, splitter: Splitter, goal: Goal) -> list[int]:
    """The cells in which a goal of the root ends up once it is split as far as it goes. Only they need a bank."""
    pending, wanted = [(0, goal)], []
    seen: dict[int, list[set[object]]] = {}
    for cell, own in pending:
        if cell in wanted or any(earlier.issuperset(own) for earlier in seen.get(cell, ())):
            continue
        seen.setdefault(cell, []).append(set(own))
        splits = [(way, splitter.split(way, own)) for way in space.cells[cell].ways]
        if len(seen[cell]) > _DEEPEST or any(parts is NoSplit.ENTANGLED for _, parts in splits):
            wanted.append(cell)
        else:
            for way, parts in splits:
                pending += () if isinstance(parts, NoSplit) else zip(way.children, parts, strict=True)
    return wanted


class Solver:
    def __init__(self, bank: Bank, splitter: Splitter, budget: Budget) -> None:
        self.bank, self.splitter, self.budget, self.sieve = bank, splitter, budget, Sieve(bank.store)
        self.space = bank.layout.space
        self.dead_ends: list[tuple[int, Goal]] = []
        """The goals of the last attempt that no term of a saturated cell meets."""
        self._ways = [sorted(cell.ways, key=lambda way: len(way.children)) for cell in self.space.cells]
        self._answers: dict[tuple[int, Goal], Term | Expr | None] = {}
        self._joins: Sequence[Join] = ()
        self._depth = self._allowance = 0

    def afford(self, rows: int, tests: int) -> int:
        """On how many of `rows` a join may make so many tests each. Joins must not cost more than the bank did."""
        rows = min(rows, min(self._allowance // 3, _MOST_TESTS) // max(1, tests))
        self._allowance -= rows * tests
        return rows

    def attempt(self, goal: Goal, joins: Sequence[Join] = ()) -> Term | None:
        """A term of the root that meets `goal`, from the bank as it now is."""
        self._answers, self._joins, self.dead_ends = {}, joins, []
        self._allowance = _FREE_TESTS + _TESTS_PER_CANDIDATE * self.bank.effort
        found = self.solve(0, goal)
        return found if isinstance(found, Term) else None

    def solve(self, cell: int, goal: Goal) -> Term | Expr | None:
        if (cell, goal) not in self._answers and self._depth < _DEEPEST and not self.budget.spent:
            self._answers[cell, goal] = None  # A goal that leads back to itself is no use.
            self._depth += 1
            self._answers[cell, goal] = self._look_up(cell, goal) or self._split(cell, goal) or self._join(cell, goal)
            self._depth -= 1
        return self._answers.get((cell, goal))

    def _look_up(self, cell: int, goal: Goal) -> Term | Expr | None:
        for row in self.sieve.rows(cell, goal):
            return self.bank.term(cell, int(row))
        if self.bank.is_saturated(cell):
            self.dead_ends.append((cell, goal))
        return None

    def _split(self, cell: int, goal: Goal) -> Term | Expr | None:
        for way in () if self.bank.is_saturated(cell) else self._ways[cell]:
            parts = self.splitter.split(way, goal)
            if isinstance(parts, NoSplit):
                continue
            children: dict[int, Term | Expr] = {}
            for at in sorted(range(len(parts)), key=lambda at: way.children[at] == cell):
                if (child := self.solve(way.children[at], parts[at])) is None:
                    if way.children[at] == cell and set(parts[at]) < set(goal):
                        return None  # Even a part of the goal is out of reach, in whatever order it is split.
                    break
                children[at] = child
            else:
                return way.build([children[at] for at in range(len(parts))])
        return None

    def _join(self, cell: int, goal: Goal) -> Term | Expr | None:
        joins = () if self.bank.is_saturated(cell) else self._joins
        return next(filter(None, (join(self, cell, goal) for join in joins)), None)
