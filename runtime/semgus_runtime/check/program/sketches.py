"""This module checks that no values of its value children make a sketch a solution."""

from __future__ import annotations

from collections.abc import Iterator
from functools import lru_cache

from semgus2chc.ir.build import all_of
from semgus2chc.ir.expr import Call
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.problem import Problem, Program
from semgus_runtime.check.program.bounds import Bounds, bounds_of, unfolded_call
from semgus_runtime.check.program.checker import check_program
from semgus_runtime.check.program.queries import Impossible, Queries
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.outcomes import Inconclusive, Invalid, Judgement, Valid
from semgus_runtime.core.program_proof import ProgramProof
from semgus_runtime.core.semantics.programs import holes_of, with_values
from semgus_runtime.core.semantics.symbolic import TooLarge, Unfolder

NO_VALUES = "no value children satisfy the constraints"
TOO_LARGE = "the program is too large to unfold"
_ROUNDS = (3, 12)
"""A few rounds rule out most sketches, and many more make a query that no solver answers."""
_unfolder = lru_cache(maxsize=4)(Unfolder)


def sketch_queries(problem: Problem) -> Queries:
    return Queries(problem.datatypes, _unfolder(problem).variable)


def sketch_bounds(problem: Problem, sketch: Program, budget: Budget) -> Iterator[Bounds]:
    """Yield ever closer bounds of all constraints, over the sketch's holes. This raises `TooLarge`."""
    unfolder, modes = _unfolder(problem), modes_of(problem)
    for rounds in _ROUNDS:

        def of_call(call: Call, rounds: int = rounds) -> Bounds:
            return unfolded_call(call, modes[call.relation], sketch, unfolder, rounds, budget)

        yield (bounds := bounds_of(all_of(problem.constraints), of_call, unfolder.variable))
        if bounds.exact:
            return


def refute_sketch(problem: Problem, sketch: Program, budget: Budget, proof: ProgramProof | None = None) -> Judgement:
    """`Invalid` means that no values make the sketch a solution, and `Valid` that some do. It need not have holes."""
    holes = holes_of(sketch)
    if not holes:
        return check_program(problem, sketch, budget, proof)
    try:
        for bounds in sketch_bounds(problem, sketch, budget):
            match sketch_queries(problem).find(bounds.upper, holes, budget):
                case Impossible():
                    return Invalid(NO_VALUES)
                case str() as reason:
                    return Inconclusive(reason)
                case values if bounds.exact and not holes_of(program := with_values(sketch, values)):
                    if isinstance(check_program(problem, program, budget), Valid):
                        return Valid()
    except TooLarge:
        return Inconclusive(TOO_LARGE)
    return Inconclusive("some value children could not be ruled out")
