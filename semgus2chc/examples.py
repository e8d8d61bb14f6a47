"""Choosing the examples of a compiled file. They follow from the problem alone, so encodings can be compared."""

from __future__ import annotations

from collections.abc import Collection

from semgus2chc.ir.problem import Problem
from semgus2chc.passes.boundaries import Boundaries
from semgus2chc.passes.encoding import Encoding
from semgus2chc.passes.instantiate import SEEDS, Instance
from semgus2chc.passes.pipeline import clause_size

FEWEST_POINTS, MOST_POINTS = 8, 16
_LARGE_LANGUAGE = 3_750
"""Past this `clause_size`, more than `SEEDS` examples make the clauses too large for a solver."""


def chosen_instances(problem: Problem, encoding: Encoding, only: Collection[int] | None) -> tuple[Instance, ...]:
    """Each plain constraint among those at the positions `only`, and each logical one at a few points."""
    boundaries = Boundaries(problem, only)
    if encoding.boundaries is False:
        return boundaries.instances(boundaries.random_points(SEEDS))
    most = MOST_POINTS if clause_size(problem) < _LARGE_LANGUAGE else SEEDS
    return boundaries.instances(boundaries.points(FEWEST_POINTS, most))
