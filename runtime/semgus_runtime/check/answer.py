"""An answer is text that claims to settle a problem: a response, the JSON of one, or a certificate."""

from __future__ import annotations

from contextlib import suppress
from typing import TYPE_CHECKING, NamedTuple

from semgus2chc.frontend.document import Document
from semgus2chc.frontend.reader import Atom, read
from semgus2chc.frontend.source import InputError, Source
from semgus2chc.ir.expr import FALSE, calls_in
from semgus2chc.ir.grammar import derives
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.problem import Problem, Program
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.claims import ProgramClaim, RefutationClaim
from semgus_runtime.core.outcomes import Inconclusive, Invalid, Judgement
from semgus_runtime.core.semantics.symbolic import TooLarge, Unfolder
from semgus_runtime.core.stored import read_object

if TYPE_CHECKING:  # Functions import this module late, since it takes an easy `solve` 10 ms to load.
    from semgus_runtime.check.certificate import ClaimJudge

_NEEDS_PROOF = "there is no program to check; for `infeasible`, give the file that `solve --certificate` writes"


class _Response(NamedTuple):
    """The problem's grammar is widened to hold the program, if the user gave none."""

    problem: Problem
    program: Program


def judge_answer(document: Document, answer: Source, budget: Budget, judge: ClaimJudge) -> Judgement:
    from semgus_runtime.check.certificate import MARK, check_certificate

    try:
        if answer.text.lstrip().startswith("{"):
            fields = read_object(answer)
            if MARK in fields:
                return check_certificate(document, fields, budget, judge)
            if "verdict" not in fields:
                raise answer.error(0, "expected a certificate, or what `solve --json` prints")
            answer = Source(f"{answer.name} (its program)", str(fields.get("program") or "fail"))
        response = _read_response(document, answer)
    except InputError as error:
        return Invalid(str(error))
    return judge(response.problem, ProgramClaim(response.program), budget) if response else Inconclusive(_NEEDS_PROOF)


def read_certificate(document: Document, answer: Source) -> RefutationClaim | Invalid | Inconclusive:
    from semgus_runtime.check.certificate import MARK, open_certificate

    try:
        fields = read_object(answer) if answer.text.lstrip().startswith("{") else {}
    except InputError as error:
        return Invalid(str(error))
    return open_certificate(document, fields) if MARK in fields else Inconclusive("the answer is no certificate")


def reads_back(document: Document, program: Program) -> bool:
    """True means that the printed text plainly means `program`, so a check of the one is a check of the other."""
    with suppress(InputError, TooLarge):
        response = _read_response(document, _printed(document, program))
        if response == (document.problem, program):
            return True
        if response and (meaning := _meaning(*response)):
            return meaning == _meaning(document.problem, program)
    return False


def judge_printed(document: Document, program: Program, budget: Budget, judge: ClaimJudge) -> Judgement:
    """The result is what `check` says of the text that is printed for `program`."""
    try:
        response = _read_response(document, _printed(document, program))
    except InputError as error:
        return Invalid(str(error))
    return (
        judge(response.problem, ProgramClaim(response.program), budget)
        if response
        else Invalid("the text is no program")
    )


def _printed(document: Document, program: Program) -> Source:
    return Source("the answer", document.notation.show(program))


def _read_response(document: Document, answer: Source) -> _Response | None:
    """The result is None for `infeasible` and `fail`. Raises `InputError`."""
    nodes = read(answer)
    if not nodes:
        raise answer.error(0, "the file is empty; expected a response or a certificate")
    if isinstance(nodes[0], Atom) and nodes[0].text in ("infeasible", "fail"):
        return None
    if isinstance(nodes[0], Atom) and nodes[0].text in ("sat", "unsat", "unknown"):
        raise nodes[0].error("this is a Horn solver's output, which `semgus-run decode` reads; expected a response")
    document = document.widened(nodes) if document.widened else document
    return _Response(document.problem, document.notation.read(nodes))


def _meaning(problem: Problem, program: Program) -> list[object] | None:
    """The result has the constraints and a formula for each run, or is None if a check depends on more."""
    if not all(
        derives(problem.grammar, target.start, term) for target, term in zip(problem.targets, program, strict=True)
    ):
        return None
    modes, unfolder, meaning = modes_of(problem), Unfolder(problem), list[object](problem.constraints)
    for subject, relation in dict.fromkeys((call.subject, call.relation) for call in calls_in(*problem.constraints)):
        run = unfolder.run(relation, program[subject], modes.inputs(relation), 0, Budget())
        if run.cut is not FALSE or run.choices:
            return None
        meaning += [modes[relation], modes.inputs(relation), run]
    return meaning
