"""This module is the library's one way to the driver: it races the engines, and checks a response."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from semgus2chc.frontend.document import Document
from semgus2chc.frontend.source import Source
from semgus2chc.ir.problem import Problem, Program
from semgus_runtime.check.answer import judge_answer
from semgus_runtime.check.verdicts import Realizable
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.deadline import OVERRUN, Overrun
from semgus_runtime.core.outcomes import Judgement
from semgus_runtime.core.protocol import Engine
from semgus_runtime.driver.answers import judge_claim
from semgus_runtime.driver.finishing import finished, keeping_verdicts, optimum_of, refuse_two_aims
from semgus_runtime.driver.first_look import first_looks
from semgus_runtime.driver.options import EngineName, SolveOptions
from semgus_runtime.driver.portfolio import Entrant, Race, race
from semgus_runtime.driver.start import scheduled_race
from semgus_runtime.results import Cause, Result, Verdict


def solved(
    document: Document, family: EngineName | None, options: SolveOptions, guests: Sequence[Engine] = ()
) -> Result:
    """Without a family, only the guests run."""
    refuse_two_aims(document, options)
    first, options = partial(_race, document.problem, family, guests), keeping_verdicts(document, options)
    try:
        if document.objectives and family:
            ended, result = optimum_of(document, first, family, options)
        else:
            result = finished(document, ended := first(options), options)
        result = replace(result, seconds=options.seconds_taken, warnings=tuple(map(str, result.warnings)))
    except Overrun:
        return Result(verdict=Verdict.UNKNOWN, reason=OVERRUN, cause=Cause.TIMEOUT, seconds=options.seconds_taken)
    if result.verdict is not Verdict.UNKNOWN or family is None:
        return result
    from semgus_runtime.driver.advice import advice_on

    return replace(result, advice=advice_on(document, ended, options, family, in_library=True))


def some_solution(problem: Problem, options: SolveOptions) -> Program | None:
    try:
        verdict = scheduled_race(problem, EngineName.AUTO, options).verdict
    except Overrun:
        return None
    return verdict.program if isinstance(verdict, Realizable) else None


def judged(document: Document, response: str, budget: Budget) -> Judgement:
    """This is what `semgus-run check` says. It may load solvers, so it is called in a worker."""
    return judge_answer(document, Source("<program>", response), budget, judge_claim)


def _race(problem: Problem, family: EngineName | None, guests: Sequence[Engine], options: SolveOptions) -> Race:
    """The guests have the first look, and then each has as large a share as the family's best engine."""
    if family is None:
        return race(problem, list(map(Entrant, guests)), options)
    if not guests:
        return scheduled_race(problem, family, options)
    from semgus_runtime.driver.schedule import entrants_for

    scheduled = entrants_for(problem, family)
    share = max((entrant.share for entrant in scheduled), default=1.0)
    lookers = first_looks(problem, family) if family in (EngineName.AUTO, EngineName.ENUMERATE) else []
    others = {entrant.engine.name: entrant for entrant in (*scheduled, *lookers)}
    return race(problem, [Entrant(guest, share) for guest in guests], options, later=iter([list(others.values())]))
