"""A claim is what an engine believes of a problem. Anyone may make one, and only `check.gate` makes a verdict of it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import field
from typing import Any

from semgus2chc.ir.problem import Problem, Program
from semgus2chc.passes.instantiate import Instance
from semgus2chc.record import record
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.outcomes import Judgement, Proof
from semgus_runtime.core.program_proof import ProgramProof

Replay = Callable[[Problem, dict[str, Any], Budget], Judgement]
"""A finder's check of its own proof takes a problem of examples and the proof's data."""


@record
class ProgramClaim:
    """The claim is that `program` is in the grammar and meets the constraints.

    `proof` has what a check cannot work out without guessing, such as the invariant of a loop.
    `smallest` is a search's word that no solution is smaller, which no check sees.
    """

    program: Program
    proof: ProgramProof | None = None
    smallest: bool = field(default=False, compare=False)


@record
class RefutationClaim:
    """The claim is that `proof` shows that no program meets these instances of the constraints.

    `replay` is offered for a proof by exhaustion or by cost, which may take the reference interpreter hours.
    A verdict that rests on it says so.
    """

    instances: tuple[Instance, ...]
    proof: Proof
    replay: Replay | None = None


Claim = ProgramClaim | RefutationClaim
