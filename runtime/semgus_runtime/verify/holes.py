"""This module chooses the value children of a program whose constructors are known."""

from __future__ import annotations

from semgus2chc.ir.expr import Var
from semgus2chc.ir.problem import Problem, Program
from semgus_runtime.check.program.queries import Found, Impossible
from semgus_runtime.check.program.sketches import NO_VALUES, TOO_LARGE, sketch_bounds, sketch_queries
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.outcomes import Inconclusive, Invalid
from semgus_runtime.core.semantics.programs import holes_of, with_values
from semgus_runtime.core.semantics.symbolic import TooLarge


def filled(problem: Problem, sketch: Program, budget: Budget) -> Program | Invalid | Inconclusive:
    """The result is a candidate, which is still to be checked. `Invalid` means that no values will do."""
    holes, queries = holes_of(sketch), sketch_queries(problem)
    values: Found = TOO_LARGE
    try:
        for bounds in sketch_bounds(problem, sketch, budget):
            # Values that are sure to do are best. Failing that, those that a loop's first rounds do not rule out.
            values = queries.find(bounds.lower, holes, budget)
            if bounds.exact or isinstance(values, dict):
                break
            values = queries.find(bounds.upper, holes, budget)
            if not isinstance(values, dict):
                break
    except TooLarge:
        return Inconclusive(TOO_LARGE)
    if isinstance(values, Impossible):
        return Invalid(NO_VALUES)
    if isinstance(values, str):
        return Inconclusive(values)
    if any(isinstance(value, Var) for value in values.values()):
        return Inconclusive("a value child is of a sort that has no literals")
    return with_values(sketch, values)
