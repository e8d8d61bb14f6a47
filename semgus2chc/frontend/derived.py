"""The operators that are read as a formula of others, so that nothing after the front end needs to know them."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from semgus2chc.ir import signatures as takes
from semgus2chc.ir.build import all_of, apply, equals, integer, ite, negate
from semgus2chc.ir.expr import Expr, Lit
from semgus2chc.ir.recursive import on_sequence, suffix
from semgus2chc.ir.signatures import Signature
from semgus2chc.ir.sorts import BOOL, INT


class Derived(NamedTuple):
    signature: Signature
    expansion: Callable[..., Expr]


def _negative(word: Expr) -> Expr:
    return apply("bvslt", word, Lit(0, word.sort))


def _is_least(word: Expr) -> Expr:
    return equals(word, Lit(1 << (word.sort.width - 1), word.sort))


def _is_all_ones(word: Expr) -> Expr:
    return equals(word, Lit((1 << word.sort.width) - 1, word.sort))


def _sign_overflows(op: str, left: Expr, right: Expr) -> Expr:
    """Adding a negative number makes the result smaller, and subtracting one makes it larger, unless it wraps."""
    return apply("xor", _negative(right), apply("bvslt" if op == "bvadd" else "bvsgt", apply(op, left, right), left))


def _product_overflows(extend: str, left: Expr, right: Expr) -> Expr:
    def wide(word: Expr) -> Expr:
        return apply(extend, word, indices=(word.sort.width,))

    return negate(equals(apply("bvmul", wide(left), wide(right)), wide(apply("bvmul", left, right))))


def _signed(word: Expr) -> Expr:
    return apply("-", apply("bv2nat", word), ite(_negative(word), integer(1 << word.sort.width), integer(0)))


def _updated(whole: Expr, at: Expr, part: Expr) -> Expr:
    """`part` overwrites from `at` on, as far as there is room."""
    zero, length = integer(0), on_sequence("len", whole)
    before, written = (
        on_sequence("extract", whole, zero, at),
        on_sequence("extract", part, zero, apply("-", length, at)),
    )
    after = suffix(whole, apply("+", at, on_sequence("len", part)))
    inside = all_of((apply("<=", zero, at), apply("<", at, length)))
    return ite(inside, on_sequence("++", before, on_sequence("++", written, after)), whole)


_BOOLS, _WORDS = takes.fixed(BOOL, BOOL, gives=BOOL), takes.words(2, BOOL)

DERIVED = {
    "bvnego": Derived(takes.words(1, BOOL), _is_least),
    "bvuaddo": Derived(_WORDS, lambda a, b: apply("bvult", apply("bvadd", a, b), a)),
    "bvsaddo": Derived(_WORDS, lambda a, b: _sign_overflows("bvadd", a, b)),
    "bvusubo": Derived(_WORDS, lambda a, b: apply("bvult", a, b)),
    "bvssubo": Derived(_WORDS, lambda a, b: _sign_overflows("bvsub", a, b)),
    "bvumulo": Derived(_WORDS, lambda a, b: _product_overflows("zero_extend", a, b)),
    "bvsmulo": Derived(_WORDS, lambda a, b: _product_overflows("sign_extend", a, b)),
    "bvsdivo": Derived(_WORDS, lambda a, b: all_of((_is_least(a), _is_all_ones(b)))),
    "sbv_to_int": Derived(takes.words(1, INT), _signed),
    "str.update": Derived(takes.sequences("sis", "s", strings=True), _updated),
    "seq.update": Derived(takes.sequences("sis", "s", strings=False), _updated),
    "nand": Derived(_BOOLS, lambda a, b: negate(apply("and", a, b))),
    "nor": Derived(_BOOLS, lambda a, b: negate(apply("or", a, b))),
    "xnor": Derived(_BOOLS, equals),
    "iff": Derived(_BOOLS, equals),
    "%": Derived(takes.fixed(INT, INT, gives=INT), lambda a, b: apply("mod", a, b)),
}

INTEGER_SLASH = Derived(takes.fixed(INT, INT, gives=INT), lambda a, b: apply("div", a, b))
"""`/` in SyGuS 1.0."""
NO_SLASH = Derived(
    takes.alike("sort Real, and this file has none: integer division is `div`", lambda _: False, 2, 2),
    INTEGER_SLASH.expansion,
)
"""Where it is neither clear that it rounds, nor that it does not."""
BOOLEAN_REDUCTIONS = {
    "bvredor": Derived(takes.words(1, BOOL), lambda a: negate(equals(a, Lit(0, a.sort)))),
    "bvredand": Derived(takes.words(1, BOOL), _is_all_ones),
}
"""In SyGuS 1.0 these give a Bool, and for solvers one bit."""
