"""Two runs of one term are followed in step, as in a self-composition (Barthe, D'Argenio and Rezk, 2004).

A paired row has the values of the first run, those of the second, and their differences. That of two numbers is the
second minus the first, so it says that they are equal, ordered, congruent or a fixed distance apart. That of two
bit-vectors is their xor, so it says in which bits they agree. Records have one for each field, and that of other values
is whether they differ. The n-th calls of two rules on one child and relation are in step. Any other is taken alone.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import partial, reduce
from itertools import groupby, product, starmap

from semgus2chc.analysis.cases import Key, RuleCase
from semgus2chc.analysis.lattice import ValueSet
from semgus2chc.analysis.state import State
from semgus2chc.analysis.table import Box, SummaryTable
from semgus2chc.ir.build import apply, equals, ite, negate
from semgus2chc.ir.expr import App, Expr
from semgus2chc.ir.plans import Plan, Run, value_child
from semgus2chc.ir.sorts import BOOL, Datatypes, Sort

_DEEPEST = 50
"""Differences are followed so far into an expression, which keeps within Python's stack."""
_DIFFERENCE_STEPS = 2
"""Working out one difference takes about as long as so many steps."""
_MOVING_BITS = ("extract", "concat", "bvxor", "rotate_left", "rotate_right", "zero_extend", "sign_extend", "repeat")
"""These commute with xor."""


def difference(first: Expr, second: Expr) -> Expr:
    if first.sort.kind == "BitVec":
        return apply("bvxor", first, second)
    return apply("-", second, first) if _is_number(first.sort) else negate(equals(first, second))


def leaves(wholes: Sequence[Expr], datatypes: Datatypes) -> list[Expr]:
    """Each record gives way to its fields. No record contains itself, so that ends."""
    parts: list[Expr] = []
    for whole in wholes:
        if _is_record(whole.sort, datatypes):
            (variant,) = datatypes[whole.sort]
            parts += leaves(
                [_field(whole, variant.name, at, sort) for at, (_, sort) in enumerate(variant.fields)], datatypes
            )
        else:
            parts.append(whole)
    return parts


def _is_record(sort: Sort, datatypes: Datatypes) -> bool:
    return sort.kind == "Data" and len(datatypes[sort]) == 1


def _field(record: Expr, variant: str, position: int, sort: Sort) -> Expr:
    if isinstance(record, App) and record.op == "construct":
        return record.args[position]
    return App("field", (record,), sort, (variant, position))


def _choice_of_fields(expr: Expr, datatypes: Datatypes) -> Expr:
    """The field of a choice between records is a choice between their fields."""
    match expr:
        case App("field", (App("ite", (test, *records)) as record,)) if _is_record(record.sort, datatypes):
            variant, position = expr.indices
            return ite(test, *[_field(option, variant, position, expr.sort) for option in records])
    return expr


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
        self._given.update(zip(self._leaves(firsts, seconds), box[2 * len(firsts) :], strict=True))

    def _box(self, firsts: Sequence[Expr], seconds: Sequence[Expr]) -> Box:
        values = (*map(self._first.value, firsts), *map(self._second.value, seconds))
        return (*values, *starmap(self._difference, self._leaves(firsts, seconds)))

    def _leaves(self, firsts: Sequence[Expr], seconds: Sequence[Expr]) -> Iterator[tuple[Expr, Expr]]:
        return zip(leaves(firsts, self._lattice.datatypes), leaves(seconds, self._lattice.datatypes), strict=True)

    def _no_difference(self, sort: Sort) -> ValueSet:
        return self._lattice.of(0, sort) if _is_number(sort) or sort.kind == "BitVec" else self._lattice.of(False, BOOL)

    def _of_values(self, first: Expr, second: Expr) -> ValueSet:
        call, one, other = self._lattice.call, self._first.value(first), self._second.value(second)
        if first.sort.kind == "BitVec":
            return call("bvxor", one, other)
        return call("-", other, one) if _is_number(first.sort) else call("not", call("=", one, other))

    def _difference(self, first: Expr, second: Expr, depth: int = 0) -> ValueSet:
        pair = (first, second)
        if pair not in self._derived:
            self._lattice.spend(_DIFFERENCE_STEPS)
            plain = self._derived[pair] = self._of_values(*pair)  # A record and its fields ask for each other.
            known = self._given.get(pair) or (None if plain.is_single else self._of_arguments(*pair, depth))
            self._derived[pair] = (known and plain.meet(known)) or plain
        return self._derived[pair]

    def _of_arguments(self, first: Expr, second: Expr, depth: int) -> ValueSet | None:
        if _is_record(first.sort, self._lattice.datatypes) and depth <= _DEEPEST:
            fields = self._leaves([first], [second])
            if all(self._difference(a, b, depth + 1) is self._no_difference(a.sort) for a, b in fields):
                return self._no_difference(first.sort)
        first, second = (_choice_of_fields(expr, self._lattice.datatypes) for expr in (first, second))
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
            case "mod" | "div" if same[1] and 0 not in (divisor := self._first.value(args[1][0])):
                if (remainder := call("mod", parts[0], divisor)) is self._no_difference(first.sort):
                    return remainder if first.op == "mod" else call("div", parts[0], divisor)
        return self._of_words(first, parts, same) if first.sort.kind == "BitVec" else None

    def _of_words(self, first: App, parts: Sequence[ValueSet], same: Sequence[bool]) -> ValueSet | None:
        """`parts` are the differences of the arguments. A carry takes a difference upward only."""
        call, anything = self._lattice.call, self._lattice.top(first.sort)
        if first.op in _MOVING_BITS:
            return self._lattice.apply(first, tuple(parts))
        match first.op:
            case "bvnot":
                return parts[0]
            case "bvshl" | "bvlshr" | "bvashr" if same[1]:
                shifted = call(first.op, parts[0], self._first.value(first.args[1]))
                return shifted.meet(call("bvmul", anything, parts[0])) if first.op == "bvshl" else shifted
            case "bvand" if len(parts) == 2 and any(same):
                return call("bvand", parts[same[0]], self._first.value(first.args[not same[0]]))
            case "bvand" | "bvor" | "bvnand" | "bvnor" | "bvxnor":
                return call("bvand", anything, reduce(partial(call, "bvor"), parts))
            case "bvadd" | "bvsub" | "bvneg" | "bvmul":
                return call("bvmul", anything, reduce(partial(call, "bvor"), parts))
        return None

    @classmethod
    def outputs(cls, table: SummaryTable, key: Key, one: RuleCase, other: RuleCase, inputs: Box) -> Box | None:
        """The result has what two rules of one production may give on paired inputs, or is None if nothing."""
        pair = cls(table)
        params = table.cases.modes.inputs(key[1])
        pair._take(params, params, inputs)
        for at, slot in enumerate(one.production.slots if one.production else ()):
            if isinstance(slot, Sort):
                for leaf in leaves([value_child(at, slot)], table.lattice.datatypes):
                    pair._given[leaf, leaf] = pair._no_difference(leaf.sort)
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
