"""Values are held in registers, one at a time or for several lanes at once.

An Int is a signed 64-bit word and a bit-vector an integer of its width; for several lanes, a vector of those.
A Bool is a mask, an integer with one bit a lane, so Boolean rules are bit-sliced and for one lane it is an `i1`.
Any other value is its word in the store.
"""

from __future__ import annotations

from llvmlite import ir

from semgus2chc.ir.sorts import Sort

INT_BITS = 64
WIDEST_COMPUTED = 1024
"""LLVM spells an operation out word by word, so the code of a wider product would take too long to compile."""
WIDEST_IN_LANES = 128
"""So many bits hold the product of two words. A wider value fills a vector register by itself."""


def bits_of(sort: Sort) -> int:
    """Count the bits that a value of the sort has in one lane."""
    if sort.kind == "Bool":
        return 1
    return sort.width if 0 < sort.width <= WIDEST_COMPUTED else INT_BITS


def width_of(value: ir.Value) -> int:
    """Count the bits in one lane of an Int or a bit-vector."""
    return int(getattr(value.type, "element", value.type).width)


class Lanes:
    """The form of these instructions depends on the number of lanes. `escapes` collects an operator's masks."""

    def __init__(self, builder: ir.IRBuilder, count: int = 1) -> None:
        self.builder, self.count = builder, count
        self.mask = ir.IntType(count)
        self.nowhere, self.everywhere = self.mask(0), self.mask(-1)
        self.escapes: list[ir.Value] = []

    def words(self, width: int) -> ir.Type:
        return ir.IntType(width) if self.count == 1 else ir.VectorType(ir.IntType(width), self.count)

    def constant(self, width: int, value: int) -> ir.Value:
        word = ir.IntType(width)(value)
        return word if self.count == 1 else ir.Constant(self.words(width), [word] * self.count)

    def like(self, other: ir.Value, value: int) -> ir.Value:
        return self.constant(width_of(other), value)

    def compare(self, relation: str, left: ir.Value, right: ir.Value | int, *, signed: bool = True) -> ir.Value:
        compare = self.builder.icmp_signed if signed else self.builder.icmp_unsigned
        return self.as_mask(compare(relation, left, self.like(left, right) if isinstance(right, int) else right))

    def as_mask(self, flags: ir.Value) -> ir.Value:
        return self.builder.bitcast(flags, self.mask)

    def choose(self, mask: ir.Value, then: ir.Value, otherwise: ir.Value) -> ir.Value:
        builder = self.builder
        if self.count > 1 and then.type == self.mask:
            return builder.or_(builder.and_(mask, then), builder.and_(builder.not_(mask), otherwise))
        return builder.select(builder.bitcast(mask, self.words(1)), then, otherwise)

    def resize(self, value: ir.Value, width: int, *, signed: bool = False) -> ir.Value:
        extend = self.builder.sext if signed else self.builder.zext
        return (self.builder.trunc if width < width_of(value) else extend)(value, self.words(width))

    def escape_if(self, mask: ir.Value) -> None:
        """In these lanes the value of the operator being built is not to be trusted."""
        self.escapes.append(mask)
