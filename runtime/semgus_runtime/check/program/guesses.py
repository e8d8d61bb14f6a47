"""Facts that may relate the inputs and the outputs of a loop, since they do in some runs. None is proved here."""

from __future__ import annotations

import random
from collections.abc import Iterable, Iterator, Sequence
from itertools import permutations
from typing import NamedTuple

from semgus2chc.ir.build import apply, equals, implies, integer
from semgus2chc.ir.evaluate import Evaluator, evaluate
from semgus2chc.ir.expr import Expr, Lit, Var, postorder
from semgus2chc.ir.literals import some_literal
from semgus2chc.ir.problem import Problem, Term
from semgus2chc.ir.sorts import INT
from semgus2chc.ir.values import Value
from semgus_runtime.check.program.clauses import Clauses, Part
from semgus_runtime.check.program.polynomials import Polynomial, vanishing
from semgus_runtime.core.semantics.interpreter import Interpreter
from semgus_runtime.core.semantics.programs import subterms

_MOST_VARIABLES = 12
_RUNS, _FUEL = 160, 400
_REACH = 7
_DEGREE = 3
_MOST_CONSTANTS = 2
"""Each brings further bounds to prove."""
_LARGEST = 1 << 64
"""A run with a larger result grows too fast for a polynomial."""


class Guesses(NamedTuple):
    """Formulas over the integer parameters of a relation. The polynomial ones take time, and so come on demand."""

    linear: list[Expr]
    polynomial: Iterable[Expr]


def guesses(clauses: Clauses, part: Part) -> Guesses:
    inputs, outputs = clauses.modes.inputs(part.relation), clauses.modes.outputs(part.relation)
    places = [at for at, own in enumerate((*inputs, *outputs)) if own.sort == INT]
    if not 0 < len(places) <= _MOST_VARIABLES:
        return Guesses([], [])
    variables = [(*inputs, *outputs)[at] for at in places]
    constants = _large_constants(clauses.problem, part.term)
    runs = dict.fromkeys(tuple(run[at] for at in places) for run in _runs(clauses, part, constants))
    points = [point for point in runs if max(map(abs, point)) < _LARGEST]
    given, computed = ([variable for variable in side if variable.sort == INT] for side in (inputs, outputs))
    bounds = list(_bounds(given, computed, constants))
    truths = Evaluator(variables, bounds)
    holding = map(all, zip(*[truths(*point) for point in points], strict=True))
    linear = [bound for bound, holds in zip(bounds, holding, strict=False) if holds]
    return Guesses(
        linear + [_is_zero(own, variables) for own in vanishing(points, 1)],
        (_is_zero(own, variables) for own in vanishing(points, _DEGREE) if max(map(len, own)) > 1),
    )


def _runs(clauses: Clauses, part: Part, constants: Sequence[int]) -> Iterator[tuple[Value, ...]]:
    """Inputs, followed by outputs."""
    interpreter, chance, inputs = Interpreter(clauses.problem), random.Random(0), clauses.modes.inputs(part.relation)
    others = [some_literal(own.sort, clauses.problem.datatypes) for own in inputs]
    centres = [0, *constants]
    for turn in range(_RUNS * min(len(centres), 2) if all(others) else 0):
        given = [
            chance.randint(-_REACH // 2, _REACH) + (chance.choice(centres) if turn >= _RUNS else 0)
            if other.sort == INT
            else evaluate(other)
            for other in filter(None, others)
        ]
        for result in interpreter.run(part.relation, part.term, given, _FUEL, clauses.budget).outputs[:1]:
            yield (*given, *result)


def _large_constants(problem: Problem, term: Term) -> list[int]:
    """A loop up to such a bound ends soon only if it starts near it."""
    parts = [part for _, part in subterms(term)]
    constructors = {part.constructor for part in parts}
    roots = [fact for rule in problem.rules if rule.constructor in constructors for fact in rule.facts]
    roots += [child for part in parts for child in part.children if isinstance(child, Expr)]
    numbers = [node.value for node in postorder(roots) if isinstance(node, Lit) and node.sort == INT]
    return sorted({number for number in numbers if abs(number) > 2 * _REACH}, key=abs)[-_MOST_CONSTANTS:]


def _bounds(inputs: Sequence[Var], outputs: Sequence[Var], constants: Sequence[int]) -> Iterator[Expr]:
    """That a variable or a difference, also with a constant, ends at about zero or more: always, or if it began so."""

    def forms(variables: Sequence[Var]) -> list[Expr]:
        differences = [apply("-", *pair) for pair in permutations(variables, 2)]
        pairs = [(variable, integer(constant)) for variable in variables for constant in constants]
        differences += [apply("-", *operands) for pair in pairs for operands in (pair, pair[::-1])]
        return [*variables, *(apply("-", own) for own in variables), *differences]

    for least in map(integer, (-1, 0, 1)):
        after = [apply(">=", own, least) for own in forms(outputs)]
        yield from after
        if len(inputs) == len(outputs):
            yield from map(implies, [apply(">=", own, least) for own in forms(inputs)], after)


def _is_zero(polynomial: Polynomial, variables: Sequence[Var]) -> Expr:
    terms = [apply("*", integer(factor), *(variables[at] for at in own)) for own, factor in polynomial.items()]
    return equals(apply("+", *terms), integer(0))
