"""The rules of one run, or of two side by side, become Horn clauses about what terms are given and what they answer.

Two runs make a call together if it is, in each, the n-th of one relation on one subterm. Where only one of them goes
round a loop again, the other waits. No rule needs a plan.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

from semgus2chc.ir.build import substitute_all
from semgus2chc.ir.expr import SELF, App, Call, Expr, Var, free_variables
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.problem import Problem, Production, Rule
from semgus2chc.ir.sorts import Sort
from semgus_runtime.engines.related_runs.views.base import side_by_side


class RunsPlace(NamedTuple):
    """A place has `runs` runs of a term. A production that runs its own term again has a place apart, by `loop`."""

    nonterminal: str
    relation: str
    runs: int
    loop: int | None = None


class RunsAtom(NamedTuple):
    """The place is given these inputs, or, if this is an `answer`, it has these inputs and outputs."""

    place: RunsPlace
    answer: bool
    args: tuple[Expr, ...]


class RunsClause(NamedTuple):
    """`parts` has the calls and facts of each run, which is where folds are unfolded."""

    head: RunsAtom
    body: Sequence[RunsAtom]
    facts: Sequence[Expr] = ()
    parts: Sequence[Sequence[Expr]] = ()


class Clauses:
    """This makes the clauses of a problem, place by place."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._modes = problem, modes_of(problem)
        self._looping = {rule.constructor for rule in problem.rules for call in rule.calls if call.subject == SELF}

    def reached_from(self, root: RunsPlace) -> list[RunsClause]:
        """The clauses of a place come before those of the places that it calls."""
        places, clauses = [root], list[RunsClause]()
        for place in places:
            for clause in self._of(place):
                clauses.append(clause)
                places += dict.fromkeys(atom.place for atom in clause.body if atom.place not in places)
        return clauses

    def loops(self, production: Production) -> bool:
        return production.constructor in self._looping

    def atom(self, place: RunsPlace, calls: Sequence[Call], *, answer: bool) -> RunsAtom:
        mode = self._modes[place.relation]
        positions = (*mode.inputs, *mode.outputs) if answer else mode.inputs
        return RunsAtom(place, answer, side_by_side([[call.args[at] for at in positions] for call in calls]))

    def _of(self, place: RunsPlace) -> Iterator[RunsClause]:
        params = self._problem.relations[place.relation].params
        heads = [
            Call(place.relation, SELF, tuple(_in_run(param, side) for param in params)) for side in range(place.runs)
        ]
        given, answer = self.atom(place, heads, answer=False), self.atom(place, heads, answer=True)
        for position, production in enumerate(self._problem.grammar[place.nonterminal].productions):
            if place.loop is None and self.loops(production):
                loop, parts = place._replace(loop=position), [[head] for head in heads]
                yield RunsClause(given._replace(place=loop), [given], parts=parts)
                yield RunsClause(answer, [given, answer._replace(place=loop)], parts=parts)
            elif place.loop in (None, position):
                rules = self._problem.rules_of(place.relation, production.constructor)
                for chosen in product(rules, repeat=place.runs):
                    yield from self._of_rules(place, production, heads, chosen)

    def _of_rules(
        self, place: RunsPlace, production: Production, heads: Sequence[Call], rules: Sequence[Rule]
    ) -> Iterator[RunsClause]:
        facts: list[Expr] = []
        parts: list[list[Expr]] = []
        calls: list[dict[tuple[int, str, int], Call]] = []
        for side, rule in enumerate(rules):
            renamed: dict[Var, Expr] = {variable: _in_run(variable, side) for variable in rule.variables}
            for position, (child, slot) in enumerate(zip(rule.children, production.slots, strict=True)):
                if not isinstance(slot, str):
                    renamed[child] = Var(f"value|{position}", slot) if isinstance(slot, Sort) else slot
            made = Counter[tuple[int, str]]()
            calls.append({})
            for call in self._in_order(rule):
                made[call.subject, call.relation] += 1
                key = (call.subject, call.relation, made[call.subject, call.relation])
                calls[-1][key] = Call(call.relation, call.subject, substitute_all(call.args, renamed))
            rule_facts = substitute_all(rule.facts, renamed)
            facts += rule_facts
            parts.append([heads[side], *calls[-1].values(), *rule_facts])

        def place_of(call: Call, runs: int) -> RunsPlace:
            if call.subject == SELF:
                return RunsPlace(place.nonterminal, call.relation, runs, place.loop)
            return RunsPlace(str(production.slots[call.subject]), call.relation, runs)

        body = [self.atom(place, heads, answer=False)]
        if place.runs > 1:
            body += [self.atom(place_of(call, 1), [call], answer=True) for run in calls for call in run.values()]
        for key in calls[0] | calls[-1]:
            if key[:2] != (SELF, place.relation) and not all(key in run for run in calls):
                continue
            together = [run.get(key, head) for run, head in zip(calls, heads, strict=True)]
            callee = place_of(together[0], place.runs)
            yield RunsClause(self.atom(callee, together, answer=False), tuple(body), facts, parts)
            body += [self.atom(callee, together, answer=False), self.atom(callee, together, answer=True)]
        yield RunsClause(self.atom(place, heads, answer=True), body, facts, parts)

    def _in_order(self, rule: Rule) -> Iterator[Call]:
        """A call comes after those that compute its inputs, where that can be done. Any order would be sound."""
        known = {*self._modes.inputs(rule.relation), *rule.children}
        equations = [fact.args for fact in rule.facts if isinstance(fact, App) and fact.op == "="]
        sides = [[set(free_variables(side)) for side in equation] for equation in equations]
        waiting = list(rule.calls)
        while waiting:
            for _, (left, right) in product(sides, sides):
                if left <= known or right <= known:
                    known |= left | right
            ready = [call for call in waiting if known.issuperset(self._needs(call))]
            call = (ready or waiting)[0]
            waiting.remove(call)
            known.update(free_variables(call))
            yield call

    def _needs(self, call: Call) -> list[Var]:
        return free_variables(*[call.args[at] for at in self._modes[call.relation].inputs])


def _in_run(variable: Var, side: int) -> Var:
    return Var(f"{variable.name}|run{side}", variable.sort)
