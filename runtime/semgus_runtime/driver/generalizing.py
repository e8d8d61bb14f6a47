"""After a race on examples, a program that looks like a table of them gives way to one with a shorter description."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from semgus2chc.ir.problem import Problem, Program
from semgus2chc.passes.instantiate import universals
from semgus_runtime.check.gate import admit
from semgus_runtime.check.verdicts import Realizable
from semgus_runtime.core.claims import ProgramClaim
from semgus_runtime.core.protocol import Task
from semgus_runtime.core.semantics.programs import size_of, subterms
from semgus_runtime.core.spec.coverage import AMPLE_EXAMPLES
from semgus_runtime.driver.options import SolveOptions
from semgus_runtime.driver.portfolio import Race
from semgus_runtime.driver.workers import isolated

_KEPT_SECONDS = 1.2
"""So much time is kept for printing the program, and for the warning if it still looks like a table."""
_LEAST_SECONDS = 0.5
"""In less time, no search would be compiled."""
_MOST_SECONDS = 20.0
"""A large table goes on getting shorter for as long as one waits."""
_LARGEST_PLAIN = 6
"""A program of this size has no room for a case that it does not need, though a free value may copy an output."""


def generalized(problem: Problem, ended: Race, options: SolveOptions) -> Race:
    """The winner's verdict is kept unless the gate admits a better program.

    Whoever asks for the first, the smallest or the cheapest program has a ranking of their own.
    """
    verdict, seconds = ended.verdict, min(options.budget.seconds_left - _KEPT_SECONDS, _MOST_SECONDS)
    if not options.shrink or options.minimize or options.optimizing or seconds < _LEAST_SECONDS:
        return ended
    if not (ended.winner and isinstance(verdict, Realizable) and _may_be_table(problem, verdict.program)):
        return ended
    task, winner = Task(problem, options.budget.at_most(seconds)), ended.winner

    def verdicts() -> Iterator[Realizable]:
        from semgus_runtime.shrink.generalize import generalize

        for program in generalize(task, verdict.program):
            if isinstance(admitted := admit(problem, ProgramClaim(program), task.budget), Realizable):
                yield admitted

    def won_by(better: Realizable) -> Race:
        return replace(ended, outcomes=ended.outcomes | {winner: better}, unshrunk=ended.unshrunk or verdict)

    options.show_running("generalize")
    better = isolated(verdicts, task.budget, take=lambda last: options.won(won_by(last)))
    if not isinstance(better, Realizable):
        return ended
    options.say("generalize", f"replaces a program that looks like a table by one of size {size_of(better.program)}")
    return won_by(better)


def _may_be_table(problem: Problem, program: Program) -> bool:
    """This needs no run and no import, so that most answers are not held up at all."""
    size, constraints = size_of(program), problem.constraints
    if len(set(constraints)) > AMPLE_EXAMPLES * size:
        return False
    if any(universals(problem, at) for at in range(len(constraints))):
        return False
    parts = (subterm for term in program for _, subterm in subterms(term))
    return size > _LARGEST_PLAIN or any(sort.kind != "Term" for part in parts for sort in part.constructor.children)
