"""No program meets the examples, since the top of a term already fails them, whatever lies below.

    {"depth": 2, "turns": 5}

The check is one query, which unfolds the rules over a tree of holes. Each hole chooses a production, the same in all
runs. A call *may do anything* if its hole lies more than `depth` steps around a cycle of the grammar, or if it comes
after more than `turns` calls of a term on itself. A solution would thus give a model, whatever the two bounds are.

This encoding shares no code with the one that finds such proofs, in `semgus2chc/passes/skeleton/`.
"""

from __future__ import annotations

import operator
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any

from semgus2chc.ir.build import all_of, any_of, equals, implies, substitute_all
from semgus2chc.ir.expr import FALSE, SELF, App, Call, Expr, Fresh, Lit, Var, calls_in
from semgus2chc.ir.grammar import reachable
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.problem import Problem, Production, Rule
from semgus2chc.ir.sorts import BOOL, Sort, bitvec
from semgus2chc.passes.query import goals_of
from semgus_runtime.check.obligations import Obligations, Undecided, obligations_from
from semgus_runtime.core.budget import Budget

KIND = "skeleton"
_MOST_RULES = 300_000
"""A query with more copies of rules takes gigabytes."""


@dataclass(eq=False)
class _Place:
    """A place is a hole in the tree. Its productions share the places below it, since it chooses only one of them."""

    nonterminal: str
    depth_left: int
    choice: Var
    children: dict[tuple[str, int], _Place] = field(default_factory=dict)
    values: dict[tuple[Sort, int], Var] = field(default_factory=dict)


@dataclass
class _Question:
    """A question asks whether the term at `place` is in `relation` with the arguments of one of its askers.

    Each asker has a flag and arguments. They are calls of different rules, of which a derivation uses one at most.
    """

    place: _Place
    relation: str
    turns: int
    askers: list[tuple[Var, tuple[Expr, ...]]] = field(default_factory=list)
    productions: set[int] | None = None
    """After a call of a term on itself, its production is one of those that make such a call."""


def obligations(examples: Problem, data: dict[str, Any], budget: Budget) -> Obligations:
    unfolding = _Unfolding(examples, operator.index(data["depth"]), operator.index(data["turns"]))
    formula = unfolding.formula(budget)
    violations = [("its claim that every skeleton fails the examples", formula)]
    return obligations_from(examples.datatypes, violations, unfolding.functions)


class _Unfolding:
    def __init__(self, examples: Problem, depth: int, turns: int) -> None:
        self._problem, self._modes, self._depth, self._turns = examples, modes_of(examples), depth, turns
        self._goals = goals_of(examples)
        self._fresh = Fresh.avoiding(*self._goals)
        self._reachable = cache(lambda nonterminal: set(reachable(examples.grammar, [nonterminal])))
        self._pending: list[_Question] = []
        self._rules_copied = 0
        self.functions: list[App] = []
        """These are the applications of unknown functions."""

    def formula(self, budget: Budget) -> Expr:
        """Calls stand only under `and` and `or`, so each may give way to a flag that implies what it means."""
        roots = [self._place(target.start, self._depth) for target in self._problem.targets]
        flags: dict[Expr, Expr] = {}
        for call in calls_in(*self._goals):
            self._pending.append(question := _Question(roots[call.subject], call.relation, 0))
            flags[call] = self._ask(question, call.args)
        facts = list(substitute_all(self._goals, flags))
        while self._pending:
            if budget.spent or self._rules_copied > _MOST_RULES:
                raise Undecided("the skeleton is too large to build")
            facts += self._answer(self._pending.pop())
        return all_of(facts)

    def _place(self, nonterminal: str, depth_left: int) -> _Place:
        width = len(self._problem.grammar[nonterminal].productions).bit_length()
        return _Place(nonterminal, depth_left, self._fresh("choice", bitvec(max(width, 1))))

    def _ask(self, question: _Question, args: tuple[Expr, ...]) -> Var:
        flag = self._fresh("runs", BOOL)
        question.askers.append((flag, args))
        return flag

    def _answer(self, question: _Question) -> list[Expr]:
        """An argument on which the askers agree is passed as it is, so that constants fold."""
        columns = zip(*[args for _, args in question.askers], strict=True)
        shared = [column[0] if len(set(column)) == 1 else self._fresh("arg", column[0].sort) for column in columns]
        facts = [implies(flag, all_of(map(equals, args, shared))) for flag, args in question.askers]
        is_cut = question.place.depth_left < 0 or question.turns > self._turns
        holds = self._anything(question, shared) if is_cut else self._some_rule(question, shared)
        return [*facts, implies(any_of(flag for flag, _ in question.askers), holds)]

    def _anything(self, question: _Question, args: Sequence[Expr]) -> Expr:
        """All that is known is that the outputs of a deterministic relation are some function of its inputs."""
        facts = []
        if question.relation in self._modes.deterministic:
            mode, relation = self._modes[question.relation], list(self._problem.relations).index(question.relation)
            inputs = tuple(args[position] for position in mode.inputs)
            for position in mode.outputs:
                name = f"result.{question.place.choice.name}.{relation}.{position}"
                self.functions.append(result := App(name, inputs, args[position].sort))
                facts.append(equals(args[position], result))
        return all_of(facts)

    def _some_rule(self, question: _Question, args: Sequence[Expr]) -> Expr:
        place, cases = question.place, []
        below: dict[object, _Question] = {}
        for position, production in enumerate(self._problem.grammar[place.nonterminal].productions):
            if question.productions is not None and position not in question.productions:
                continue
            chosen, children = equals(place.choice, Lit(position, place.choice.sort)), self._children(place, production)
            for rule in self._problem.rules_of(question.relation, production.constructor):
                facts, calls = self._copy(rule, children, args)
                if facts is FALSE:
                    continue
                flags, earlier = [], Counter[object]()
                for call in calls:
                    subject = place if call.subject == SELF else children[call.subject]
                    assert isinstance(subject, _Place)
                    earlier[subject, call.relation] += 1
                    key = (subject, call.relation, earlier[subject, call.relation])
                    inner = below.setdefault(key, _Question(subject, call.relation, 0))
                    if subject is place:
                        inner.turns, inner.productions = question.turns + 1, {position, *(inner.productions or ())}
                    flags.append(self._ask(inner, call.args))
                cases.append(all_of((chosen, facts, *flags)))
        self._pending += below.values()
        return any_of(cases)

    def _copy(self, rule: Rule, children: Sequence[_Place | Expr], args: Sequence[Expr]) -> tuple[Expr, list[Call]]:
        """The result has the rule's facts and calls on these arguments, with new variables for its others."""
        self._rules_copied += 1
        renamed: dict[Var, Expr] = dict(zip(self._problem.relations[rule.relation].params, args, strict=True))
        renamed |= {name: child for name, child in zip(rule.children, children, strict=True) if isinstance(child, Expr)}
        renamed |= {variable: self._fresh.like(variable) for variable in rule.variables if variable not in renamed}
        calls = [Call(call.relation, call.subject, substitute_all(call.args, renamed)) for call in rule.calls]
        return all_of(substitute_all(rule.facts, renamed)), calls

    def _children(self, place: _Place, production: Production) -> list[_Place | Expr]:
        children: list[_Place | Expr] = []
        earlier = Counter[object]()
        for slot in production.slots:
            earlier[slot] += 1
            if isinstance(slot, Expr):
                children.append(slot)
            elif isinstance(slot, Sort):
                children.append(place.values.setdefault((slot, earlier[slot]), self._fresh("value", slot)))
            else:
                if (slot, earlier[slot]) not in place.children:
                    on_cycle = place.nonterminal in self._reachable(slot)
                    depth_left = place.depth_left - 1 if on_cycle else self._depth
                    place.children[slot, earlier[slot]] = self._place(slot, depth_left)
                children.append(place.children[slot, earlier[slot]])
        return children
