"""Finding an input on which a program meets a constraint only because it has no result there.

A constraint of partial correctness says nothing of a run that never ends, which its author seldom means.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from random import Random

from semgus2chc.ir.build import substitute
from semgus2chc.ir.evaluate import Evaluator, evaluate
from semgus2chc.ir.expr import FALSE, TRUE, App, Call, Expr, Var, calls_in, free_variables, postorder
from semgus2chc.ir.literals import literal
from semgus2chc.ir.logic import TooManyCases, negation_normal
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.problem import Problem, Program
from semgus2chc.ir.samples import constants_in, has_values, sample_value
from semgus2chc.ir.smtlib import Printer
from semgus2chc.ir.values import NoValue
from semgus2chc.passes.instantiate import universals
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.semantics.interpreter import OUT_OF_FUEL, Interpreter
from semgus_runtime.core.semantics.symbolic import Unfolder

_DRAWS, _RUNS = 200, 12
"""Most draws miss a narrow precondition, and a few runs show a loop that seldom ends."""
_FUEL = 3000


def assumed_calls(problem: Problem) -> list[tuple[int, Call]]:
    """The calls that may have no result, and that a constraint only assumes. Each comes after its constraint."""
    found = []
    for index, constraint in enumerate(problem.constraints):
        if universals(problem, index) and any(
            own.relation not in modes_of(problem).total for own in calls_in(constraint)
        ):
            with suppress(TooManyCases):
                nodes = postorder((normal := negation_normal(constraint),))
                stated = {
                    arg for node in nodes if not (isinstance(node, App) and node.op == "not") for arg in node.args
                }
                found += [(index, call) for call in calls_in(normal) if call not in stated]
    return found


def vacuity(problem: Problem, program: Program, budget: Budget) -> str | None:
    """A warning, if it is proved that some run that a constraint is about has no result."""
    from semgus_runtime.check.program.induction import doubt_of_falsity

    interpreter, modes = Interpreter(problem), modes_of(problem)
    for index, call in assumed_calls(problem):
        for inputs in islice(_inputs(problem, index, call), _RUNS):
            with suppress(NoValue):
                given = Evaluator((), [inputs[at] for at in modes[call.relation].inputs])()
                results = interpreter.run(call.relation, program[call.subject], given, _FUEL, budget)
                if results.outputs or results.gap not in (None, OUT_OF_FUEL) or budget.spent:
                    continue
                run = Call(call.relation, call.subject, inputs)
                if results.complete or not doubt_of_falsity(problem, program, run, Unfolder(problem), budget):
                    names, show = problem.relations[call.relation].params, Printer(problem.datatypes).expr
                    where = ", ".join(f"{names[at].name} = {show(inputs[at])}" for at in modes[call.relation].inputs)
                    return (
                        f"warning: {problem.targets[call.subject].name} never ends, or is stuck, "
                        f"on {where or 'any run'}, and meets constraint {index + 1} there only for that reason; "
                        "to ask for a result, write `(exists (outputs) (and call condition))`"
                    )
    return None


def _inputs(problem: Problem, index: int, call: Call) -> Iterator[tuple[Expr, ...]]:
    """Arguments with closed inputs, small ones first, on which the constraint asks something of a result."""
    body, mode = problem.constraints[index].args[0], modes_of(problem)[call.relation]
    variables = [own for own in universals(problem, index) if has_values(own.sort, problem.datatypes)]
    outputs = set(free_variables(*call.args)).difference(free_variables(*[call.args[at] for at in mode.inputs]))
    constants, chance, seen = constants_in([body]), Random(0), set()
    assuming = substitute(body, dict.fromkeys(list[Expr](calls_in(body)), TRUE))
    for turn in range(_DRAWS if len(outputs) == len(mode.outputs) else 0):
        values: dict[Var, Expr] = {
            own: literal(
                sample_value(own.sort, problem.datatypes, constants, chance, turn % 9), own.sort, problem.datatypes
            )
            for own in variables
        }
        inputs = {own: value for own, value in values.items() if own not in outputs}
        # A constraint that no result meets is there to forbid one.
        asks = _is_false(substitute(assuming, values)) and substitute(assuming, inputs) is not FALSE
        if asks and (args := substitute(call, inputs).args) not in seen:
            seen.add(args)
            yield args


def _is_false(closed: Expr) -> bool:
    with suppress(NoValue):
        return not evaluate(closed)
    return False
