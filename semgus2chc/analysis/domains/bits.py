"""This domain has the bits of a bit-vector that are known, as compilers track them."""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce
from operator import and_, or_
from typing import TYPE_CHECKING

from semgus2chc.analysis.domains.base import MOST_MEMBERS, ValueDomain
from semgus2chc.ir.build import apply, equals
from semgus2chc.ir.expr import App, Expr, Lit
from semgus2chc.ir.operators import function_of
from semgus2chc.ir.sorts import BOOL, Sort
from semgus2chc.ir.values import Value
from semgus2chc.record import record

if TYPE_CHECKING:
    from semgus2chc.analysis.lattice import Lattice, ValueSet

_MONOTONE = (
    "bvand",
    "bvor",
    "concat",
    "extract",
    "zero_extend",
    "sign_extend",
    "repeat",
    "rotate_left",
    "rotate_right",
)
"""Setting a bit of an argument clears no bit of the result."""
_SHIFTS = ("bvshl", "bvlshr", "bvashr")
_UNSIGNED = ("bvult", "bvule", "bvugt", "bvuge")
_MOST_LISTED_BITS = MOST_MEMBERS.bit_length() - 1
"""With no more unknown bits, the values are few enough to be kept exactly."""


@record
class KnownBits(ValueDomain):
    """Each value has all the bits of `least`, and none that `most` lacks."""

    least: int
    most: int

    @property
    def unknown(self) -> int:
        return self.least ^ self.most

    @classmethod
    def top(cls, sort: Sort, lattice: Lattice) -> KnownBits:
        return cls(0, (1 << sort.width) - 1)

    @classmethod
    def among(cls, values: Sequence[Value], sort: Sort, lattice: Lattice) -> KnownBits:
        return cls(reduce(and_, values), reduce(or_, values))

    def has(self, value: Value, sort: Sort, lattice: Lattice) -> bool:
        return bool(value & ~self.unknown == self.least)

    def join(self, other: KnownBits, widen: bool) -> KnownBits:
        return KnownBits(self.least & other.least, self.most | other.most)

    def meet(self, other: KnownBits) -> KnownBits | None:
        least, most = self.least | other.least, self.most & other.most
        return None if least & ~most else KnownBits(least, most)

    def few(self, sort: Sort) -> Sequence[Value] | None:
        if self.unknown.bit_count() > _MOST_LISTED_BITS:
            return None
        values = [self.least]
        for at in range(self.unknown.bit_length()):
            values += [value | 1 << at for value in values if self.unknown >> at & 1]
        return values

    def formulas(self, subject: Expr, lattice: Lattice) -> list[Expr]:
        known = ~self.unknown % (1 << subject.sort.width)
        masked = apply("bvand", subject, Lit(known, subject.sort))
        return [equals(masked, Lit(self.least, subject.sort))] if known else []

    @staticmethod
    def transfer(app: App, args: tuple[ValueSet, ...], lattice: Lattice) -> ValueSet | None:
        if not args or any(arg.sort.kind != "BitVec" for arg in args):
            return None
        parts = [arg.part(KnownBits) for arg in args]
        function, left, right = function_of(app), parts[0], parts[-1]
        if app.op in _UNSIGNED:
            return lattice.among((function(left.least, right.most), function(left.most, right.least)), BOOL)
        if app.op in _MONOTONE or (app.op in _SHIFTS and not right.unknown):
            ends = function(*[part.least for part in parts]), function(*[part.most for part in parts])
            return lattice.having(app.sort, KnownBits(*ends))
        either = left.unknown | right.unknown
        match app.op:
            case "bvnot" | "bvxor" | "bvxnor":
                unknown = either
            case "bvnand" | "bvnor":
                unknown = function(left.least, right.least) ^ function(left.most, right.most)
            case "bvadd":  # The carries lie between those of the least sum and those of the greatest.
                unknown = either | (left.least + right.least) ^ (left.most + right.most)
            case "bvsub":
                unknown = either | (left.least - right.most) ^ (left.most - right.least)
            case "bvneg":
                unknown = -(either & -either)
            case "bvmul":  # Known are the bits below every unknown one, and the factors' trailing zeros.
                unknown = -(either & -either) & -((left.most & -left.most) * (right.most & -right.most))
            case _:
                return None
        value, unknown = function(*[part.least for part in parts]), unknown % (1 << app.sort.width)
        return lattice.having(app.sort, KnownBits(value & ~unknown, value | unknown))
