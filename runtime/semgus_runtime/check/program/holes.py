"""Choosing the value children of a program whose constructors are known, or showing that no choice will do."""

from __future__ import annotations

from functools import lru_cache

from semgus2chc.ir.build import all_of
from semgus2chc.ir.expr import Call, Expr, Var
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.problem import Problem, Program
from semgus_runtime.check.program.bounds import Bounds, bounds_of, unfolded_call
from semgus_runtime.check.program.checker import check_program
from semgus_runtime.check.program.queries import Impossible, Queries
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.outcomes import Inconclusive, Invalid, Judgement, Valid
from semgus_runtime.core.semantics.programs import holes_of, with_values
from semgus_runtime.core.semantics.symbolic import TooLarge, Unfolder

_UNROLLED = (3, 12)
_unfolder = lru_cache(maxsize=4)(Unfolder)


def judge_sketch(problem: Problem, sketch: Program, budget: Budget) -> Judgement:
    """`Valid` means that a solution has the constructors of `sketch`, and `Invalid` that none has."""
    if not holes_of(sketch):
        return check_program(problem, sketch, budget)
    program = filled(problem, sketch, budget)
    if not isinstance(program, tuple):
        return program
    judgement = check_program(problem, program, budget)
    return judgement if isinstance(judgement, Valid) else Inconclusive(judgement.reason)


def filled(problem: Problem, sketch: Program, budget: Budget) -> Program | Invalid | Inconclusive:
    """The result is a candidate, which is still to be checked. `Invalid` means that no values will do."""
    program = _filled(problem, sketch, holes_of(sketch), budget)
    if isinstance(program, Impossible):
        return Invalid("no value children satisfy the constraints")
    return Inconclusive(program) if isinstance(program, str) else program


def _filled(problem: Problem, sketch: Program, holes: list[Var], budget: Budget) -> Program | Impossible | str:
    """A candidate, which is still to be checked; or that no values make `sketch` a solution; or why we cannot tell."""
    unfolder, modes = _unfolder(problem), modes_of(problem)
    queries = Queries(problem.datatypes, unfolder.variable)
    found: dict[Var, Expr] | Impossible | str = ""
    for bound in _UNROLLED:

        def of_call(call: Call, bound: int = bound) -> Bounds:
            return unfolded_call(call, modes[call.relation], sketch, unfolder, bound, budget)

        try:
            bounds = bounds_of(all_of(problem.constraints), of_call, unfolder.variable)
        except TooLarge:
            return "the program is too large to unfold"
        # Values that are sure to do are best. Failing that, those that a loop's first rounds do not rule out.
        found = queries.find(bounds.lower, holes, budget)
        if bounds.exact or isinstance(found, dict):
            break
        found = queries.find(bounds.upper, holes, budget)
        if not isinstance(found, dict):
            break
    if not isinstance(found, dict):
        return found
    if any(isinstance(value, Var) for value in found.values()):
        return "a value child is of a sort that has no literals"
    return with_values(sketch, found)
