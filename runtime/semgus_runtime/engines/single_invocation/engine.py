"""The engine: refute the grammar by its pieces, else write a cover in it, else refute it at a boundary."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import chain
from typing import ClassVar

from semgus2chc.functions.formulas import Choices
from semgus2chc.functions.rebuild import Rebuilder
from semgus2chc.functions.specification import Specification, specification_of
from semgus2chc.ir.expr import Expr
from semgus2chc.ir.problem import Problem, Term
from semgus2chc.ir.values import NoValue
from semgus2chc.record import record
from semgus_runtime.cegis.judge import submit_program, submit_refutation
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.claims import ProgramClaim, RefutationClaim
from semgus_runtime.core.outcomes import Inconclusive, Stopped, Valid, Why
from semgus_runtime.core.protocol import Outcome, Task
from semgus_runtime.core.solvers.smt import Smt, SolverError
from semgus_runtime.engines.single_invocation.boundaries import at_boundaries
from semgus_runtime.engines.single_invocation.cover import cover
from semgus_runtime.engines.single_invocation.fields import records
from semgus_runtime.engines.single_invocation.layouts import layouts
from semgus_runtime.engines.single_invocation.linear_pieces import pieces_of
from semgus_runtime.engines.single_invocation.pieces import refutation

_LARGEST = 200_000
"""A larger term is not offered, since a grammar makes us print it as a tree."""


@record
class SingleInvocation:
    """This engine solves a specification that applies one function to one tuple of arguments."""

    name: ClassVar[str] = "single-invocation"

    def solve(self, task: Task) -> Outcome:
        try:
            return self._solve(task)
        except (SolverError, NoValue) as error:
            return Stopped(Why.UNSUITED, str(error))

    def _solve(self, task: Task) -> Outcome:
        problem, budget = task.problem, task.budget
        specification = specification_of(problem)
        if specification is None:
            return Stopped(Why.UNSUITED, "the specification does not apply one function to one tuple of arguments")
        choices, pieces = Choices(specification, problem.datatypes), pieces_of(problem, specification)

        def holds(refuted: RefutationClaim) -> bool:
            return not budget.spent and submit_refutation(problem, refuted, budget) == Valid()

        proof = pieces and refutation(specification, choices, pieces, budget)
        if proof and holds(refuted := RefutationClaim((), proof)):
            return refuted
        for _, term in solutions(problem, problem.targets[0].start, specification, choices, budget):
            if term.size <= _LARGEST:
                match submit_program(problem, (term,), budget, likely=True):
                    case ProgramClaim() as claim:
                        return claim
                    case Inconclusive(reason):
                        return Stopped(Why.UNVERIFIED, reason, (term,))
        for refuted in at_boundaries(problem, specification, choices, pieces) if pieces else ():
            if holds(refuted):
                return refuted
        return Stopped(Why.TIMEOUT) if budget.spent else Stopped(Why.GAVE_UP, "found no solution that fits the grammar")


def solutions(
    problem: Problem, start: str, specification: Specification, choices: Choices, budget: Budget
) -> Iterator[tuple[Expr, Term]]:
    """This gives terms of `start`, each after the expression that it computes."""
    cases = cover(choices, specification.arguments, Smt(problem.datatypes, budget))
    rebuilder = Rebuilder(problem, specification.arguments, lambda: budget.spent)
    by_cases = dict.fromkeys(layouts(cases)) if cases else ()
    for goal in chain(by_cases, records(specification, problem.datatypes, budget)):
        if (term := rebuilder.term(start, specification.relation, goal)) is not None:
            yield goal, term
