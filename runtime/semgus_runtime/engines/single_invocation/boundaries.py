"""A grammar may be refuted on two neighbouring points that lie on both sides of a boundary of the specification.

The points are far out and otherwise unremarkable, so only a test of that very boundary tells them apart. If the grammar
cannot afford the test and the results together, its terms have few behaviours on the two, and all are wrong.

Where only the root of a term can read an argument, the points lie on that argument's axis instead. Then no subterm
tells them apart, however long its sums are.
"""

from __future__ import annotations

import random
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain, islice, product

from semgus2chc.functions.formulas import Choices, comparison
from semgus2chc.functions.specification import Meanings, Specification
from semgus2chc.ir.build import integer
from semgus2chc.ir.evaluate import Evaluator
from semgus2chc.ir.expr import App, Expr, calls_in, free_variables, postorder
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.problem import Problem
from semgus2chc.ir.values import NoValue
from semgus2chc.passes.instantiate import Instance, universals
from semgus_runtime.core.claims import RefutationClaim
from semgus_runtime.core.outcomes import Proof
from semgus_runtime.engines.single_invocation.linear_pieces import Pieces, measure

_FAR = 10**9
"""This is far past any constant that a short sum can reach."""
_TRIES = 12
"""So many random points are tried on each boundary, since the results may not change across it at some."""
_MOST_PAIRS = 8
"""Each pair that is tried costs a saturation."""
_MOST_LEAVES = 20
"""If a piece has more leaves, the behaviours are too many to list."""
_MOST_BLIND_LEAVES = _MOST_LEAVES**2
"""This is the limit for terms that give one number on both points, and not two."""
_ON_AN_AXIS = -1
"""This names the group of the pairs on an axis. The other groups are named by a distance."""

_Pair = tuple[list[int], list[int]]


def at_boundaries(
    problem: Problem, specification: Specification, choices: Choices, pieces: Pieces
) -> Iterator[RefutationClaim]:
    """It yields guesses. Closing the behaviours is all the work, and the check does that, so it is not done here."""
    arguments = specification.arguments
    minus_leaves = [-1] * (len(arguments) + 1)
    if not pieces.at_least(minus_leaves, -_MOST_BLIND_LEAVES):
        return
    forms = [comparison(node) for node in postorder([choices.formula]) if isinstance(node, App) and node.op == "<="]
    boundaries = [form.vector(arguments) for form in forms if form and all(atom in arguments for atom, _ in form.terms)]
    axes, origin = _read_by_no_subterm(problem, specification), [0] * len(arguments)
    near = [
        (_ON_AN_AXIS, _across(boundary, origin, axis)) for axis in axes for boundary in boundaries if boundary[axis]
    ]
    far = _far_out(boundaries) if pieces.at_least(minus_leaves, -_MOST_LEAVES) else ()
    for pair in islice(_telling(chain(near, far), specification, choices), _MOST_PAIRS):
        instances = tuple(instance for point in pair for instance in _instances(problem, point))
        data = {"constraints": list(range(len(instances))), "behaviours": 0}
        yield RefutationClaim(instances, Proof("saturation", data))


def _read_by_no_subterm(problem: Problem, specification: Specification) -> list[int]:
    """The result has positions among the arguments."""
    meanings, grammar = Meanings(problem), problem.grammar
    productions = [production for nonterminal in grammar.values() for production in nonterminal.productions]
    inner = {name for production in productions for name in production.nonterminals}
    leaves = [production for name in inner for production in grammar[name].productions if not production.nonterminals]
    read = free_variables(*[meaning.value for leaf in leaves if (meaning := meanings.of(specification.relation, leaf))])
    return [axis for axis, argument in enumerate(specification.arguments) if argument not in read]


def _far_out(boundaries: list[list[int]]) -> Iterator[tuple[int, _Pair]]:
    """A pair comes after the reach of the arguments that its boundary does not mention. Zero makes fewer behaviours."""
    chance = random.Random(0)
    for others, boundary, _ in product((0, _FAR), boundaries, range(_TRIES)):
        reaches = [_FAR if factor else others for factor in boundary[:-1]]
        _, axis = min((abs(factor), axis) for axis, factor in enumerate(boundary[:-1]) if factor)
        yield others, _across(boundary, [chance.randint(-reach, reach) for reach in reaches], axis)


def _telling(pairs: Iterable[tuple[int, _Pair]], specification: Specification, choices: Choices) -> Iterator[_Pair]:
    """It keeps pairs on which no likely result is right twice: in a group, one for each way that the results change."""
    right = Evaluator(specification.arguments, [choices.accepts(value) for value in choices.likely])
    seen = set()
    for group, pair in pairs:
        with suppress(NoValue):
            change = tuple(zip(right(*pair[0]), right(*pair[1]), strict=True))
            if not any(map(all, change)) and (group, change) not in seen:
                seen.add((group, change))
                yield pair


def _across(boundary: list[int], point: list[int], axis: int) -> _Pair:
    """The point moves along an axis to the last place where the form is at most zero, and one step further."""
    *factors, constant = boundary
    sign = 1 if factors[axis] > 0 else -1
    last = point[axis] + sign * ((-constant - measure(factors, point)) // abs(factors[axis]))
    return [*point[:axis], last, *point[axis + 1 :]], [*point[:axis], last + sign, *point[axis + 1 :]]


def _instances(problem: Problem, point: list[int]) -> Iterator[Instance]:
    for index, constraint in enumerate(problem.constraints):
        for call in calls_in(constraint)[:1]:
            inputs = [call.args[position] for position in modes_of(problem)[call.relation].inputs]
            values: dict[Expr, Expr] = dict(zip(inputs, map(integer, point), strict=True))
            yield Instance(index, tuple(values.get(variable, variable) for variable in universals(problem, index)))
