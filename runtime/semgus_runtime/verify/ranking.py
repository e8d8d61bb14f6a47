"""This module fits a lexicographic rank to the rounds of a loop, one component at a time.

As in Alias and others (SAS 2010), a component grows in no round that is left, and takes away those in which it falls.
It is one of the loop's own terms if that will do, and else a linear function that an SMT solver picks.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import combinations

from semgus2chc.ir.build import all_of, any_of, apply, integer, negate, substitute
from semgus2chc.ir.evaluate import evaluate
from semgus2chc.ir.expr import App, Expr, Var
from semgus2chc.ir.linear import Linear
from semgus2chc.ir.sorts import INT
from semgus_runtime.check.program.ranks import is_no_larger, is_smaller
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.solvers.smt import Answer, Smt
from semgus_runtime.verify.sites import Site, numbers
from semgus_runtime.verify.tables import StateTable
from semgus_runtime.verify.traces import Row

_MOST_COMPONENTS = 4
"""A rank with more has been fitted to the samples, and not to the loop."""
_LARGEST_FACTORS = (1, 3, 16, 1024)
"""Small factors are tried first, since they are less likely to fit by chance."""
_MOST_FITTED_ROUNDS = 80
"""The solver is given the last so many, which hold the counterexamples."""


class RankFitter:
    """A row has values for the columns of the site, and then for the parameters in the next round."""

    def __init__(self, site: Site) -> None:
        self._site, self._datatypes = site, site.conditions.problem.datatypes
        self._next = {
            parameter: site.conditions.unfolder.variable(parameter.sort) for parameter in site.loop.parameters
        }

    def fitted(self, rows: Sequence[Row], budget: Budget) -> tuple[Expr, ...] | None:
        """Return a rank that falls in all of these rounds. This raises `SolverError`."""
        table = StateTable.of_rows([*self._site.columns, *self._next.values()], rows)
        rank: list[Expr] = []
        while table.size and len(rank) < _MOST_COMPONENTS:
            component = self._best(table, self._plain_terms()) or self._solved(table, budget)
            if component is None:
                return None
            rank.append(component)
            table = table.where(negate(self._falls(component)))
        return None if table.size else tuple(rank)

    def _falls(self, term: Expr) -> Expr:
        return is_smaller(substitute(term, self._next), term, self._datatypes)

    def _best(self, table: StateTable, terms: Iterator[Expr]) -> Expr | None:
        best, most = None, 0
        for term in terms:
            if table.holds(any_of((self._falls(term), is_no_larger(substitute(term, self._next), term)))):
                count = table.column(self._falls(term)).count(True)
                if count > most:
                    best, most = term, count
        return best

    def _plain_terms(self) -> Iterator[Expr]:
        """Yield the differences that the loop tests, and then its variables and their distances."""
        site = self._site
        pairs = [test.args for test in site.tests if isinstance(test, App) and len(test.args) == 2]
        for left, right in pairs:
            if left.sort == right.sort and left.sort.kind in ("Int", "BitVec"):
                yield from (_difference(right, left), _difference(left, right))
        yield from (place for place in site.unknowns if place.sort.kind in ("BitVec", "Data"))
        for word in (place for place in site.unknowns if place.sort.kind == "BitVec"):
            lowest_bit = apply("bvand", word, apply("bvneg", word))  # It rises while a word is shifted left.
            yield from (apply("bvnot", word), apply("bvneg", lowest_bit))
        moving = numbers(site.unknowns)
        moving += [apply("ite", flag, integer(1), integer(0)) for flag in site.cases if flag.sort.kind == "Bool"]
        yield from moving
        yield from (apply("abs", _difference(left, right)) for left, right in pairs if left.sort == right.sort == INT)
        for left, right in combinations([*numbers(site.unknowns), *numbers(site.givens)], 2):
            yield from (_difference(right, left), _difference(left, right))

    def _solved(self, table: StateTable, budget: Budget) -> Expr | None:
        """The constant is generous and fixed. One that was fitted would creep up by one with each counterexample."""
        site = self._site
        constant = 2 * max(map(abs, [1, *site.tracer.constants.get(INT, ())]))
        moving = numbers(site.unknowns)
        for terms in dict.fromkeys((tuple(moving), (*moving, *numbers(site.givens)))) if moving else ():
            factors = [Var(f"factor|{at}", INT) for at in range(len(terms))]
            columns = [table.column(term) for term in (*terms, *(substitute(term, self._next) for term in terms))]
            rounds = [row for row in dict.fromkeys(zip(*columns, strict=True)) if None not in row][
                -_MOST_FITTED_ROUNDS:
            ]
            smt, falling = Smt(self._datatypes, budget), []
            for row in rounds:
                before = _combined(factors, row[: len(terms)], constant)
                after = _combined(factors, row[len(terms) :], constant)
                smt.add(is_no_larger(after, before))
                falling.append(is_smaller(after, before, self._datatypes))
            smt.add(any_of(falling))
            for largest in _LARGEST_FACTORS:
                smt.push()
                smt.add(all_of(apply("<=", apply("abs", factor), integer(largest)) for factor in factors))
                if smt.check() is Answer.SAT:
                    chosen = zip(terms, map(evaluate, smt.values(factors)), strict=True)
                    return Linear(tuple([(term, factor) for term, factor in chosen if factor]), constant).expr()
                smt.pop()
        return None


def _difference(left: Expr, right: Expr) -> Expr:
    if getattr(right, "value", None) == 0:
        return left
    return apply("-" if left.sort == INT else "bvsub", left, right)


def _combined(factors: Sequence[Expr], values: Sequence[int], constant: int) -> Expr:
    return Linear(tuple([pair for pair in zip(factors, values, strict=True) if pair[1]]), constant).expr()
