"""A set of values of one sort is kept exactly if they are few, or else as the product of the sort's domains.

This is the reduced product of abstract interpretation (Cousot and Cousot, POPL 1979). The empty set is None.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from functools import reduce
from itertools import product
from math import prod
from typing import TypeVar

from semgus2chc.analysis.domains import DOMAINS
from semgus2chc.analysis.domains.base import MOST_MEMBERS, ValueDomain, is_small
from semgus2chc.analysis.domains.datatypes import Layout
from semgus2chc.ir.build import any_of, equals
from semgus2chc.ir.expr import TRUE, App, Expr, Var
from semgus2chc.ir.literals import literal
from semgus2chc.ir.operators import OPERATORS, function_of
from semgus2chc.ir.sorts import BOOL, Datatypes, Sort
from semgus2chc.ir.values import NoValue, Value, is_canonical
from semgus2chc.record import record

_Part = TypeVar("_Part", bound=ValueDomain)
_MOST_COMBINATIONS = 150
"""An operator is run on all combinations of its arguments up to so many, which covers two sets of `MOST_MEMBERS`."""
_COMBINATIONS_A_STEP = 8
_LOOKUP_STEPS, _DOMAIN_STEPS = 2, 8
"""Steps stand for time. Making and storing one result takes the first, and asking the domains takes the second."""


class OutOfSteps(Exception):
    """The analysis was stopped before its fixed point, so what it holds is no fact."""


@record
class Measure:
    """A measure is a recursive function over a datatype. A formula applies it as an `App` whose `op` is its name."""

    name: str
    parameter: Var
    body: Expr


class ValueSet:
    """A set of values is never empty. Its lattice interns it, so equality is identity."""

    __slots__ = ("_parts", "lattice", "members", "sort")

    def __init__(
        self, lattice: Lattice, sort: Sort, members: tuple[Value, ...] | None, parts: tuple[ValueDomain, ...] | None
    ) -> None:
        self.lattice, self.sort, self._parts = lattice, sort, parts
        self.members = members
        """These are all of its values, if they are few."""

    @property
    def parts(self) -> tuple[ValueDomain, ...]:
        if self._parts is None:
            self._parts = self.lattice.parts_of(self.members or (), self.sort)
        return self._parts

    def part(self, domain: type[_Part]) -> _Part:
        return next(part for part in self.parts if isinstance(part, domain))

    @property
    def is_single(self) -> bool:
        return self.members is not None and len(self.members) == 1

    def __contains__(self, value: Value) -> bool:
        if self.members is not None:
            return value in self.members
        return all(part.has(value, self.sort, self.lattice) for part in self.parts)

    def join(self, other: ValueSet | None, widen: bool = False) -> ValueSet:
        return self if other is None or other is self else self.lattice.join(self, other, widen)

    def meet(self, other: ValueSet) -> ValueSet | None:
        return self if other is self else self.lattice.meet(self, other)

    def formulas(self, subject: Expr) -> list[Expr]:
        """Together they hold of just these values."""
        if self is self.lattice.top(self.sort):
            return []
        if self.members is not None:
            datatypes = self.lattice.datatypes
            return [any_of(equals(subject, literal(member, self.sort, datatypes)) for member in self.members)]
        return [
            formula for part in self.parts for formula in part.formulas(subject, self.lattice) if formula is not TRUE
        ]

    def __repr__(self) -> str:
        return repr(self.members or self.parts)


class Lattice:
    """A lattice makes and combines sets, and counts steps. A `plain` one needs no quantifier or measure to say them."""

    def __init__(self, datatypes: Datatypes, *, plain: bool, steps: int) -> None:
        self.datatypes, self.plain, self.steps = datatypes, plain, steps
        self.measures: list[Measure] = []
        """Formulas have used these so far. Each applies only itself and earlier ones."""
        self._measure_names: dict[object, str] = {}
        self._layouts: dict[Sort, Layout] = {}
        self._interned: dict[tuple[Sort, object], ValueSet] = {}
        self._tops: dict[Sort, ValueSet] = {BOOL: self.among((False, True), BOOL)}
        self._combined: dict[tuple[ValueSet, ValueSet, bool | None], ValueSet | None] = {}
        self._applied: dict[object, ValueSet] = {}

    def spend(self, steps: int) -> None:
        self.steps -= steps
        if self.steps < 0:
            raise OutOfSteps

    def layout(self, sort: Sort) -> Layout:
        if sort not in self._layouts:
            self._layouts[sort] = Layout(sort, self.datatypes, self.plain)
        return self._layouts[sort]

    def measured(self, key: tuple[object, ...], subject: Expr, sort: Sort, body: Callable[[str, Var], Expr]) -> Expr:
        """The result applies the measure of `key` to `subject`. `body` gets its name and its parameter."""
        if key not in self._measure_names:
            name = self._measure_names[key] = f"{key[0]}.{len(self._measure_names) + 1}"
            parameter = Var("node", subject.sort)
            self.measures.append(Measure(name, parameter, body(name, parameter)))
        return App(self._measure_names[key], (subject,), sort)

    def top(self, sort: Sort) -> ValueSet:
        if sort not in self._tops:
            self._tops[sort] = (
                self._built(sort, tuple([domain.top(sort, self) for domain in _domains(sort)])) or _never()
            )
        return self._tops[sort]

    def of(self, value: Value, sort: Sort) -> ValueSet:
        return self.among((value,), sort)

    def among(self, values: Iterable[Value], sort: Sort) -> ValueSet:
        members = tuple(dict.fromkeys(map(Fraction, values) if sort.kind == "Real" else values))
        key = (sort, frozenset(members))
        if key in self._interned:
            return self._interned[key]
        if not is_canonical(members):
            return self.top(sort)
        if len(members) > MOST_MEMBERS or not all(map(is_small, members)):
            return self._built(sort, self.parts_of(members, sort)) or _never()
        return self._interned.setdefault(key, ValueSet(self, sort, members, None))

    def parts_of(self, values: Sequence[Value], sort: Sort) -> tuple[ValueDomain, ...]:
        self.spend(len(values))
        return tuple([domain.among(values, sort, self) for domain in _domains(sort)])

    def having(self, sort: Sort, *known: ValueDomain) -> ValueSet | None:
        """The result has the values of which all of `known` hold."""
        given = {type(part): part for part in known}
        return self._built(sort, tuple([given.get(domain) or domain.top(sort, self) for domain in _domains(sort)]))

    def _built(self, sort: Sort, parts: tuple[ValueDomain, ...]) -> ValueSet | None:
        if (sort, parts) not in self._interned:
            built = ValueSet(self, sort, None, parts)
            if (few := next(filter(None, (part.few(sort) for part in parts)), None)) is not None:
                members = [value for value in few if value in built]
                if not members:
                    return None
                if len(members) <= MOST_MEMBERS and all(map(is_small, members)):
                    built = self.among(members, sort)
            self._interned[sort, parts] = built
        return self._interned[sort, parts]

    def join(self, left: ValueSet, right: ValueSet, widen: bool) -> ValueSet:
        """With `widen`, `left` is the earlier of a chain, and every such chain ends."""
        key = (left, right, widen)
        if key not in self._combined:
            self.spend(_LOOKUP_STEPS)
            if left.members is not None and right.members is not None:
                self._combined[key] = self.among((*left.members, *right.members), left.sort)
            else:
                pairs = zip(left.parts, right.parts, strict=True)
                self._combined[key] = self._built(left.sort, tuple([a.join(b, widen) for a, b in pairs]))
        return self._combined[key] or _never()

    def meet(self, left: ValueSet, right: ValueSet) -> ValueSet | None:
        key = (left, right, None)
        if key not in self._combined:
            self.spend(_LOOKUP_STEPS)
            few, other = (left, right) if left.members is not None else (right, left)
            if few.members is not None:
                self._combined[key] = self.kept(few, [member in other for member in few.members])
            else:
                parts = [a.meet(b) for a, b in zip(left.parts, right.parts, strict=True)]
                self._combined[key] = self._built(left.sort, tuple(filter(None, parts))) if all(parts) else None
        return self._combined[key]

    def kept(self, few: ValueSet, flags: Sequence[bool]) -> ValueSet | None:
        """The result has those members of `few` whose flag is set."""
        members = [member for member, flag in zip(few.members or (), flags, strict=True) if flag]
        return self.among(members, few.sort) if members else None

    def call(self, op: str, *args: ValueSet) -> ValueSet:
        """This is `apply` for an operator whose sort follows from its arguments."""
        if (op, args) not in self._applied:
            sorts = tuple([arg.sort for arg in args])
            app = App(op, tuple([Var("", sort) for sort in sorts]), OPERATORS[op].signature(sorts, ()))
            self._applied[op, args] = self.apply(app, args)
        return self._applied[op, args]

    def apply(self, app: App, args: tuple[ValueSet, ...]) -> ValueSet:
        """The result has every value of the operator on `args`. Where SMT-LIB leaves one open, it has all values."""
        key = (app.op, app.indices, app.sort, args)
        if key not in self._applied:
            self._applied[key] = self._apply(app, args)
        return self._applied[key]

    def _apply(self, app: App, args: tuple[ValueSet, ...]) -> ValueSet:
        if app.op == "ite":
            condition, then, otherwise = args
            return (then if True in condition else otherwise).join(otherwise if False in condition else then)
        if app.op in ("and", "or"):
            decides = app.op == "or"
            possible = {decides: any(decides in arg for arg in args)}
            possible[not decides] = all((not decides) in arg for arg in args)
            return self.among(filter(possible.get, (False, True)), BOOL)
        choices = [arg.members or () for arg in args]
        if 0 < (count := prod(map(len, choices))) <= _MOST_COMBINATIONS:
            self.spend(_LOOKUP_STEPS + count // _COMBINATIONS_A_STEP)
            function = function_of(app)
            try:
                return self.among([function(*values) for values in product(*choices)], app.sort)
            except NoValue:
                return self.top(app.sort)
        if app.op == "=":
            return self.top(BOOL) if args[0].meet(args[1]) else self.of(False, BOOL)
        self.spend(_DOMAIN_STEPS)
        domains = dict.fromkeys(
            domain for sort in (app.sort, *(arg.sort for arg in args[:1])) for domain in _domains(sort)
        )
        results = filter(None, [domain.transfer(app, args, self) for domain in domains])
        return reduce(lambda left, right: left.meet(right) or left, results, self.top(app.sort))

    def narrowed(self, atom: App, args: tuple[ValueSet, ...], truth: bool) -> list[ValueSet | None]:
        """The result has what is left of each argument, given the value of `atom`."""
        if atom.op == "=" and truth:
            return [args[0].meet(args[1])] * 2
        left: list[ValueSet | None] = []
        for at, arg in enumerate(args):
            if arg.members is None:
                bounds = filter(None, [type(part).bound(atom, args, truth, at, self) for part in arg.parts])
                left.append(arg.meet(bound) if (bound := next(bounds, None)) else arg)
            else:
                tried = [(*args[:at], self.of(value, arg.sort), *args[at + 1 :]) for value in arg.members]
                self.spend(len(tried))
                left.append(self.kept(arg, [truth in self.apply(atom, trial) for trial in tried]))
        return left


def _domains(sort: Sort) -> tuple[type[ValueDomain], ...]:
    return DOMAINS.get(sort.kind, ())


def _never() -> ValueSet:
    raise AssertionError("a union of sets that are not empty is not empty")
