"""A case is a rule of a relation on the terms of a nonterminal, as a straight line of steps. No rule is refused.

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
"""A key names a nonterminal and a relation."""


@record(eq=False)
class RuleCase:
    """A case is one rule of one production. `nonterminals` has that of each subject, `SELF` included."""

    production: Production | None
    nonterminals: dict[int, str]
    plan: Plan

    def key(self, run: Run) -> Key:
        return self.nonterminals[run.subject], run.relation


class RuleCases:
    """The cases of a key are worked out when it is first looked up."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.modes = problem, modes_of(problem)
        self._cases: dict[Key, list[RuleCase]] = {}

    def __getitem__(self, key: Key) -> list[RuleCase]:
        if key not in self._cases:
            self._cases[key] = [
                RuleCase(production, _nonterminals(key[0], production), _with_values(plan, production))
                for production in self.problem.grammar[key[0]].productions
                for plan in self.modes.relaxed_plans(key[1], production.constructor)
            ]
        return self._cases[key]

    def of_goals(self, goals: Iterable[Expr]) -> RuleCase:
        """The goals are calls on the targets, and facts. They make a case without a production."""
        modes = {name: self.modes[name] for name in self.problem.relations}
        plan = Ordering(goals, {}, self.problem.relations, modes, {}).relaxed(())
        return RuleCase(None, {at: target.start for at, target in enumerate(self.problem.targets)}, plan)

    def reached_from(self, roots: Iterable[Key]) -> list[Key]:
        seen = dict.fromkeys(roots)
        keys = list(seen)
        for key in keys:
            new = dict.fromkeys(
                callee for case in self[key] for callee in map(case.key, case.plan.runs) if callee not in seen
            )
            seen |= new
            keys += new
        return keys

    def params(self, relation: str) -> tuple[Var, ...]:
        """The inputs come first, and then the outputs."""
        return (*self.modes.inputs(relation), *self.modes.outputs(relation))


def _nonterminals(nonterminal: str, production: Production) -> dict[int, str]:
    return {SELF: nonterminal} | {at: slot for at, slot in enumerate(production.slots) if isinstance(slot, str)}


def _with_values(plan: Plan, production: Production) -> Plan:
    values = {value_child(at, slot.sort): slot for at, slot in enumerate(production.slots) if isinstance(slot, Expr)}
    if not values:
        return plan
    steps = [
        Run(step.relation, step.subject, substitute_all(step.inputs, values), step.outputs)
        if isinstance(step, Run)
        else substitute_all((step,), values)[0]
        for step in plan.steps
    ]
    return Plan(tuple(steps), substitute_all(plan.outputs, values))
