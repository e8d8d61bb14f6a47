"""This module turns how the engines ended into what the user is told."""

from __future__ import annotations

import time
from dataclasses import replace

from semgus2chc.frontend.document import Document
from semgus2chc.ir.problem import Problem
from semgus_runtime.check.verdicts import Realizable, Unrealizable
from semgus_runtime.core.outcomes import NearMiss, NoneUpTo, SolverReport, Stopped, Why
from semgus_runtime.driver.portfolio import Race
from semgus_runtime.results import REFUTED_SOLVER, Cause, Result, Verdict, Witness

_MOST_REASONS = 6
"""A longer list hides the one that matters."""


def result_of(document: Document, race: Race, *, explanation: str | None = None) -> Result:
    stops, verdict, names = race.stops, race.verdict, document.problem.names
    word = next((stop for stop in stops.values() if stop.why in (Why.SAYS_REALIZABLE, Why.SAYS_UNREALIZABLE)), None)
    warnings = list(document.warnings)
    if verdict or word:
        warnings += [
            f"warning: {name} crashed: {stop.detail}" for name, stop in stops.items() if stop.why is Why.CRASHED
        ]
    result = Result(verdict=Verdict.UNKNOWN, engine=race.winner, warnings=tuple(warnings))
    if isinstance(verdict, Realizable):
        return replace(
            result,
            verdict=Verdict.REALIZABLE,
            checked=True,
            program=document.notation.show(verdict.program),
            pretty=document.notation.pretty(verdict.program),
        )
    if isinstance(verdict, Unrealizable):
        from semgus_runtime.check.certificate import certificate_text

        # What is asked of weights is part of the grammar by now, so the proof's instances do not show it.
        is_weighed = document.weighted and document.weighted.conditions
        conflict = () if is_weighed else names.numbers(instance.constraint for instance in verdict.instances)
        return replace(
            result,
            verdict=Verdict.UNREALIZABLE,
            checked=True,
            reason=document.better_than and f"no program is better than {document.better_than}",
            conflict=conflict or None,
            certificate=certificate_text(document, verdict),
            explanation=_readable(document.problem, verdict, explanation or verdict.proof.reason),
            trusts=verdict.trusted,
        )
    if word:
        claim = Verdict.REALIZABLE if word.why is Why.SAYS_REALIZABLE else Verdict.UNREALIZABLE
        missing = "; no program could be recovered" if claim is Verdict.REALIZABLE else ""
        return replace(result, verdict=claim, reason=f"{claim}, on the solver's word alone ({word.detail}){missing}")
    # A grammar that has a name lists only some of the programs that the user allows.
    sizes = [note.size for note in race.notes if isinstance(note, NoneUpTo) and not document.searched_grammar]
    nearest = nearest_miss(race)
    if nearest and len(nearest.missed) < len(document.problem.constraints):  # One that meets none is not near.
        shown, numbers = document.notation.show(nearest.program), names.numbers(nearest.missed)
        result = replace(result, near_miss=shown, misses=numbers) if numbers else result
    cause = _cause({stop.why for stop in stops.values()})
    return replace(result, reason=_why_not(document, stops), cause=cause, none_up_to=max(sizes, default=None))


def _readable(problem: Problem, verdict: Unrealizable, explanation: str | None) -> str | None:
    """A library may turn an example into a numbered tuple, such as a matrix, which its user has never seen."""
    from semgus_runtime.core.wording.examples import some_of

    params = [param.name for relation in problem.relations.values() for param in relation.params]
    if not any(name in (explanation or "") for name in params if name.rpartition(".")[2].isdigit()):
        return explanation
    positions = sorted({instance.constraint for instance in verdict.instances})
    examples = [problem.names.example(problem.constraints[at]) or "" for at in positions]
    if not (examples and all(examples)):
        return explanation
    return f"no term of the grammar meets {some_of(examples)}{' together' * (len(examples) > 1)}"


def nearest_miss(race: Race) -> NearMiss | None:
    return min((note for note in race.notes if isinstance(note, NearMiss)), key=lambda miss: miss.rank, default=None)


def solver_report(race: Race) -> SolverReport | None:
    """The last report counts, of a race that has just ended. A solver that was still running ran until now."""
    report = next((note for note in reversed(race.notes) if isinstance(note, SolverReport)), None)
    if report and report.running_since is not None:
        return SolverReport(seconds=(report.seconds or 0.0) + time.monotonic() - report.running_since)
    return report


def credited(result: Result, report: SolverReport) -> Result:
    """The result gets what the solver did, kept apart from what we did."""
    witness = report.witness
    if witness is Witness.CHECKED and not result.checked:  # A last look at the verdict had doubts.
        witness = Witness.UNDECIDED
    result = replace(
        result,
        solver_said=report.said,
        solver_verdict=result.verdict if witness is Witness.CHECKED else report.verdict,
        solver_witness=witness,
        solver_seconds=None if report.seconds is None else round(report.seconds, 3),
        recovered=result.checked and witness is not Witness.CHECKED,
    )
    if not result.recovered:
        return result
    if result.solver_verdict not in (result.verdict, Verdict.UNKNOWN):
        ours = "program" if result.program else "proof"
        reason = f"{REFUTED_SOLVER} (it said {report.said}): our own search has a checked {ours}"
        return replace(result, reason=reason, cause=Cause.WRONG_SOLVER)
    if result.program:
        word = (
            "realizable, on the solver's word"
            if report.verdict is Verdict.REALIZABLE
            else "the solver's word is no verdict"
        )
        return replace(result, reason=f"{word} (it said {report.said}); this program was found by our own search")
    return result


def _cause(whys: set[Why]) -> Cause:
    """A lack of memory or a crash is the cause only if it stopped every engine."""
    if Why.TIMEOUT in whys:
        return Cause.TIMEOUT
    if whys == {Why.MEMORY}:
        return Cause.MEMORY
    return Cause.CRASHED if whys == {Why.CRASHED} else Cause.GAVE_UP


def _why_not(document: Document, stops: dict[str, Stopped]) -> str:
    for stop in stops.values():
        if stop.candidate:
            return f"this candidate could not be verified: {stop.detail}\n{document.notation.show(stop.candidate)}"
    if all(stop.why is Why.UNSUITED for stop in stops.values()):
        details = dict.fromkeys(stop.detail for stop in stops.values() if stop.detail)
        return "; ".join(["the engine does not suit this problem", *details])
    if len(stops) == 1:
        (stop,) = stops.values()
        return _in_words(stop)
    timeout = any(stop.why is Why.TIMEOUT for stop in stops.values())
    lines = [f"{name} {_in_words(stop)}" for name, stop in stops.items() if stop.why is Why.CRASHED]
    lines += [_in_words(stop) for stop in stops.values() if stop.why is Why.MEMORY]
    if not (timeout or lines):
        lines = [stop.detail for stop in stops.values() if stop.why is Why.GAVE_UP and stop.detail]
    headline = "timeout" if timeout else "every engine stopped"
    return "\n  ".join([headline, *list(dict.fromkeys(lines))[:_MOST_REASONS]])


def _in_words(stop: Stopped) -> str:
    why = "out of memory" if stop.why is Why.MEMORY else stop.why.value
    return f"{why}: {stop.detail}" if stop.detail else why
