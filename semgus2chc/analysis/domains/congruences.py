"""This domain has the residue of an integer, by the largest modulus that gives just one (Granger, 1989)."""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce
from math import gcd
from typing import TYPE_CHECKING

from semgus2chc.analysis.domains.base import ValueDomain, is_small
from semgus2chc.ir.build import apply, equals, integer
from semgus2chc.ir.expr import App, Expr
from semgus2chc.ir.sorts import INT, Sort
from semgus2chc.ir.values import Value
from semgus2chc.record import record

if TYPE_CHECKING:
    from semgus2chc.analysis.lattice import Lattice, ValueSet


@record
class Congruence(ValueDomain):
    """With modulus 0 it is one number."""

    modulus: int = 1
    residue: int = 0

    @classmethod
    def top(cls, sort: Sort, lattice: Lattice) -> Congruence:
        return cls()

    @classmethod
    def among(cls, values: Sequence[Value], sort: Sort, lattice: Lattice) -> Congruence:
        return _reduced(gcd(*[value - values[0] for value in values]), values[0])

    def has(self, value: Value, sort: Sort, lattice: Lattice) -> bool:
        return gcd(self.modulus, value - self.residue) == self.modulus

    def join(self, other: Congruence, widen: bool) -> Congruence:
        return _reduced(gcd(self.modulus, other.modulus, self.residue - other.residue), self.residue)

    def meet(self, other: Congruence) -> Congruence | None:
        common = gcd(self.modulus, other.modulus)
        if gcd(common, self.residue - other.residue) != common:
            return None
        return self if self.modulus == 0 or 0 < other.modulus <= self.modulus else other

    def few(self, sort: Sort) -> Sequence[Value] | None:
        return None if self.modulus else [self.residue]

    def formulas(self, subject: Expr, lattice: Lattice) -> list[Expr]:
        reduced = apply("mod", subject, integer(self.modulus)) if self.modulus else subject
        return [] if self.modulus == 1 else [equals(reduced, integer(self.residue))]

    @staticmethod
    def transfer(app: App, args: tuple[ValueSet, ...], lattice: Lattice) -> ValueSet | None:
        if app.op not in ("+", "-", "*", "mod", "abs"):
            return None
        first, *rest = parts = [arg.part(Congruence) for arg in args]
        modulus = gcd(*[part.modulus for part in parts])
        match app.op:
            case "+":
                result = _reduced(modulus, sum(part.residue for part in parts))
            case "-":
                result = _reduced(modulus, first.residue - rest[0].residue if rest else -first.residue)
            case "*":
                result = reduce(_times, parts)
            case "abs":
                result = _reduced(gcd(modulus, 2 * first.residue), first.residue)
            case _ if 0 in args[1]:
                return None
            case _:
                result = _reduced(gcd(modulus, rest[0].residue), first.residue)
        return lattice.having(INT, result)


def _reduced(modulus: int, residue: int) -> Congruence:
    residue = residue % modulus if modulus else residue
    return Congruence(modulus, residue) if is_small(modulus) and is_small(residue) else Congruence()


def _times(left: Congruence, right: Congruence) -> Congruence:
    modulus = gcd(left.modulus * right.modulus, left.modulus * right.residue, left.residue * right.modulus)
    return _reduced(modulus, left.residue * right.residue)
