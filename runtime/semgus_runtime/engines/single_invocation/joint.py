"""Several functions at one point, or constraints with more variables than the point has.

Quantifier elimination makes of that a specification of the first function alone: that the others can still be chosen.
Its solution takes the place of its result, and the next function follows. A choice may be one that the grammar of a
later function cannot follow, so this proves nothing.
"""

from __future__ import annotations

from typing import ClassVar

from semgus2chc.functions.formulas import Choices
from semgus2chc.functions.specification import Specification, joint_specification_of
from semgus2chc.ir.build import exists, substitute
from semgus2chc.ir.grammar import smallest_terms
from semgus2chc.ir.problem import Term
from semgus2chc.ir.values import NoValue
from semgus2chc.record import record
from semgus_runtime.cegis.judge import Judge
from semgus_runtime.core.claims import ProgramClaim
from semgus_runtime.core.outcomes import Stopped, Why
from semgus_runtime.core.protocol import Outcome, Task
from semgus_runtime.core.solvers.smt import Smt, SolverError
from semgus_runtime.engines.single_invocation.engine import solutions


@record
class Joint:
    """This engine solves for one function after another, and eliminates the later ones from the specification."""

    name: ClassVar[str] = "single-invocation, by elimination"

    def solve(self, task: Task) -> Outcome:
        try:
            terms = self._terms(task)
        except (SolverError, NoValue) as error:
            return Stopped(Why.UNSUITED, str(error))
        judge = Judge(task)
        if len(terms) == len(task.problem.targets) and isinstance(claim := judge(terms, task.budget), ProgramClaim):
            return claim
        return judge.stop(Stopped(Why.GAVE_UP, "found no solution that fits the grammars"))

    def _terms(self, task: Task) -> tuple[Term, ...]:
        """This gives the terms of the targets in order, up to the first that has none."""
        if (specification := joint_specification_of(task.problem)) is None:
            return ()
        problem, (arguments, relations, results, formula) = task.problem, specification
        terms: list[Term] = []
        for at, target in enumerate(problem.targets):
            term = smallest_terms(problem).get(target.start)
            if at in results:
                later = [result for other, result in results.items() if other > at]
                alone = Smt(problem.datatypes, task.budget).without_quantifiers(exists(later, formula))
                of_target = Specification(relations[at], arguments, results[at], alone)
                solved = solutions(problem, target.start, of_target, Choices(of_target, problem.datatypes), task.budget)
                value, term = next(solved, (results[at], None))
                formula = substitute(formula, {results[at]: value})
            if term is None:
                break
            terms.append(term)
        return tuple(terms)
