"""The main loop grows a bank, and keeps trying to meet the goal from it by deduction (Duet, by Lee)."""

from __future__ import annotations

import math
import time
from collections.abc import Generator, Iterator, Sequence
from contextlib import contextmanager
from typing import cast

from semgus2chc.ir.expr import Expr
from semgus2chc.ir.problem import Program, Term
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.outcomes import NoneUpTo, Proof, Stopped, Why
from semgus_runtime.core.protocol import Proposals, report
from semgus_runtime.core.spec.goals import Goal
from semgus_runtime.engines.bottom_up.bank import Bank
from semgus_runtime.engines.bottom_up.deduction.components import Components
from semgus_runtime.engines.bottom_up.deduction.covers import SetCover
from semgus_runtime.engines.bottom_up.deduction.decisions import with_conditionals
from semgus_runtime.engines.bottom_up.deduction.deducer import Deducer, Deduction, pools_to_search
from semgus_runtime.engines.bottom_up.deduction.inverses import Inverses
from semgus_runtime.engines.bottom_up.deduction.piecewise import Piecewise
from semgus_runtime.engines.bottom_up.deduction.refute import SaturationRefuter
from semgus_runtime.engines.bottom_up.deduction.sequences import Sequences
from semgus_runtime.engines.bottom_up.deduction.smallest import none_up_to
from semgus_runtime.engines.bottom_up.demands import GoalSplitter, demands_of
from semgus_runtime.engines.bottom_up.derive import space_of
from semgus_runtime.engines.bottom_up.matrices import with_matrices
from semgus_runtime.engines.bottom_up.space import size_of
from semgus_runtime.jit.store import open_store

_PLAIN_BATCHES = 24
_PLAIN_CANDIDATES = 25_000
"""Deductions and subgoals wait for this much work, so that a small program, if there is one, comes first."""
_MOST_PLAIN_LANES = 7
"""With more, small programs have been refuted several times over, and subgoals no longer wait."""
_PIECEWISE_BATCHES = 80
"""A program by deduced cases is the largest of all, so it waits longer."""
_BATCHES_PER_LOOK = 4
"""Looking for the goal more often would cost as much as growing."""
_FIRST_LOOKS_PER_BATCH = 4
"""A young bank is looked at this often, so that an easy goal is met at once."""
_FEWEST_LISTED, _NODES_PER_LISTED = 8, 1.5
"""A program with so many nodes for each of at least so many examples says little more than they do."""
_PATIENCE_SECONDS, _LEAST_SECONDS_TO_WAIT = 2.0, 4.0
"""The search computes so long for a smaller program than that, while the time that is left is sure to do."""


class Enumeration:
    """An enumeration searches on one set of examples. `general` says that they sample a logical specification."""

    def __init__(self, goal: Goal, budget: Budget, subgoals: Sequence[Expr] = (), *, general: bool = False) -> None:
        space, conditionals = with_conditionals(with_matrices(space_of(goal)))
        self._asked, self._space, self._budget = goal, space, budget
        self._goal, self._splitter = demands_of(space.conditions), GoalSplitter(space, goal.problem.datatypes)
        searched = pools_to_search(space, self._splitter, self._goal)
        self._conditionals = [conditional for conditional in conditionals if conditional.pool in searched]
        self._general = general
        self._pools = space.below(*searched, *(conditional.tests for conditional in self._conditionals))
        self._refuter = SaturationRefuter(goal.problem, budget) if space.exact else None
        self._components = Components(self._space, space.below(*searched), subgoals)
        self._offered: set[Program] = set()
        self._can_list = bool(self._conditionals) and not general and any(pool.free for pool in space.pools)
        self._waiting: Term | None = None
        self._patience_ends = time.process_time() + _PATIENCE_SECONDS

    @contextmanager
    def bank(self, *, big: bool = False) -> Iterator[Bank]:
        """This opens an empty bank. If it is `big`, its integers may outgrow a word."""
        with open_store(self._asked.problem, 2 * self._budget.search_bytes, big=big) as store:
            yield Bank(self._space, self._pools, store, self._budget.search_bytes, self._components.leaves)

    def run(self) -> Proposals:
        """The search starts a new bank whenever it has new leaves, and once if it needs big integers."""
        big, end = False, None
        while end is None:
            with self.bank(big=big) as bank:
                end = yield from self._explore(Deducer(bank, self._splitter, self._budget))
                if isinstance(end, Stopped) and end.why is Why.GAVE_UP and not (big or bank.tables.lossless):
                    big, end = True, None  # Perhaps a number outgrew its word.
            del bank  # Its memory must be free before the next takes any.
        yield end

    def _offer(self, bundle: Term | Expr | None, *, may_wait: bool) -> Iterator[Program]:
        """With free constants, a decision tree can list any examples. Such a program waits for a smaller one."""
        if isinstance(bundle, Term) and bundle.children not in self._offered:
            self._waiting = min(bundle, self._waiting or bundle, key=size_of)
        if not self._waiting:
            return
        lanes = len(self._space.lanes)
        is_list = self._can_list and lanes >= _FEWEST_LISTED and self._waiting.size >= _NODES_PER_LISTED * lanes
        has_time = time.process_time() < self._patience_ends and self._budget.seconds_left > _LEAST_SECONDS_TO_WAIT
        if not (is_list and may_wait and has_time):
            program, self._waiting = cast(Program, self._waiting.children), None
            self._offered.add(program)
            yield program

    def _explore(self, deducer: Deducer) -> Generator[Program, None, Proof | Stopped | None]:
        """This grows one bank until there is an end to report, or else there are new leaves."""
        bank, tables = deducer.bank, deducer.bank.tables
        plain = max(_PLAIN_BATCHES * tables.batch, _PLAIN_CANDIDATES)
        next_deduction: float = plain
        growing, inverses = True, Inverses(self._space)
        sequences, cover = Sequences(self._space), SetCover(words=not self._general)
        direct: list[Deduction] = [inverses.solve_for_constant, inverses.meet, sequences]
        unconditional: list[Deduction] = [*direct, inverses.peel]
        deductions: list[Deduction] = [*direct, *self._conditionals, cover, inverses.peel]
        piecewise = [Piecewise(conditional, unconditional) for conditional in self._conditionals if not self._general]
        shortest_wait, longest_wait = tables.batch // _FIRST_LOOKS_PER_BATCH, _BATCHES_PER_LOOK * tables.batch
        while growing:
            next_look = bank.effort + max(shortest_wait, min(bank.effort // 2, longest_wait))
            while growing and bank.effort < next_look and not self._budget.spent:
                growing = bank.grow()
            deducing = bank.effort >= next_deduction or not growing or (tables.full and next_deduction < math.inf)
            bundle = deducer.attempt(self._goal) or (deducer.attempt(self._goal, deductions) if deducing else None)
            if deducing and piecewise and not bundle and bank.effort >= _PIECEWISE_BATCHES * tables.batch:
                bundle = deducer.attempt(self._goal, piecewise)
            if not self._components.leaves:
                report(self._asked, NoneUpTo(none_up_to(deducer, self._goal)))
            yield from self._offer(bundle, may_wait=growing and not tables.full)
            if self._budget.spent:
                return Stopped(Why.TIMEOUT)
            subgoals_are_due = len(self._space.lanes) > _MOST_PLAIN_LANES or bank.effort >= plain
            if (self._components.leaves or subgoals_are_due) and self._components.gather(deducer):
                return None
            if deducing:
                next_deduction = math.inf if tables.full else 2 * bank.effort
                if self._refuter and not bundle and (proof := self._refuter.from_dead_ends(deducer)):
                    return proof
            if tables.full:
                bank.forget()
                deducer.lookup.forget()
        if tables.full:
            return Stopped(Why.MEMORY, "every term that can be built from those in memory was tried")
        proof = self._refuter.from_all_examples(bank.work) if self._refuter and not self._offered else None
        return proof or Stopped(Why.GAVE_UP, "no term that bottom-up search can build meets the examples")
