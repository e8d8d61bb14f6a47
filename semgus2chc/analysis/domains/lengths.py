"""This domain has the length of a string or a sequence, as an abstract integer."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from semgus2chc.analysis.domains.base import ValueDomain
from semgus2chc.analysis.domains.intervals import Interval
from semgus2chc.ir.build import apply
from semgus2chc.ir.expr import App, Expr
from semgus2chc.ir.sorts import INT, STRING, Sort
from semgus2chc.ir.values import Value
from semgus2chc.record import record

if TYPE_CHECKING:
    from semgus2chc.analysis.lattice import Lattice, ValueSet


@record
class Length(ValueDomain):
    length: ValueSet

    @classmethod
    def top(cls, sort: Sort, lattice: Lattice) -> Length:
        return cls(between(lattice, 0))

    @classmethod
    def among(cls, values: Sequence[Value], sort: Sort, lattice: Lattice) -> Length:
        return cls(lattice.among(map(len, values), INT))

    def has(self, value: Value, sort: Sort, lattice: Lattice) -> bool:
        return len(value) in self.length

    def join(self, other: Length, widen: bool) -> Length:
        return Length(self.length.join(other.length, widen))

    def meet(self, other: Length) -> Length | None:
        length = self.length.meet(other.length)
        return Length(length) if length else None

    def formulas(self, subject: Expr, lattice: Lattice) -> list[Expr]:
        measured = apply("str.len" if subject.sort == STRING else "seq.len", subject)
        return [] if self.length is between(lattice, 0) else self.length.formulas(measured)

    @staticmethod
    def transfer(app: App, args: tuple[ValueSet, ...], lattice: Lattice) -> ValueSet | None:
        theory, _, name = app.op.partition(".")
        lengths = [arg.part(Length).length for arg in args if arg.sort.kind in ("String", "Seq")]
        most = [length.part(Interval).high for length in lengths]
        match name if theory in ("str", "seq") else None:
            case "len":
                return lengths[0]
            case "indexof":
                return between(lattice, -1, most[0])
            case "to_int" | "to_code":
                return between(lattice, -1)
            case "++":
                length = lattice.call("+", *lengths)
            case "unit":
                length = lattice.of(1, INT)
            case "at":
                length = between(lattice, 0, min(1, most[0]))
            case "substr" | "extract":
                length = between(lattice, 0, max(0, min(most[0], args[2].part(Interval).high)))
            case "replace":
                length = between(lattice, 0, most[0] + most[2])
            case _:
                return None
        return lattice.having(app.sort, Length(length))


def between(lattice: Lattice, low: Value, high: Value = Interval.high) -> ValueSet:
    return lattice.having(INT, Interval(low, high)) or lattice.top(INT)
