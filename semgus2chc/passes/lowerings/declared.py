"""A declared sort as the integers.

A clause can only compare such values, so whatever one interpretation of the sort derives, the integers derive too. If
no derivation needs two values to differ, every interpretation derives the same, and `DeclaredSorts` is exact.
Otherwise the sort may be too small for a derivation over the integers, and `InfiniteSorts` is over.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import ClassVar

from semgus2chc.ir.expr import Expr
from semgus2chc.ir.horn import Clause, HornSystem
from semgus2chc.ir.sorts import INT, Sort
from semgus2chc.passes.base import Precision, Rewritten
from semgus2chc.passes.lowerings.splitting import (
    CannotLower,
    Layout,
    Parts,
    Splitter,
    denies_equality,
    outermost,
    split,
)
from semgus2chc.record import record


@record
class DeclaredSorts:
    name: ClassVar[str] = "declared-sorts"

    def apply(self, system: HornSystem) -> Rewritten[HornSystem]:
        sorts = outermost(system, lambda sort: sort.kind == "Opaque" and not denies_equality(system, [sort]))
        return Rewritten(split(system, lambda clause: _Integers(clause, sorts)))


@record
class InfiniteSorts:
    name: ClassVar[str] = "infinite-sorts"

    def apply(self, system: HornSystem) -> Rewritten[HornSystem]:
        sorts = outermost(system, lambda sort: sort.kind == "Opaque")
        return Rewritten(split(system, lambda clause: _Integers(clause, sorts)), Precision.OVER)


class _Integers(Splitter):
    def __init__(self, clause: Clause, sorts: list[Sort]) -> None:
        super().__init__(clause)
        self._sorts = sorts

    def layout(self, sort: Sort) -> Layout | None:
        return [("", INT)] if sort in self._sorts else None

    def operation(self, node: Expr, args: Sequence[Parts]) -> Parts:
        raise CannotLower

    def whole(self, sort: Sort, parts: Parts) -> Expr:
        """No program can spell out such a value."""
        raise CannotLower
