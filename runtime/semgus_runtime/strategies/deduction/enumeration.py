"""Bottom-up search: grow a bank, and keep trying to meet the examples from it."""

from __future__ import annotations

import math
from collections.abc import Generator, Iterator, Sequence
from dataclasses import replace
from typing import cast

from semgus2chc.ir.expr import Expr
from semgus2chc.ir.problem import Problem, Program
from semgus_runtime.budget import Budget
from semgus_runtime.check.proofs.space.examples import layout_of
from semgus_runtime.outcomes import Proof, Stopped, Why
from semgus_runtime.search.bottom_up.bank import Bank
from semgus_runtime.search.bottom_up.goals import Splitter, goal_of
from semgus_runtime.search.bottom_up.matrices import with_matrices
from semgus_runtime.search.bottom_up.native_store import NativeStore, is_native
from semgus_runtime.search.bottom_up.stores import InterpretedStore, store_bytes
from semgus_runtime.search.constants import constants_of
from semgus_runtime.spec.examples import Table
from semgus_runtime.strategies.deduction.covers import Cover
from semgus_runtime.strategies.deduction.decisions import with_conditionals
from semgus_runtime.strategies.deduction.inverses import meet_in_the_middle
from semgus_runtime.strategies.deduction.refute import Refuter
from semgus_runtime.strategies.deduction.sequences import Sequences
from semgus_runtime.strategies.deduction.solver import Join, Solver, cells_to_search
from semgus_runtime.strategies.deduction.stones import Stones

_PLAIN_BATCHES = 24
_PLAIN_CANDIDATES = 25_000
"""Joins and subgoals wait for this much work, so that a small program, if there is one, comes first."""
_MOST_PLAIN_LANES = 7
"""With more, small programs have been refuted several times over, and subgoals no longer wait."""
_PATIENT_BATCHES = 200
_BATCHES_PER_LOOK = 4


class Enumeration:
    """The search on one set of examples. `general` says that they are samples of a logical specification."""

    def __init__(
        self, examples: Problem, table: Table, budget: Budget, subgoals: Sequence[Expr] = (), *, general: bool = False
    ) -> None:
        layout = with_matrices(layout_of(examples, table, constants_of(examples, table)))
        space, conditionals = with_conditionals(layout.space)
        self._layout, self._budget = replace(layout, space=space), budget
        self._goal, self._splitter = goal_of(layout.conditions), Splitter(self._layout, examples.datatypes)
        searched = cells_to_search(space, self._splitter, self._goal)
        conditionals = [own for own in conditionals if own.cell in searched]
        self._cells = space.below(*searched, *(own.tests for own in conditionals))
        self._joins: list[Join] = [meet_in_the_middle, Sequences(), *conditionals, Cover(words=not general)]
        self._refuter = Refuter(examples, budget) if space.exact else None
        self._stones = Stones(self._layout, space.below(*searched), subgoals)
        self._offered: set[Program] = set()

    def bank(self, *, native: bool) -> Bank:
        layout, memory = self._layout, store_bytes(self._budget)
        store = NativeStore(layout, self._cells, memory) if native else InterpretedStore(layout, memory)
        return Bank(layout, self._cells, store, tuple(self._stones.leaves))

    def run(self) -> Iterator[Program | Proof | Stopped]:
        native, end = bool(self._cells) and is_native(self._layout.space, self._cells), None
        while end is None:
            leaves = len(self._stones.leaves)
            solver = Solver(self.bank(native=native), self._splitter, self._budget)
            end = yield from self._explore(solver)
            if end is None and len(self._stones.leaves) == leaves:
                if solver.bank.store.full:
                    end = Stopped(Why.MEMORY, "every term that can be built from those in memory was tried")
                elif native and not solver.bank.store.lossless:
                    native = False  # Some Int outgrew a word.
                else:
                    end = self._saturated(solver.bank)
            del solver  # Its memory must be free before the next bank takes any.
        yield end

    def _explore(self, solver: Solver) -> Generator[Program, None, Proof | Stopped | None]:
        """Grow one bank until there is an end to report, or it is saturated, or there are new leaves."""
        bank, store = solver.bank, solver.bank.store
        plain = max(_PLAIN_BATCHES * store.batch, _PLAIN_CANDIDATES)
        next_join: float = plain
        growing = True
        while growing:
            next_look = bank.effort + max(store.batch // 4, min(bank.effort // 2, _BATCHES_PER_LOOK * store.batch))
            while growing and bank.effort < next_look and not self._budget.spent:
                growing = bank.grow()
            joining = bank.effort >= next_join or not growing or (store.full and next_join < math.inf)
            found = solver.attempt(self._goal) or (solver.attempt(self._goal, self._joins) if joining else None)
            if found and found.children not in self._offered:
                self._offered.add(cast(Program, found.children))
                yield cast(Program, found.children)
            if self._budget.spent:
                return Stopped(Why.TIMEOUT)
            misled = len(self._layout.lanes) > _MOST_PLAIN_LANES
            if (self._stones.leaves or misled or bank.effort >= plain) and self._stones.gather(solver):
                return None
            if joining:
                next_join = math.inf if store.full else 2 * bank.effort
                if proof := None if found else self._refutation(solver):
                    return proof
            if store.full:
                bank.forget()
                solver.sieve.forget()
        return None

    def _refutation(self, solver: Solver) -> Proof | None:
        patient = solver.bank.effort >= _PATIENT_BATCHES * solver.bank.store.batch
        if self._refuter is None:
            return None
        return self._refuter.from_dead_ends(solver) or (self._refuter.from_single_examples() if patient else None)

    def _saturated(self, bank: Bank) -> Proof | Stopped:
        proof = self._refuter.from_all_examples(bank.work) if self._refuter and not self._offered else None
        return proof or Stopped(Why.GAVE_UP, "no term that bottom-up search can build meets the examples")
