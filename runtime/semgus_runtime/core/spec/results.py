"""What a constraint says about the results of a relation that may have several, beyond what instantiating keeps."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress

from semgus2chc.ir.build import all_of, conjuncts, equals, implies, substitute
from semgus2chc.ir.evaluate import evaluate
from semgus2chc.ir.expr import TRUE, Expr, Quantified, Var, calls_in, free_variables, postorder
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.plans import definition
from semgus2chc.ir.problem import Problem
from semgus2chc.ir.sorts import BOOL
from semgus2chc.ir.values import NoValue
from semgus2chc.passes.instantiate import Instance, universals
from semgus2chc.passes.weaken import result_variables
from semgus_runtime.core.spec.goals import Input


def allowed_results(problem: Problem, instance: Instance) -> Iterator[tuple[Input, Expr]]:
    """Each part of the instance with one call on known inputs gives a condition on its relation's output parameters."""
    modes, constraint = modes_of(problem), problem.constraints[instance.constraint]
    if not modes.branching:
        return
    variables, results = universals(problem, instance.constraint), result_variables(problem, constraint)
    given = {
        variable: value for variable, value in zip(variables, instance.values, strict=True) if variable not in results
    }
    for part in conjuncts(substitute(constraint.args[0], given) if variables else constraint):
        body = part.body if isinstance(part, Quantified) and part.universal else part
        if len(calls := calls_in(body)) != 1 or (call := calls[0]).relation not in modes.branching:
            continue
        outputs, renamed, premises = modes.outputs(call.relation), dict[Var, Expr](), []
        for at, output in zip(modes[call.relation].outputs, outputs, strict=True):
            if isinstance(argument := call.args[at], Var) and argument not in renamed:
                renamed[argument] = output
            else:
                premises.append(equals(substitute(argument, renamed), output))
        rest = substitute(body, dict[Expr, Expr]({call: TRUE}))
        if rest.pure and set(free_variables(rest, *call.args)) <= set(renamed):
            with suppress(NoValue):
                inputs = tuple(evaluate(call.args[at]) for at in modes[call.relation].inputs)
                yield (call.subject, call.relation, inputs), implies(all_of(premises), substitute(rest, renamed))


def named_results(problem: Problem, instance: Instance) -> Iterator[Instance]:
    """This gives the instance with each result that its constraint spells out.

    As examples, they say which there must be.
    """
    constraint, variables = problem.constraints[instance.constraint], universals(problem, instance.constraint)
    results = result_variables(problem, constraint) if variables and modes_of(problem).branching else set()
    given = {
        variable: value for variable, value in zip(variables, instance.values, strict=True) if variable not in results
    }
    for node in postorder((substitute(constraint.args[0], given),)) if results else ():
        parts = conjuncts(node) if node.pure and node.sort == BOOL else []
        values = {variable: value for variable in variables for part in parts if (value := definition(part, variable))}
        if results <= set(values) and not free_variables(*values.values()):
            yield Instance(instance.constraint, tuple((values | given)[variable] for variable in variables))
