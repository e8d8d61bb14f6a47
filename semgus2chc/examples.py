"""Choosing the examples of a compiled file. They follow from the problem alone, so encodings can be compared."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import NamedTuple

from semgus2chc.ir.evaluate import evaluate
from semgus2chc.ir.problem import Problem
from semgus2chc.passes.boundaries import Boundaries
from semgus2chc.passes.encoding import Encoding
from semgus2chc.passes.instantiate import SEEDS, Instance, universals
from semgus2chc.passes.pipeline import clause_size
from semgus2chc.passes.points import Point

FEWEST_POINTS, MOST_POINTS = 8, 16
_LARGE_LANGUAGE = 3_750
"""Past this `clause_size`, more than `SEEDS` examples make the clauses too large for a solver."""


class Examples(NamedTuple):
    """`points` are all that the logical constraints' instances were chosen from."""

    instances: tuple[Instance, ...]
    points: Sequence[Point] = ()

    def with_instances(self, problem: Problem, more: Sequence[Instance]) -> Examples:
        points: list[Point] = []
        for instance in more:
            pairs = zip(universals(problem, instance.constraint), instance.values, strict=True)
            points.append({variable: evaluate(value) for variable, value in pairs if value is not variable})
        return Examples(tuple(dict.fromkeys([*self.instances, *more])), [*self.points, *points])


def chosen_examples(problem: Problem, encoding: Encoding, only: Collection[int] | None) -> Examples:
    """Each plain constraint among those at the positions `only`, and each logical one at a few points."""
    boundaries = Boundaries(problem, only)
    if encoding.boundaries is False:
        return Examples(boundaries.instances(boundaries.random_points(SEEDS)))
    most = MOST_POINTS if clause_size(problem) < _LARGE_LANGUAGE else SEEDS
    return Examples(boundaries.instances(boundaries.points(FEWEST_POINTS, most)), boundaries.candidates)
