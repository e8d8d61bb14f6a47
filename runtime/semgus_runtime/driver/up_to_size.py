"""With `--bounded`, a program that is not proved may still be shown right on all inputs up to a size.

That is no verdict. It does not pass the gate, and it is told in words and fields that a proved answer never has.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

from semgus2chc.frontend.document import Document
from semgus2chc.ir.problem import Problem, Program
from semgus_runtime.check.answer import Response
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.outcomes import Inconclusive, Invalid, Stopped, Why
from semgus_runtime.core.semantics.programs import size_of
from semgus_runtime.driver.options import SolveOptions
from semgus_runtime.driver.portfolio import Race
from semgus_runtime.driver.workers import isolated
from semgus_runtime.results import Cause, Check, Result, Validity, Verdict
from semgus_runtime.verify.bounded import RightUpTo, judge_up_to

_RACE_SHARE = 0.75
"""The rest of the time is kept for the candidates that the race leaves unproved."""
_PROOF_SHARE, _MOST_PROOF_SECONDS = 0.4, 5.0
"""A proof is better than what was asked for, so `check` looks for one first, but not for long."""


def bounded_checks(
    response: Response, size: int, budget: Budget, prove: Callable[[Budget], Iterator[Check]]
) -> Iterator[Check]:
    """The last one counts. `prove` makes the usual check, whose `valid` or `invalid` stands."""
    for checked in prove(budget.at_most(min(budget.seconds_left * _PROOF_SHARE, _MOST_PROOF_SECONDS))):
        yield checked
        if checked.validity is not Validity.INCONCLUSIVE:
            continue
        match judge_up_to(response.document.problem, response.program, size, budget):
            case RightUpTo():
                yield Check(validity=Validity.BOUNDED, reason=_in_words(size), bounded=size)
            case Invalid(reason):
                yield Check(validity=Validity.INVALID, reason=reason)
            case Inconclusive(reason):
                yield Check(validity=Validity.INCONCLUSIVE, reason=reason)


def bounded_race(
    problem: Problem, size: int, options: SolveOptions, run: Callable[[SolveOptions], Race]
) -> tuple[Race, Program | None]:
    """This gives a race, and if that has no verdict, perhaps a program that is right up to `size`.

    The first race ends with the first proof that fails. If that candidate is of no use, a second goes on.
    """
    tried: set[Program] = set()
    for is_first in (True, False):
        deadline = options.budget.deadline
        if math.isfinite(deadline):
            deadline -= options.budget.seconds_left * (1 - _RACE_SHARE)
        ended = run(replace(options, budget=replace(options.budget, deadline=deadline), until_unproved=is_first))
        if ended.winner:
            break
        candidates = dict.fromkeys(stop.candidate for stop in ended.stops.values() if stop.candidate)
        for program in sorted((program for program in candidates if program not in tried), key=size_of):
            tried.add(program)
            options.say("bounded check", f"tries a program of size {size_of(program)} on all inputs up to size {size}")
            judgement = isolated(partial(_judged, problem, program, size, options.budget), options.budget)
            if isinstance(judgement, RightUpTo):
                return ended, program
            if isinstance(judgement, Invalid):
                refuted = Stopped(Why.GAVE_UP, f"its candidate is wrong: {judgement.reason}")
                wrong = {name: refuted for name, stop in ended.stops.items() if stop.candidate == program}
                ended = replace(ended, outcomes=ended.outcomes | wrong)
        if not ended.was_cut_short or options.budget.spent:
            break
    return ended, None


def _judged(problem: Problem, program: Program, size: int, budget: Budget) -> list[RightUpTo | Invalid | Inconclusive]:
    return [judge_up_to(problem, program, size, budget)]


def bounded_result(document: Document, program: Program, size: int) -> Result:
    return Result(
        verdict=Verdict.UNKNOWN,
        reason=_in_words(size),
        cause=Cause.GAVE_UP,
        warnings=tuple(document.warnings),
        bounded=size,
        bounded_program=document.notation.show(program),
    )


def _in_words(size: int) -> str:
    return f"not proved: the program is right on all inputs up to size {size}, and may be wrong on a larger one"
