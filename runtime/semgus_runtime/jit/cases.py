"""The plans of a grammar's choices are grouped and specialised here, for whoever writes code that runs nodes."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from semgus2chc.ir.build import substitute_all
from semgus2chc.ir.expr import SELF, Expr, Var
from semgus2chc.ir.guesses import GUESS
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.plans import Plan, Run, value_child
from semgus2chc.ir.problem import Constructor, Problem, Production

_Values = tuple[Expr | None, ...]
"""A choice has a value for each value child, and None for each child that is a term."""


class ChoiceCase(NamedTuple):
    """These choices run alike. Their plans have no value child, and a subject counts the children that are terms."""

    choices: list[int]
    plans: tuple[Plan, ...]


def cases_of(problem: Problem, choices: Sequence[Production]) -> dict[str, list[ChoiceCase]]:
    """Give each relation its cases. A choice with a rule that has no plan is in none."""
    modes = modes_of(problem)
    alike: dict[tuple[Constructor, _Values], list[int]] = {}
    for number, (constructor, slots) in enumerate(choices):
        values = tuple(slot if isinstance(slot, Expr) else None for slot in slots)
        alike.setdefault((constructor, values), []).append(number)
    return {
        name: [
            ChoiceCase(numbers, tuple(_specialised(plan, values) for plan in plans))
            for (constructor, values), numbers in alike.items()
            if constructor.term_type == relation.term_type
            and (plans := modes.runnable_plans(name, constructor)) is not None
        ]
        for name, relation in problem.relations.items()
    }


def _specialised(plan: Plan, values: _Values) -> Plan:
    given: dict[Var, Expr] = {value_child(at, value.sort): value for at, value in enumerate(values) if value}
    steps: list[Run | Expr] = []
    for step in plan.steps:
        if isinstance(step, Run):
            subject = step.subject if step.subject in (SELF, GUESS) else values[: step.subject].count(None)
            steps.append(Run(step.relation, subject, substitute_all(step.inputs, given), step.outputs))
        else:
            steps += substitute_all((step,), given)
    return Plan(tuple(steps), substitute_all(plan.outputs, given))


def shared_start(plans: Sequence[Plan]) -> list[Run]:
    """Find the runs on children that all of several plans begin with."""
    runs = []
    for first, *others in zip(*(plan.steps for plan in plans), strict=False):
        if not isinstance(first, Run) or first.subject == SELF or any(other != first for other in others):
            break
        runs.append(first)
    return runs


def tail_call(relation: str, plan: Plan) -> Run | None:
    """Give the last step if it goes round a loop: it runs the term itself, and its results are those of the plan."""
    last = plan.steps[-1] if plan.steps else None
    if isinstance(last, Run) and (last.relation, last.subject, last.outputs) == (relation, SELF, plan.outputs):
        return last
    return None
