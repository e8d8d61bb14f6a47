"""The variants of a program have one child of a subterm replaced, wherever that subterm occurs.

Deduction sees neither what the parts of a program share, nor that a child has some slack. A search from position 7
may as well begin where the field before it does.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cache
from itertools import islice

from semgus2chc.ir.expr import Expr
from semgus2chc.ir.problem import Term
from semgus_runtime.core.semantics.programs import subterms
from semgus_runtime.engines.bottom_up.bank import Bank
from semgus_runtime.shrink.description import Descriptions

_MOST_BANKED = 150
"""So many of the bank's first terms are tried in place of a fixed position."""
_MOST_BELOW = 12
"""A child gives way only to so many of the subterms nearest below it."""
_SHARED_SIZE_RATIO = 2
"""A part that the program has elsewhere may be so many times as large as the child, since it is only pointed to."""


def variants(bundle: Term, parts: list[tuple[int, Term]], bank: Bank, descriptions: Descriptions) -> Iterator[Term]:
    """`parts` are the bundle's subterms, with their pools. The variants that are likeliest to be better come first.

    They may be wrong, or outside the grammar.
    """
    pools = {part: pool for pool, part in parts}
    by_size = sorted(pools, key=lambda part: part.size)

    def unfixed(child: Term) -> list[Term | Expr]:
        if not (child in pools and descriptions.is_position(child)):
            return []
        rows = range(min(_MOST_BANKED, bank.tables.count(pools[child])))
        return [*by_size, *(bank.term(pools[child], row) for row in rows)]

    def below(child: Term) -> list[Term | Expr]:
        return [subterm for _, subterm in islice(subterms(child), 1, _MOST_BELOW)]

    def shared(child: Term) -> list[Term | Expr]:
        return [part for part in by_size if part.size <= _SHARED_SIZE_RATIO * child.size] if child.size > 1 else []

    for replacements in (unfixed, below, shared):
        for parent in pools:
            for at, child in enumerate(parent.children):
                for new in _alike(child, replacements):
                    children = (*parent.children[:at], new, *parent.children[at + 1 :])
                    yield _substituted(bundle, parent, Term(parent.constructor, children))


def _alike(child: Term | Expr, replacements: Callable[[Term], list[Term | Expr]]) -> Iterator[Term]:
    if isinstance(child, Term):
        for new in dict.fromkeys(replacements(child)):
            if isinstance(new, Term) and new is not child and new.constructor.term_type == child.constructor.term_type:
                yield new


def _substituted(whole: Term, old: Term, new: Term) -> Term:
    @cache
    def rebuilt(term: Term) -> Term:
        if term.size <= old.size:
            return new if term is old else term
        children = (rebuilt(child) if isinstance(child, Term) else child for child in term.children)
        return Term(term.constructor, tuple(children))

    return rebuilt(whole)
