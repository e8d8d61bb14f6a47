"""Ordering one rule from its inputs to its outputs."""

from __future__ import annotations

import heapq
from collections.abc import Iterable, Mapping
from functools import partial, reduce
from typing import Self

from semgus2chc.ir.build import apply, conjuncts, equals, rebuild
from semgus2chc.ir.expr import FALSE, SELF, TRUE, App, Call, Expr, Var, free_variables, postorder
from semgus2chc.ir.problem import Relation, Rule
from semgus2chc.ir.sorts import BOOL, Sort
from semgus2chc.record import record

_UNDONE_BY = {"+": "-", "-": "+", "bvadd": "bvsub", "bvsub": "bvadd", "bvxor": "bvxor"}


@record
class Mode:
    """Which of a relation's parameters are given, and which it computes, by position."""

    inputs: tuple[int, ...]
    outputs: tuple[int, ...]


@record
class Run:
    """Run `subject` (a child's position, or `SELF`) on `inputs`, and go on with each of its results as `outputs`.

    In a plan from `guesses`, a run may also be of a built-in relation.
    """

    relation: str
    subject: int
    inputs: tuple[Expr, ...]
    outputs: tuple[Var, ...]


@record
class Plan:
    """A rule as a straight line: each step is a `Run`, or a condition that must hold to go on.

    Expressions mention only the relation's input parameters, `value_child` variables, and the outputs of earlier
    runs. A condition stands as early as it can. Equal runs in the rules of one constructor are equal `Run`s, with
    the same output variables, so they can be shared.
    """

    steps: tuple[Run | Expr, ...]
    outputs: tuple[Expr, ...]

    @property
    def runs(self) -> list[Run]:
        return [step for step in self.steps if isinstance(step, Run)]

    @property
    def conditions(self) -> list[Expr]:
        return [step for step in self.steps if isinstance(step, Expr)]


def value_child(position: int, sort: Sort) -> Var:
    """What plans call the value child at `position`. No user's symbol has a `|`."""
    return Var(f"child|{position}", sort)


SharedRuns = dict[tuple[str, int, tuple[Expr, ...], int], Run]


class Ordering:
    """Propagates what is known through facts and calls, in time linear in their size."""

    def __init__(
        self,
        goals: Iterable[Expr],
        given: Mapping[Var, Var],
        relations: Mapping[str, Relation],
        modes: Mapping[str, Mode],
        shared: SharedRuns,
    ) -> None:
        self._relations, self._modes, self._shared = relations, modes, shared
        self._steps: list[Run | Expr] = []
        self.origins: list[Expr] = []
        """For each step, the fact or the call that it comes from."""
        self._roots: list[Expr] = []
        self._occurrences: dict[tuple[str, int, tuple[Expr, ...]], int] = {}
        self.values: dict[Expr, Expr] = {}
        self._goals: list[Expr | None] = []
        self._missing: list[set[Var]] = []
        self._watchers: dict[Var, list[int]] = {}
        self._ready: list[tuple[int, int]] = []
        self.values.update(given.items())
        for goal in goals:
            self._add(goal, goal)
        self._propagate()

    @classmethod
    def of_rule(
        cls, rule: Rule, relations: Mapping[str, Relation], modes: Mapping[str, Mode], shared: SharedRuns
    ) -> Self:
        params = relations[rule.relation].params
        given = {params[at]: params[at] for at in modes[rule.relation].inputs}
        given |= {own: value_child(at, own.sort) for at, own in enumerate(rule.children) if own.sort.kind != "Term"}
        return cls((*conjuncts(*rule.facts), *rule.calls), given, relations, modes, shared)

    @property
    def stuck(self) -> list[Expr]:
        """The facts and calls that could not be ordered."""
        return [goal for goal in self._goals if goal is not None]

    def plan(self, wanted: Iterable[Var]) -> Plan | None:
        outputs = [self.values.get(variable) for variable in wanted]
        return None if self.stuck or not all(outputs) else Plan(tuple(self._steps), tuple(filter(None, outputs)))

    def relaxed(self, wanted: Iterable[Var]) -> Plan:
        """A plan in any case: a variable that nothing computes stands for itself, and may have any value."""
        while stuck := self.stuck:
            variable = self.needs(next((goal for goal in stuck if isinstance(goal, Call)), stuck[0]))[0]
            self._define(variable, variable)
            self._propagate()
        return Plan(tuple(self._steps), tuple([self.values.get(variable, variable) for variable in wanted]))

    def needs(self, goal: Expr) -> list[Var]:
        """The variables that `goal` still waits for."""
        roots = [goal.args[at] for at in self._modes[goal.relation].inputs] if isinstance(goal, Call) else [goal]
        return [variable for variable in free_variables(*roots) if variable not in self.values]

    def _propagate(self) -> None:
        while self._ready:
            self._attempt(number := heapq.heappop(self._ready)[1])
            self.origins += [self._roots[number]] * (len(self._steps) - len(self.origins))

    def _add(self, goal: Expr, root: Expr) -> None:
        number = len(self._goals)
        self._roots.append(root)
        self._goals.append(goal)
        self._missing.append(set(self.needs(goal)))
        for variable in self._missing[number]:
            self._watchers.setdefault(variable, []).append(number)
        self._wake(number)

    def _wake(self, number: int) -> None:
        goal = self._goals[number]
        if isinstance(goal, Call):
            if not self._missing[number]:
                heapq.heappush(self._ready, (2 if goal.subject == SELF else 1, number))
        elif goal is not None and (len(self._missing[number]) <= 1 or patterns_in(goal)):
            heapq.heappush(self._ready, (0, number))

    def _define(self, variable: Var, value: Expr) -> None:
        self.values[variable] = value
        for number in self._watchers.pop(variable, ()):
            self._missing[number].discard(variable)
            self._wake(number)

    def _known(self, expr: Expr) -> Expr:
        values = self.values
        for node in postorder((expr,), values):
            values[node] = rebuild(node, tuple([values[arg] for arg in node.args]))
        return values[expr]

    def _attempt(self, number: int) -> None:
        goal, missing = self._goals[number], self._missing[number]
        if isinstance(goal, Call):
            self._goals[number] = None
            self._run(goal)
        elif goal is not None and not missing:
            self._goals[number] = None
            if (condition := self._known(goal)) is not TRUE:
                self._steps.append(condition)
        elif goal is not None:
            variable = next(iter(missing))
            if len(missing) == 1 and (value := definition(_isolated(goal, variable), variable)) is not None:
                self._goals[number] = None
                self._define(variable, self._known(value))
            else:
                self._take_apart(number, goal)

    def _take_apart(self, number: int, goal: Expr) -> None:
        """With `s` known, `(= s (cons h r))` is a test of its variant, and then an equality for each field."""
        for whole, pattern in patterns_in(goal):
            if not self.needs(whole):
                self._goals[number] = None
                self._steps.append(self._known(App("is", (whole,), BOOL, pattern.indices)))
                for at, part in enumerate(pattern.args):
                    self._add(
                        equals(part, App("field", (whole,), part.sort, (*pattern.indices, at))), self._roots[number]
                    )
                return

    def _run(self, call: Call) -> None:
        mode, params = self._modes[call.relation], self._relations[call.relation].params
        key = (call.relation, call.subject, tuple([self._known(call.args[at]) for at in mode.inputs]))
        occurrence = self._occurrences[key] = self._occurrences.get(key, -1) + 1
        serial = len(self._shared)
        results = tuple([Var(f"{params[at].name}|run{serial}", params[at].sort) for at in mode.outputs])
        run = self._shared.setdefault((*key, occurrence), Run(*key, results))
        self._steps.append(run)
        for at, result in zip(mode.outputs, run.outputs, strict=True):
            self.values[result] = result
            argument = call.args[at]
            if isinstance(argument, Var) and argument not in self.values:
                self._define(argument, result)
            else:
                self._add(equals(argument, result), call)


def _isolated(fact: Expr, variable: Var) -> Expr:
    """The same fact, with sums and differences around the one occurrence of `variable` moved to the other side."""
    if not (isinstance(fact, App) and fact.op == "=") or variable in fact.args:
        return fact
    around: set[Expr] = {variable}
    for node in postorder(fact.args):
        around.update([node] if not around.isdisjoint(node.args) else ())
    other, inner = sorted(fact.args, key=around.__contains__)
    while isinstance(inner, App) and inner.op in _UNDONE_BY and sum(map(around.__contains__, inner.args)) == 1:
        *rest, below = sorted(inner.args, key=around.__contains__)
        if inner.op in ("-", "bvsub") and (not rest or below is inner.args[1]):
            other = apply(inner.op, *rest, other)
        else:
            other = reduce(partial(apply, _UNDONE_BY[inner.op]), rest, other)
        inner = below
    return equals(inner, other)


def patterns_in(fact: Expr) -> list[tuple[Expr, App]]:
    """Each side of an equality that builds a datatype value from parts, after the other side."""
    sides = (fact.args, fact.args[::-1]) if isinstance(fact, App) and fact.op == "=" else ()
    return [(whole, own) for whole, own in sides if isinstance(own, App) and own.op == "construct" and own.args]


def definition(fact: Expr, variable: Var) -> Expr | None:
    """The one value of `variable` that makes `fact` true, if `fact` plainly states it."""
    if fact is variable:
        return TRUE
    if not isinstance(fact, App):
        return None
    match fact.op, fact.args:
        case "not", (inner,) if inner is variable:
            return FALSE
        case "=", (left, right) if variable in (left, right):
            value = right if left is variable else left
            return None if variable in free_variables(value) else value
        case "ite", (test, then, otherwise) if variable not in free_variables(test):
            branches = [definition(then, variable), definition(otherwise, variable)]
            if branches[0] and branches[1]:
                return rebuild(App("ite", fact.args, variable.sort), (test, branches[0], branches[1]))
    return None
