"""The residue of each integer. Every transfer function is linear."""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce
from typing import ClassVar

from semgus2chc.ir.build import all_of, apply, equals, integer, ite
from semgus2chc.ir.expr import App, Expr, Lit
from semgus2chc.ir.sorts import INT, Sort
from semgus2chc.record import record

_MOST_CASES = 16
"""A product of two unknowns has a case for each residue."""


@record
class Residue:
    modulus: int
    sort: ClassVar[Sort] = INT

    def __post_init__(self) -> None:
        if self.modulus < 2:
            raise ValueError(f"the modulus of {self} must be at least 2")

    def __str__(self) -> str:
        return f"mod:{self.modulus}"

    @property
    def values(self) -> range:
        return range(self.modulus)

    def tracks(self, sort: Sort) -> bool:
        return sort == INT

    def observe(self, value: Expr) -> Expr:
        return apply("mod", value, integer(self.modulus))

    def range_of(self, kept: Expr) -> Expr:
        return all_of((apply("<=", integer(0), kept), apply("<", kept, integer(self.modulus))))

    def transfer(self, app: App, args: Sequence[Expr | None]) -> Expr | None:
        residues = [arg for arg in args if arg is not None]
        match app:
            case App("+"):
                return reduce(self._sum, residues)
            case App("-", (_,)):
                return self._difference(integer(0), *residues)
            case App("-"):
                return self._difference(*residues)
            case App("*") if (
                self.modulus <= _MOST_CASES or sum(not isinstance(factor, Lit) for factor in residues) <= 1
            ):
                return reduce(self._product, residues)
            case App("mod", (_, Lit(divisor))) if divisor and divisor % self.modulus == 0:
                return residues[0]
        return None

    def _sum(self, left: Expr, right: Expr) -> Expr:
        # Horn solvers are far quicker with a case split than with `mod`.
        total, modulus = apply("+", left, right), integer(self.modulus)
        return ite(apply("<", total, modulus), total, apply("-", total, modulus))

    def _difference(self, left: Expr, right: Expr) -> Expr:
        difference = apply("-", left, right)
        return ite(apply("<", left, right), apply("+", difference, integer(self.modulus)), difference)

    def _product(self, left: Expr, right: Expr) -> Expr:
        if isinstance(left, Lit) or isinstance(right, Lit):
            return self.observe(apply("*", left, right))
        result: Expr = integer(0)
        for factor in map(integer, range(1, self.modulus)):
            result = ite(equals(left, factor), right if factor.value == 1 else self._product(factor, right), result)
        return result
