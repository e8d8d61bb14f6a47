"""An engine tries a claim at the gate through this module. It learns why a claim fails, and never holds a verdict.

The gate remembers a claim that passed, so the one that an engine returns is not checked twice.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

from semgus2chc.ir.problem import Problem, Program
from semgus2chc.passes.instantiate import Instance
from semgus_runtime import verify
from semgus_runtime.cegis.progress import Progress
from semgus_runtime.cegis.trimming import trimmed_program
from semgus_runtime.check.gate import Rejection, admit
from semgus_runtime.check.verdicts import Realizable, Unrealizable
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.claims import ProgramClaim, RefutationClaim
from semgus_runtime.core.outcomes import Inconclusive, Invalid, Judgement, Stopped, Valid, Why
from semgus_runtime.core.protocol import Task
from semgus_runtime.core.semantics.programs import holes_of, size_of
from semgus_runtime.verify.holes import filled
from semgus_runtime.verify.testing import Suspect, contracts, tested

_FIRST_PROOF_SHARE, _LEAST_PROOF_SECONDS, _MOST_FIRST_PROOF_SECONDS = 0.6, 3.0, 15.0
"""A candidate that passes its tests is mostly right, so its first proof gets most of the time that is left."""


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
    """A judge submits an engine's candidates, and remembers those that were neither verified nor refuted.

    The proof of a contract may take any time, so a candidate gets a part of it, and the search goes on. `teaches` says
    whether an instance would be a new example.
    """

    task: Task
    teaches: Callable[[Instance], bool] = lambda _: False
    unverified: Stopped | None = None
    _undecided: set[Program] = field(default_factory=set)
    _postponed: dict[Program, float] = field(default_factory=dict)
    """It has the candidates whose proof was interrupted, each with the seconds that it had."""

    @cached_property
    def progress(self) -> Progress:
        return Progress(self.task)

    def __call__(self, program: Program, budget: Budget) -> ProgramClaim | Instance | None:
        """The result is a claim that passed, or else an instance that the program fails or is likely to."""
        problem = self.task.problem
        if program in self._undecided:
            return None
        if not contracts(problem):
            return self._submitted(program, budget)
        match tested(problem, program, budget):
            case Invalid(_, Instance() as counterexample):
                self.progress.near_miss(program, counterexample)
                return counterexample
            case Suspect(instance) if self.teaches(instance):
                return instance  # No proof is needed that the run never ends: any instance is a sound example.
            case None if (smaller := trimmed_program(problem, program, budget)) is not program:
                if smaller in self._undecided:
                    return None
                if not isinstance(result := self._attempt(smaller, budget), Instance):
                    return result
        return self._attempt(program, budget)

    def _attempt(self, program: Program, budget: Budget) -> ProgramClaim | Instance | None:
        """Whenever the postponed candidates have doubled, the smallest of them gets twice the time that it had."""
        seconds = min(max(budget.seconds_left * _FIRST_PROOF_SHARE, _LEAST_PROOF_SECONDS), _MOST_FIRST_PROOF_SECONDS)
        result = self._proved(program, budget, seconds)
        waiting = len(self._postponed)
        if program in self._postponed and waiting > 1 and waiting.bit_count() == 1:
            smallest = min(self._postponed, key=size_of)
            return self._proved(smallest, budget, 2 * self._postponed.pop(smallest))
        return result

    def _proved(self, program: Program, budget: Budget, seconds: float) -> ProgramClaim | Instance | None:
        exchange, limit = self.task.exchange, budget.at_most(seconds)
        if not exchange.begin_proof(program):
            self._undecided.add(program)
            return None
        exchange.say(f"has a program of size {size_of(program)} that passes its tests, and looks for a proof")
        result = self._submitted(program, limit)
        exchange.end_proof(result is not None)
        if result is None and limit.spent:
            self._postponed[program] = seconds
        return result

    def _submitted(self, program: Program, budget: Budget) -> ProgramClaim | Instance | None:
        match submit_program(self.task.problem, program, budget, likely=True):
            case ProgramClaim() as claim:
                return claim
            case Invalid(_, Instance() as counterexample):
                self.progress.near_miss(program, counterexample)
                if self.unverified and self.unverified.candidate == program:
                    self.unverified = None
                return counterexample
            case Inconclusive(reason):
                self._undecided.add(program)
                # When the time is up, a candidate is worth naming only if it has passed the tests of a contract.
                if not self.task.budget.spent or contracts(self.task.problem):
                    self.unverified = self.unverified or Stopped(Why.UNVERIFIED, reason, program)
        return None

    def resumed(self) -> ProgramClaim | None:
        """The search has ended, so the postponed candidates get the rest of the time, the smallest first."""
        for program in sorted(self._postponed, key=size_of):
            if isinstance(claim := self._proved(program, self.task.budget, math.inf), ProgramClaim):
                return claim
        return None

    def stop(self, stopped: Stopped) -> Stopped:
        """A candidate that could not be verified tells the user more than `stopped` does."""
        return self.unverified or stopped
