"""For a specification that applies the function to one tuple of arguments: solve it point by point, with no search."""

from __future__ import annotations

from semgus2chc.ir.problem import Problem
from semgus2chc.passes.instantiate import universals
from semgus_runtime.engines.pointwise.engine import Pointwise
from semgus_runtime.engines.protocol import Entry
from semgus_runtime.execute.functions import specification_of


def entries(problem: Problem) -> list[Entry]:
    """Not for plain examples, where it would only write down their table. Its share is large, since it ends soon."""
    logical = any(universals(problem, index) for index in range(len(problem.constraints)))
    specification = specification_of(problem) if logical else None
    return [Entry(Pointwise(), 8 if specification.over_integers else 1)] if specification else []
