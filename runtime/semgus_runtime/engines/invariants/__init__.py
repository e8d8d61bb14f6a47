"""For predicates whose constraints are Horn clauses, as those of a loop invariant are: Spacer solves them directly."""

from __future__ import annotations

from semgus2chc.ir.problem import Problem
from semgus2chc.passes.instantiate import universals
from semgus_runtime.engines.invariants.clauses import clauses_of
from semgus_runtime.engines.invariants.engine import Invariants
from semgus_runtime.engines.protocol import Entry


def entries(problem: Problem) -> list[Entry]:
    """Only where some clause leads from one point to another. Other engines see more in separate points."""
    logical = any(universals(problem, index) for index in range(len(problem.constraints)))
    clauses = clauses_of(problem) if logical else None
    inductive = clauses and any(clause.head and clause.body for clause in clauses)
    return [Entry(Invariants(), 6)] if inductive else []
