"""A race becomes a result: its verdict gets a last look, and a program is made the best if that was asked for."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from semgus2chc.frontend.document import Document
from semgus2chc.frontend.source import Source
from semgus_runtime.check.verdicts import Realizable
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.deadline import interrupting
from semgus_runtime.core.outcomes import Stopped, Why
from semgus_runtime.driver.cautions import cautions, overfitting
from semgus_runtime.driver.explain import result_of
from semgus_runtime.driver.in_hand import keep
from semgus_runtime.driver.last_look import as_printed, reviewed
from semgus_runtime.driver.options import ArgumentError, EngineName, SolveOptions
from semgus_runtime.driver.portfolio import Race
from semgus_runtime.driver.workers import isolated
from semgus_runtime.results import Result

if TYPE_CHECKING:  # A problem without objectives does without that package, and so starts sooner.
    from semgus_runtime.driver.optimum.incumbents import Incumbent

_PRINTING_SECONDS = 1.0
"""The text of a verdict that is in hand may take this long past the deadline."""
_SECONDS_AFTER_SIGNAL = 2.0
"""A program whose text needs a check of its own gets this long. Whoever sends SIGTERM may soon send SIGKILL."""


def refuse_two_aims(document: Document, options: SolveOptions) -> None:
    if options.minimize and document.objectives:
        raise ArgumentError(
            "--minimize is for a problem without objectives; to count size too, "
            "add (declare-weight size :default 1) and the objective (! (_ size f) :min)"
        )


def keeping_verdicts(document: Document, options: SolveOptions) -> SolveOptions:
    """With these options, the verdict of a race on the document's problem is in hand from the moment that it is won."""
    return replace(options, won=lambda ended: keep(partial(_at_once, document, ended, options)))


def _at_once(document: Document, ended: Race, options: SolveOptions) -> Result:
    """A program is still checked as it is printed, and weighed. A refutation stands without its review, as ever."""
    hurried, best = replace(options, budget=options.budget.at_most(_SECONDS_AFTER_SIGNAL), minimize=False), None
    if isinstance(ended.verdict, Realizable):
        ended, best = _as_printed(document, ended, ended.verdict, hurried)
    result = _in_words(document, ended, hurried, best)
    return replace(result, smallest=False) if options.minimize and result.program else result


def optimum_of(
    document: Document, first: Callable[[SolveOptions], Race], family: EngineName, options: SolveOptions
) -> tuple[Race, Result]:
    """The problem has objectives. `first` races for any solution, and the engines of `family` for better ones."""
    from semgus_runtime.driver.optimum.loop import optimized

    ended, best = optimized(document, first, family, options)
    if best is None:
        return ended, finished(document, ended, options)
    ended = Race(best.engine, {**ended.stops, best.engine: best.verdict})
    return ended, _reported(document, ended, options, best)


def finished(document: Document, ended: Race, options: SolveOptions) -> Result:
    """A program is weighed by the problem's objectives, but no better one is looked for, except with `minimize`."""
    explanation, best = None, None
    if isinstance(verdict := ended.verdict, Realizable):
        ended, best = _as_printed(document, ended, verdict, options)
    elif verdict:
        conclusion, explanation = reviewed(document.problem, verdict, options)
        ended = ended.concluded(conclusion)
    return _reported(document, ended, options, best, explanation)


def _as_printed(
    document: Document, ended: Race, verdict: Realizable, options: SolveOptions
) -> tuple[Race, Incumbent | None]:
    """The race gets its final program, which is also an incumbent if the problem or the options have a measure."""
    final, best = as_printed(document, verdict, options.budget), None
    if isinstance(final, Stopped) and ended.unshrunk:
        final = as_printed(document, ended.unshrunk, options.budget)
    if isinstance(final, Realizable) and (options.minimize or document.objectives):
        weighed = _weighed(document, final, str(ended.winner), options)
        best, final = (None, weighed) if isinstance(weighed, Stopped) else (weighed, weighed.verdict)
    return ended.concluded(final), best


def _weighed(document: Document, verdict: Realizable, engine: str, options: SolveOptions) -> Incumbent | Stopped:
    from semgus_runtime.driver.optimum.incumbents import Scale
    from semgus_runtime.driver.optimum.loop import minimized

    if options.minimize:
        return minimized(document, verdict, engine, options)
    budget = _for_printing(options.budget)
    weighed = isolated(lambda: [Scale(document).weighed(verdict, engine, budget)], budget)
    if isinstance(weighed, Stopped) and not weighed.candidate:
        return Stopped(Why.UNVERIFIED, f"its objectives were not computed: {weighed.why}", verdict.program)
    return weighed


def _reported(
    document: Document, ended: Race, options: SolveOptions, best: Incumbent | None, explanation: str | None = None
) -> Result:
    """The verdict is final. It is put into words, with the certificate and the warnings that go with it."""
    result = _in_words(document, ended, options, best, explanation)

    def add_certificate(text: str) -> None:
        nonlocal result
        result = replace(result, certificate=text)

    keep(lambda: result)  # It sees what each step below adds.
    program = None
    if isinstance(ended.verdict, Realizable):
        program = ended.verdict.program
        if options.certify:
            budget = _for_printing(options.budget)
            isolated(partial(_certificates, document, ended.verdict, best, budget), budget, take=add_certificate)
    result = replace(result, warnings=result.warnings + cautions(document, program, options.budget))
    return replace(result, overfit=overfitting(document, program, options.budget))


def _in_words(
    document: Document, ended: Race, options: SolveOptions, best: Incumbent | None, explanation: str | None = None
) -> Result:
    with interrupting(options.budget, _PRINTING_SECONDS):
        result = result_of(document, ended, explanation=explanation)
        if best:
            from semgus_runtime.driver.optimum.telling import incumbent_result

            result = replace(incumbent_result(document, best), warnings=result.warnings)
    return replace(result, seconds=options.seconds_taken)


def _certificates(document: Document, verdict: Realizable, best: Incumbent | None, budget: Budget) -> Iterator[str]:
    from semgus_runtime.driver.certifying import certificates
    from semgus_runtime.driver.optimum.telling import with_optimality

    answer = Source("the answer", document.notation.show(verdict.program))
    of_program = certificates(document, answer, verdict.proof, budget)
    return with_optimality(document, best, of_program, budget) if best else of_program


def _for_printing(budget: Budget) -> Budget:
    return replace(budget, deadline=budget.deadline + _PRINTING_SECONDS)
