"""After a race, a program is checked as it is printed, and a refutation is reviewed."""

from __future__ import annotations

from semgus2chc.frontend.document import Document
from semgus2chc.ir.problem import Problem
from semgus_runtime.check.answer import judge_printed, reads_back
from semgus_runtime.check.verdicts import Realizable, Unrealizable
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.outcomes import Stopped, Valid, Why
from semgus_runtime.driver.options import SolveOptions
from semgus_runtime.driver.workers import isolated

_REVIEW_SECONDS = 3.0
"""A review's own steps mostly end it within a second."""
_LEAST_REVIEW_SECONDS = 0.5
"""With less time left, a review would not get past its imports."""


def as_printed(document: Document, verdict: Realizable, budget: Budget) -> Realizable | Stopped:
    """The verdict is about a term, and the user gets text."""
    if reads_back(document, verdict.program):
        return verdict
    from semgus_runtime.driver.answers import judge_claim

    match isolated(lambda: [judge_printed(document, verdict.program, budget, judge_claim)], budget):
        case Valid():
            return verdict
        case Stopped(why, detail):
            return Stopped(Why.UNVERIFIED, f"as it is printed, its check stopped: {detail or why}", verdict.program)
        case doubt:
            return Stopped(Why.UNVERIFIED, f"as it is printed, {doubt.reason}", verdict.program)


def reviewed(
    problem: Problem, verdict: Unrealizable, options: SolveOptions
) -> tuple[Unrealizable | Stopped, str | None]:
    """The verdict comes with its explanation. It stands if its review runs out of time or memory."""
    budget = options.budget.at_most(_REVIEW_SECONDS)
    if verdict.proof.reason or budget.seconds_left < _LEAST_REVIEW_SECONDS:
        return verdict, None
    from semgus_runtime.driver.review import review

    options.say("review", f"looks for an explanation of the proof by {verdict.proof.kind}")
    last = isolated(lambda: review(problem, verdict, budget), budget)
    if not isinstance(last, Stopped):
        return last.verdict, last.explanation
    return (last if last.why is Why.UNVERIFIED else verdict), None
