"""SMT over term skeletons of growing size, inside CEGIS."""

from __future__ import annotations

from semgus2chc.ir.problem import Problem
from semgus2chc.ir.sorts import BOOL, Sort
from semgus_runtime.engines.bounded.search import Bounded
from semgus_runtime.engines.cegis import Cegis
from semgus_runtime.engines.protocol import Entry
from semgus_runtime.execute.examples import is_executable


def entries(problem: Problem) -> list[Entry]:
    """It is at its best on plain SAT, and where constants are to be found or rules cannot be run."""
    slots = (slot for own in problem.grammar.values() for production in own.productions for slot in production.slots)
    if not is_executable(problem):
        share = 4.0
    elif all(param.sort == BOOL for relation in problem.relations.values() for param in relation.params):
        share = 3.0
    elif any(isinstance(slot, Sort) for slot in slots):
        share = 1.0
    else:
        share = 0.3
    return [Entry(Cegis(Bounded(), first=8), share)]
