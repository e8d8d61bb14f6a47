"""Factoring long sums of products, which is how a generated semantics spells out a dynamic program.

    (or (and a b c) (and a b d) (and a e))  becomes  (and a (or (and b (or c d)) e))

Equal remainders are one node, so a sum over all the paths through a graph shrinks to the size of the graph.
"""

from __future__ import annotations

from collections.abc import Sequence

from semgus2chc.ir.expr import TRUE, App, Expr
from semgus2chc.ir.sorts import BOOL

_FEWEST_TERMS = 4
_LONGEST_PRODUCT = 200
"""Factoring recurses once for each factor."""


def factored(roots: Sequence[Expr]) -> tuple[Expr, ...]:
    """Equivalent expressions. Only a sum at the top of one is touched."""
    done: dict[Expr, Expr] = {}
    ranks: dict[Expr, int] = {}

    def sum_of(products: list[tuple[Expr, ...]], start: int) -> Expr:
        groups: dict[Expr, list[tuple[Expr, ...]]] = {}
        for factors in products:
            if len(factors) == start:
                return TRUE
            groups.setdefault(factors[start], []).append(factors)
        terms: list[Expr] = []
        for first in sorted(groups, key=lambda factor: ranks.setdefault(factor, len(ranks))):
            rest = sum_of(groups[first], start + 1)
            terms.append(first if rest is TRUE else App("and", (first, rest), BOOL))
        return App("or", tuple(terms), BOOL) if len(terms) > 1 else terms[0]

    for root in roots:
        if type(root) is App and root.op == "or" and len(root.args) >= _FEWEST_TERMS:
            products = [term.args if type(term) is App and term.op == "and" else (term,) for term in root.args]
            if max(map(len, products)) <= _LONGEST_PRODUCT:
                done[root] = sum_of(products, 0)
    return tuple(done.get(root, root) for root in roots)
