"""Whether each integer is odd. This is `mod:2`, which Horn solvers decide about twice as fast over Bools."""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce
from typing import ClassVar

from semgus2chc.ir.build import all_of, apply, equals, integer, negate
from semgus2chc.ir.expr import TRUE, App, Expr, Lit
from semgus2chc.ir.sorts import BOOL, INT, Sort
from semgus2chc.record import record


@record
class Parity:
    sort: ClassVar[Sort] = BOOL
    values: ClassVar[Sequence[bool]] = (False, True)

    def __str__(self) -> str:
        return "mod:2"

    def tracks(self, sort: Sort) -> bool:
        return sort == INT

    def observe(self, value: Expr) -> Expr:
        return equals(apply("mod", value, integer(2)), integer(1))

    def range_of(self, kept: Expr) -> Expr:
        return TRUE

    def transfer(self, app: App, args: Sequence[Expr | None]) -> Expr | None:
        odd = [arg for arg in args if arg is not None]
        match app:
            case App("+" | "-" | "abs"):
                return reduce(lambda left, right: negate(equals(left, right)), odd)
            case App("*"):
                return all_of(odd)
            case App("mod", (_, Lit(divisor))) if divisor and divisor % 2 == 0:
                return odd[0]
        return None
