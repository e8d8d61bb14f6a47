"""This module proves conjectures about recursive functions by induction, as HipSpec does (Claessen and others, 2013).

Each query is the one that the checker will ask, and each lemma may use those before it.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial
from itertools import chain

from semgus2chc.ir.build import implies, substitute
from semgus2chc.ir.expr import Expr, Fresh, Var, free_variables, postorder
from semgus2chc.ir.functions import function_applied, functions_of
from semgus2chc.ir.logic import rebound
from semgus2chc.ir.measures import falling_measures
from semgus_runtime.check.program.conditions import Conditions
from semgus_runtime.check.program.ranks import RANK_KINDS
from semgus_runtime.check.program.replay import ProofReplay
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.program_proof import ByInduction, ProofLemma
from semgus_runtime.core.solvers.smt import Answer, Smt, SolverError
from semgus_runtime.verify.conjectures import conjectures

_QUERY_SECONDS = 0.25
"""A step of an induction that succeeds takes milliseconds."""
_MOST_INDUCTIONS = 3
"""So many measures are tried for one conjecture."""


class LemmaFinder:
    """A finder appends to `lemmas` what it proves about the problem's functions."""

    def __init__(self, conditions: Conditions, lemmas: list[ProofLemma], budget: Budget) -> None:
        self._conditions, self._lemmas, self._budget = conditions, lemmas, budget

    def discoveries(self) -> Iterator[ProofLemma]:
        """Yield each new lemma. A conjecture that fails is tried once more at the end, with all the others' help."""
        problem = self._conditions.problem
        if not (functions := functions_of(problem)):
            return
        smt, unproved = Smt(problem.datatypes, self._budget), []
        with suppress(SolverError):
            for conjecture in chain(self._goals(), conjectures(functions, problem.datatypes, self._budget)):
                if self._is_proved(smt, _lemma(conjecture, None)):
                    continue  # The unfoldings give it wherever it is needed.
                if lemma := self._by_induction(smt, conjecture):
                    yield lemma
                else:
                    unproved.append((conjecture, len(self._lemmas)))
            for conjecture, known in unproved:
                if known < len(self._lemmas) and (lemma := self._by_induction(smt, conjecture)):
                    yield lemma

    def _goals(self) -> Iterator[Expr]:
        """Without a loop to follow, the constraint itself may need an induction, as a closed form of a sum does."""
        for obligation in () if self._conditions.loops else self._conditions.obligations:
            goal = implies(obligation.premise, obligation.conclusion)
            fresh = Fresh.avoiding(goal)
            goal = rebound(goal, partial(fresh, "k"))
            yield substitute(goal, {variable: fresh("x", variable.sort) for variable in free_variables(goal)})

    def _by_induction(self, smt: Smt, conjecture: Expr) -> ProofLemma | None:
        for measure in _measures(conjecture)[:_MOST_INDUCTIONS]:
            if self._is_proved(smt, lemma := _lemma(conjecture, measure)):
                self._lemmas.append(lemma)
                return lemma
        return None

    def _is_proved(self, smt: Smt, lemma: ProofLemma) -> bool:
        if self._budget.spent:
            raise SolverError("the time ran out")
        replay = ProofReplay(self._conditions, ByInduction((), (*self._lemmas, lemma)))
        smt.session.budget = self._budget.at_most(_QUERY_SECONDS)
        smt.push()
        smt.add(*replay.lemma_query(len(self._lemmas)).formulas)
        answer = smt.check()
        smt.pop()
        return answer is Answer.UNSAT


def _lemma(statement: Expr, induction: Expr | None) -> ProofLemma:
    return ProofLemma(tuple(free_variables(statement)), statement, induction)


def _measures(conjecture: Expr) -> Sequence[Expr]:
    """Return what falls in the recursion of each call. An induction follows one of these, as in Boyer and Moore's."""
    measures = []
    for call in postorder([conjecture]):
        if function := function_applied(call):
            args: dict[Var, Expr] = dict(zip(function.params, call.args, strict=True))
            measures += [substitute(measure, args) for measure in falling_measures(function)]
    plain = [measure for measure in measures if not any(map(function_applied, postorder([measure])))]
    return [measure for measure in dict.fromkeys(plain) if measure.sort.kind in RANK_KINDS and free_variables(measure)]
