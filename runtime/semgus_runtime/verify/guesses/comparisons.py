"""This source guesses bounds of variables, sums and differences, as Daikon does (Ernst and others, TSE 2001)."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations, permutations, product

from semgus2chc.ir.build import any_of, apply, equals, integer, negate
from semgus2chc.ir.expr import Expr, Lit
from semgus2chc.ir.sorts import INT
from semgus_runtime.verify.sites import Site, numbers
from semgus_runtime.verify.tables import StateTable

_MOST_TERMS = 14
"""The pairs of more terms are more guesses than the solver gets through."""
_NEAR_ZERO = [-2, -1, 0, 1, 2]
"""A sum or a difference that stays beyond another limit mostly does so by chance."""
_LIMITS_EACH = 2
"""The runs may miss the extreme of a term, so the next plausible limit is offered too."""


def bounds(site: Site) -> Iterator[Expr]:
    """A bound that fails only before the first round, as `i <= n` may, is guessed for the later rounds."""
    always = list(_bounds(site, site.table))
    yield from always
    if not site.is_summary:
        later = site.table.where(negate(site.is_first_round))
        yield from (any_of((site.is_first_round, bound)) for bound in _new(site, later))
    yield from site.borne_out(site.cases)
    yield from site.borne_out(_word_bounds(site))


def bounds_by_cases(site: Site) -> Iterator[Expr]:
    for case in site.cases:
        yield from (any_of((negate(case), bound)) for bound in _new(site, site.table.where(case)))


def _new(site: Site, table: StateTable) -> list[Expr]:
    """Return the bounds that hold in this part of the states, and not in all."""
    return [bound for bound in _bounds(site, table, 1) if not site.table.holds(bound)] if table.size else []


def _bounds(site: Site, table: StateTable, each: int = _LIMITS_EACH) -> Iterator[Expr]:
    unknowns, givens = numbers(site.unknowns)[:_MOST_TERMS], numbers(site.givens)[:_MOST_TERMS]
    literals = {0, *site.tracer.constants.get(INT, ())}
    near_literals = sorted({sign * number + offset for number in literals for sign in (1, -1) for offset in (-1, 0, 1)})
    pairs = [*combinations(unknowns, 2), *product(unknowns, givens)]
    forms = [(term, near_literals) for term in unknowns]
    forms += [(apply(op, *pair), _NEAR_ZERO) for pair in pairs for op in "-+"]
    for form, limits in forms:
        values = [value for value in table.column(form) if value is not None]
        above = [limit for limit in limits if not values or limit >= max(values)]
        below = [limit for limit in reversed(limits) if not values or limit <= min(values)]
        for op, plausible in (("<=", above), (">=", below)):
            yield from (_compared(op, form, limit) for limit in (plausible[:each] if values else (-1, 0, 1)))


def _compared(op: str, form: Expr, limit: int) -> Expr:
    """A reader expects `i < n`, and not `i - n <= -1`."""
    if getattr(form, "op", None) == "-" and limit in (0, -1 if op == "<=" else 1):
        return apply(op[0] if limit else op, *form.args)
    return apply(op, form, integer(limit))


def _word_bounds(site: Site) -> Iterator[Expr]:
    for sort in dict.fromkeys(term.sort for term in site.unknowns if term.sort.kind in ("BitVec", "Real")):
        terms = [term for term in (*site.unknowns, *site.givens) if term.sort == sort][:_MOST_TERMS]
        literals = [Lit(value, sort) for value in dict.fromkeys([0, *site.tracer.constants.get(sort, ())])]
        for left, right in permutations([*terms, *literals[:_MOST_TERMS]], 2):
            if left in site.unknowns or right in site.unknowns:
                orders = ("bvule", "bvult", "bvsle") if sort.kind == "BitVec" else ("<=", "<")
                yield from (apply(order, left, right) for order in orders)
                yield equals(left, right)
