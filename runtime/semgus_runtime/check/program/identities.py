"""Two bit-vector terms may be one polynomial, as `(bvmul x #x05)` and `(bvadd (bvshl x #x02) x)` are.

A solver turns such terms into circuits, and then may need minutes to show that a few sums and shifts make a product.
"""

from __future__ import annotations

from collections import Counter

from semgus2chc.ir.build import substitute
from semgus2chc.ir.expr import TRUE, App, Expr, Lit, postorder

_MOST_MONOMIALS = 64
"""Multiplying out can take exponential time, so a term with more, or of a higher degree, is left as it is."""

_Monomial = tuple[int, ...]
"""It has the numbers of the terms that are multiplied, in order."""
_Polynomial = dict[_Monomial, int]
"""Each monomial has a factor that is not 0."""


def with_identities(formula: Expr) -> Expr:
    """The result means the same. Each equation between bit-vectors that holds in every ring is `true` in it."""
    nodes = list(postorder([formula]))
    equations = [node for node in nodes if isinstance(node, App) and node.op == "=" and _is_word(node.args[0])]
    if not equations:
        return formula
    forms: dict[Expr, _Polynomial] = {}
    for node in filter(_is_word, nodes):
        form = _expanded(node, forms)
        if form is None or len(form) > _MOST_MONOMIALS:
            form = {(len(forms),): 1}
        forms[node] = {monomial: rest for monomial, factor in form.items() if (rest := factor % (1 << node.sort.width))}
    identities: dict[Expr, Expr] = {
        node: TRUE for node in equations if all(forms[side] == forms[node.args[0]] for side in node.args)
    }
    return substitute(formula, identities) if identities else formula


def _is_word(node: Expr) -> bool:
    return node.sort.kind == "BitVec"


def _expanded(node: Expr, forms: dict[Expr, _Polynomial]) -> _Polynomial | None:
    match node:
        case Lit(value):
            return {(): value}
        case App("bvadd", (left, right)):
            return _sum(forms[left], forms[right], 1)
        case App("bvsub", (left, right)):
            return _sum(forms[left], forms[right], -1)
        case App("bvneg", (operand,)):
            return _sum({}, forms[operand], -1)
        case App("bvnot", (operand,)):
            return _sum({(): -1}, forms[operand], -1)
        case App("bvshl", (operand, Lit(distance))):
            return _sum({}, forms[operand], 1 << min(distance, node.sort.width))
        case App("bvmul", (left, right)):
            product = Counter[_Monomial]()
            for first, factor in forms[left].items():
                for second, other_factor in forms[right].items():
                    product[tuple(sorted(first + second))] += factor * other_factor
            return product if all(len(monomial) <= _MOST_MONOMIALS for monomial in product) else None
    return None


def _sum(left: _Polynomial, right: _Polynomial, times: int) -> _Polynomial:
    """The result is `left + times * right`."""
    return {monomial: left.get(monomial, 0) + times * right.get(monomial, 0) for monomial in left | right}
