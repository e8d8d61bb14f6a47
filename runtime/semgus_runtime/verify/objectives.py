"""This module works out the values of a program's objectives. A check need not trust it: see `budgets.attaining`."""

from __future__ import annotations

from contextlib import suppress

from semgus2chc.ir.build import all_of, substitute
from semgus2chc.ir.expr import FALSE, TRUE, Call, Expr, Lit, Var, free_variables
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.problem import Problem, Program
from semgus2chc.ir.weights import Values, Weighted, being_better, best_of, weighings
from semgus_runtime.check.program.bounds import Bounds, bounds_of, unfolded_call
from semgus_runtime.check.program.queries import Queries
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.semantics.symbolic import TooLarge, Unfolder

_ROUNDS = (8, 64, 512, 4096)
"""Loops are unrolled so far, until the runs end. On constant inputs a round folds away, and so costs little."""


def values_of(weighted: Weighted, program: Program, budget: Budget, rival: Values | None = None) -> Values | None:
    """This gives the values at the best derivation that meets the conditions, or None if it finds none.

    Where a run has several results, it takes any one. With `rival`, only values that are better than those count.
    """
    definitions = [objective.definition for objective in weighted.objectives]
    demands = all_of([*weighted.conditions, *definitions, being_better(weighted, rival) if rival else TRUE])
    candidates: list[Values] = []
    for symbols in weighings(weighted, program):
        results = _satisfying(substitute(demands, symbols), weighted.problem, program, budget)
        if results is not None:
            values = [substitute(objective.value, symbols | results) for objective in weighted.objectives]
            if len(numbers := tuple(value.value for value in values if isinstance(value, Lit))) == len(values):
                candidates.append(numbers)
    return best_of(weighted, candidates)


def _satisfying(formula: Expr, problem: Problem, program: Program, budget: Budget) -> dict[Var, Expr] | None:
    """This gives values of the formula's variables that make it true of the program."""
    if formula is TRUE or formula is FALSE:
        return {} if formula is TRUE else None
    unfolder, modes = Unfolder(problem), modes_of(problem)
    queries = Queries(problem.datatypes, unfolder.variable)
    with suppress(TooLarge):
        for rounds in _ROUNDS:

            def unfolded(call: Call, rounds: int = rounds) -> Bounds:
                return unfolded_call(call, modes[call.relation], program, unfolder, rounds, budget)

            bounds = bounds_of(formula, unfolded, unfolder.variable)
            if isinstance(results := queries.find(bounds.lower, free_variables(formula), budget), dict):
                return results
            if bounds.exact:
                break
    return None
