"""One bit of each bit-vector."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import ClassVar

from semgus2chc.ir.build import all_of, any_of, apply, equals, negate
from semgus2chc.ir.expr import FALSE, TRUE, App, Expr, Lit
from semgus2chc.ir.sorts import BOOL, Sort, bitvec
from semgus2chc.record import record

_BITWISE: dict[str, Callable[..., Expr]] = {
    "bvnot": negate,
    "bvand": lambda a, b: all_of((a, b)),
    "bvor": lambda a, b: any_of((a, b)),
    "bvxor": lambda a, b: negate(equals(a, b)),
    "bvnand": lambda a, b: negate(all_of((a, b))),
    "bvnor": lambda a, b: negate(any_of((a, b))),
    "bvxnor": equals,
}
_WITHOUT_CARRY = {
    **_BITWISE,
    "bvadd": _BITWISE["bvxor"],
    "bvsub": _BITWISE["bvxor"],
    "bvmul": _BITWISE["bvand"],
    "bvneg": lambda a: a,
}


@record
class Bit:
    """`index` counts from the least significant bit, which is 0."""

    index: int
    sort: ClassVar[Sort] = BOOL
    values: ClassVar[Sequence[bool]] = (False, True)

    def __str__(self) -> str:
        return f"bit:{self.index}"

    def tracks(self, sort: Sort) -> bool:
        return sort.kind == "BitVec" and self.index < sort.width

    def observe(self, value: Expr) -> Expr:
        return equals(apply("extract", value, indices=(self.index, self.index)), Lit(1, bitvec(1)))

    def range_of(self, kept: Expr) -> Expr:
        return TRUE

    def transfer(self, app: App, args: Sequence[Expr | None]) -> Expr | None:
        if function := (_BITWISE if self.index else _WITHOUT_CARRY).get(app.op):
            return function(*args)
        match app:
            case App("concat" | "sign_extend" | "repeat") | App("extract", _, _, (_, 0)):
                return args[-1]
            case App("zero_extend"):
                return args[0] or FALSE
            case App("bvshl", (_, Lit(distance))) if distance > self.index:
                return FALSE
            case App("bvlshr", (_, Lit(distance))) if distance + self.index >= app.sort.width:
                return FALSE
        return None
