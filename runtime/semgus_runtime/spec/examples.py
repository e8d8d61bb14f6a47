"""Examples as a table: the inputs that a program is run on, and the conditions on what it gives."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache

from semgus2chc.ir.build import conjuncts, substitute_all
from semgus2chc.ir.evaluate import evaluate
from semgus2chc.ir.expr import Expr, Var, free_variables
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.plans import definition
from semgus2chc.ir.problem import Problem
from semgus2chc.ir.values import NoValue, Value
from semgus2chc.passes.instantiate import Instantiate, seed_instances


@dataclass(frozen=True)
class Lane:
    """One run of the term of `target`, which must have a result. `outputs` name its parts in the conditions."""

    target: int
    relation: str
    inputs: tuple[Value, ...]
    outputs: tuple[Var, ...]


@dataclass(frozen=True)
class Table:
    """A program satisfies the examples exactly when each lane has a result such that all conditions hold."""

    lanes: tuple[Lane, ...]
    conditions: tuple[Expr, ...]

    def expected(self) -> dict[Var, Value]:
        """The outputs that a condition pins to one value."""
        pinned = {}
        for condition in self.conditions:
            variables = free_variables(condition)
            value = definition(condition, variables[0]) if len(variables) == 1 else None
            if value is not None:
                with suppress(NoValue):
                    pinned[variables[0]] = evaluate(value)
        return pinned


def table_of(examples: Problem) -> Table | None:
    """The table of a problem from the instantiate pass. Equal runs of a deterministic relation are one lane.

    There is none if a call is under `or`, or has an input that is open or that another call computes.
    """
    modes = modes_of(examples)
    lanes: dict[object, Lane] = {}
    conditions: list[Expr] = []
    for constraint in examples.constraints:
        plan = modes.plan_of_example(constraint)
        if plan is None:
            return None
        renamed: dict[Var, Expr] = {}
        for run in plan.runs:
            try:
                inputs = tuple(evaluate(given) for given in run.inputs)
            except NoValue:
                return None
            key = (run.subject, run.relation, inputs) if run.relation in modes.deterministic else object()
            outputs = tuple(Var(f"{own.name}|lane{len(lanes)}", own.sort) for own in modes.outputs(run.relation))
            lane = lanes.setdefault(key, Lane(run.subject, run.relation, inputs, outputs))
            renamed.update(zip(run.outputs, lane.outputs, strict=True))
        conditions += substitute_all(plan.conditions, renamed)
    return Table(tuple(lanes.values()), tuple(conjuncts(*conditions)))


@lru_cache(maxsize=1)
def is_executable(problem: Problem) -> bool:
    """Whether programs can be tried on the examples by running them, with no solver and one result at most."""
    examples = Instantiate(seed_instances(problem, 1)).apply(problem).result
    table = table_of(examples)
    return table is not None and all(lane.relation in modes_of(examples).deterministic for lane in table.lanes)
