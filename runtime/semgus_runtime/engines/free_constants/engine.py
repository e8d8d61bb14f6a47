"""This strategy hands a search a grammar that lists the likely constants, and solves for the others.

A program that nearly meets the examples often has the right outline and wrong constants. So one SMT query asks for
the constants of a near miss, as in CEGIS(T) (Abate, David, Kesseli, Kroening and Polgreen).
"""

from __future__ import annotations

from contextlib import suppress

from semgus2chc.ir.problem import Program
from semgus2chc.record import record
from semgus_runtime.core.budget import Budget, awake_time
from semgus_runtime.core.constants import candidates_of
from semgus_runtime.core.outcomes import NoneUpTo, Proof, Stopped, Why
from semgus_runtime.core.protocol import Proposals, Search, listening, report
from semgus_runtime.core.semantics.programs import holes_of
from semgus_runtime.core.solvers.smt import SolverError
from semgus_runtime.core.spec.goals import Goal
from semgus_runtime.engines.free_constants.listing import ListedConstants
from semgus_runtime.verify.holes import filled

_QUERY_SECONDS = 0.3
"""A query that takes longer is mostly about a loop or a product of holes, and would not end soon."""
_SOLVERS_SHARE = 0.25
"""The queries may take this part of the time, since most outlines are wrong."""
_FEW_HOLES = 2
"""An outline may have so many holes, or one for every two examples. More would fit the examples by chance."""


@record
class FreeConstants:
    """A goal goes to `inner` as it is if its grammar leaves no constant free, or one of a sort without literals.

    It is `tiered` for a search that goes by size, and not for one that draws from a ranked list.
    """

    inner: Search
    tiered: bool = True

    @property
    def name(self) -> str:
        return self.inner.name

    def search(self, goal: Goal, budget: Budget) -> Proposals:
        sites = candidates_of(goal).values()
        if (
            sites
            and all(any(candidates.tiers) for candidates in sites)
            and (listing := ListedConstants(goal, tiered=self.tiered)).runs_alike
        ):
            return _ListedSearch(goal, listing, budget).run(self.inner)
        return self.inner.search(goal, budget)


class _Repaired(Exception):
    """This leaves the inner search, which is in the middle of a report, with a program that meets the examples."""

    def __init__(self, program: Program) -> None:
        self.program = program


class _ListedSearch:
    def __init__(self, goal: Goal, listing: ListedConstants, budget: Budget) -> None:
        self._goal, self._listing, self._budget = goal, listing, budget
        self._lists_lack_values = not all(candidates.complete for candidates in candidates_of(goal).values())
        self._asked: set[Program] = set()
        self._began, self._solving_seconds = awake_time(), 0.0

    def run(self, inner: Search) -> Proposals:
        while True:
            try:
                with listening(self._listing.goal, self._hear):
                    yield from map(self._translated, inner.search(self._listing.goal, self._budget))
                return
            except _Repaired as repaired:
                yield repaired.program

    def _translated(self, proposal: Program | Proof | Stopped) -> Program | Stopped:
        if isinstance(proposal, Proof):
            return Stopped(Why.GAVE_UP, "no program with the constants that were tried meets the examples")
        return proposal if isinstance(proposal, Stopped) else self._listing.program(proposal)

    def _hear(self, news: NoneUpTo | Program) -> None:
        """Only a near miss is passed on. A size without a program may have one with other constants."""
        if isinstance(news, NoneUpTo):
            return
        report(self._goal, self._listing.program(news))
        if self._lists_lack_values and self._solving_seconds <= _SOLVERS_SHARE * (awake_time() - self._began):
            before = awake_time()
            program = self._solved(self._listing.outline(news))
            self._solving_seconds += awake_time() - before
            if program:
                raise _Repaired(program)

    def _solved(self, outline: Program) -> Program | None:
        most_holes = max(_FEW_HOLES, len(self._goal.examples) // 2)
        if outline in self._asked or not 0 < len(holes_of(outline)) <= most_holes:
            return None
        self._asked.add(outline)
        with suppress(SolverError):
            program = filled(self._goal.problem, outline, self._budget.at_most(_QUERY_SECONDS))
            if isinstance(program, tuple) and self._goal.is_met_by(program):
                return program
        return None
