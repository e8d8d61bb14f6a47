"""Sets of values of one sort: a few values exactly, or else the product of the domains that cover the sort.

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
from semgus2chc.analysis.domains.base import MOST_MEMBERS, Domain, is_small
from semgus2chc.analysis.domains.datatypes import Layout
from semgus2chc.ir.build import any_of, equals
from semgus2chc.ir.expr import TRUE, App, Expr, Var
from semgus2chc.ir.literals import literal
from semgus2chc.ir.operators import OPERATORS, function_of
from semgus2chc.ir.sorts import BOOL, Datatypes, Sort
from semgus2chc.ir.values import NoValue, Value, is_canonical
from semgus2chc.record import record

_Part = TypeVar("_Part", bound=Domain)
_MOST_COMBINATIONS = 150
_DOMAIN_STEPS = 8


class OutOfSteps(Exception):
    """The analysis was stopped before its fixed point, so what it holds is no fact."""


@record
class Measure:
    """A recursive function over a datatype. A formula applies it as an `App` whose `op` is its name."""

    name: str
    parameter: Var
    body: Expr


class Abstract:
    """A set of values that is not empty. They are interned by their lattice, so equality is identity."""

    __slots__ = ("_parts", "lattice", "members", "sort")

    def __init__(
        self, lattice: Lattice, sort: Sort, members: tuple[Value, ...] | None, parts: tuple[Domain, ...] | None
    ) -> None:
        self.lattice, self.sort, self._parts = lattice, sort, parts
        self.members = members
        """All of its values, if they are few."""

    @property
    def parts(self) -> tuple[Domain, ...]:
        if self._parts is None:
            self._parts = self.lattice.parts_of(self.members or (), self.sort)
        return self._parts

    def part(self, domain: type[_Part]) -> _Part:
        return next(own for own in self.parts if isinstance(own, domain))

    @property
    def is_single(self) -> bool:
        return self.members is not None and len(self.members) == 1

    def __contains__(self, value: Value) -> bool:
        if self.members is not None:
            return value in self.members
        return all(own.has(value, self.sort, self.lattice) for own in self.parts)

    def join(self, other: Abstract | None, widen: bool = False) -> Abstract:
        return self if other is None or other is self else self.lattice.join(self, other, widen)

    def meet(self, other: Abstract) -> Abstract | None:
        return self if other is self else self.lattice.meet(self, other)

    def formulas(self, subject: Expr) -> list[Expr]:
        """Together they hold of just these values."""
        if self is self.lattice.top(self.sort):
            return []
        if self.members is not None:
            datatypes = self.lattice.datatypes
            return [any_of(equals(subject, literal(own, self.sort, datatypes)) for own in self.members)]
        return [formula for own in self.parts for formula in own.formulas(subject, self.lattice) if formula is not TRUE]

    def __repr__(self) -> str:
        return repr(self.members or self.parts)


class Lattice:
    """If `plain`, it keeps only what a formula can say without a quantifier or a measure."""

    def __init__(self, datatypes: Datatypes, *, plain: bool, steps: int) -> None:
        self.datatypes, self.plain, self.steps = datatypes, plain, steps
        self.measures: list[Measure] = []
        """Those that formulas have used so far. Each applies only itself and earlier ones."""
        self._measure_names: dict[object, str] = {}
        self._layouts: dict[Sort, Layout] = {}
        self._interned: dict[tuple[Sort, object], Abstract] = {}
        self._tops: dict[Sort, Abstract] = {BOOL: self.among((False, True), BOOL)}
        self._combined: dict[tuple[Abstract, Abstract, bool | None], Abstract | None] = {}
        self._applied: dict[object, Abstract] = {}

    def spend(self, steps: int) -> None:
        self.steps -= steps
        if self.steps < 0:
            raise OutOfSteps

    def layout(self, sort: Sort) -> Layout:
        if sort not in self._layouts:
            self._layouts[sort] = Layout(sort, self.datatypes, self.plain)
        return self._layouts[sort]

    def measured(self, key: tuple[object, ...], subject: Expr, sort: Sort, body: Callable[[str, Var], Expr]) -> Expr:
        """The measure of `key`, applied to `subject`. `body` gets its name and its parameter."""
        if key not in self._measure_names:
            name = self._measure_names[key] = f"{key[0]}.{len(self._measure_names) + 1}"
            parameter = Var("node", subject.sort)
            self.measures.append(Measure(name, parameter, body(name, parameter)))
        return App(self._measure_names[key], (subject,), sort)

    def top(self, sort: Sort) -> Abstract:
        if sort not in self._tops:
            self._tops[sort] = self._built(sort, tuple([own.top(sort, self) for own in _domains(sort)])) or _never()
        return self._tops[sort]

    def of(self, value: Value, sort: Sort) -> Abstract:
        return self.among((value,), sort)

    def among(self, values: Iterable[Value], sort: Sort) -> Abstract:
        members = tuple(dict.fromkeys(map(Fraction, values) if sort.kind == "Real" else values))
        key = (sort, frozenset(members))
        if key in self._interned:
            return self._interned[key]
        if not is_canonical(members):
            return self.top(sort)
        if len(members) > MOST_MEMBERS or not all(map(is_small, members)):
            return self._built(sort, self.parts_of(members, sort)) or _never()
        return self._interned.setdefault(key, Abstract(self, sort, members, None))

    def parts_of(self, values: Sequence[Value], sort: Sort) -> tuple[Domain, ...]:
        self.spend(len(values))
        return tuple([own.among(values, sort, self) for own in _domains(sort)])

    def having(self, sort: Sort, *known: Domain) -> Abstract | None:
        """The values of which `known` holds."""
        given = {type(own): own for own in known}
        return self._built(sort, tuple([given.get(own) or own.top(sort, self) for own in _domains(sort)]))

    def _built(self, sort: Sort, parts: tuple[Domain, ...]) -> Abstract | None:
        if (sort, parts) not in self._interned:
            built = Abstract(self, sort, None, parts)
            if (few := next(filter(None, (own.few(sort) for own in parts)), None)) is not None:
                members = [own for own in few if own in built]
                if not members:
                    return None
                if len(members) <= MOST_MEMBERS and all(map(is_small, members)):
                    built = self.among(members, sort)
            self._interned[sort, parts] = built
        return self._interned[sort, parts]

    def join(self, left: Abstract, right: Abstract, widen: bool) -> Abstract:
        """With `widen`, `left` is the earlier of a chain, and every such chain ends."""
        key = (left, right, widen)
        if key not in self._combined:
            self.spend(2)
            if left.members is not None and right.members is not None:
                self._combined[key] = self.among((*left.members, *right.members), left.sort)
            else:
                pairs = zip(left.parts, right.parts, strict=True)
                self._combined[key] = self._built(left.sort, tuple([a.join(b, widen) for a, b in pairs]))
        return self._combined[key] or _never()

    def meet(self, left: Abstract, right: Abstract) -> Abstract | None:
        key = (left, right, None)
        if key not in self._combined:
            self.spend(2)
            few, other = (left, right) if left.members is not None else (right, left)
            if few.members is not None:
                self._combined[key] = self.kept(few, [own in other for own in few.members])
            else:
                parts = [a.meet(b) for a, b in zip(left.parts, right.parts, strict=True)]
                self._combined[key] = self._built(left.sort, tuple(filter(None, parts))) if all(parts) else None
        return self._combined[key]

    def kept(self, few: Abstract, flags: Sequence[bool]) -> Abstract | None:
        """Those of its members whose flag is set."""
        members = [own for own, flag in zip(few.members or (), flags, strict=True) if flag]
        return self.among(members, few.sort) if members else None

    def call(self, op: str, *args: Abstract) -> Abstract:
        """`apply` for an operator whose sort follows from its arguments."""
        if (op, args) not in self._applied:
            sorts = tuple([own.sort for own in args])
            app = App(op, tuple([Var("", sort) for sort in sorts]), OPERATORS[op].signature(sorts, ()))
            self._applied[op, args] = self.apply(app, args)
        return self._applied[op, args]

    def apply(self, app: App, args: tuple[Abstract, ...]) -> Abstract:
        """It has every value of the operator on `args`. Where SMT-LIB leaves one open, it has all values."""
        key = (app.op, app.indices, app.sort, args)
        if key not in self._applied:
            self._applied[key] = self._apply(app, args)
        return self._applied[key]

    def _apply(self, app: App, args: tuple[Abstract, ...]) -> Abstract:
        if app.op == "ite":
            return args[1 if True in args[0] else 2].join(args[2 if False in args[0] else 1])
        if app.op in ("and", "or"):
            decides = app.op == "or"
            possible = {decides: any(decides in own for own in args)}
            possible[not decides] = all((not decides) in own for own in args)
            return self.among(filter(possible.get, (False, True)), BOOL)
        choices = [own.members or () for own in args]
        if 0 < (count := prod(map(len, choices))) <= _MOST_COMBINATIONS:
            self.spend(2 + count // 8)
            function = function_of(app)
            try:
                return self.among([function(*own) for own in product(*choices)], app.sort)
            except NoValue:
                return self.top(app.sort)
        if app.op == "=":
            return self.top(BOOL) if args[0].meet(args[1]) else self.of(False, BOOL)
        self.spend(_DOMAIN_STEPS)
        domains = dict.fromkeys(own for sort in (app.sort, *(arg.sort for arg in args[:1])) for own in _domains(sort))
        results = filter(None, [own.transfer(app, args, self) for own in domains])
        return reduce(lambda left, right: left.meet(right) or left, results, self.top(app.sort))

    def narrowed(self, atom: App, args: tuple[Abstract, ...], truth: bool) -> list[Abstract | None]:
        """What is left of each argument, given the value of `atom`."""
        if atom.op == "=" and truth:
            return [args[0].meet(args[1])] * 2
        left: list[Abstract | None] = []
        for at, own in enumerate(args):
            if own.members is None:
                bounds = filter(None, [type(part).bound(atom, args, truth, at, self) for part in own.parts])
                left.append(own.meet(bound) if (bound := next(bounds, None)) else own)
            else:
                tried = [(*args[:at], self.of(value, own.sort), *args[at + 1 :]) for value in own.members]
                self.spend(len(tried))
                left.append(self.kept(own, [truth in self.apply(atom, each) for each in tried]))
        return left


def _domains(sort: Sort) -> tuple[type[Domain], ...]:
    return DOMAINS.get(sort.kind, ())


def _never() -> Abstract:
    raise AssertionError("a union of sets that are not empty is not empty")
