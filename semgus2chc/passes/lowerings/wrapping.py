"""A bit-vector becomes the integer that it is as an unsigned number, if the clauses only do linear arithmetic on it.

    r = (bvadd x y)    becomes    r = (ite (< (+ x y) 256) (+ x y) (- (+ x y) 256)), with each variable from 0 to 255

Each value has just one integer, so the same facts are derived. A solver then finds bounds and relations of words
that it would miss among their bits.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import ClassVar

from semgus2chc.ir.build import all_of, apply, equals, integer, ite
from semgus2chc.ir.expr import App, Expr, Lit, postorder
from semgus2chc.ir.horn import HornSystem
from semgus2chc.ir.meanings import signed
from semgus2chc.ir.sorts import INT, REAL, Sort
from semgus2chc.ir.words import DIVISIONS, NEGATED
from semgus2chc.passes.base import Rewritten
from semgus2chc.passes.lowerings.splitting import CannotLower, Layout, Parts, Splitter, split
from semgus2chc.record import record

_ORDERS = {
    f"bv{sign}{order}": symbol
    for sign in "us"
    for order, symbol in {"lt": "<", "le": "<=", "gt": ">", "ge": ">="}.items()
}
_ARITHMETIC = frozenset({"bvadd", "bvsub", "bvneg", "bvmul", "bv2nat", "int2bv", *DIVISIONS, *_ORDERS})
_MOST_RUNS = 2
"""Each run of ones in a mask costs a quotient and a remainder, so a mask with more is better served by bits."""
_ZERO, _ONE = integer(0), integer(1)


@record
class Wrap:
    name: ClassVar[str] = "wrap"

    def apply(self, system: HornSystem) -> Rewritten[HornSystem]:
        nodes = postorder(system.formulas)
        has_arithmetic = any(type(node) is App and node.op in _ARITHMETIC for node in nodes)
        suits = has_arithmetic and all(node.sort != REAL for node in nodes)
        return Rewritten(split(system, AsIntegers) if suits else system)


class AsIntegers(Splitter):
    def layout(self, sort: Sort) -> Layout | None:
        return [("", INT)] if sort.kind == "BitVec" else None

    def valid(self, sort: Sort, parts: Parts) -> Expr:
        return all_of((apply("<=", _ZERO, parts[0]), apply("<", parts[0], integer(1 << sort.width))))

    def whole(self, sort: Sort, parts: Parts) -> Expr:
        return apply("int2bv", *parts, indices=(sort.width,))

    def operation(self, node: Expr, args: Sequence[Parts]) -> Parts:
        if isinstance(node, Lit):
            return (integer(node.value),)
        if not (isinstance(node, App) and args):
            raise CannotLower
        return (_operated(node, args[0][0], args[-1][0]),)


def _operated(app: App, first: Expr, last: Expr) -> Expr:
    op, width = app.op, app.args[-1].sort.width
    if op in _ORDERS:
        return apply(_ORDERS[op], *[_signed(side, width) if op[2] == "s" else side for side in (first, last)])
    if op in DIVISIONS:
        return _divided(op, first, _constant(last), width)
    if op in ("bvand", "bvor", "bvxor", *NEGATED):
        word, mask = (last, first) if type(first) is Lit else (first, last)
        result = _masked(NEGATED.get(op, op), word, _constant(mask), width)
        return _complement(result, width) if op in NEGATED else result
    match op:
        case "bvadd":
            total, modulus = apply("+", first, last), integer(1 << width)
            return ite(apply("<", total, modulus), total, apply("-", total, modulus))
        case "bvsub":
            return _unsigned(apply("-", first, last), width)
        case "bvneg":
            return _unsigned(apply("-", first), width)
        case "bvmul":
            word, factor = (last, first) if type(first) is Lit else (first, last)
            return _low(apply("*", integer(signed(width, _constant(factor))), word), width)
        case "bvnot":
            return _complement(first, width)
        case "bvcomp":
            return ite(equals(first, last), _ONE, _ZERO)
        case "bvredor":
            return ite(equals(first, _ZERO), _ZERO, _ONE)
        case "bvredand":
            return ite(equals(first, integer((1 << width) - 1)), _ONE, _ZERO)
        case "bv2nat" | "zero_extend":
            return first
        case "int2bv":
            return _low(first, app.sort.width)
    return _moved(app, first, last, width)


def _moved(app: App, first: Expr, last: Expr, width: int) -> Expr:
    """The operators that move bits to other places."""
    match app.op:
        case "bvshl":
            distance = min(_constant(last), width)
            return _up(_slice(first, 0, width - distance, width), distance)
        case "bvlshr":
            return _down(first, min(_constant(last), width))
        case "bvashr":
            return _unsigned(_down(_signed(first, width), min(_constant(last), width)), width)
        case "concat":
            return apply("+", _up(first, width), last)
        case "extract":
            return _slice(first, app.indices[1], app.indices[0] + 1, width)
        case "sign_extend":
            return _unsigned(_signed(first, width), app.sort.width)
        case "repeat":
            return apply("*", integer(sum(1 << width * at for at in range(app.indices[0]))), first)
        case "rotate_left" | "rotate_right":
            lowest = (app.indices[0] if app.op == "rotate_right" else -app.indices[0]) % width
            return apply("+", _down(first, lowest), _up(_low(first, lowest), width - lowest))
    raise CannotLower


def _divided(op: str, dividend: Expr, divisor: int, width: int) -> Expr:
    if op in ("bvudiv", "bvurem") and divisor:
        return apply("div" if op == "bvudiv" else "mod", dividend, integer(divisor))
    number, ones = _signed(dividend, width), integer((1 << width) - 1)
    is_negative = apply("<", number, _ZERO)
    if not divisor:
        return {"bvudiv": ones, "bvsdiv": ite(is_negative, _ONE, ones)}.get(op, dividend)
    divisor = signed(width, divisor)
    if op == "bvsmod":
        rest = apply("mod", number if divisor > 0 else apply("-", number), integer(abs(divisor)))
        return rest if divisor > 0 else _unsigned(apply("-", rest), width)
    size = apply(
        "div" if op == "bvsdiv" else "mod", ite(is_negative, apply("-", number), number), integer(abs(divisor))
    )
    results = [_unsigned(apply("-", size), width), size]
    return ite(is_negative, *(results[::-1] if op == "bvsdiv" and divisor < 0 else results))


def _masked(op: str, word: Expr, mask: int, width: int) -> Expr:
    runs = [run.span() for run in re.finditer("1+", f"{mask:b}"[::-1])]
    if len(runs) > _MOST_RUNS:
        raise CannotLower
    common = apply("+", *[_up(_slice(word, start, end, width), start) for start, end in runs]) if runs else _ZERO
    if op == "bvand":
        return common
    return apply("-", apply("+", word, integer(mask)), _up(common, int(op == "bvxor")))


def _constant(word: Expr) -> int:
    if not isinstance(word, Lit):
        raise CannotLower
    return int(word.value)


def _signed(word: Expr, width: int) -> Expr:
    return ite(apply("<", word, integer(1 << width - 1)), word, apply("-", word, integer(1 << width)))


def _unsigned(number: Expr, width: int) -> Expr:
    """The word of a number that is at most one wrap below the range."""
    return ite(apply("<", number, _ZERO), apply("+", number, integer(1 << width)), number)


def _complement(word: Expr, width: int) -> Expr:
    return apply("-", integer((1 << width) - 1), word)


def _up(number: Expr, places: int) -> Expr:
    return apply("*", integer(1 << places), number) if places else number


def _down(number: Expr, places: int) -> Expr:
    return apply("div", number, integer(1 << places)) if places else number


def _low(number: Expr, places: int) -> Expr:
    return apply("mod", number, integer(1 << places)) if places else _ZERO


def _slice(word: Expr, start: int, end: int, width: int) -> Expr:
    return _down(word, start) if end == width else _low(_down(word, start), end - start)
