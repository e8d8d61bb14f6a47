"""This module looks for a program with a shorter description than one that meets the examples.

Each round grows a bank, and deduces programs from it, best first. Every other round has parts of the best guesses as
further leaves (as in Probe, by Barke, Peleg and Polikarpova).
"""

from __future__ import annotations

import time
from collections.abc import Iterator
from itertools import count, islice
from typing import cast

from semgus2chc.ir.problem import Program, Term
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.semantics.programs import replaced, subterms
from semgus_runtime.core.spec.goals import Goal
from semgus_runtime.engines.bottom_up.bank import Bank
from semgus_runtime.engines.bottom_up.behaviours import Behaviours
from semgus_runtime.engines.bottom_up.deduction.decisions import with_conditionals
from semgus_runtime.engines.bottom_up.deduction.deducer import Deducer, pools_to_search
from semgus_runtime.engines.bottom_up.demands import GoalSplitter, demands_of
from semgus_runtime.engines.bottom_up.derive import space_of
from semgus_runtime.engines.bottom_up.matrices import with_matrices
from semgus_runtime.engines.bottom_up.space import BUNDLE
from semgus_runtime.jit.store import Store, open_store
from semgus_runtime.shrink.description import Description, Descriptions
from semgus_runtime.shrink.ranked.leaves import Leaf, common_texts, parts, with_leaves
from semgus_runtime.shrink.ranked.search import RankedSearch

_FIRST_EFFORT = 400_000
"""The first bank tries so many candidates, which mostly reaches terms of five or six constructors."""
_FIRST_SECONDS = 0.4
"""The first bank grows for at most so much processor time, and the search in it takes as long."""
_GROWTH = 2
"""Each pair of rounds has so many times the effort and the time of the pair before."""
_SLACK = 1.15
"""The steps of a search may add up to so many times the best length, since they do not see what they share."""
_MOST_LEAVES, _MOST_GUESSED = 10, 3
"""So many parts become leaves. They are taken from the best guesses at so many goals, then from the best program."""
_SHORTEST_LEAF, _LONGEST_LEAF = 3, 13
"""A shorter part is as good as a leaf already, and a longer one is seldom part of a better program."""
_MOST_HOISTED = 12
"""A subterm gives way only to so many of those nearest below it."""
_PATIENCE_PER_UNIT = 0.04
"""The search ends after so many seconds without progress, for each unit of the best program's length."""
_MOST_PATIENCE = 5.0


def generalize(goal: Goal, program: Program, description: Description, budget: Budget) -> Iterator[Program]:
    """Each program meets the goal, and has a shorter description than the one before.

    The search ends with a round whose best program is no longer suspect.
    """
    generalizer = _Generalizer(goal, program, description, budget)
    with open_store(goal.problem, 2 * budget.search_bytes) as store:
        yield from generalizer.rounds(store)


class _Generalizer:
    def __init__(self, goal: Goal, program: Program, description: Description, budget: Budget) -> None:
        self._goal, self._best, self._description, self._budget = goal, program, description, budget
        self._space, conditionals = with_conditionals(with_matrices(space_of(goal)))
        self._demands = demands_of(self._space.conditions)
        self._texts = list(common_texts(self._space, self._demands))
        self._descriptions = Descriptions(goal, [term for _, term in self._texts])
        searched = pools_to_search(self._space, GoalSplitter(self._space, goal.problem.datatypes), self._demands)
        below = self._space.below(*searched)
        self._conditionals = [conditional for conditional in conditionals if conditional.pool in below]
        self._pools = self._space.below(*searched, *(conditional.tests for conditional in self._conditionals))
        self._tried, self._improved_at = {program}, time.process_time()

    def rounds(self, store: Store) -> Iterator[Program]:
        promoted: list[Leaf] = []
        for number in count():
            scale = _GROWTH ** (number // 2)
            search = self._search(store, promoted, scale)
            ends = time.process_time() + scale * _FIRST_SECONDS
            for bundle in search.terms(0, self._demands, lambda: _SLACK * self._description.length):
                if isinstance(bundle, Term) and self._adopts(bundle):
                    yield self._best
                if self._budget.spent or time.process_time() > ends:
                    break
            yield from self._prunings(time.process_time() + scale * _FIRST_SECONDS)
            patience = min(_PATIENCE_PER_UNIT * self._description.length, _MOST_PATIENCE)
            if self._budget.spent or time.process_time() > self._improved_at + patience:
                return
            if not self._description.is_suspect or search.is_exhausted:
                return
            promoted = [] if promoted else self._promising(search)
            del search  # Its bank's memory must be free before the next takes any.

    def _search(self, store: Store, promoted: list[Leaf], scale: int) -> RankedSearch:
        space, ends = with_leaves(self._space, [*self._texts, *promoted]), time.process_time() + scale * _FIRST_SECONDS
        bank = Bank(space, self._pools, store, self._budget.search_bytes)
        while bank.effort < scale * _FIRST_EFFORT and time.process_time() < ends and not self._budget.spent:
            if bank.tables.full or not bank.grow():
                break
        deducer = Deducer(bank, GoalSplitter(space, self._goal.problem.datatypes), self._budget)
        return RankedSearch(deducer, self._conditionals, self._descriptions)

    def _prunings(self, ends: float) -> Iterator[Program]:
        """A subterm gives way to one of its own, which drops a case or a step that was only there by chance."""
        behaviours, variants = Behaviours(self._space), _pruned(Term(BUNDLE, self._best))
        while time.process_time() < ends and not self._budget.spent and (bundle := next(variants, None)):
            if all(behaviours.meets(0, bundle, demand) for demand in self._demands) and self._adopts(bundle):
                yield self._best
                variants = _pruned(bundle)

    def _promising(self, search: RankedSearch) -> list[Leaf]:
        wholes = [*search.best_guesses[:_MOST_GUESSED], (0, Term(BUNDLE, self._best))]
        leaves = (
            (pool, part)
            for whole in wholes
            for pool, part in parts(self._space, *whole)
            if pool in self._pools
            and _SHORTEST_LEAF <= self._descriptions.of_term(part, len(self._goal.examples)) <= _LONGEST_LEAF
        )
        return list(islice(dict.fromkeys(leaves), _MOST_LEAVES))

    def _adopts(self, bundle: Term) -> bool:
        program = cast(Program, bundle.children)
        if program in self._tried:
            return False
        self._tried.add(program)
        description = self._descriptions.of_program(program, self._budget)
        if not (description and description.length < self._description.length and self._goal.is_met_by(program)):
            return False
        self._best, self._description, self._improved_at = program, description, time.process_time()
        return True


def _pruned(bundle: Term) -> Iterator[Term]:
    for position, old in subterms(bundle):
        for new in dict.fromkeys(subterm for _, subterm in islice(subterms(old), 1, _MOST_HOISTED)):
            if new.constructor.term_type == old.constructor.term_type:
                yield replaced(bundle, position, new)
