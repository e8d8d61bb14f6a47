"""The specification needs linear pieces that no term of the grammar has.

    {"argument": "bound", "weights": [0, 1, 0], "regions": [{"direction": [2, 0], "piece": [1, -1, 0]}],
     "facts": [{"nonterminal": "E", "relation": "E.Sem", "least": 0, "most": null, "divisor": 1}]}

A term made of sums, multiples and conditionals has finitely many *pieces*: linear forms of the arguments, one of which
gives its result at each point. A piece is written as its factors and then its constant.

A region has the points within s of s·`direction` in each coordinate, for all s ≥ 1. If the specification allows only
the value of one `piece` there, every solution has that piece: otherwise its finitely many pieces would each agree with
it on a hyperplane at most, and those cannot cover cubes of every size.

Each of `facts` gives bounds and a divisor of a number. If the `argument` is `dimension`, the number is the dimension of
the affine space that the pieces of a term span. Otherwise it is the *measure* of any piece of a term, its scalar
product with the `weights`. Each production must keep the facts, and the pieces of the regions must break the
start's.

This is about infinitely many inputs, so it is checked against the problem itself and not against examples.
"""

from __future__ import annotations

import operator
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any

from semgus2chc.functions.specification import Meaning, Meanings, Specification, specification_of
from semgus2chc.ir.build import all_of, any_of, apply, equals, integer, ite, negate
from semgus2chc.ir.expr import App, Expr, Lit, Var, postorder
from semgus2chc.ir.grammar import trimmed
from semgus2chc.ir.problem import Problem
from semgus2chc.ir.sorts import BOOL, INT, REAL
from semgus_runtime.check.obligations import Obligations, obligations_from
from semgus_runtime.core.budget import Budget

KIND = "pieces"


def obligations(problem: Problem, data: dict[str, Any], _budget: Budget) -> Obligations:
    specification = specification_of(problem)
    if specification is None or not specification.over_integers:
        raise ValueError("the problem is not about one function of integers at one point")
    regions = [(_integers(region["direction"]), _integers(region["piece"])) for region in data["regions"]]
    facts = _PieceFacts(problem, specification, data)
    violations = [*facts.steps(), *facts.exclusion([piece for _, piece in regions])]
    for number, (direction, piece) in enumerate(regions, 1):
        escape = all_of((specification.formula, escapes(specification, direction, piece)))
        violations.append((f"its claim that the constraints force the piece of region {number}", escape))
    return obligations_from(problem.datatypes, violations)


def escapes(specification: Specification, direction: Sequence[int], piece: Sequence[int]) -> Expr:
    """The formula says that the arguments lie in the region, and that the result is not the piece's value."""
    size = Var("size|", INT)
    inside = [apply(">=", size, integer(1))]
    for argument, step in zip(specification.arguments, direction, strict=True):
        inside.append(apply("<=", apply("*", integer(step - 1), size), argument))
        inside.append(apply("<=", argument, apply("*", integer(step + 1), size)))
    value = _scalar_product(list(map(integer, piece)), [*specification.arguments, integer(1)])
    return all_of([*inside, negate(equals(specification.result, value))])


class _PieceFacts:
    def __init__(self, problem: Problem, specification: Specification, data: dict[str, Any]) -> None:
        if data["argument"] not in ("bound", "divisor", "dimension"):
            raise ValueError(f"unknown argument {data['argument']!r}")
        self._problem, self._arguments = problem, specification.arguments
        self._root = (problem.targets[0].start, specification.relation)
        self._by_dimension = data["argument"] == "dimension"
        self._weights = list(map(integer, _integers(data["weights"])))
        self._facts = {(fact["nonterminal"], fact["relation"]): fact for fact in data["facts"]}

    def steps(self) -> Iterator[tuple[str, Expr]]:
        """Each child that gives a part of a result must have a fact, so that its terms are shown to have pieces too."""
        meanings, grammar = Meanings(self._problem), trimmed(self._problem).grammar
        numbers: dict[Meaning, tuple[Expr, list[Var]]] = {}
        for nonterminal, relation in self._facts:
            for production in grammar[nonterminal].productions if nonterminal in grammar else ():
                if (meaning := meanings.of(relation, production)) is None:
                    raise ValueError(f"{production.constructor.name} is no function of its children's results")
                if meaning not in numbers:
                    numbers[meaning] = self._number(meaning)
                number, results = numbers[meaning]
                premises = []
                for result in results:
                    position, child_relation = meaning.results[result]
                    premises.append(self._holds((str(production.slots[position]), child_relation), result))
                broken = negate(self._holds((nonterminal, relation), number))
                names = self._problem.names
                where = f"the rule of {names.constructor(production.constructor)} in {names.nonterminal(nonterminal)}"
                yield where, all_of([*premises, broken])

    def exclusion(self, pieces: Sequence[Sequence[int]]) -> Iterator[tuple[str, Expr]]:
        """For a measure, the first piece breaks the start's fact. For a dimension, the pieces span too much."""
        first, *others = pieces
        if self._by_dimension:
            yield "its claim that the forced pieces are independent", _dependent(first, others)
            number: Expr = integer(len(others))
        else:
            number = _scalar_product(self._weights, list(map(integer, first)))
        yield "its claim that no term has the forced pieces", self._holds(self._root, number)

    def _holds(self, subject: tuple[str, str], number: Expr) -> Expr:
        """Of a dimension only `most` is read, so that an upper bound on the dimension can stand for it."""
        fact, parts = self._facts[subject], []
        if fact["most"] is not None:
            parts.append(apply("<=", number, integer(operator.index(fact["most"]))))
        if not self._by_dimension:
            if fact["least"] is not None:
                parts.append(apply(">=", number, integer(operator.index(fact["least"]))))
            divisor = operator.index(fact["divisor"])
            if divisor != 1:
                parts.append(equals(apply("mod", number, integer(divisor)) if divisor else number, integer(0)))
        return all_of(parts)

    def _number(self, meaning: Meaning) -> tuple[Expr, list[Var]]:
        """The result is a production's number, and the children's results in it, which stand for their numbers.

        A conditional adds one dimension at most: the direction from a piece of one branch to a piece of the other.
        """
        parts = _linear_parts(meaning.value)
        results = [part for part in parts if isinstance(part, Var) and part in meaning.results]
        if self._by_dimension:
            conditionals = sum(isinstance(part, App) and part.op in ("ite", "abs") for part in parts)
            return apply("+", integer(conditionals), *results), results
        *factors, constant_weight = self._weights
        measures: dict[Expr, Expr] = dict(zip(self._arguments, factors, strict=True))
        measures |= {result: result for result in results}
        for position, part in enumerate(parts):
            any_test = Var(f"test|{position}", BOOL)
            match part:
                case App("ite", (_, then, otherwise)):
                    measures[part] = ite(any_test, measures[then], measures[otherwise])
                case App("abs", (inner,)):
                    measures[part] = ite(any_test, measures[inner], apply("-", measures[inner]))
                case App("*", args):
                    scaled = next((arg for arg in args if not isinstance(arg, Lit)), args[0])
                    multipliers = list(args)
                    multipliers.remove(scaled)
                    measures[part] = apply("*", *multipliers, measures[scaled])
                case App(operation, args):
                    measures[part] = apply(operation, *[measures[arg] for arg in args])
                case _ if part not in measures:  # A literal or a value child is a constant.
                    measures[part] = apply("*", constant_weight, part)
        return measures[meaning.value], results


def _linear_parts(value: Expr) -> list[Expr]:
    """It lists the nodes outside the tests, each after its operands. Raises `ValueError` if one is not linear."""
    nodes, parts = postorder((value,)), {value}
    for node in reversed(nodes):
        match node:
            case _ if node not in parts:
                pass
            case Var() | Lit() if node.sort == INT:
                pass
            case App("ite", (_, *branches)):
                parts.update(branches)
            case App("+" | "-" | "abs", args):
                parts.update(args)
            case App("*", args) if sum(not isinstance(arg, Lit) for arg in args) <= 1:
                parts.update(args)
            case _:
                raise ValueError("a production is not made of sums, multiples and conditionals")
    return [node for node in nodes if node in parts]


def _dependent(origin: Sequence[int], points: Sequence[Sequence[int]]) -> Expr:
    """The formula says that a combination of the directions from `origin` to the points is zero, and is not trivial."""
    zero = Lit(Fraction(0), REAL)
    factors = [Var(f"factor|{position}", REAL) for position in range(len(points))]
    directions = [[Lit(Fraction(a - b), REAL) for a, b in zip(point, origin, strict=True)] for point in points]
    cancels = [equals(_scalar_product(column, factors), zero) for column in zip(*directions, strict=True)]
    return all_of([*cancels, any_of(negate(equals(factor, zero)) for factor in factors)])


def _scalar_product(left: Sequence[Expr], right: Sequence[Expr]) -> Expr:
    return apply("+", *[apply("*", *pair) for pair in zip(left, right, strict=True)])


def _integers(data: Any) -> list[int]:
    return [operator.index(number) for number in data]
