"""Bottom-up search: grow a bank, and keep trying to meet the examples from it."""

from __future__ import annotations

from collections.abc import Generator, Iterator, Sequence
from dataclasses import replace
from typing import cast

from semgus2chc.ir.expr import Expr
from semgus2chc.ir.problem import Problem, Program
from semgus_runtime.budget import Budget
from semgus_runtime.engines.enumerate.bank import Bank
from semgus_runtime.engines.enumerate.constants import constants_of
from semgus_runtime.engines.enumerate.covers import Cover
from semgus_runtime.engines.enumerate.decisions import with_conditionals
from semgus_runtime.engines.enumerate.goals import Splitter, goal_of
from semgus_runtime.engines.enumerate.matrices import with_matrices
from semgus_runtime.engines.enumerate.native_store import NativeStore, is_native
from semgus_runtime.engines.enumerate.refute import Refuter
from semgus_runtime.engines.enumerate.solver import Join, Solver, cells_to_search
from semgus_runtime.engines.enumerate.stones import Stones
from semgus_runtime.engines.enumerate.stores import Full, InterpretedStore, store_bytes
from semgus_runtime.execute.examples import Table
from semgus_runtime.execute.space.examples import layout_of
from semgus_runtime.outcomes import Proof, Stopped, Why

_PLAIN_BATCHES = 24
"""Joins and subgoals wait for this much work, so that a small program, if there is one, comes first."""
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
        self._joins: list[Join] = [*conditionals, Cover(words=not general)]
        self._refuter = Refuter(examples, budget) if space.exact else None
        self._stones = Stones(self._layout, space.below(*searched), subgoals)
        self._leaves = self._stones.leaves
        self._offered: set[Program] = set()

    def bank(self, *, native: bool) -> Bank:
        layout, memory = self._layout, store_bytes(self._budget)
        store = NativeStore(layout, self._cells, memory) if native else InterpretedStore(layout, memory)
        return Bank(layout, self._cells, store, self._leaves)

    def run(self) -> Iterator[Program | Proof | Stopped]:
        native = bool(self._cells) and is_native(self._layout.space, self._cells)
        try:
            while True:
                bank, leaves = self.bank(native=native), len(self._leaves)
                if end := (yield from self._explore(Solver(bank, self._splitter, self._budget))):
                    break
                if len(self._leaves) == leaves:
                    if not native or bank.store.lossless:
                        end = self._saturated(bank)
                        break
                    native = False  # Some Int outgrew a word.
                del bank
        except Full:
            end = Stopped(Why.MEMORY, "the bank of terms filled the memory")
        yield end

    def _explore(self, solver: Solver) -> Generator[Program, None, Proof | Stopped | None]:
        """Grow one bank until there is an end to report, or it is saturated, or there are new leaves."""
        bank, batch = solver.bank, solver.bank.store.batch
        next_join, growing = _PLAIN_BATCHES * batch, True
        while growing:
            goal = bank.effort + max(batch // 4, min(bank.effort // 2, _BATCHES_PER_LOOK * batch))
            while growing and bank.effort < goal and not self._budget.spent:
                growing = bank.grow()
            joining = bank.effort >= next_join or not growing
            found = solver.attempt(self._goal) or (solver.attempt(self._goal, self._joins) if joining else None)
            if found and found.children not in self._offered:
                self._offered.add(cast(Program, found.children))
                yield cast(Program, found.children)
            if self._budget.spent:
                return Stopped(Why.TIMEOUT)
            if (self._leaves or bank.effort >= _PLAIN_BATCHES * batch) and self._stones.gather(solver):
                return None
            if joining:
                next_join = 2 * bank.effort
                if self._refuter and not found:
                    proof = self._refuter.from_dead_ends(solver)
                    if not proof and bank.effort >= _PATIENT_BATCHES * batch:
                        proof = self._refuter.from_single_examples()
                    if proof:
                        return proof
        return None

    def _saturated(self, bank: Bank) -> Proof | Stopped:
        proof = self._refuter.from_all_examples(bank.work) if self._refuter and not self._offered else None
        return proof or Stopped(Why.GAVE_UP, "no term that bottom-up search can build meets the examples")
