"""This module orders the ways to judge a program."""

from __future__ import annotations

from semgus2chc.ir.problem import Problem, Program
from semgus2chc.record import record
from semgus_runtime.check.program import check_program
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.outcomes import Inconclusive, Invalid, Valid
from semgus_runtime.core.program_proof import ProgramProof

_EMPTY = ProgramProof()


@record
class Proved(Valid):
    """The program meets every constraint, and the checker accepts it with `proof`."""

    proof: ProgramProof = _EMPTY


@record
class Refuted(Invalid):
    """The program fails a constraint in a way that no run shows. The checker rejects it with `proof`."""

    proof: ProgramProof = _EMPTY


def judge(
    problem: Problem, program: Program, budget: Budget, *, likely: bool = False
) -> Proved | Invalid | Inconclusive:
    """The result is a proof, a counterexample, or the reason that there is neither."""
    judgement = check_program(problem, program, budget, likely=likely)
    return Proved() if isinstance(judgement, Valid) else judgement
