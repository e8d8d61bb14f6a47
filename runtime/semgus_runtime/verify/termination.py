"""This module proves that a loop ends. Each rank that the solver breaks gives a round for the next one to fit."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress

from semgus2chc.ir.evaluate import evaluate
from semgus2chc.ir.expr import Expr
from semgus2chc.ir.smtlib import Printer
from semgus2chc.ir.values import NoValue, Value
from semgus_runtime.check.program.replay import ProofReplay, Query, decided, is_simple
from semgus_runtime.check.program.specialise import Obligation
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.solvers.smt import Answer, Smt, SolverError
from semgus_runtime.verify.ranking import RankFitter
from semgus_runtime.verify.sites import Site
from semgus_runtime.verify.traces import Row

Rank = tuple[Expr, ...]

_MOST_RANKS = 8
"""If so many ranks fail, an invariant is missing."""


class RankSearch:
    """`replay_with` gives the replay of the proof so far, with a rank for the loop. A query gets `seconds`."""

    def __init__(self, site: Site, replay_with: Callable[[Rank], ProofReplay], seconds: float, budget: Budget) -> None:
        self._site, self._replay_with, self._seconds, self._budget = site, replay_with, seconds, budget
        self._trace, self._datatypes = site.tracer.traces[site.loop], site.conditions.problem.datatypes
        self.doubt = f"it could not be shown that {site.loop.title} ends"
        """Once a rank has failed, this also says on which state the first one did."""
        self._has_failed = False

    def proved_rank(self, obligations: Sequence[Obligation], first: Rank | None) -> Rank | None:
        """Return a rank that meets the obligations. `first` is tried before any is fitted."""
        rounds, fitter, rank = list(self._trace.rounds), RankFitter(self._site), first
        with suppress(SolverError, NoValue):
            for _ in range(_MOST_RANKS):
                rank = rank or fitter.fitted(rounds, self._budget.at_most(self._seconds))
                if rank is None or (breaking := self._breaking_round(rank, obligations)) is None:
                    return rank
                rounds.append(breaking)
                rank = None
        return None

    def _breaking_round(self, rank: Rank, obligations: Sequence[Obligation]) -> Row | None:
        """Return a round in which the rank may not fall, if there is one. This raises `SolverError`."""
        replay, loop = self._replay_with(rank), self._site.loop
        for query in (query for obligation in obligations for query in replay.queries_of(obligation)):
            if (smt := self._model(query)) is not None:
                if not self._has_failed:
                    shown = " ".join(map(Printer(self._datatypes).expr, rank))
                    self.doubt += f": (rank {shown}) may not fall{replay.state_in_words(query, smt)}"
                    self._has_failed = True
                args, present = query.obligation.conclusion.args, len(loop.parameters) + len(loop.entries)
                terms = (*args[:present], *self._trace.constants, *args[present:])
                return tuple([self._value(term, smt) for term in terms])
        return None

    def _model(self, query: Query) -> Smt | None:
        """Termination seldom needs the hard facts, and with them a model is hard to find. So they come second."""
        conditions, simple = self._site.conditions, list(filter(is_simple, query.formulas))
        answer, smt = decided(conditions, simple, self._budget.at_most(self._seconds))
        if answer is not Answer.UNSAT and len(simple) < len(query.formulas):
            exact, exact_smt = decided(conditions, query.formulas, self._budget.at_most(self._seconds / 2))
            if exact is not Answer.UNKNOWN:
                answer, smt = exact, exact_smt
        if answer is Answer.UNKNOWN:
            raise SolverError("the rank was not decided")
        return smt if answer is Answer.SAT else None

    def _value(self, term: Expr, smt: Smt) -> Value:
        """Return None for a value that cannot be read, such as an infinite array or an element of a declared sort."""
        with suppress(SolverError, NoValue):
            return evaluate(*smt.values([term]))
        return None
