"""Two runs of one term are followed in step, as in a self-composition (Barthe, D'Argenio and Rezk, 2004).

A paired row has the values of the first run, those of the second, and their differences. That of two numbers is the
second minus the first, so it says that they are equal, ordered or congruent. That of other values is whether they
differ. The n-th calls of two rules on the same child and relation are in step. Any other call is taken alone.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from functools import partial
from itertools import groupby, product

from semgus2chc.analysis.cases import Key, RuleCase
from semgus2chc.analysis.lattice import ValueSet
from semgus2chc.analysis.state import State
from semgus2chc.analysis.table import Box, SummaryTable
from semgus2chc.ir.build import apply, equals, negate
from semgus2chc.ir.expr import App, Expr
from semgus2chc.ir.plans import Plan, Run, value_child
from semgus2chc.ir.sorts import BOOL, Sort

_DEEPEST = 50
"""Differences are followed so far into an expression, which keeps within Python's stack."""
_DIFFERENCE_STEPS = 2
"""Working out one difference takes about as long as so many steps."""


def difference(first: Expr, second: Expr) -> Expr:
    return apply("-", second, first) if _is_number(first.sort) else negate(equals(first, second))


class Pair:
    """A pair holds what is known of two runs, part of the way through their rules."""

    def __init__(self, table: SummaryTable) -> None:
        self._table, self._lattice = table, table.lattice
        self._first, self._second = State(table.lattice, {}), State(table.lattice, {})
        self._given: dict[tuple[Expr, Expr], ValueSet] = {}
        self._derived: dict[tuple[Expr, Expr], ValueSet] = {}

    def follow(self, one: RuleCase, other: RuleCase) -> bool:
        """The result is False if no two runs get through these rules."""
        steps, others, places = one.plan.steps, other.plan.steps, _numbered_runs(other.plan)
        done = other_done = 0
        for slot, at in _numbered_runs(one.plan).items():
            if (other_at := places.get(slot, -1)) >= other_done:
                run, other_run = steps[at], others[other_at]
                assert isinstance(run, Run)
                assert isinstance(other_run, Run)
                if not self._apart(one, steps[done:at], other, others[other_done:other_at]):
                    return False
                key = one.key(run)
                inputs = self._box(run.inputs, other_run.inputs)
                if (outputs := self._table.read(key, True, inputs, partial(_ways_in_step, self._table, key))) is None:
                    return False
                self._take(run.outputs, other_run.outputs, outputs)
                done, other_done = at + 1, other_at + 1
        return self._apart(one, steps[done:], other, others[other_done:])

    def _apart(self, one: RuleCase, steps: Sequence[Run | Expr], other: RuleCase, others: Sequence[Run | Expr]) -> bool:
        return (
            self._table.follow(one, steps, self._first)
            and self._table.follow(other, others, self._second)
            and all(known.meet(self._of_values(*pair)) for pair, known in self._given.items())
        )

    def _take(self, firsts: Sequence[Expr], seconds: Sequence[Expr], box: Box) -> None:
        self._lattice.spend(_DIFFERENCE_STEPS * len(self._given) + len(box))
        self._first.known.update(zip(firsts, box, strict=False))
        self._second.known.update(zip(seconds, box[len(firsts) :], strict=False))
        self._given.update(zip(zip(firsts, seconds, strict=True), box[2 * len(firsts) :], strict=True))

    def _box(self, firsts: Sequence[Expr], seconds: Sequence[Expr]) -> Box:
        values = (*map(self._first.value, firsts), *map(self._second.value, seconds))
        return (*values, *map(self._difference, firsts, seconds))

    def _no_difference(self, sort: Sort) -> ValueSet:
        return self._lattice.of(0, sort) if _is_number(sort) else self._lattice.of(False, BOOL)

    def _of_values(self, first: Expr, second: Expr) -> ValueSet:
        call, one, other = self._lattice.call, self._first.value(first), self._second.value(second)
        return call("-", other, one) if _is_number(first.sort) else call("not", call("=", one, other))

    def _difference(self, first: Expr, second: Expr, depth: int = 0) -> ValueSet:
        pair = (first, second)
        if pair not in self._derived:
            self._lattice.spend(_DIFFERENCE_STEPS)
            plain = self._of_values(*pair)
            known = self._given.get(pair) or (None if plain.is_single else self._of_arguments(*pair, depth))
            self._derived[pair] = (known and plain.meet(known)) or plain
        return self._derived[pair]

    def _of_arguments(self, first: Expr, second: Expr, depth: int) -> ValueSet | None:
        if (
            not (isinstance(first, App) and isinstance(second, App))
            or _head(first) != _head(second)
            or depth > _DEEPEST
        ):
            return None
        call, args = self._lattice.call, list(zip(first.args, second.args, strict=True))
        parts = [self._difference(a, b, depth + 1) for a, b in args]
        same = [part is self._no_difference(a.sort) for part, (a, _) in zip(parts, args, strict=True)]
        if all(same):
            return self._no_difference(first.sort)
        match first.op:
            case "+" | "-":
                return call(first.op, *parts)
            case "*" if len(args) == 2:
                left, right = self._second.value(args[0][1]), self._first.value(args[1][0])
                return call("+", call("*", left, parts[1]), call("*", parts[0], right))
            case "ite" if same[0]:
                return parts[1].join(parts[2])
            case "<" | "<=" | ">" | ">=" | "=" if _is_number(args[0][0].sort) and parts[0].is_single:
                return self._no_difference(BOOL) if parts[0] is parts[1] else None
        return None

    @classmethod
    def outputs(cls, table: SummaryTable, key: Key, one: RuleCase, other: RuleCase, inputs: Box) -> Box | None:
        """The result has what two rules of one production may give on paired inputs, or is None if nothing."""
        pair = cls(table)
        params = table.cases.modes.inputs(key[1])
        pair._take(params, params, inputs)
        for at, slot in enumerate(one.production.slots if one.production else ()):
            if isinstance(slot, Sort):
                pair._given[value_child(at, slot), value_child(at, slot)] = pair._no_difference(slot)
        return pair._box(one.plan.outputs, other.plan.outputs) if pair.follow(one, other) else None


def _ways_in_step(table: SummaryTable, key: Key) -> list[partial[Box | None]]:
    return [
        partial(Pair.outputs, table, key, one, other)
        for _, cases in groupby(table.cases[key], lambda case: case.production)
        for one, other in product(list(cases), repeat=2)
    ]


def _numbered_runs(plan: Plan) -> dict[tuple[int, str, int], int]:
    """The result maps a subject, a relation and n to the position of the n-th such run among the steps."""
    seen: Counter[tuple[int, str]] = Counter()
    places = {}
    for at, step in enumerate(plan.steps):
        if isinstance(step, Run):
            seen[step.subject, step.relation] += 1
            places[step.subject, step.relation, seen[step.subject, step.relation]] = at
    return places


def _head(app: App) -> tuple[object, ...]:
    return app.op, app.indices, app.sort, [arg.sort for arg in app.args]


def _is_number(sort: Sort) -> bool:
    return sort.kind in ("Int", "Real")
