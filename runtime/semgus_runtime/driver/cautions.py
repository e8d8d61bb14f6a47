"""`solve` warns, beside its verdict, of a constraint that asks less than it seems to, and of an overfit program."""

from __future__ import annotations

from collections.abc import Iterator

from semgus2chc.frontend.document import Document
from semgus2chc.ir.problem import Program
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.deadline import Overrun, interrupting
from semgus_runtime.core.semantics.programs import size_of
from semgus_runtime.driver.workers import isolated
from semgus_runtime.overfitting.cases import stated_cases
from semgus_runtime.overfitting.size import size_sign
from semgus_runtime.results import Overfit
from semgus_runtime.verify.premises import impossible_premises, premises_of
from semgus_runtime.verify.vacuity import assumed_calls, vacuity

_PREMISE_SECONDS = 0.5
"""A contradiction among premises is mostly found in milliseconds, and a hard question must not hold up the answer."""
_VACUITY_SECONDS = 1.0
"""This is enough for one Horn query about a loop that never ends."""
_OVERFIT_SECONDS = 1.5
"""The search for signs counts its steps, and mostly ends in a twentieth of this. The limit is for slow languages."""
_OVERFIT_RESERVE = 0.3
"""A worker is killed so long after its time is up, which must still be within the timeout."""
_LISTING_SECONDS = 0.05
"""Listing the inputs of the examples may take so long past the deadline. A hundred take a few milliseconds."""


def cautions(document: Document, program: Program | None, budget: Budget) -> tuple[str, ...]:
    """Only what is proved in a moment is said. `program` is the solution, if there is one."""
    if budget.spent:
        return ()
    premises = premises_of(document)
    may_have_no_result = program is not None and bool(assumed_calls(document.problem))
    if not (premises or may_have_no_result):
        return ()
    limit = budget.at_most((_PREMISE_SECONDS if premises else 0) + (_VACUITY_SECONDS if may_have_no_result else 0))

    def growing() -> Iterator[tuple[str, ...]]:
        yield (warnings := tuple[str, ...]())
        for premise in impossible_premises(document, premises, limit.at_most(_PREMISE_SECONDS)):
            yield (warnings := (*warnings, str(premise.node.warning(premise.message))))
        if program and may_have_no_result and (warning := vacuity(document.problem, program, limit)):
            yield (*warnings, warning)

    proved = isolated(growing, limit)
    return proved if isinstance(proved, tuple) else ()


def overfitting(document: Document, program: Program | None, budget: Budget) -> Overfit | None:
    """The program is run in a worker, so that nothing there can cost the answer. Without time, only its size counts."""
    if program is None:
        return None
    try:
        with interrupting(budget.at_most(_OVERFIT_SECONDS), _LISTING_SECONDS):
            numbers = stated_cases(document.problem)
    except Overrun:
        return None
    if not numbers:
        return None
    if (seconds := min(_OVERFIT_SECONDS, budget.seconds_left - _OVERFIT_RESERVE)) > 0:
        from semgus_runtime.overfitting.assessment import assessments

        limit = budget.at_most(seconds)
        if isinstance(last := isolated(lambda: assessments(document, program, numbers, limit), limit), Overfit):
            return last
    sign = size_sign(document.problem, size_of(program), numbers)
    return Overfit(signs=(sign,)) if sign else None
