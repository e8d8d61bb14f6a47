"""Run a term on all the examples at once (the paper's §6.1). Each example is a lane, with a mask.

    E(ifzero a b, x, r) <- x = 0, E(a, x, r)
    E(ifzero a b, x, r) <- x != 0, E(b, x, r)

become one rule, with one call for each slot (child, relation, occurrence), and for each lane i:

    E(ifzero a b, on, x, r) <- E(a, p, x, r), E(b, q, x, r),
        (not on_i, not p_i, not q_i) or (on_i, x_i = 0, p_i, not q_i) or (on_i, x_i != 0, not p_i, q_i)

The vector relation holds exactly when the plain one holds in every lane that is on. With every lane off it holds of
any term, which is what ends a loop. A relation that has one result for every term and input needs no masks.
"""

from __future__ import annotations

from collections import Counter
from dataclasses import replace
from typing import ClassVar

from semgus2chc.ir.build import all_of, any_of, conjuncts, equals, exists, implies, negate, substitute_all
from semgus2chc.ir.expr import SELF, TRUE, Call, Expr, Fresh, Var, calls_in, free_variables
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.problem import Constructor, Problem, Relation, Rule
from semgus2chc.ir.sorts import BOOL
from semgus2chc.passes.base import Rewritten
from semgus2chc.passes.query import goals_of
from semgus2chc.record import record

_Slot = tuple[int, str, int]


@record
class Vectorize:
    name: ClassVar[str] = "vectorize"

    def apply(self, problem: Problem) -> Rewritten[Problem]:
        return Rewritten(_Vectors(problem).problem())


def vector_name(problem: Problem, relation: str, width: int) -> str:
    name = f"{relation}.x{width}"
    return Fresh(Var(taken, BOOL) for taken in problem.relations).name(name) if name in problem.relations else name


class _Vectors:
    def __init__(self, problem: Problem) -> None:
        self._plain, self._modes = problem, modes_of(problem)
        self._names: dict[tuple[str, int], str] = {}
        self._pending: list[tuple[str, int]] = []

    def problem(self) -> Problem:
        plain = self._plain
        goals, alone = self._query()
        kept = self._modes.reached_from(alone)
        relations = {name: plain.relations[name] for name in kept}
        rules = [rule for rule in plain.rules if rule.relation in relations]
        for name, width in self._pending:
            vector, lanes = self._relation(plain.relations[name], width)
            relations[vector.name] = vector
            for constructor in plain.term_types[vector.term_type]:
                rules += self._rules(name, vector, lanes, constructor)
        body = all_of(goals)
        return replace(
            plain, relations=relations, rules=tuple(rules), constraints=(exists(free_variables(body), body),)
        )

    def _name(self, relation: str, width: int) -> str:
        if (relation, width) not in self._names:
            self._names[relation, width] = vector_name(self._plain, relation, width)
            self._pending.append((relation, width))
        return self._names[relation, width]

    def _masked(self, relation: str) -> bool:
        return relation not in self._modes.total

    def _query(self) -> tuple[list[Expr], list[str]]:
        """The goals, and the relations that stay plain because one example alone uses them."""
        goals = goals_of(self._plain)
        fresh, certain = Fresh.avoiding(*goals), set(goals)
        groups: dict[tuple[int, str], list[Call]] = {}
        for call in calls_in(*goals):
            groups.setdefault((call.subject, call.relation), []).append(call)
        vectors: list[Expr] = []
        holds: dict[Expr, Expr] = {}
        alone = []
        for (subject, relation), calls in groups.items():
            if len(calls) == 1 and calls[0] in certain:
                alone.append(relation)
                continue
            args: list[Expr] = []
            for number, call in enumerate(calls, 1):
                if call in certain:
                    args += [TRUE, *call.args] if self._masked(relation) else call.args
                    holds[call] = TRUE
                else:
                    lane, (holds[call], _) = self._lane(relation, [call, None], TRUE, fresh, ("", number))
                    args += lane
            vectors.append(Call(self._name(relation, len(calls)), subject, tuple(args)))
        return [*vectors, *substitute_all(goals, holds)], alone

    def _relation(self, plain: Relation, width: int) -> tuple[Relation, list[dict[Var, Expr]]]:
        """The vector relation, and for each lane its parameter for each plain one. `_ON` stands for the mask."""
        lane_params = [_ON, *plain.params] if self._masked(plain.name) else list(plain.params)
        outputs = set(self._modes.outputs(plain.name))
        fresh = Fresh()
        lanes = [
            {param: fresh(f"{param.name}_{lane + 1}", param.sort) for param in lane_params} for lane in range(width)
        ]
        is_output = [param in outputs for _ in lanes for param in lane_params]
        vector = Relation(
            self._name(plain.name, width),
            plain.term_type,
            tuple(param for lane in lanes for param in lane.values()),
            frozenset(at for at, output in enumerate(is_output) if not output),
            frozenset(at for at, output in enumerate(is_output) if output),
        )
        return vector, [dict(lane) for lane in lanes]

    def _rules(
        self, plain: str, vector: Relation, lanes: list[dict[Var, Expr]], constructor: Constructor
    ) -> list[Rule]:
        rules = self._plain.rules_of(plain, constructor)
        fresh = Fresh(vector.params)
        hints = [child.name for child in rules[0].children] if rules else ["child"] * len(constructor.children)
        children = tuple(map(fresh, hints, constructor.children))
        masks = [lane.get(_ON, TRUE) for lane in lanes]
        idle = Rule(vector.name, constructor, children, (), tuple(map(negate, masks)))
        if not rules:
            return [idle]
        args: dict[_Slot, list[Expr]] = {}
        facts: list[Expr] = []
        conditions: list[Expr]
        for number, (lane, mask) in enumerate(zip(lanes, masks, strict=True), 1):
            local = dict(lane)
            bodies = [self._in_lane(rule, local, children, number, fresh) for rule in rules]
            choices = [all_of(body) for _, body in bodies]
            unused: list[Expr] = []
            for slot in dict.fromkeys(slot for calls, _ in bodies for slot in calls):
                uses = [calls.get(slot) for calls, _ in bodies]
                if len(rules) == 1 and mask is TRUE and uses[0]:
                    given, conditions = list(uses[0].args), [TRUE]
                else:
                    callee = "again" if slot[0] == SELF else children[slot[0]].name.strip("|_")
                    given, conditions = self._lane(slot[1], uses, mask, fresh, (f"{callee}_", number))
                    unused += [negate(given[0])] if self._masked(slot[1]) else []
                args.setdefault(slot, []).extend(given)
                choices = [all_of(pair) for pair in zip(choices, conditions, strict=True)]
            facts += conjuncts(implies(mask, any_of(choices)), *(any_of((mask, off)) for off in unused))
        calls = tuple(Call(self._name(slot[1], len(lanes)), slot[0], tuple(passed)) for slot, passed in args.items())
        if any(call.subject == SELF for call in calls):
            return [Rule(vector.name, constructor, children, calls, (any_of(masks), *facts)), idle]
        return [Rule(vector.name, constructor, children, calls, tuple(facts))]

    def _in_lane(
        self, rule: Rule, local: dict[Var, Expr], children: tuple[Var, ...], number: int, fresh: Fresh
    ) -> tuple[dict[_Slot, Call], tuple[Expr, ...]]:
        """The rule's calls by slot, and its facts, over one lane's variables, which the rules share by name."""
        shared: dict[Var, Expr] = dict(zip(rule.children, children, strict=True))
        for variable in rule.variables:
            if variable not in local and variable not in shared:
                local[variable] = fresh(f"{variable.name}_{number}", variable.sort)
        renamed = substitute_all((*rule.calls, *rule.facts), local | shared)
        seen: Counter[tuple[int, str]] = Counter()
        calls = {}
        for call in renamed[: len(rule.calls)]:
            assert isinstance(call, Call)
            seen[call.subject, call.relation] += 1
            calls[call.subject, call.relation, seen[call.subject, call.relation]] = call
        return calls, renamed[len(rule.calls) :]

    def _lane(
        self, relation: str, uses: list[Call | None], mask: Expr, fresh: Fresh, affixes: tuple[str, int]
    ) -> tuple[list[Expr], list[Expr]]:
        """One lane's arguments of a vector call, and what each choice says of them: it makes its call, or none.

        The names of new variables begin with the first of `affixes`, and end with the second, the lane's number.
        """

        def new(like: Var) -> Var:
            return fresh(f"{affixes[0]}{like.name.strip('|')}_{affixes[1]}", like.sort)

        masked, outputs = self._masked(relation), self._modes[relation].outputs
        args: list[Expr] = []
        for at, param in enumerate(self._plain.relations[relation].params):
            given = {call.args[at] for call in uses if call}
            # A call without a mask is made even if no rule wants it, so its outputs must not touch anything else.
            args.append(given.pop() if len(given) == 1 and (masked or at not in outputs) else new(param))
        conditions = [all_of(map(equals, call.args, args)) if call else TRUE for call in uses]
        if not masked:
            return args, conditions
        if all(uses):
            return [mask, *args], conditions
        on = new(_ON)
        return [on, *args], [
            all_of((on, met)) if call else negate(on) for call, met in zip(uses, conditions, strict=True)
        ]


_ON = Var("|on", BOOL)
