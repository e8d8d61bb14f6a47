"""Straight-line programs as walks over states.

Where a nonterminal has a production that runs two of its own terms one after the other, each of its terms is a
series of *steps*, the terms of its other productions. A *state* is the inputs of the next step in every lane.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import reduce

from semgus2chc.ir.build import substitute_all
from semgus2chc.ir.evaluate import Evaluator
from semgus2chc.ir.expr import Expr, Var
from semgus2chc.ir.grammar import reachable
from semgus2chc.ir.modes import Modes, modes_of
from semgus2chc.ir.plans import Plan
from semgus2chc.ir.problem import Constructor, Problem, Production, Term
from semgus2chc.ir.values import NoValue, Value
from semgus_runtime.execute.examples import Lane, Table
from semgus_runtime.execute.space.behaviours import Behaviour

State = tuple[tuple[Value, ...], ...]
"""For each lane, its inputs."""


@dataclass(frozen=True)
class Walk:
    """`steps` is a problem whose terms are single steps, and `table` has the first state and what the last must meet.

    `registers` says which input each output of a step replaces. If `whole`, every program is such a walk.
    """

    steps: Problem
    table: Table
    registers: tuple[int, ...]
    sequence: Constructor
    wrapper: Constructor | None
    whole: bool

    def after(self, state: State, step: Behaviour) -> State | None:
        """Where a step leads, if it has a result in every lane."""
        guards = len(step) - len(self.registers)
        if guards and not all(step[0]):
            return None
        columns = list(zip(*state, strict=True))
        for register, values in zip(self.registers, step[guards:], strict=True):
            columns[register] = values
        return tuple(zip(*columns, strict=True))

    def program(self, steps: list[Term]) -> Term:
        body = reduce(lambda rest, step: Term(self.sequence, (step, rest)), reversed(steps))
        return Term(self.wrapper, (body,)) if self.wrapper else body


def walk_of(problem: Problem, table: Table) -> Walk | None:
    """The start must be the nonterminal with the sequence, or have one production that only wraps it."""
    if len(problem.targets) != 1 or len({lane.relation for lane in table.lanes}) != 1:
        return None
    modes, name, wrapper = modes_of(problem), problem.targets[0].start, None
    match problem.grammar[name].productions:
        case [Production(constructor, [str(child)])]:
            if not (inner := _unwrapped(modes, constructor, table)):
                return None
            name, wrapper, table = child, constructor, inner
    statement = problem.grammar[name]
    for production in statement.productions:
        registers = production.slots == (name, name) and _registers(
            modes, table.lanes[0].relation, production.constructor
        )
        if registers:
            others = tuple(own for own in statement.productions if own is not production)
            grammar = {**problem.grammar, name: replace(statement, productions=others)}
            steps = replace(problem, grammar=grammar, targets=(replace(problem.targets[0], start=name),))
            whole = name not in reachable(grammar, (child for own in others for child in own.nonterminals))
            return Walk(steps, table, registers, production.constructor, wrapper, whole)
    return None


def _only_plan(modes: Modes, relation: str, constructor: Constructor, subjects: list[int]) -> Plan | None:
    match modes.plans(relation, constructor):
        case [plan] if not plan.conditions and [run.subject for run in plan.runs] == subjects:
            return plan
    return None


def _registers(modes: Modes, relation: str, constructor: Constructor) -> tuple[int, ...] | None:
    if not (plan := _only_plan(modes, relation, constructor, [0, 1])):
        return None
    (first, second), inputs = plan.runs, modes.inputs(relation)
    if (first.relation, second.relation, first.inputs, plan.outputs) != (relation, relation, inputs, second.outputs):
        return None
    changed = {given: at for at, given in enumerate(second.inputs) if given is not inputs[at]}
    moved = sum(given is not own for given, own in zip(second.inputs, inputs, strict=True))
    if set(changed) != set(first.outputs) or moved != len(changed):
        return None
    return tuple(changed[output] for output in first.outputs)


def _unwrapped(modes: Modes, wrapper: Constructor, table: Table) -> Table | None:
    """The same examples, asked of the wrapper's child."""
    relation = table.lanes[0].relation
    if not (plan := _only_plan(modes, relation, wrapper, [0])):
        return None
    (run,), lanes = plan.runs, []
    results: dict[Var, Expr] = {}
    for at, lane in enumerate(table.lanes):
        outputs = tuple(Var(f"{own.name}|inner{at}", own.sort) for own in run.outputs)
        try:
            lanes.append(Lane(0, run.relation, Evaluator(modes.inputs(relation), run.inputs)(*lane.inputs), outputs))
        except NoValue:
            return None
        if not set(plan.outputs) <= set(run.outputs):
            return None
        results.update(
            zip(lane.outputs, substitute_all(plan.outputs, dict(zip(run.outputs, outputs, strict=True))), strict=True)
        )
    return Table(tuple(lanes), substitute_all(table.conditions, results))
