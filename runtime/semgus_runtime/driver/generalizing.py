"""After a race on examples, a program that looks like a table of them gives way to one with a shorter description."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from semgus2chc.ir.problem import Problem
from semgus_runtime.check.gate import admit
from semgus_runtime.check.verdicts import Realizable
from semgus_runtime.core.claims import ProgramClaim
from semgus_runtime.core.semantics.control import Control
from semgus_runtime.core.spec.usage import goal_of_examples
from semgus_runtime.driver.options import SolveOptions
from semgus_runtime.driver.portfolio import Race
from semgus_runtime.driver.workers import isolated
from semgus_runtime.shrink.description import Descriptions, may_be_suspect

_KEPT_SECONDS = 1.2
"""So much time is kept for printing the program, and for the warning if it still looks like a table."""
_LEAST_SECONDS = 0.5
"""In less time, no bank would be compiled."""
_MOST_SECONDS = 20.0
"""A large table goes on getting a little shorter for as long as one waits."""
_DESCRIBING_SECONDS = 0.5
"""A description takes milliseconds, unless there are very many examples or the runs are long."""


def generalized(problem: Problem, ended: Race, options: SolveOptions) -> Race:
    """The winner's verdict is kept unless the gate admits a better program."""
    verdict, seconds = ended.verdict, min(options.budget.seconds_left - _KEPT_SECONDS, _MOST_SECONDS)
    if not (ended.winner and isinstance(verdict, Realizable)) or seconds < _LEAST_SECONDS:
        return ended
    if not may_be_suspect(verdict.program) or Control(problem).threading or not (goal := goal_of_examples(problem)):
        return ended
    budget = options.budget.at_most(seconds)
    description = Descriptions(goal).of_program(verdict.program, budget.at_most(_DESCRIBING_SECONDS))
    if not (description and description.is_suspect):
        return ended

    def verdicts() -> Iterator[Realizable]:
        from semgus_runtime.shrink.generalize import generalize

        for program in generalize(goal, verdict.program, description, budget):
            if isinstance(admitted := admit(problem, ProgramClaim(program), budget), Realizable):
                yield admitted

    options.show_running("generalize")
    options.say("generalize", "looks for a plainer program, since this one may fit only the examples")
    if not isinstance(better := isolated(verdicts, budget), Realizable):
        return ended
    options.say("generalize", "has found one")
    return replace(ended, outcomes=ended.outcomes | {ended.winner: better}, unshrunk=verdict)
