"""This source guesses equalities by linear algebra on the states, as DIG does (Nguyen and others, TOSEM 2014)."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from semgus2chc.ir.build import apply, equals, implies, integer
from semgus2chc.ir.elimination import NullSpace
from semgus2chc.ir.expr import Expr, Lit
from semgus2chc.ir.sorts import INT, Sort
from semgus_runtime.verify.polynomials import Polynomial, vanishing
from semgus_runtime.verify.sites import Site, numbers
from semgus_runtime.verify.tables import StateTable

_LARGEST_FACTOR = 10**6
"""An equality with a larger factor was fitted to too few states."""
_LARGEST_PRODUCT_FACTOR = 30
"""The same goes for a polynomial, in multiples of the largest literal. The sum of fourth powers has this factor."""
_MOST_POLYNOMIALS = 8
"""More come from a variable that takes few values, and each slows the solver down."""
_MODULI = (2, 3)
"""A counter's parity matters often. Other moduli come from the program's own literals."""
_LARGEST_MODULUS = 64
"""A larger literal is seldom a step."""


def linear(site: Site) -> Iterator[Expr]:
    yield from equalities_among(site.table, site.givens, site.unknowns)
    yield from site.borne_out(_congruences(site))


def by_cases(site: Site) -> Iterator[Expr]:
    """A loop with phases has other equalities in each."""
    for case in site.cases:
        for equality in equalities_among(site.table.where(case), site.givens, site.unknowns):
            if not site.table.holds(equality):
                yield implies(case, equality)


def polynomial(site: Site, degree: int) -> list[Expr]:
    guesses = _integer_equalities(site.table, numbers(site.givens), numbers(site.unknowns), degree)
    largest = _LARGEST_PRODUCT_FACTOR * max(map(abs, [1, *site.tracer.constants.get(INT, ())]))
    plausible = [
        guess for guess, zero in guesses if max(map(len, zero)) > 1 and max(map(abs, zero.values())) <= largest
    ]
    return plausible[:_MOST_POLYNOMIALS]


def equalities_among(
    table: StateTable, givens: Sequence[Expr], unknowns: Sequence[Expr], degree: int = 1
) -> Iterator[Expr]:
    """Yield equalities that hold in the table and mention an unknown. The terms may be any, and of any sorts."""
    yield from (guess for guess, _ in _integer_equalities(table, numbers(givens), numbers(unknowns), degree))
    for sort in dict.fromkeys(term.sort for term in unknowns if term.sort != INT):
        same_sort = [term for term in dict.fromkeys([*givens, *unknowns]) if term.sort == sort]
        for position, term in enumerate(same_sort):
            options = (equals(term, earlier) for earlier in same_sort[:position] if term in unknowns)
            if (equality := next(filter(table.holds, options), None)) is not None:
                yield equality
        if sort.kind == "BitVec":
            yield from _word_equalities(table, same_sort, sort)


def _points(table: StateTable, terms: Sequence[Expr]) -> list[tuple[int, ...]]:
    return [point for point in dict.fromkeys(zip(*map(table.column, terms), strict=True)) if None not in point]


def _integer_equalities(
    table: StateTable, givens: Sequence[Expr], unknowns: Sequence[Expr], degree: int
) -> Iterator[tuple[Expr, Polynomial]]:
    """Each comes with its polynomial. A term that has no value in most states would leave too few points."""
    terms = [term for term in dict.fromkeys([*givens, *unknowns]) if 2 * table.column(term).count(None) <= table.size]
    for zero in vanishing(_points(table, terms), degree) if unknowns else ():
        is_about_unknown = any(terms[at] not in givens for monomial in zero for at in monomial)
        if is_about_unknown and max(map(abs, zero.values())) <= _LARGEST_FACTOR:
            yield _is_zero(zero, terms), zero


def _is_zero(zero: Polynomial, terms: Sequence[Expr]) -> Expr:
    def side(sign: int) -> Expr:
        products = [
            apply(
                "*",
                *([integer(abs(factor))] if abs(factor) > 1 or not monomial else []),
                *(terms[at] for at in monomial),
            )
            for monomial, factor in sorted(zero.items(), reverse=True)
            if factor * sign > 0
        ]
        return apply("+", *products) if products else integer(0)

    return equals(side(1), side(-1))


def _word_equalities(table: StateTable, terms: Sequence[Expr], sort: Sort) -> Iterator[Expr]:
    """Words wrap around, so the linear algebra is modulo a power of two."""
    space, points = NullSpace(len(terms) + 1, 1 << sort.width), _points(table, terms)
    for point in points:
        space.add([1, *point])
    factors = [Lit(1, sort), *terms]
    for row in space.rows.values() if points else ():
        total: Expr = Lit(0, sort)
        for at, factor in row.items():
            if factor == (1 << sort.width) - 1:
                total = apply("bvsub", total, factors[at])
            else:
                total = apply(
                    "bvadd", total, factors[at] if factor == 1 else apply("bvmul", Lit(factor, sort), factors[at])
                )
        yield equals(total, Lit(0, sort))


def _congruences(site: Site) -> Iterator[Expr]:
    """Yield that a variable keeps its remainder, for the largest modulus at which the states agree."""
    literals = [abs(number) for number in site.tracer.constants.get(INT, ())]
    moduli = sorted({modulus for modulus in (*_MODULI, *literals) if 1 < modulus <= _LARGEST_MODULUS}, reverse=True)
    for place in () if site.is_summary else site.unknowns:
        if place.sort == INT:
            change = apply("-", place, site.on_entry(place))
            options = (equals(apply("mod", change, integer(modulus)), integer(0)) for modulus in moduli)
            if any(site.table.column(change)) and (congruence := next(filter(site.table.holds, options), None)):
                yield congruence
