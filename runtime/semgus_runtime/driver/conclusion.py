"""The driver takes whatever an engine claims to the gate."""

from __future__ import annotations

from semgus_runtime.check.gate import admit
from semgus_runtime.check.verdicts import Realizable, Unrealizable
from semgus_runtime.core.claims import ProgramClaim
from semgus_runtime.core.outcomes import Inconclusive, Invalid, Stopped, Why
from semgus_runtime.core.protocol import Engine, Task

Conclusion = Realizable | Unrealizable | Stopped


def verdict_of(engine: Engine, task: Task) -> Conclusion:
    """The engine runs, and its claim counts only if the gate admits it."""
    claim = engine.solve(task)
    if isinstance(claim, Stopped):
        return claim
    match admit(task.problem, claim, task.budget):
        case Invalid(reason):
            return Stopped(Why.GAVE_UP, f"its claim failed the check: {reason}")
        case Inconclusive(reason) if isinstance(claim, ProgramClaim):
            return Stopped(Why.UNVERIFIED, reason, claim.program)
        case Inconclusive(reason):
            return Stopped(Why.GAVE_UP, f"its proof could not be checked: {reason}")
        case verdict:
            return verdict
