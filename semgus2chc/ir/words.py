"""The operators of bit-vectors as circuits."""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce

from semgus2chc.ir.build import apply, ite
from semgus2chc.ir.circuits import Circuit, Word
from semgus2chc.ir.expr import App, Expr, Lit
from semgus2chc.ir.sorts import bitvec

DIVISIONS = frozenset({"bvudiv", "bvurem", "bvsdiv", "bvsrem", "bvsmod"})

_ORDERS = {"lt": (False, 0), "gt": (True, 0), "ge": (False, 1), "le": (True, 1)}
"""Each as `less`: whether the arguments swap, and whether it is negated."""
_BITWISE = {"and": Circuit.both, "or": Circuit.either, "xor": Circuit.xor}
NEGATED = {"bvnand": "bvand", "bvnor": "bvor", "bvxnor": "bvxor"}


def bit_vector_of(bits: Sequence[Expr]) -> Expr:
    """The bit-vector that has these Bools as its bits, lowest first."""
    words = [ite(bit, Lit(1, bitvec(1)), Lit(0, bitvec(1))) for bit in bits]
    return reduce(lambda low, high: apply("concat", high, low), words)


def ordered(circuit: Circuit, order: str, left: Word, right: Word, *, signed: bool) -> int:
    """The wire of a comparison. `order` is `lt`, `le`, `gt` or `ge`."""
    swapped, negated = _ORDERS[order]
    sides = [[*word[:-1], word[-1] ^ signed] for word in (left, right)]
    return circuit.less(sides[swapped], sides[not swapped]) ^ negated


def operated(circuit: Circuit, app: App, words: Sequence[Word]) -> Word | None:
    """The result of an operator from Bools and bit-vectors to one of them, or None for any other.

    A Bool is a word of one wire.
    """
    op, first, last = app.op, words[0], words[-1]
    if op[:3] in ("bvu", "bvs") and op[3:] in _ORDERS:
        return [ordered(circuit, op[3:], first, last, signed=op[2] == "s")]
    if op in DIVISIONS:
        return _divided(circuit, op, first, last)
    if op in ("and", "or"):
        flip = int(op == "or")
        return [circuit.all([word[0] ^ flip for word in words]) ^ flip]
    if gate := _BITWISE.get(NEGATED.get(op, op).removeprefix("bv")):
        return [gate(circuit, a, b) ^ (op in NEGATED) for a, b in zip(first, last, strict=True)]
    match op:
        case "ite":
            return circuit.chosen(first[0], words[1], last)
        case "=" | "bvcomp":
            return [circuit.equal(first, last)]
        case "distinct":
            return [circuit.all([circuit.equal(a, b) ^ 1 for at, a in enumerate(words) for b in words[:at]])]
        case "not" | "bvnot":
            return [bit ^ 1 for bit in first]
        case "bvredand":
            return [circuit.all(first)]
        case "bvredor":
            return [_is_zero(circuit, first) ^ 1]
        case "bvadd":
            return circuit.sum(first, last)
        case "bvsub":
            return circuit.difference(first, last)
        case "bvneg":
            return _negated_if(circuit, 1, first)
        case "bvmul":
            return circuit.product(first, last)
        case "bvshl":
            return _shifted(circuit, first[::-1], last, 0)[::-1]
        case "bvlshr" | "bvashr":
            return _shifted(circuit, first, last, first[-1] if op == "bvashr" else 0)
    return _rewired(app, first, last)


def _rewired(app: App, first: Word, last: Word) -> Word | None:
    match app.op:
        case "concat":
            return [*last, *first]
        case "extract":
            return first[app.indices[1] : app.indices[0] + 1]
        case "zero_extend" | "sign_extend":
            return [*first, *[first[-1] if app.op == "sign_extend" else 0] * app.indices[0]]
        case "repeat":
            return [*first] * int(app.indices[0])
        case "rotate_left" | "rotate_right":
            lowest = (app.indices[0] if app.op == "rotate_right" else -app.indices[0]) % len(first)
            return [*first[lowest:], *first[:lowest]]
    return None


def _is_zero(circuit: Circuit, word: Word) -> int:
    return circuit.all([bit ^ 1 for bit in word])


def _negated_if(circuit: Circuit, test: int, word: Word) -> Word:
    return circuit.chosen(test, circuit.difference([0] * len(word), word), word)


def _shifted(circuit: Circuit, word: Word, distance: Word, fill: int) -> Word:
    """The word moved towards its low end."""
    stages = (len(word) - 1).bit_length()
    for at, bit in enumerate(distance[:stages]):
        word = circuit.chosen(bit, [*word[1 << at :], *[fill] * (1 << at)], word)
    return circuit.chosen(_is_zero(circuit, distance[stages:]), word, [fill] * len(word))


def _divided(circuit: Circuit, op: str, dividend: Word, divisor: Word) -> Word:
    """A signed division is that of the sizes, with the sign put back as SMT-LIB defines."""
    if op in ("bvudiv", "bvurem"):
        return _long_division(circuit, dividend, divisor)[op == "bvurem"]
    sizes = [_negated_if(circuit, word[-1], word) for word in (dividend, divisor)]
    quotient, rest = _long_division(circuit, *sizes)
    signs_differ = circuit.xor(dividend[-1], divisor[-1])
    if op == "bvsdiv":
        return _negated_if(circuit, signs_differ, quotient)
    remainder = _negated_if(circuit, dividend[-1], rest)
    if op == "bvsrem":
        return remainder
    is_short = circuit.both(signs_differ, _is_zero(circuit, rest) ^ 1)
    return circuit.chosen(is_short, circuit.sum(remainder, divisor), remainder)


def _long_division(circuit: Circuit, dividend: Word, divisor: Word) -> tuple[Word, Word]:
    """The quotient and the remainder. Zero fits every time, which gives SMT-LIB's results for it."""
    quotient: list[int] = []
    rest: list[int] = []
    for bit in reversed(dividend):
        rest = [bit, *rest]
        low, high = divisor[: len(rest)], divisor[len(rest) :]
        fits = circuit.both(_is_zero(circuit, high), circuit.less(rest, low) ^ 1)
        rest = circuit.chosen(fits, circuit.difference(rest, low), rest)
        quotient.append(fits)
    return quotient[::-1], rest
