"""This module cuts out of a candidate what its tests do not need, since dead code makes a proof harder."""

from __future__ import annotations

from collections.abc import Iterator

from semgus2chc.ir.grammar import derives
from semgus2chc.ir.problem import Problem, Program
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.semantics.programs import replaced, subterms
from semgus_runtime.verify.testing import passes_quickly, tested

_SECONDS = 0.5
"""Nearly every cut fails the first test, so this is enough for a program of a hundred nodes."""


def trimmed_program(problem: Problem, program: Program, budget: Budget) -> Program:
    """`program` has passed its tests, and so does the result."""
    limit, smallest = budget.at_most(_SECONDS), program
    while cut := next((cut for cut in _cuts(problem, smallest, limit) if passes_quickly(problem, cut, limit)), None):
        smallest = cut
    return smallest if smallest is program or not tested(problem, smallest, budget) else program


def _cuts(problem: Problem, program: Program, budget: Budget) -> Iterator[Program]:
    """Each puts a child in the place of its parent."""
    for position, (target, term) in enumerate(zip(problem.targets, program, strict=True)):
        for path, parent in subterms(term):
            for below, child in subterms(parent):
                if budget.spent:
                    return
                if len(below) > 1:
                    break
                if below and derives(problem.grammar, target.start, cut := replaced(term, path, child)):
                    yield (*program[:position], cut, *program[position + 1 :])
