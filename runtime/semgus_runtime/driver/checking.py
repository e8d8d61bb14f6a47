"""This is the `check` operation. It loads no engine, so that a certificate is judged by the checker alone."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from semgus2chc.frontend.document import Document
from semgus2chc.frontend.source import InputError, Source
from semgus2chc.output import write_output
from semgus_runtime.check.answer import LaterFormat, Response, judge_answer, read_response
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.deadline import OVERRUN, Overrun, interrupting
from semgus_runtime.core.outcomes import Invalid, Judgement, Stopped, Valid, ValidWithRemark
from semgus_runtime.driver.answers import judge_claim
from semgus_runtime.driver.files import offering, open_hints, open_problem, read_output
from semgus_runtime.driver.workers import isolated
from semgus_runtime.results import Check, Validity


def check_file(
    problem: str | Path,
    answer: str | Path,
    budget: Budget,
    *,
    emit_smt: str | Path | None = None,
    certify: bool = False,
    hints: str | Path | None = None,
    bounded: int | None = None,
) -> Check:
    try:
        with interrupting(budget):
            document, _ = open_problem(problem)
            claim, offered = read_output(answer), open_hints(document, hints)
            program = _bare_program(document, claim) if offered or emit_smt is not None else None
            if offered and program and program.document is document:
                offered.refuse_misfits(program.program, budget)
    except Overrun:
        unwritten = "" if emit_smt is None else f"\n{emit_smt} was not written"
        return Check(validity=Validity.INCONCLUSIVE, reason=f"the check stopped: {OVERRUN}{unwritten}")
    # A certificate has its obligations whether or not they hold. A bare program has none until it is proved.
    note = _emit(document, claim, emit_smt, budget) if emit_smt is not None and not program else None
    usual = partial(_checks, document, claim, certify or bool(program and emit_smt))

    def checks() -> Iterator[Check]:
        if bounded is None or not (response := _bare_program(document, claim)):
            return usual(budget)
        from semgus_runtime.driver.up_to_size import bounded_checks

        return bounded_checks(response, bounded, budget, usual)

    with offering(offered):
        last = isolated(checks, budget)
    checked = last if isinstance(last, Check) else check_of(last)
    if emit_smt is not None and program:
        note = f"{emit_smt} was not written: there is no checked proof"
        if checked.certificate:
            note = _emit(document, Source("the certificate", checked.certificate), emit_smt, budget)
    reason = "\n".join(filter(None, [checked.reason, note])) or None
    return replace(checked, reason=reason, certificate=checked.certificate if certify else None)


def _bare_program(document: Document, answer: Source) -> Response | None:
    """An answer that cannot be read is left to the check, which says why."""
    with suppress(InputError, LaterFormat):
        if (response := read_response(document, answer)) and response.proof is None:
            return response
    return None


def _is_program(document: Document, answer: Source) -> bool:
    """A certificate in JSON, that of an optimum among them, is no response."""
    with suppress(InputError):
        return read_response(document, answer) is not None
    return False


def _checks(document: Document, answer: Source, certify: bool, budget: Budget) -> Iterator[Check]:
    """The last one counts. The verdict comes first, so that it stands if the time runs out over its certificate."""
    judgement = judge_answer(document, answer, budget, judge_claim)
    checked = check_of(judgement)
    if checked.validity is Validity.VALID and document.objectives and _is_program(document, answer):
        checked = replace(checked, reason="whether a better program exists was not checked")
    yield checked
    if certify and isinstance(judgement, Valid):
        from semgus_runtime.driver.certifying import certificates
        from semgus_runtime.verify import Proved

        for text in certificates(document, answer, judgement.proof if isinstance(judgement, Proved) else None, budget):
            yield replace(checked, certificate=text)


def _emit(document: Document, certificate: Source, path: str | Path, budget: Budget) -> str | None:
    """Write the obligations, and say which of them could not be written, if any."""
    from semgus_runtime.driver.scripts import Script, script_of

    script = isolated(lambda: [script_of(document, certificate, budget)], budget)
    if not isinstance(script, Script):
        return f"{path} was not written: {script.why if isinstance(script, Stopped) else script.reason}"
    write_output(Path(path), script.text)
    return "\n".join(f"{path} has no query for {part}" for part in script.left_out) or None


def check_of(judgement: Judgement | Stopped) -> Check:
    match judgement:
        case Valid(trusted):
            remark = judgement.remark if isinstance(judgement, ValidWithRemark) else None
            notes = filter(None, [remark, trusted and f"this check trusts {trusted}"])
            return Check(validity=Validity.VALID, reason="\n".join(notes) or None)
        case Invalid(reason):
            return Check(validity=Validity.INVALID, reason=reason)
        case Stopped(why, detail):
            return Check(validity=Validity.INCONCLUSIVE, reason=f"the check stopped: {detail or why}")
        case undecided:
            return Check(validity=Validity.INCONCLUSIVE, reason=undecided.reason)
