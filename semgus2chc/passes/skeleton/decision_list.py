"""A skeleton for a specification by cases: a decision list whose holes choose among the specification's own phrases.

    max(x, y, z) is one of x, y and z, and is at least each        (ite ?test ?result (ite ?test ?result ?result))

The results are the terms that the specification equates the function with, and the tests say where each is right, as
in the divide-and-conquer of EUSolver (Alur, Radhakrishna and Udupa, TACAS 2017). The solver pairs and orders them so
that the list is right on some points. Such a program is often right everywhere, which one of a general skeleton that
fits the same points seldom is.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from contextlib import suppress
from itertools import compress, count
from typing import NamedTuple

from semgus2chc.functions.formulas import Choices
from semgus2chc.functions.rebuild import Rebuilder
from semgus2chc.functions.specification import Meanings, Specification, specification_of
from semgus2chc.ir.build import all_of, any_of, ite, negate
from semgus2chc.ir.evaluate import Evaluator
from semgus2chc.ir.expr import FALSE, TRUE, App, Expr, Var, calls_in
from semgus2chc.ir.horn import Hole, Option
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.problem import Problem, Production, Term
from semgus2chc.ir.sorts import BOOL
from semgus2chc.ir.values import NoValue
from semgus2chc.passes.points import Point, Points
from semgus2chc.passes.skeleton.holes import exactly_one
from semgus2chc.passes.skeleton.series import SkeletonQuery

_MOST_CASES = 32
"""The formula grows with the cube of their number."""
_MOST_GOALS = 5_000
"""Spelling the phrases stops after so many subexpressions, as it does in a grammar that lacks their operators."""
_TRIES_A_CASE, _STEPS_A_CASE = 6, 10_000
"""So many random points are repaired, in search of one where a result is the only right one."""


class _Conditional(NamedTuple):
    """A production that is `ite`, with the position and the relation of its test, and of each branch."""

    production: Production
    test: tuple[int, str]
    then: tuple[int, str]
    otherwise: tuple[int, str]


def decision_list(problem: Problem, points: Sequence[Point]) -> SkeletonQuery | None:
    """`points` give values to the universal variables. None unless the specification has cases that the grammar has."""
    specification = specification_of(problem)
    conditional = specification and _conditional(problem, specification.relation)
    if not (specification and conditional):
        return None
    choices = Choices(specification, problem.datatypes)
    if not 2 <= len(choices.likely) <= _MOST_CASES or specification.result.sort == BOOL:
        return None
    conditions = [choices.accepts(result) for result in choices.likely]
    goals = count()
    rebuilder = Rebuilder(problem, specification.arguments, lambda: next(goals) > _MOST_GOALS)

    def spelled(child: tuple[int, str], phrases: Iterable[Expr]) -> list[Term]:
        nonterminal = str(conditional.production.slots[child[0]])
        return [term for phrase in phrases if (term := rebuilder.term(nonterminal, child[1], phrase))]

    tests = spelled(conditional.test, conditions)
    results, defaults = spelled(conditional.then, choices.likely), spelled(conditional.otherwise, choices.likely)
    if not len(tests) == len(results) == len(defaults) == len(conditions):
        return None
    rows = _right_results(problem, specification, conditions, points)
    return _Builder(conditional, rows).query(tests, results, defaults)


def _conditional(problem: Problem, relation: str) -> _Conditional | None:
    """One of the start's, whose else-branch is the start again."""
    start, meanings = problem.targets[0].start, Meanings(problem)
    for production in problem.grammar[start].productions:
        meaning = meanings.of(relation, production)
        if meaning and isinstance(meaning.value, App) and meaning.value.op == "ite":
            children = [
                meaning.results[arg] for arg in meaning.value.args if isinstance(arg, Var) and arg in meaning.results
            ]
            if len({at for at, _ in children}) == len(production.slots) == len(meaning.value.args):
                conditional = _Conditional(production, *children)
                if (production.slots[conditional.otherwise[0]], conditional.otherwise[1]) == (start, relation):
                    return conditional
    return None


def _right_results(
    problem: Problem, specification: Specification, conditions: list[Expr], points: Sequence[Point]
) -> list[tuple[bool, ...]]:
    """For each point, which of the conditions hold. Points are added until each holds alone somewhere, if it can."""
    arguments = specification.arguments
    holding, rows = Evaluator(arguments, conditions), dict[tuple[bool, ...], None]()
    call = next(call for call in calls_in(*problem.constraints))
    inputs = [call.args[at] for at in modes_of(problem)[call.relation].inputs]
    for point in points:
        with suppress(NoValue):
            rows[holding(*Evaluator(list(point), inputs)(*point.values()))] = None
    search = Points(problem, arguments)
    for at, condition in enumerate(conditions):
        alone, search.steps = tuple(other == at for other in range(len(conditions))), _STEPS_A_CASE
        for turn in range(_TRIES_A_CASE):
            if alone not in rows:
                with suppress(NoValue):
                    point = search.repaired(search.drawn(turn), condition)
                    right = compress(conditions, holding(*point.values()))
                    only_this = all_of([condition, *(negate(rival) for rival in right if rival is not condition)])
                    rows[holding(*search.repaired(point, only_this).values())] = None
    return [row for row in rows if any(row)]


class _Builder:
    """`rows` says for each point which results are right. The test of a result holds exactly where that one is."""

    def __init__(self, conditional: _Conditional, rows: list[tuple[bool, ...]]) -> None:
        self._conditional, self._rows = conditional, rows
        self._fixed: dict[Term, Hole] = {}
        self._shape: list[Expr] = []

    def query(self, tests: list[Term], results: list[Term], defaults: list[Term]) -> SkeletonQuery:
        conditional = self._conditional
        rest, is_right = self._choice("default", defaults)
        for place in range(len(tests) - 1, 0, -1):
            test, holds = self._choice(f"test{place}", tests)
            result, fits = self._choice(f"result{place}", results)
            children = {conditional.test[0]: test, conditional.then[0]: result, conditional.otherwise[0]: rest}
            ordered = tuple(children[at] for at in sorted(children))
            rest = Hole((Option(TRUE, conditional.production.constructor, ordered),), FALSE)
            is_right = list(map(ite, holds, fits, is_right))
        described = f"decision lists of the specification's {len(tests)} results and their conditions"
        return SkeletonQuery((rest,), all_of([*self._shape, *is_right]), described, is_boolean=True)

    def _choice(self, name: str, terms: list[Term]) -> tuple[Hole, list[Expr]]:
        """A hole that picks one of `terms`, and for each point the formula that the pick is of a right result."""
        flags: list[Expr] = [Var(f"{name}|{at}", BOOL) for at in range(len(terms))]
        self._shape += exactly_one(flags)
        hole = Hole(tuple(map(self._option, flags, terms)), FALSE)
        return hole, [any_of(flag for flag, is_right in zip(flags, row, strict=True) if is_right) for row in self._rows]

    def _option(self, chosen: Expr, term: Term) -> Option:
        children = [child if isinstance(child, Expr) else self._only(child) for child in term.children]
        return Option(chosen, term.constructor, tuple(children))

    def _only(self, term: Term) -> Hole:
        if term not in self._fixed:
            self._fixed[term] = Hole((self._option(TRUE, term),), FALSE)
        return self._fixed[term]
