"""After a race, a program is minimized and checked as it is printed, and a refutation is reviewed."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

from semgus2chc.frontend.document import Document
from semgus2chc.frontend.source import Source
from semgus2chc.ir.problem import Problem
from semgus_runtime.check.answer import judge_printed, reads_back
from semgus_runtime.check.gate import admit
from semgus_runtime.check.verdicts import Realizable, Unrealizable
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.claims import ProgramClaim
from semgus_runtime.core.deadline import interrupting
from semgus_runtime.core.outcomes import Stopped, Valid, Why
from semgus_runtime.core.protocol import Task
from semgus_runtime.driver.cautions import cautions, overfitting
from semgus_runtime.driver.explain import result_of
from semgus_runtime.driver.options import SolveOptions
from semgus_runtime.driver.portfolio import Race
from semgus_runtime.driver.workers import isolated
from semgus_runtime.results import Result

_MINIMIZE_SECONDS = 60.0
"""Without a timeout, the search for a smaller program might never end, and the one in hand would be lost."""
_REVIEW_SECONDS = 3.0
"""A review's own steps mostly end it within a second."""
_LEAST_REVIEW_SECONDS = 0.5
"""With less time left, a review would not get past its imports."""
_PRINTING_SECONDS = 1.0
"""The text of a verdict that is in hand may take this long past the deadline."""


def finished(document: Document, ended: Race, options: SolveOptions) -> Result:
    explanation = None
    if isinstance(verdict := ended.verdict, Realizable):
        ended = ended.concluded(_final_program(document, verdict, ended.unshrunk, options))
    elif verdict:
        reviewed, explanation = _reviewed(document.problem, verdict, options)
        ended = ended.concluded(reviewed)
    with interrupting(options.budget, _PRINTING_SECONDS):
        result = result_of(document, ended, minimized=options.minimize, explanation=explanation)
    if options.certify and isinstance(ended.verdict, Realizable):
        result = replace(result, certificate=_certificate(document, ended.verdict, result.response, options.budget))
    program = ended.verdict.program if isinstance(ended.verdict, Realizable) else None
    warnings = result.warnings + cautions(document, program, options.budget)
    return replace(result, warnings=warnings, overfit=overfitting(document, program, options.budget))


def _certificate(document: Document, verdict: Realizable, response: str, budget: Budget) -> str | None:
    from semgus_runtime.driver.certifying import certificates

    budget = replace(budget, deadline=budget.deadline + _PRINTING_SECONDS)
    last = isolated(lambda: certificates(document, Source("the answer", response), verdict.proof, budget), budget)
    return last if isinstance(last, str) else None


def _final_program(
    document: Document, verdict: Realizable, unshrunk: Realizable | None, options: SolveOptions
) -> Realizable | Stopped:
    final = _as_printed(document, verdict, options.budget)
    if isinstance(final, Stopped) and unshrunk:
        final = _as_printed(document, unshrunk, options.budget)
    if options.minimize and isinstance(final, Realizable) and not final.smallest:
        smaller = _as_printed(document, _minimized(document.problem, final, options), options.budget)
        return smaller if isinstance(smaller, Realizable) else final
    return final


def _as_printed(document: Document, verdict: Realizable, budget: Budget) -> Realizable | Stopped:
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


def _minimized(problem: Problem, verdict: Realizable, options: SolveOptions) -> Realizable:
    from semgus_runtime.shrink.minimize import minimize

    options.show_running("minimize")
    options.say("minimize", "looks for the smallest program")
    budget = options.budget.at_most(_MINIMIZE_SECONDS) if math.isinf(options.budget.deadline) else options.budget

    def verdicts() -> Iterator[Realizable]:
        claim = ProgramClaim(verdict.program, verdict.proof)
        for smaller in minimize(Task(problem, budget), claim):
            if isinstance(admitted := admit(problem, smaller, budget), Realizable):
                yield admitted

    last = isolated(verdicts, budget)
    return last if isinstance(last, Realizable) else verdict


def _reviewed(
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
