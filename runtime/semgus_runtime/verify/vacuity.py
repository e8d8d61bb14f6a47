"""This module finds an input on which a program meets a constraint only because it has no result there.

A constraint of partial correctness says nothing of a run that never ends, which its author seldom means.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from random import Random

from semgus2chc.ir.build import exists, substitute
from semgus2chc.ir.evaluate import Evaluator, evaluate
from semgus2chc.ir.expr import FALSE, TRUE, App, Call, Expr, Var, calls_in, free_variables, postorder
from semgus2chc.ir.literals import literal
from semgus2chc.ir.logic import TooManyCases, negation_normal
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.problem import Problem, Program
from semgus2chc.ir.samples import constants_in, has_values, sample_value
from semgus2chc.ir.smtlib import Printer
from semgus2chc.ir.values import NoValue
from semgus2chc.passes.instantiate import Instance, universals
from semgus_runtime.check.program import check_program
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.outcomes import Invalid
from semgus_runtime.core.program_proof import ProgramProof
from semgus_runtime.core.semantics.interpreter import OUT_OF_FUEL, Interpreter

_DRAWS, _RUNS = 200, 12
"""Most draws miss a narrow precondition, and a few runs show a loop that seldom ends."""
_FUEL = 3000


def assumed_calls(problem: Problem) -> list[tuple[int, Call]]:
    """Return the calls that may have no result, and that a constraint only assumes. Each comes after its constraint."""
    assumed = []
    for index, constraint in enumerate(problem.constraints):
        if universals(problem, index) and any(
            call.relation not in modes_of(problem).total for call in calls_in(constraint)
        ):
            with suppress(TooManyCases):
                nodes = postorder((normal := negation_normal(constraint),))
                stated = {
                    arg for node in nodes if not (isinstance(node, App) and node.op == "not") for arg in node.args
                }
                assumed += [(index, call) for call in calls_in(normal) if call not in stated]
    return assumed


def vacuity(problem: Problem, program: Program, budget: Budget) -> str | None:
    """Return a warning, if it is proved that some run that a constraint is about has no result."""
    interpreter, modes = Interpreter(problem), modes_of(problem)
    for index, call in assumed_calls(problem):
        for inputs in islice(_inputs(problem, index, call), _RUNS):
            with suppress(NoValue):
                given = Evaluator((), [inputs[at] for at in modes[call.relation].inputs])()
                results = interpreter.run(call.relation, program[call.subject], given, _FUEL, budget)
                if results.outputs or results.gap not in (None, OUT_OF_FUEL) or budget.spent:
                    continue
                run = Call(call.relation, call.subject, inputs)
                if results.complete or _has_no_result(problem, program, run, budget):
                    where, is_contract = _bindings(problem, run), problem.names.is_contract(problem.constraints[index])
                    cure = "leave out `(partial)`" if is_contract else "write `(exists (outputs) (and call condition))`"
                    return (
                        f"warning: {problem.targets[call.subject].name} never ends, or is stuck, "
                        f"on {where or 'any run'}, and meets constraint {index + 1} there only for that reason; "
                        f"to ask for a result, {cure}"
                    )
    return None


def _bindings(problem: Problem, run: Call) -> str:
    names, spell = problem.names, Printer(problem.datatypes).expr
    params = problem.relations[run.relation].params
    inputs = modes_of(problem)[run.relation].inputs
    return ", ".join(f"{names.variable(params[at].name)} = {names.constant(run.args[at], spell)}" for at in inputs)


def _has_no_result(problem: Problem, program: Program, run: Call, budget: Budget) -> bool:
    from semgus_runtime.verify.prover import refutation

    has_result = replace(problem, constraints=(exists(free_variables(run), run),))
    argument = refutation(has_result, program, Instance(0), budget)
    if argument is None:
        return False
    proof = ProgramProof(refutation=(Instance(0), argument))
    return isinstance(check_program(has_result, program, budget, proof), Invalid)


def _inputs(problem: Problem, index: int, call: Call) -> Iterator[tuple[Expr, ...]]:
    """Yield arguments with closed inputs, small ones first, on which the constraint asks something of a result."""
    body, mode = problem.constraints[index].args[0], modes_of(problem)[call.relation]
    variables = [variable for variable in universals(problem, index) if has_values(variable.sort, problem.datatypes)]
    outputs = set(free_variables(*call.args)).difference(free_variables(*[call.args[at] for at in mode.inputs]))
    constants, chance, seen = constants_in([body]), Random(0), set()
    assuming = substitute(body, dict.fromkeys(list[Expr](calls_in(body)), TRUE))
    for turn in range(_DRAWS if len(outputs) == len(mode.outputs) else 0):
        values: dict[Var, Expr] = {
            variable: literal(
                sample_value(variable.sort, problem.datatypes, constants, chance, turn % 9),
                variable.sort,
                problem.datatypes,
            )
            for variable in variables
        }
        inputs = {variable: value for variable, value in values.items() if variable not in outputs}
        # A constraint that no result meets is there to forbid one.
        asks = _is_false(substitute(assuming, values)) and substitute(assuming, inputs) is not FALSE
        if asks and (args := substitute(call, inputs).args) not in seen:
            seen.add(args)
            yield args


def _is_false(closed: Expr) -> bool:
    with suppress(NoValue):
        return not evaluate(closed)
    return False
