"""Boolean circuits, for formulas too large to build node by node as expressions.

A wire is a number: twice its gate's position, plus one if it is negated. Gate 0 is false, so wire 0 is false and wire
1 is true. Constants are folded, and equal gates are shared. A word is a list of wires, lowest bit first.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import reduce
from itertools import groupby

from semgus2chc.ir.expr import FALSE, TRUE, App, Expr, Var
from semgus2chc.ir.sorts import BOOL

Gate = tuple[int, ...]
"""Its kind, and then its wires. An `INPUT` has the position of its variable instead."""
AND, XOR, ITE, INPUT = range(4)
Word = Sequence[int]

CIRCUIT = "circuit"
"""The `op` of a finished one. Its arguments are the inputs, and its indices the gates and the wire of its value."""


class Circuit:
    def __init__(self) -> None:
        self.gates: list[Gate] = [()]
        self._wires: dict[Gate, int] = {}
        self._inputs: list[Var] = []

    def formula(self, wire: int) -> Expr:
        return (FALSE, TRUE)[wire] if wire < 2 else App(CIRCUIT, tuple(self._inputs), BOOL, (tuple(self.gates), wire))

    def input(self, variable: Var) -> int:
        self._inputs.append(variable)
        return self._gate((INPUT, len(self._inputs) - 1))

    def _gate(self, gate: Gate) -> int:
        wire = self._wires.get(gate)
        if wire is None:
            wire = self._wires[gate] = 2 * len(self.gates)
            self.gates.append(gate)
        return wire

    def both(self, a: int, b: int) -> int:
        if a > b:
            a, b = b, a
        if a < 2:
            return b if a else 0
        return a if a == b else 0 if a == b ^ 1 else self._gate((AND, a, b))

    def either(self, a: int, b: int) -> int:
        return self.both(a ^ 1, b ^ 1) ^ 1

    def all(self, wires: Iterable[int]) -> int:
        kept = sorted({input_wire for input_wire in wires if input_wire != 1})
        return reduce(self.both, kept, 1) if len(kept) < 3 or kept[0] == 0 else self._gate((AND, *kept))

    def xor(self, a: int, b: int) -> int:
        if a > b:
            a, b = b, a
        return a ^ b if a < 2 or a ^ b < 2 else self._gate((XOR, a & ~1, b & ~1)) ^ (a ^ b) & 1

    def ite(self, test: int, then: int, otherwise: int) -> int:
        if then == otherwise or test < 2:
            return then if test else otherwise
        if then < 2:
            return self.both(test ^ 1, otherwise ^ then) ^ then
        if otherwise < 2:
            return self.both(test, then ^ otherwise) ^ otherwise
        return self._gate((ITE, test ^ 1, otherwise, then) if test & 1 else (ITE, test, then, otherwise))

    def chosen(self, test: int, then: Word, otherwise: Word) -> list[int]:
        return [self.ite(test, a, b) for a, b in zip(then, otherwise, strict=True)]

    def equal(self, left: Word, right: Word) -> int:
        return self.all([self.xor(a, b) ^ 1 for a, b in zip(left, right, strict=True)])

    def less(self, left: Word, right: Word) -> int:
        """As unsigned numbers."""
        result = 0
        for (a, b), _ in groupby(zip(left, right, strict=True)):
            result = self._majority(a ^ 1, b, result)
        return result

    def sum(self, left: Word, right: Word, carry: int = 0) -> list[int]:
        """In a run of equal pairs of bits, the carry changes once at most. So a sign's extension costs nothing."""
        bits = []
        for (a, b), run in groupby(zip(left, right, strict=True)):
            bits.append(self.xor(half := self.xor(a, b), carry))
            carry = self._majority(a, b, carry)
            bits += [self.xor(half, carry) for _ in list(run)[1:]]
        return bits

    def difference(self, left: Word, right: Word) -> list[int]:
        return self.sum(left, [right_bit ^ 1 for right_bit in right], 1)

    def product(self, left: Word, right: Word) -> list[int]:
        total = [0] * len(left)
        for at, bit in enumerate(right):
            if bit:
                total[at:] = self.sum(total[at:], [self.both(bit, left_bit) for left_bit in left[: len(left) - at]])
        return total

    def _majority(self, a: int, b: int, c: int) -> int:
        if a < 2 or b < 2:
            known, other = (a, b) if a < 2 else (b, a)
            return self.either(other, c) if known else self.both(other, c)
        if c < 2:
            return self.either(a, b) if c else self.both(a, b)
        return self.ite(self.xor(a, b), c, a)
