"""No program satisfies the examples, since a skeleton has none even if all that it leaves out may do anything.

The data is the skeleton's `depth` and `unroll`. The check builds the one query again, for a fresh solver. It trusts
that encoding and Z3.
"""

from __future__ import annotations

from typing import Any

from semgus2chc.ir.problem import Problem
from semgus2chc.passes.skeleton import MOST_NODES, Skeleton, SkeletonTooLarge
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.outcomes import Inconclusive, Invalid, Judgement, Valid
from semgus_runtime.core.solvers.smt import Answer, Smt, SolverError


def check(examples: Problem, data: dict[str, Any], budget: Budget) -> Judgement:
    smt = Smt(examples.datatypes, budget)
    try:
        skeleton = Skeleton(
            examples, int(data["depth"]), int(data["unroll"]), lambda size: size < MOST_NODES and not budget.spent
        )
        smt.add(*skeleton.shape)
        for constraint in examples.constraints:
            smt.add(skeleton.satisfies(constraint))
    except SkeletonTooLarge:
        return Inconclusive("the skeleton is too large to build")
    except SolverError as error:
        return Inconclusive(f"the solver refused the skeleton: {error}")
    match smt.check():
        case Answer.UNSAT:
            return Valid()
        case Answer.SAT:
            return Invalid("the skeleton does not rule out every program")
    return Inconclusive("the solver did not decide the skeleton")
