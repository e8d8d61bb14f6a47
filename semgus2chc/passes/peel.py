"""Put the rules of the constructors that every program begins with into the examples. A loop keeps its two ends.

    Start ::= (while B S)        (Run f 12 20 20 y)        where no S changes y

becomes, with a new target b for B:

    (Test b 12 20 false) and 12 = 20,  or  (Test b 12 20 true) and (Test b 20 20 false)

A run that ends has a first step and a last one, and they agree on what no step changes. The steps between, and every
call that may have no result or several, are dropped. So a refutation carries over. The targets are not the user's any
more, so a solution means nothing. What it gains is that both runs of `b` are now examples, of one term.
"""

from __future__ import annotations

from dataclasses import replace
from typing import ClassVar

from semgus2chc.ir.build import all_of, any_of, conjuncts, exists, substitute, substitute_all
from semgus2chc.ir.expr import SELF, TRUE, Call, Expr, Fresh, Var, calls_in, free_variables
from semgus2chc.ir.frames import Frames
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.plans import definition
from semgus2chc.ir.problem import Problem, Production, Rule, Target
from semgus2chc.passes.base import Precision, Rewritten
from semgus2chc.passes.query import goals_of
from semgus2chc.record import record

_MOST_TARGETS = 16
_MOST_CALLS = 200


@record
class Peel:
    name: ClassVar[str] = "peel"

    def apply(self, problem: Problem) -> Rewritten[Problem]:
        formula, targets = all_of(goals_of(problem)), list(problem.targets)
        peeler = _Peeler(problem, Fresh.avoiding(formula))
        for at, target in enumerate(targets):
            productions = problem.grammar[target.start].productions
            if len(productions) == 1 and len(targets) < _MOST_TARGETS and len(calls_in(formula)) < _MOST_CALLS:
                children: list[int | Expr] = []
                for position, slot in enumerate(productions[0].slots):
                    if isinstance(slot, str):
                        children.append(len(targets))
                        targets.append(Target(f"{target.name}.{position}", slot))
                    else:
                        children.append(slot if isinstance(slot, Expr) else peeler.fresh("value", slot))
                calls = [call for call in calls_in(formula) if call.subject == at]
                opened: dict[Expr, Expr] = {call: peeler.opened(call, productions[0], children) for call in calls}
                formula = substitute(formula, opened)
        total = modes_of(problem).total
        dropped: dict[Expr, Expr] = {call: TRUE for call in calls_in(formula) if call.relation not in total}
        formula = substitute(formula, dropped)
        peeled = replace(problem, targets=tuple(targets), constraints=(exists(free_variables(formula), formula),))
        return Rewritten(peeled, Precision.OVER)


class _Peeler:
    def __init__(self, problem: Problem, fresh: Fresh) -> None:
        self._problem, self.fresh, self._frames = problem, fresh, Frames(problem)

    def opened(self, call: Call, production: Production, children: list[int | Expr]) -> Expr:
        """What follows from `call`, in terms of the children: each is a target's position, or a value."""
        rules = self._problem.rules_of(call.relation, production.constructor)
        steps = {rule: again[0] for rule in rules if (again := [goal for goal in rule.calls if goal.subject == SELF])}
        first = {rule: self._applied(rule, call.args, children, []) for rule in rules}
        if any(again.relation != call.relation for again in steps.values()):
            return any_of(first.values())
        params = self._problem.relations[call.relation].params
        kept = [
            all(self._frames.equal(rule, production, param, again.args[at]) for rule, again in steps.items())
            for at, param in enumerate(params)
        ]
        last = []
        for rule in (rule for rule in rules if rule not in steps):
            args = tuple(
                arg if same else self.fresh.like(param)
                for arg, param, same in zip(call.args, params, kept, strict=True)
            )
            last.append(self._applied(rule, args, children, [passed for passed in args if passed not in call.args]))
        at_once = [first[rule] for rule in rules if rule not in steps]
        return any_of([*at_once, all_of((any_of(first[rule] for rule in steps), any_of(last)))])

    def _applied(self, rule: Rule, args: tuple[Expr, ...], children: list[int | Expr], private: list[Expr]) -> Expr:
        """The body without its calls on the matched term. Nothing else mentions the `private` variables."""
        names: dict[Var, Expr] = dict(zip(self._problem.relations[rule.relation].params, args, strict=True))
        names |= {name: child for name, child in zip(rule.children, children, strict=True) if isinstance(child, Expr)}
        local = {name: self.fresh.like(name) for name in rule.variables if name not in names}
        calls = [
            Call(call.relation, target, call.args)
            for call in rule.calls
            if call.subject != SELF and isinstance(target := children[call.subject], int)
        ]
        goals = conjuncts(*substitute_all((*calls, *rule.facts), names | local))
        for variable in (value for value in (*private, *local.values()) if isinstance(value, Var)):
            if value := next(filter(None, (definition(goal, variable) for goal in goals)), None):
                goals = conjuncts(*substitute_all(goals, {variable: value}))
        return all_of(goals)
