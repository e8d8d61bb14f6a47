"""The grammar has finitely many programs, and each one fails one of the instances.

The only data is that of `endless_runs`. If the instances call no program, the first one stands for all, however many
there are.

Unlike the other kinds, it is given the instances in full, with what is not Horn still in them. It trusts the program
checker: the reference interpreter and, for what cannot be run, Z3.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import islice
from typing import Any

from semgus2chc.ir.build import forall, substitute
from semgus2chc.ir.expr import Expr, calls_in
from semgus2chc.ir.problem import Problem
from semgus2chc.passes.instantiate import Instance, universals
from semgus_runtime.check.program.sketches import refute_sketch
from semgus_runtime.check.proofs.endless_runs import ProofSource, stored_in
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.outcomes import Inconclusive, Invalid, Judgement, Valid
from semgus_runtime.core.semantics.programs import Programs

KIND = "programs"


def posed(problem: Problem, instances: Sequence[Instance]) -> Problem:
    """The constraints of the result are just these instances."""

    def formula(instance: Instance) -> Expr:
        constraint, variables = problem.constraints[instance.constraint], universals(problem, instance.constraint)
        pairs = zip(variables, instance.values, strict=True)
        values = {variable: value for variable, value in pairs if value is not variable}
        unset = [variable for variable in variables if variable not in values]
        return forall(unset, substitute(constraint.args[0], values)) if values else constraint

    return replace(problem, constraints=tuple(map(formula, instances)))


def check(examples: Problem, data: dict[str, Any], budget: Budget, source: ProofSource | None = None) -> Judgement:
    source = source or stored_in(data)
    programs, all_alike = Programs(examples), not calls_in(*examples.constraints)
    if programs.largest is None and not all_alike:
        return Invalid("the grammar has infinitely many programs")
    for sketch in islice(programs.up_to(), 1 if all_alike else None):
        if budget.spent:
            return Inconclusive("the time ran out")
        match refute_sketch(examples, sketch, budget, source(examples, sketch, budget)):
            case Valid():
                return Invalid("a program satisfies these constraints")
            case Inconclusive() as inconclusive:
                return inconclusive
    return Valid()
