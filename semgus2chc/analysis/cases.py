"""The rules of a relation on the terms of a nonterminal, each as a straight line. No rule is refused.

A variable that a rule constrains but does not compute may have any value, and the constraint becomes a condition.
"""

from __future__ import annotations

from collections.abc import Iterable

from semgus2chc.ir.build import substitute_all
from semgus2chc.ir.expr import SELF, Expr, Var
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.plans import Ordering, Plan, Run, value_child
from semgus2chc.ir.problem import Problem, Production
from semgus2chc.record import record

Key = tuple[str, str]
"""A nonterminal and a relation."""


@record(eq=False)
class Case:
    """One rule of one production. `nonterminals` has that of each subject, `SELF` included."""

    production: Production | None
    nonterminals: dict[int, str]
    plan: Plan

    def key(self, run: Run) -> Key:
        return self.nonterminals[run.subject], run.relation


class Cases:
    def __init__(self, problem: Problem) -> None:
        self.problem, self.modes = problem, modes_of(problem)
        self._cases: dict[Key, list[Case]] = {}

    def __getitem__(self, key: Key) -> list[Case]:
        if key not in self._cases:
            self._cases[key] = [
                Case(production, _nonterminals(key[0], production), _with_values(plan, production))
                for production in self.problem.grammar[key[0]].productions
                for plan in self.modes.relaxed_plans(key[1], production.constructor)
            ]
        return self._cases[key]

    def of_goals(self, goals: Iterable[Expr]) -> Case:
        """Calls on the targets, and facts."""
        modes = {name: self.modes[name] for name in self.problem.relations}
        plan = Ordering(goals, {}, self.problem.relations, modes, {}).relaxed(())
        return Case(None, {at: own.start for at, own in enumerate(self.problem.targets)}, plan)

    def reached_from(self, roots: Iterable[Key]) -> list[Key]:
        seen = dict.fromkeys(roots)
        keys = list(seen)
        for key in keys:
            new = dict.fromkeys(own for case in self[key] for own in map(case.key, case.plan.runs) if own not in seen)
            seen |= new
            keys += new
        return keys

    def params(self, relation: str) -> tuple[Var, ...]:
        """Inputs, then outputs."""
        return (*self.modes.inputs(relation), *self.modes.outputs(relation))


def _nonterminals(own: str, production: Production) -> dict[int, str]:
    return {SELF: own} | {at: slot for at, slot in enumerate(production.slots) if isinstance(slot, str)}


def _with_values(plan: Plan, production: Production) -> Plan:
    values = {value_child(at, slot.sort): slot for at, slot in enumerate(production.slots) if isinstance(slot, Expr)}
    if not values:
        return plan
    steps = [
        Run(own.relation, own.subject, substitute_all(own.inputs, values), own.outputs)
        if isinstance(own, Run)
        else substitute_all((own,), values)[0]
        for own in plan.steps
    ]
    return Plan(tuple(steps), substitute_all(plan.outputs, values))
