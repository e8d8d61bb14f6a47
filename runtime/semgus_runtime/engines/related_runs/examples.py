"""The examples become runs on known inputs, each with outputs that would do."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from semgus2chc.ir.build import substitute_all
from semgus2chc.ir.evaluate import evaluate
from semgus2chc.ir.expr import Call, Expr, Var, calls_in, free_variables
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.problem import Problem
from semgus2chc.ir.values import NoValue
from semgus2chc.passes.query import goals_of
from semgus2chc.record import record
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.semantics.interpreter import Values
from semgus_runtime.core.solvers.smt import Smt, SolverError
from semgus_runtime.core.wording.examples import inputs_of
from semgus_runtime.invariants.houdini import ask_and_retract


@record(eq=False)
class ExampleRun:
    """The constraints at `positions` ask for this run. `wanted` are outputs that they accept.

    If the call has variables, they accept any that meet `conditions`. Those say nothing of the outputs in `ignored`.
    """

    positions: Sequence[int]
    call: Call
    inputs: Values
    wanted: Values
    conditions: Sequence[Expr]
    ignored: Sequence[Var]


def example_runs(examples: Problem, budget: Budget) -> list[ExampleRun]:
    """The result has the runs with outputs that the examples ask for outright. Constraints on one run are joined."""
    groups: dict[frozenset[object], list[int]] = {}
    for position, constraint in enumerate(examples.constraints):
        asked = frozenset((call.subject, call.relation, *inputs_of(examples, call)) for call in calls_in(constraint))
        groups.setdefault(asked, []).append(position)
    runs, modes = [], modes_of(examples)
    smt: Smt | None = None
    for positions in groups.values():
        goals = goals_of(replace(examples, constraints=tuple(examples.constraints[at] for at in positions)))
        apart = {old: Var(f"{old.name}|example{positions[0]}", old.sort) for old in free_variables(*goals)}
        goals = list(substitute_all(goals, apart))
        calls = [goal for goal in goals if isinstance(goal, Call) and modes[goal.relation].outputs]
        conditions = [goal for goal in goals if goal.pure]
        with suppress(NoValue, SolverError):
            witness: dict[Expr, Expr] = {}
            if unknowns := free_variables(*calls):
                smt = smt or Smt(examples.datatypes, budget)
                witness = dict(zip(unknowns, ask_and_retract(smt, conditions, unknowns).values or (), strict=False))
            unconstrained = set(unknowns).difference(free_variables(*conditions))
            for call in calls:
                outputs = [call.args[at] for at in modes[call.relation].outputs]
                params = zip(modes.outputs(call.relation), outputs, strict=True)
                ignored = [param for param, output in params if output in unconstrained]
                inputs = tuple(map(evaluate, inputs_of(examples, call)))
                wanted = tuple(map(evaluate, substitute_all(outputs, witness)))
                runs.append(ExampleRun(positions, call, inputs, wanted, conditions, ignored))
    return runs
