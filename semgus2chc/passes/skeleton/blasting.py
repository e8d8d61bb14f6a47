"""Bit-blasting: a formula over bit-vectors and integers as a circuit. Spacer is several times faster on that.

An integer is a two's complement word, as wide as it needs to be up to a limit, with a wire that says that the word is
its value. A Bool has such a wire too, so an overflow matters only where its value does. The circuit is true only where
the formula surely is: it under-approximates, as Sketch does with its bounded integers.
"""

from __future__ import annotations

from collections.abc import Collection
from typing import NamedTuple

from semgus2chc.ir.build import equals
from semgus2chc.ir.circuits import Circuit, Word
from semgus2chc.ir.expr import App, Expr, Lit, Var, postorder
from semgus2chc.ir.sorts import BOOL, INT
from semgus2chc.ir.words import DIVISIONS, bit_vector_of, operated, ordered
from semgus2chc.passes.skeleton.holes import SkeletonTooLarge

_INTEGER_ORDERS = {"<": "lt", ">": "gt", ">=": "ge", "<=": "le"}


class NoCircuit(Exception):
    """The formula has a sort or an operator that has no circuit here."""


class _Value(NamedTuple):
    bits: Word
    known: int = 1


def blasted(formula: Expr, kept: Collection[Var], width: int, most: int) -> tuple[list[Expr], int]:
    """Facts that imply `formula` for the same values of `kept`, which has no integer, and the number of gates.

    Raises `NoCircuit`, and `SkeletonTooLarge` past `most` gates.
    """
    blaster, done = _Blaster(width), dict[Expr, _Value]()
    links = []
    for node in postorder((formula,)):
        if type(node) is App:
            done[node] = blaster.apply(node, [done[arg] for arg in node.args])
            if len(blaster.circuit.gates) > most:
                raise SkeletonTooLarge
        elif node.sort.kind not in ("Bool", "Int", "BitVec"):
            raise NoCircuit
        elif isinstance(node, Lit):
            done[node] = blaster.constant(node)
        elif isinstance(node, Var):
            bits = [node] if node.sort == BOOL else blaster.variables(node.sort.width or width)
            done[node] = _Value([blaster.circuit.input(bit) for bit in bits])
            links += [equals(node, bit_vector_of(bits))] if node.sort != BOOL and node in kept else []
    circuit = blaster.circuit
    return [circuit.formula(circuit.both(done[formula].bits[0], done[formula].known)), *links], len(circuit.gates)


def _extended(word: Word, width: int) -> list[int]:
    return [*word, *[word[-1]] * (width - len(word))]


def _aligned(*words: Word, more: int = 0) -> list[list[int]]:
    return [_extended(word, max(map(len, words)) + more) for word in words]


class _Blaster:
    def __init__(self, width: int) -> None:
        self.circuit, self._width, self._serial = Circuit(), width, 0

    def variables(self, count: int) -> list[Var]:
        self._serial += count
        return [Var(f"bit|{at}", BOOL) for at in range(self._serial - count, self._serial)]

    def constant(self, node: Lit) -> _Value:
        width = node.sort.width or (1 if node.sort == BOOL else node.value.bit_length() + 1)
        bits = [node.value >> at & 1 for at in range(width)]
        return self._narrowed(bits, 1) if node.sort == INT else _Value(bits)

    def apply(self, app: App, args: list[_Value]) -> _Value:
        circuit, op = self.circuit, app.op
        if app.sort.kind == "Data" or op in ("is", "field"):
            # Folding leaves these only where a field is taken of another variant, which has no value.
            return _Value([0] * (app.sort.width or 1), 0)
        if op == "ite":
            test, then, otherwise = args
            bits = circuit.chosen(test.bits[0], *_aligned(then.bits, otherwise.bits))
            return _Value(bits, circuit.both(test.known, circuit.ite(test.bits[0], then.known, otherwise.known)))
        known = circuit.all([arg.known for arg in args])
        if op in ("and", "or"):
            flip = int(op == "or")
            if known != 1:  # One argument that decides is enough.
                decides = circuit.all([circuit.both(arg.known, arg.bits[0] ^ flip ^ 1) ^ 1 for arg in args]) ^ 1
                known = circuit.either(known, decides)
            return _Value([circuit.all([arg.bits[0] ^ flip for arg in args]) ^ flip], known)
        words = [arg.bits for arg in args]
        if app.sort == INT and app.args[0].sort == INT:
            return self._arithmetic(op, words, known)
        return _Value(self._bits(app, words), known)

    def _narrowed(self, word: Word, known: int) -> _Value:
        bits = list(word[: self._width])
        fits = self.circuit.equal(_extended(bits, len(word)), word)
        while len(bits) > 1 and bits[-1] == bits[-2]:
            bits.pop()
        return _Value(bits, self.circuit.both(known, fits)) if fits else _Value([0], 0)

    def _arithmetic(self, op: str, words: list[Word], known: int) -> _Value:
        circuit = self.circuit
        if op == "abs":
            return self._narrowed(self._size(words[0]), known)
        if op in ("div", "mod"):
            return self._divided(op, words[0], words[1], known)
        result, *rest = [[0], *words] if len(words) == 1 else words
        for word in rest:
            left, right = _aligned(result, word, more=1)
            if op == "*":
                exact, small = self._product(result, word)
                known = circuit.both(known, small)
            elif op in ("+", "-"):
                exact = circuit.sum(left, right) if op == "+" else circuit.difference(left, right)
            else:
                raise NoCircuit
            result, known = self._narrowed(exact, known)
        return _Value(result, known)

    def _size(self, word: Word) -> list[int]:
        zero, wider = _aligned([0], word, more=1)
        return self.circuit.chosen(word[-1], self.circuit.difference(zero, wider), wider)

    def _product(self, left: Word, right: Word) -> tuple[Word, int]:
        """It is exact unless the factors' highest bits are so high that it cannot fit, which the wire rules out."""
        circuit, width = self.circuit, min(len(left) + len(right), self._width + 2)
        above, too_large = 0, [0] * len(right)
        for at in reversed(range(len(right) - 1)):
            too_large[at] = above = circuit.either(above, circuit.xor(right[at], right[-1]))
        clashes = [
            circuit.both(circuit.xor(bit, left[-1]), too_large[max(0, self._width - 1 - at)]) ^ 1
            for at, bit in enumerate(left)
            if self._width - 1 - at < len(right)
        ]
        return circuit.product(_extended(left, width), _extended(right, width)), circuit.all(clashes)

    def _divided(self, op: str, dividend: Word, divisor: Word, known: int) -> _Value:
        """The quotient is new inputs, and it is known where they are right."""
        circuit = self.circuit
        quotient = [circuit.input(bit) for bit in self.variables(min(len(dividend) + 1, self._width))]
        multiple, small = self._product(quotient, divisor)
        rest, size = _aligned(circuit.difference(*_aligned(dividend, multiple, more=1)), self._size(divisor))
        right = circuit.all([known, small, rest[-1] ^ 1, circuit.less(rest, size)])
        return self._narrowed(quotient if op == "div" else rest, right)

    def _bits(self, app: App, words: list[Word]) -> Word:
        """A division of bit-vectors has so many gates that the solver is better left with it."""
        if not words or app.op in DIVISIONS:
            raise NoCircuit
        if order := _INTEGER_ORDERS.get(app.op):
            left, right = _aligned(*words)
            return [ordered(self.circuit, order, left, right, signed=True)]
        bits = operated(self.circuit, app, _aligned(*words) if app.args[0].sort == INT else words)
        if bits is None:
            raise NoCircuit
        return bits
