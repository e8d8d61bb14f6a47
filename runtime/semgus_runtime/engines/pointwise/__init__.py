"""For a specification that applies the function to one tuple of arguments: solve it point by point, with no search."""

from __future__ import annotations

from semgus2chc.ir.problem import Problem
from semgus2chc.passes.instantiate import universals
from semgus_runtime.engines.pointwise.engine import Pointwise
from semgus_runtime.engines.pointwise.joint import Joint
from semgus_runtime.engines.protocol import Entry
from semgus_runtime.execute.functions import joint_specification_of, specification_of


def entries(problem: Problem) -> list[Entry]:
    """Not for plain examples, where it would only write down their table. Its share is large, since it ends soon."""
    logical = any(universals(problem, index) for index in range(len(problem.constraints)))
    if logical and (specification := specification_of(problem)):
        return [Entry(Pointwise(), 8 if specification.over_integers else 1)]
    joint = joint_specification_of(problem) if logical else None
    return [Entry(Joint(joint), 3)] if joint else []
