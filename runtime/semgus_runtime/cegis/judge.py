"""An engine tries a claim at the gate through this module. It learns why a claim fails, and never holds a verdict.

The gate remembers a claim that passed, so the one that an engine returns is not checked twice.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

from semgus2chc.ir.problem import Problem, Program
from semgus2chc.passes.instantiate import Instance
from semgus_runtime import verify
from semgus_runtime.cegis.progress import Progress
from semgus_runtime.check.gate import Rejection, admit
from semgus_runtime.check.verdicts import Realizable, Unrealizable
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.claims import ProgramClaim, RefutationClaim
from semgus_runtime.core.outcomes import Inconclusive, Invalid, Judgement, Stopped, Valid, Why
from semgus_runtime.core.protocol import Task
from semgus_runtime.core.semantics.programs import holes_of
from semgus_runtime.verify.holes import filled


def submit_program(
    problem: Problem, program: Program, budget: Budget, *, likely: bool = False
) -> ProgramClaim | Rejection:
    """A claim is returned only if it passed the gate. It has a proof of the program if that needs one."""
    proved = verify.judge(problem, program, budget, likely=likely)
    if not isinstance(proved, Valid):
        return proved
    claim = ProgramClaim(program, proved.proof)
    verdict = admit(problem, claim, budget)
    return claim if isinstance(verdict, Realizable) else verdict


def submit_sketch(problem: Problem, sketch: Program, budget: Budget) -> ProgramClaim | Rejection:
    """The holes of `sketch`, if it has any, are filled first. `Invalid` means that no values will do."""
    if not holes_of(sketch):
        return submit_program(problem, sketch, budget)
    program = filled(problem, sketch, budget)
    if not isinstance(program, tuple):
        return program
    claim = submit_program(problem, program, budget)
    return claim if isinstance(claim, ProgramClaim) else Inconclusive(claim.reason)


def submit_refutation(problem: Problem, claim: RefutationClaim, budget: Budget) -> Judgement:
    """`Valid` means that the claim passed the gate."""
    verdict = admit(problem, claim, budget)
    return Valid(verdict.trusted) if isinstance(verdict, Unrealizable) else verdict


@dataclass
class Judge:
    """A judge submits an engine's candidates, and remembers the first that was neither verified nor refuted."""

    task: Task
    unverified: Stopped | None = None
    _undecided: set[Program] = field(default_factory=set)

    @cached_property
    def progress(self) -> Progress:
        return Progress(self.task)

    def __call__(self, program: Program, budget: Budget) -> ProgramClaim | Instance | None:
        """The result is a claim that passed, or else an instance that the program fails, if one is known."""
        if program in self._undecided:
            return None
        match submit_program(self.task.problem, program, budget, likely=True):
            case ProgramClaim() as claim:
                return claim
            case Invalid(_, Instance() as counterexample):
                self.progress.near_miss(program, counterexample)
                return counterexample
            case Inconclusive(reason):
                self._undecided.add(program)
                if not self.task.budget.spent:
                    self.unverified = self.unverified or Stopped(Why.UNVERIFIED, reason, program)
        return None

    def stop(self, stopped: Stopped) -> Stopped:
        """A candidate that could not be verified tells the user more than `stopped` does."""
        return self.unverified or stopped
