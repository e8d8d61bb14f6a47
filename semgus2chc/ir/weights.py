"""The weights of productions and the objectives of a problem, as in SyGuS 2.1.

A term weighs the sum over a derivation of it. Where it has several derivations, any one may be taken.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import product
from typing import NamedTuple

from semgus2chc.ir.build import all_of, any_of, apply, equals, integer, substitute
from semgus2chc.ir.expr import TRUE, Expr, Fresh, Lit, Var
from semgus2chc.ir.grammar import reachable
from semgus2chc.ir.linear import Linear, linear
from semgus2chc.ir.problem import Problem, Production, Program, Term
from semgus2chc.ir.sorts import INT, Sort
from semgus2chc.record import record

Weight = tuple[int, ...]
"""One number, which is not negative, for each kind."""
WeightTable = Mapping[str, Mapping[Production, tuple[Weight, ...]]]
"""The weights of each nonterminal's productions. Chains, or writing one twice, can give a production several.

A child of a nonterminal that is not in the table weighs nothing: it is a copy of another function's term.
"""
Values = tuple[int | Fraction, ...]
"""One for each objective."""

MINIMIZE, MAXIMIZE = "min", "max"
_SIGNS = {MINIMIZE: 1, MAXIMIZE: -1, None: 0}


class Objective(NamedTuple):
    """`value` is a number over the weight symbols. Or it is a variable, and `definition` runs programs to give it.

    An objective with no `direction` is only reported.
    """

    value: Expr
    direction: str | None
    definition: Expr = TRUE


@record(eq=False)
class Weighted:
    """`problem` pays no regard to weights: what its constraints said of them is in `conditions`.

    There is a table for each target. Conditions are closed formulas, but for the weight symbols.
    """

    problem: Problem
    kinds: tuple[str, ...]
    tables: tuple[WeightTable, ...]
    conditions: tuple[Expr, ...] = ()
    objectives: tuple[Objective, ...] = ()
    is_lexicographic: bool = False

    def symbols(self, target: int) -> list[Var]:
        return [weight_symbol(kind, self.problem.targets[target].name) for kind in self.kinds]

    @property
    def all_symbols(self) -> list[Var]:
        return [symbol for target in range(len(self.tables)) for symbol in self.symbols(target)]


def weight_symbol(kind: str, function: str) -> Var:
    """This stands for `(_ kind function)`. No user's name has a bar."""
    return Var(f"|{kind}|{function}", INT)


def total(weights: Iterable[Weight]) -> Weight:
    return tuple(map(sum, zip(*weights, strict=True)))


def by_size(problem: Problem) -> Weighted:
    """Every production weighs 1, and the one objective is the number of constructors in the whole program."""
    return with_size(unweighted(problem), [target.name for target in problem.targets])


def unweighted(problem: Problem) -> Weighted:
    return Weighted(problem, (), ({},) * len(problem.targets))


def with_size(weighted: Weighted, functions: Iterable[str]) -> Weighted:
    """This adds a kind in which every production weighs 1. The one objective is its sum over these targets."""
    grammar, zero = weighted.problem.grammar, (0,) * len(weighted.kinds)
    kind = Fresh(Var(taken, INT) for taken in weighted.kinds).name("size")

    def row(name: str, table: WeightTable) -> dict[Production, tuple[Weight, ...]]:
        weights = table.get(name) or dict.fromkeys(grammar[name].productions, (zero,))
        return {production: tuple((*weight, 1) for weight in weights[production]) for production in weights}

    tables = tuple(
        {name: row(name, table) for name in reachable(grammar, [target.start])}
        for target, table in zip(weighted.problem.targets, weighted.tables, strict=True)
    )
    size = apply("+", *(weight_symbol(kind, function) for function in functions))
    return replace(weighted, kinds=(*weighted.kinds, kind), tables=tables, objectives=(Objective(size, MINIMIZE),))


def term_weights(table: WeightTable, start: str, term: Term) -> set[Weight]:
    """This gives the weight of each derivation of `term` from `start`."""
    known: dict[tuple[str, Term], set[Weight]] = {}

    def weights_from(name: str, term: Term) -> set[Weight]:
        if (name, term) not in known:
            known[name, term] = set()
            for production, weights in table[name].items():
                if production.constructor == term.constructor:
                    known[name, term] |= with_children(set(weights), production, term)
        return known[name, term]

    def with_children(sums: set[Weight], production: Production, term: Term) -> set[Weight]:
        for slot, child in zip(production.slots, term.children, strict=True):
            if isinstance(slot, Expr) and child is not slot:
                return set()
            if isinstance(slot, str) and slot in table and isinstance(child, Term):
                sums = {total(pair) for pair in product(sums, weights_from(slot, child))}
        return sums

    return weights_from(start, term)


def weighings(weighted: Weighted, program: Program) -> Iterator[dict[Var, Expr]]:
    """This gives the values of the weight symbols, for each way to derive the program."""
    choices = [
        sorted(term_weights(table, target.start, term))
        for table, target, term in zip(weighted.tables, weighted.problem.targets, program, strict=True)
    ]
    for weights in product(*choices):
        numbers = [integer(number) for weight in weights for number in weight]
        yield dict(zip(weighted.all_symbols, numbers, strict=True))


def objective_values(weighted: Weighted, program: Program) -> Values | None:
    """This gives the values at the program's best derivation that meets the conditions, if weights alone tell."""
    candidates: list[Values] = []
    for weighing in weighings(weighted, program):
        values = [substitute(objective.value, weighing) for objective in weighted.objectives]
        numbers = tuple(value.value for value in values if isinstance(value, Lit))
        if len(numbers) == len(values) and substitute(all_of(weighted.conditions), weighing) is TRUE:
            candidates.append(numbers)
    return best_of(weighted, candidates)


def best_of(weighted: Weighted, candidates: Iterable[Values]) -> Values | None:
    return min(candidates, key=partial(rank, weighted), default=None)


def rank(weighted: Weighted, values: Values) -> Values:
    """Better values have a lower rank, with `:lexico` or without."""
    return tuple(_SIGNS[goal.direction] * value for goal, value in zip(weighted.objectives, values, strict=True))


def is_better(weighted: Weighted, values: Values, than: Values) -> bool:
    return _beats(weighted, _literals(weighted, values), _literals(weighted, than)) is TRUE


def being_better(weighted: Weighted, than: Values) -> Expr:
    """This formula says that the objectives are strictly better than these values."""
    return _beats(weighted, [objective.value for objective in weighted.objectives], _literals(weighted, than))


def being_equal(weighted: Weighted, values: Values) -> Expr:
    """This formula says that the objectives have these values."""
    return all_of(map(equals, [objective.value for objective in weighted.objectives], _literals(weighted, values)))


def _beats(weighted: Weighted, ours: list[Expr], theirs: list[Expr]) -> Expr:
    """One objective is better, and none is worse. In the lexicographic order, only those before it count."""
    pairs = [
        (our, their) if objective.direction == MINIMIZE else (their, our)
        for objective, our, their in zip(weighted.objectives, ours, theirs, strict=True)
        if objective.direction
    ]
    better, no_worse = [apply("<", *pair) for pair in pairs], [apply("<=", *pair) for pair in pairs]
    if len(pairs) <= 1:
        return any_of(better)
    if weighted.is_lexicographic:  # The first conjunct follows from the second, and can narrow a grammar by itself.
        return all_of([no_worse[0], any_of(all_of([*no_worse[:at], better[at]]) for at in range(len(pairs)))])
    return all_of([*no_worse, any_of(better)])


def _literals(weighted: Weighted, values: Values) -> list[Expr]:
    sorts: list[Sort] = [objective.value.sort for objective in weighted.objectives]
    return [Lit(value if sort == INT else Fraction(value), sort) for value, sort in zip(values, sorts, strict=True)]


def production_costs(weighted: Weighted) -> tuple[dict[str, dict[Production, int]], ...] | None:
    """For each target, this gives the least that each production adds to the first objective, or takes from a `max`.

    The result is None unless that objective is a linear form of weights in which no weight makes a program better.
    """
    if (form := _cost_form(weighted)) is None:
        return None

    def cost(target: int, weight: Weight) -> int:
        return sum(form.factor(symbol) * n for symbol, n in zip(weighted.symbols(target), weight, strict=True))

    return tuple(
        {
            name: {production: min(cost(target, weight) for weight in weights) for production, weights in row.items()}
            for name, row in table.items()
        }
        for target, table in enumerate(weighted.tables)
    )


def cost_of(weighted: Weighted, values: Values) -> int:
    """This gives the sum of the `production_costs`, which must exist, at which the first objective has its value."""
    form = _cost_form(weighted)
    assert form is not None
    return int(values[0]) * _SIGNS[weighted.objectives[0].direction] - form.constant


def _cost_form(weighted: Weighted) -> Linear | None:
    if not weighted.objectives or (first := weighted.objectives[0]).value.sort != INT or not first.direction:
        return None
    form = linear(first.value) * _SIGNS[first.direction]
    return form if all(atom in weighted.all_symbols and factor > 0 for atom, factor in form.terms) else None
