"""This domain has what holds of every element of a sequence. That takes a quantifier, so a plain lattice lacks it."""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce
from typing import TYPE_CHECKING

from semgus2chc.analysis.domains.base import ValueDomain, joined, met
from semgus2chc.analysis.domains.intervals import Interval
from semgus2chc.analysis.domains.lengths import Length
from semgus2chc.ir.build import all_of, apply, equals, forall, implies, integer
from semgus2chc.ir.expr import App, Expr, Fresh
from semgus2chc.ir.partial import specified_if
from semgus2chc.ir.sorts import INT, Sort
from semgus2chc.ir.values import Value
from semgus2chc.record import record

if TYPE_CHECKING:
    from semgus2chc.analysis.lattice import Lattice, ValueSet

_TAKEN_FROM = {"seq.at": slice(1), "seq.extract": slice(1), "seq.replace": slice(0, 3, 2), "seq.++": slice(None)}
"""The elements of an operator's result come from these of its arguments."""


@record
class Elements(ValueDomain):
    """`each` is None if there are no elements."""

    each: ValueSet | None

    @classmethod
    def top(cls, sort: Sort, lattice: Lattice) -> Elements:
        return cls(lattice.top(sort.args[0]))

    @classmethod
    def among(cls, values: Sequence[Value], sort: Sort, lattice: Lattice) -> Elements:
        elements = [element for value in values for element in value]
        if lattice.plain:
            return cls.top(sort, lattice)
        return cls(lattice.among(elements, sort.args[0]) if elements else None)

    def has(self, value: Value, sort: Sort, lattice: Lattice) -> bool:
        return all(self.each is not None and element in self.each for element in value)

    def join(self, other: Elements, widen: bool) -> Elements:
        return Elements(joined(self.each, other.each, widen))

    def meet(self, other: Elements) -> Elements:
        return Elements(met(self.each, other.each))

    def formulas(self, subject: Expr, lattice: Lattice) -> list[Expr]:
        if self.each is None:
            return [equals(apply("seq.len", subject), integer(0))]
        at = Fresh.avoiding(subject)("at", INT)
        element = apply("seq.nth", subject, at)
        return [forall([at], implies(specified_if(element), all_of(self.each.formulas(element))))]

    @staticmethod
    def transfer(app: App, args: tuple[ValueSet, ...], lattice: Lattice) -> ValueSet | None:
        if lattice.plain:
            return None
        if app.op == "seq.nth":
            at, length = args[1].part(Interval), args[0].part(Length).length.part(Interval)
            return args[0].part(Elements).each if at.low >= 0 and at.high < length.low else None
        if app.op == "seq.unit":
            return lattice.having(app.sort, Elements(args[0]))
        if app.op not in _TAKEN_FROM:
            return None
        sources = [source.part(Elements).each for source in args[_TAKEN_FROM[app.op]]]
        return lattice.having(app.sort, Elements(reduce(joined, sources)))
