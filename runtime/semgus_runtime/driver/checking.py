"""This is the `check` operation. It loads no engine, so that a certificate is judged by the checker alone."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from semgus2chc.output import write_output
from semgus_runtime.check.answer import judge_answer
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.deadline import OVERRUN, Overrun, interrupting
from semgus_runtime.core.outcomes import Invalid, Judgement, Stopped, Valid
from semgus_runtime.driver.answers import judge_claim, script_of
from semgus_runtime.driver.files import open_problem, read_output
from semgus_runtime.driver.workers import isolated
from semgus_runtime.results import Check, Validity


def check_file(problem: str | Path, answer: str | Path, emit_smt: str | Path | None, budget: Budget) -> Check:
    try:
        with interrupting(budget):
            document, _ = open_problem(problem)
            claim = read_output(answer)
    except Overrun:
        unwritten = "" if emit_smt is None else f"\n{emit_smt} was not written"
        return Check(validity=Validity.INCONCLUSIVE, reason=f"the check stopped: {OVERRUN}{unwritten}")
    notes = []
    if emit_smt is not None:
        script = isolated(lambda: [script_of(document, claim, budget)], budget)
        if isinstance(script, str):
            write_output(Path(emit_smt), script)
        else:
            notes.append(f"{emit_smt} was not written: {script.why if isinstance(script, Stopped) else script.reason}")
    checked = _checked(isolated(lambda: [judge_answer(document, claim, budget, judge_claim)], budget))
    return replace(checked, reason="\n".join(filter(None, [checked.reason, *notes])) or None)


def _checked(judgement: Judgement | Stopped) -> Check:
    match judgement:
        case Valid(trusted):
            return Check(validity=Validity.VALID, reason=trusted and f"this check trusts {trusted}")
        case Invalid(reason):
            return Check(validity=Validity.INVALID, reason=reason)
        case Stopped(why, detail):
            return Check(validity=Validity.INCONCLUSIVE, reason=f"the check stopped: {detail or why}")
        case undecided:
            return Check(validity=Validity.INCONCLUSIVE, reason=undecided.reason)
