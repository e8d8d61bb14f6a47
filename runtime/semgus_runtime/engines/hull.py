"""This engine refutes a grammar of polynomials by the affine hull of its results, which the checker itself closes."""

from __future__ import annotations

from semgus2chc.ir.expr import calls_in
from semgus2chc.ir.problem import Problem
from semgus_runtime.cegis.loop import Cegis
from semgus_runtime.cegis.seeds import seeds_of
from semgus_runtime.check.proofs import hull
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.outcomes import Proof, Stopped, Valid, Why
from semgus_runtime.core.protocol import Outcome, Proposals, Task
from semgus_runtime.core.spec.goals import Goal

_EXAMPLES = 24
"""The hull shows only among more examples than there are monomials: 20 have up to degree 3 in three variables."""
_SECONDS = 2.0
"""A hull of numbers closes in a moment. One of bit-vectors may need a generator for each bit."""


def suits(problem: Problem) -> bool:
    """The grammar is trimmed."""
    roles = {(problem.targets[call.subject].start, call.relation) for call in calls_in(*problem.constraints)}
    return bool(roles) and all(hull.polynomials(problem, role) for role in roles)


class AffineHull:
    name = "affine hull"

    def solve(self, task: Task) -> Outcome:
        return Cegis(self, _EXAMPLES, seeds_of(task.problem, _EXAMPLES)).solve(task)

    def search(self, goal: Goal, budget: Budget) -> Proposals:
        judgement = hull.check(goal.problem, {}, budget.at_most(_SECONDS))
        yield Proof(hull.KIND, {}) if isinstance(judgement, Valid) else Stopped(Why.GAVE_UP, judgement.reason)
