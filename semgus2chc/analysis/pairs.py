"""Two runs of one term, in step: a self-composition (Barthe, D'Argenio and Rezk, 2004).

A paired row has the values of the first run, those of the second, and their differences. That of two numbers is the
second minus the first, so it says that they are equal, ordered or congruent. That of other values is whether they
differ. The n-th calls of two rules on the same child and relation are in step. Any other call is taken alone.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from functools import partial
from itertools import groupby, product

from semgus2chc.analysis.cases import Case, Key
from semgus2chc.analysis.lattice import Abstract
from semgus2chc.analysis.state import State
from semgus2chc.analysis.table import Box, Table
from semgus2chc.ir.build import apply, equals, negate
from semgus2chc.ir.expr import App, Expr
from semgus2chc.ir.plans import Plan, Run, value_child
from semgus2chc.ir.sorts import BOOL, Sort

_DEEPEST = 50


def difference(first: Expr, second: Expr) -> Expr:
    return apply("-", second, first) if _is_number(first.sort) else negate(equals(first, second))


class Pair:
    """What is known of two runs, part of the way through their rules."""

    def __init__(self, table: Table) -> None:
        self._table, self._lattice = table, table.lattice
        self._first, self._second = State(table.lattice, {}), State(table.lattice, {})
        self._given: dict[tuple[Expr, Expr], Abstract] = {}
        self._derived: dict[tuple[Expr, Expr], Abstract] = {}

    def follow(self, one: Case, other: Case) -> bool:
        """False if no two runs get through these rules."""
        steps, others, places = one.plan.steps, other.plan.steps, _places(other.plan)
        done = other_done = 0
        for slot, at in _places(one.plan).items():
            if (other_at := places.get(slot, -1)) >= other_done:
                run, other_run = steps[at], others[other_at]
                assert isinstance(run, Run)
                assert isinstance(other_run, Run)
                if not self._apart(one, steps[done:at], other, others[other_done:other_at]):
                    return False
                key = one.key(run)
                inputs = self._box(run.inputs, other_run.inputs)
                if (outputs := self._table.read(key, True, inputs, partial(_works, self._table, key))) is None:
                    return False
                self._take(run.outputs, other_run.outputs, outputs)
                done, other_done = at + 1, other_at + 1
        return self._apart(one, steps[done:], other, others[other_done:])

    def _apart(self, one: Case, steps: Sequence[Run | Expr], other: Case, others: Sequence[Run | Expr]) -> bool:
        return (
            self._table.follow(one, steps, self._first)
            and self._table.follow(other, others, self._second)
            and all(own.meet(self._of_values(*pair)) for pair, own in self._given.items())
        )

    def _take(self, firsts: Sequence[Expr], seconds: Sequence[Expr], box: Box) -> None:
        self._lattice.spend(2 * len(self._given) + len(box))
        self._first.known.update(zip(firsts, box, strict=False))
        self._second.known.update(zip(seconds, box[len(firsts) :], strict=False))
        self._given.update(zip(zip(firsts, seconds, strict=True), box[2 * len(firsts) :], strict=True))

    def _box(self, firsts: Sequence[Expr], seconds: Sequence[Expr]) -> Box:
        values = (*map(self._first.value, firsts), *map(self._second.value, seconds))
        return (*values, *map(self._difference, firsts, seconds))

    def _none(self, sort: Sort) -> Abstract:
        return self._lattice.of(0, sort) if _is_number(sort) else self._lattice.of(False, BOOL)

    def _of_values(self, first: Expr, second: Expr) -> Abstract:
        call, a, b = self._lattice.call, self._first.value(first), self._second.value(second)
        return call("-", b, a) if _is_number(first.sort) else call("not", call("=", a, b))

    def _difference(self, first: Expr, second: Expr, depth: int = 0) -> Abstract:
        pair = (first, second)
        if pair not in self._derived:
            self._lattice.spend(2)
            plain = self._of_values(*pair)
            known = self._given.get(pair) or (None if plain.is_single else self._of_arguments(*pair, depth))
            self._derived[pair] = (known and plain.meet(known)) or plain
        return self._derived[pair]

    def _of_arguments(self, first: Expr, second: Expr, depth: int) -> Abstract | None:
        if (
            not (isinstance(first, App) and isinstance(second, App))
            or _head(first) != _head(second)
            or depth > _DEEPEST
        ):
            return None
        call, args = self._lattice.call, list(zip(first.args, second.args, strict=True))
        parts = [self._difference(a, b, depth + 1) for a, b in args]
        same = [own is self._none(a.sort) for own, (a, _) in zip(parts, args, strict=True)]
        if all(same):
            return self._none(first.sort)
        match first.op:
            case "+" | "-":
                return call(first.op, *parts)
            case "*" if len(args) == 2:
                left, right = self._second.value(args[0][1]), self._first.value(args[1][0])
                return call("+", call("*", left, parts[1]), call("*", parts[0], right))
            case "ite" if same[0]:
                return parts[1].join(parts[2])
            case "<" | "<=" | ">" | ">=" | "=" if _is_number(args[0][0].sort) and parts[0].is_single:
                return self._none(BOOL) if parts[0] is parts[1] else None
        return None

    @classmethod
    def outputs(cls, table: Table, key: Key, one: Case, other: Case, inputs: Box) -> Box | None:
        self = cls(table)
        params = table.cases.modes.inputs(key[1])
        self._take(params, params, inputs)
        for at, slot in enumerate(one.production.slots if one.production else ()):
            if isinstance(slot, Sort):
                self._given[value_child(at, slot), value_child(at, slot)] = self._none(slot)
        return self._box(one.plan.outputs, other.plan.outputs) if self.follow(one, other) else None


def _works(table: Table, key: Key) -> list[partial[Box | None]]:
    return [
        partial(Pair.outputs, table, key, one, other)
        for _, cases in groupby(table.cases[key], lambda own: own.production)
        for one, other in product(list(cases), repeat=2)
    ]


def _places(plan: Plan) -> dict[tuple[int, str, int], int]:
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
