"""Refuting a grammar on two neighbouring points that lie on both sides of a boundary of the specification.

The points are far out and otherwise unremarkable, so only a test of that very boundary tells them apart. If the grammar
cannot afford the test and the results together, its terms have few behaviours on the two, and all are wrong.
"""

from __future__ import annotations

import random
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice, product

from semgus2chc.ir.build import integer
from semgus2chc.ir.evaluate import Evaluator
from semgus2chc.ir.expr import App, Expr, calls_in, postorder
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.problem import Problem
from semgus2chc.ir.values import NoValue
from semgus2chc.passes.instantiate import Instance, universals
from semgus_runtime.check.proofs.linear_pieces import Pieces, measure
from semgus_runtime.outcomes import Proof, Unrealizable
from semgus_runtime.spec.formulas import Choices, comparison
from semgus_runtime.spec.functions import Specification

_FAR = 10**9
"""Far past any constant that a short sum can reach."""
_TRIES = 12
_MOST_PAIRS = 8
"""Each pair that is tried costs a saturation."""
_MOST_LEAVES = 20
"""Of a piece. With more, the behaviours are too many to list."""
_MOST_BEHAVIOURS = 100_000
"""The check closes so many in a few seconds."""

_Pair = tuple[list[int], list[int]]


def at_boundaries(
    problem: Problem, specification: Specification, choices: Choices, pieces: Pieces
) -> Iterator[Unrealizable]:
    """Guesses. Closing the behaviours is all the work, and the check does that, so it is not done here too."""
    if pieces.at_least([-1] * (len(specification.arguments) + 1), -_MOST_LEAVES):
        for pair in islice(_pairs(specification, choices), _MOST_PAIRS):
            instances = tuple(own for point in pair for own in _instances(problem, point))
            data = {"constraints": list(range(len(instances))), "behaviours": _MOST_BEHAVIOURS}
            yield Unrealizable(instances, Proof("saturation", data))


def _pairs(specification: Specification, choices: Choices) -> Iterator[_Pair]:
    """Pairs on which no likely result is right twice, one for each way in which the right results change.

    The arguments that a boundary does not mention are zero at first, which makes fewer behaviours.
    """
    arguments, chance = specification.arguments, random.Random(0)
    right = Evaluator(arguments, [choices.accepts(value) for value in choices.likely])
    forms = [comparison(node) for node in postorder([choices.formula]) if isinstance(node, App) and node.op == "<="]
    boundaries = [form.vector(arguments) for form in forms if form and all(atom in arguments for atom, _ in form.terms)]
    seen = set()
    for others, boundary, _ in product((0, _FAR), boundaries, range(_TRIES)):
        reaches = [_FAR if factor else others for factor in boundary[:-1]]
        pair = _across(boundary, [chance.randint(-reach, reach) for reach in reaches])
        with suppress(NoValue):
            change = tuple(zip(right(*pair[0]), right(*pair[1]), strict=True))
            if not any(map(all, change)) and (others, change) not in seen:
                seen.add((others, change))
                yield pair


def _across(boundary: list[int], point: list[int]) -> _Pair:
    """Move the point along one axis to the last place where the form is at most zero, and one step further."""
    *factors, constant = boundary
    at = min((own for own, factor in enumerate(factors) if factor), key=lambda own: abs(factors[own]))
    sign = 1 if factors[at] > 0 else -1
    last = point[at] + sign * ((-constant - measure(factors, point)) // abs(factors[at]))
    return [*point[:at], last, *point[at + 1 :]], [*point[:at], last + sign, *point[at + 1 :]]


def _instances(problem: Problem, point: list[int]) -> Iterator[Instance]:
    for index, constraint in enumerate(problem.constraints):
        for call in calls_in(constraint)[:1]:
            inputs = [call.args[at] for at in modes_of(problem)[call.relation].inputs]
            values: dict[Expr, Expr] = dict(zip(inputs, map(integer, point), strict=True))
            yield Instance(index, tuple(values.get(own, own) for own in universals(problem, index)))
