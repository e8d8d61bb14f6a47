"""Bound every loop (the paper's §6.3).

    S(while b s, x, z) <- B(b, x, true), S(s, x, y), S(while b s, y, z)
    S(while b s, x, z, fuel) <- fuel > 0, B(b, x, true), S(s, x, y, N), S(while b s, y, z, fuel - 1)

Every bounded run is a real one, so a program found is real and a refutation says nothing.
"""

from __future__ import annotations

from dataclasses import replace
from typing import ClassVar

from semgus2chc.ir.build import apply, integer, substitute_all
from semgus2chc.ir.expr import SELF, Call, Expr, Var, calls_in
from semgus2chc.ir.problem import Problem, Relation, Rule
from semgus2chc.ir.sorts import INT
from semgus2chc.passes.base import Precision, Rewritten
from semgus2chc.record import record

_FUEL = Var("|fuel", INT)


@record
class Unroll:
    bound: int
    name: ClassVar[str] = "unroll"

    def apply(self, problem: Problem) -> Rewritten[Problem]:
        loops = {rule.relation for rule in problem.rules if _repeats(rule)}
        if not loops:
            return Rewritten(problem)
        started: dict[Expr, Expr] = {call: self._call(call, loops) for call in calls_in(*problem.constraints)}
        bounded = replace(
            problem,
            relations={
                name: _with_fuel(relation) if name in loops else relation
                for name, relation in problem.relations.items()
            },
            rules=tuple(self._rule(rule, loops) for rule in problem.rules),
            constraints=substitute_all(problem.constraints, started),
        )
        return Rewritten(bounded, Precision.UNDER)

    def _rule(self, rule: Rule, loops: set[str]) -> Rule:
        enough = (apply(">", _FUEL, integer(0)),) if _repeats(rule) else ()
        return replace(rule, calls=tuple(self._call(call, loops) for call in rule.calls), facts=enough + rule.facts)

    def _call(self, call: Call, loops: set[str]) -> Call:
        fuel = apply("-", _FUEL, integer(1)) if call.subject == SELF else integer(self.bound)
        return Call(call.relation, call.subject, (*call.args, fuel)) if call.relation in loops else call


def _repeats(rule: Rule) -> bool:
    return any(call.subject == SELF for call in rule.calls)


def _with_fuel(relation: Relation) -> Relation:
    inputs = relation.input_hints | {len(relation.params)}
    return replace(relation, params=(*relation.params, _FUEL), input_hints=inputs)
