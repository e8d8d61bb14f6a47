"""A guess turns negated calls into examples: that the program has exactly one result on each input.

    (=> (S.Sem f x r) (> r x))     at x = 3, becomes     (exists ((r_1 Int)) (and (S.Sem f 3 r_1) (> r_1 3)))

The instantiate pass must drop such a constraint if a run may not end, or may have several results. Most programs that
a user wants do neither, so searching under this guess finds them. It proves nothing: a candidate is still checked
against the real constraints, and a refutation is ignored.

That pass has no solver, so it also drops a quantified part without calls, like `(exists ((k Int)) (= 3 (* 2 k)))`.
Here a solver decides it.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from semgus2chc.ir.build import all_of, any_of, equals, exists, forall, negate, substitute
from semgus2chc.ir.expr import App, Call, Expr, Fresh, Lit, Quantified, Var, calls_in, free_variables, postorder
from semgus2chc.ir.logic import TooManyCases, negation_normal
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.problem import Problem
from semgus2chc.ir.sorts import BOOL
from semgus2chc.passes.expansion import expanded
from semgus2chc.passes.instantiate import Instance, Instantiate, universals
from semgus2chc.passes.weaken import result_variables
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.solvers.smt import Answer, Smt, SolverError

_SECONDS_TO_DECIDE = 0.5
"""An undecided part is dropped, which only weakens the example."""


def guessed_examples(problem: Problem, instances: Sequence[Instance]) -> Problem:
    """The instantiate pass would give these examples if the guess were known to be true."""
    guessed = replace(problem, constraints=tuple(_guessed(problem, instance) for instance in instances))
    return (
        Instantiate(tuple(Instance(at, universals(guessed, at)) for at in range(len(instances)))).apply(guessed).result
    )


def _decided(formula: Expr, problem: Problem) -> Expr:
    """Each closed quantified part without calls is replaced by its truth value."""
    truths: dict[Expr, Expr] = {}
    for node in postorder((formula,)):
        if isinstance(node, Quantified) and not calls_in(node) and not free_variables(node):
            with suppress(SolverError):
                smt = Smt(problem.datatypes, Budget().at_most(_SECONDS_TO_DECIDE))
                smt.add(node)
                if (answer := smt.check()) is not Answer.UNKNOWN:
                    truths[node] = Lit(answer is Answer.SAT, BOOL)
    return substitute(formula, truths) if truths else formula


def _guessed(problem: Problem, instance: Instance) -> Expr:
    constraint, variables = problem.constraints[instance.constraint], universals(problem, instance.constraint)
    body = constraint.args[0] if variables else constraint
    results = result_variables(problem, body)
    values = {
        variable: value
        for variable, value in zip(variables, instance.values, strict=True)
        if variable not in results and value is not variable
    }
    unset = [variable for variable in variables if variable not in values]
    body = _decided(expanded(body, values) if instance.expanded else substitute(body, values), problem)
    try:
        body = negation_normal(body)
    except TooManyCases:
        return forall(unset, body)
    fresh, modes = Fresh.avoiding(constraint), modes_of(problem)
    outputs: list[Var] = []
    runs: list[Expr] = []
    differences: dict[Expr, Expr] = {}
    for node in postorder((body,)):
        match node:
            case App("not", (Call(relation, subject, args),)):
                mode, params = modes[relation], problem.relations[relation].params
                if not free_variables(*[args[at] for at in mode.inputs]):
                    actual = {at: fresh.like(params[at]) for at in mode.outputs}
                    outputs += actual.values()
                    runs.append(Call(relation, subject, tuple([actual.get(at, arg) for at, arg in enumerate(args)])))
                    differences[node] = any_of(negate(equals(args[at], output)) for at, output in actual.items())
    return exists(outputs, all_of([*runs, forall(unset, substitute(body, differences))]))
