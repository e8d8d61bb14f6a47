"""Judging a file that claims to answer a problem: a response, the JSON of one, or a certificate."""

from __future__ import annotations

from semgus2chc.frontend.document import Document
from semgus2chc.frontend.reader import Atom, read
from semgus2chc.frontend.source import InputError, Source
from semgus_runtime.budget import Budget
from semgus_runtime.check.certificate import MARK, check_certificate
from semgus_runtime.check.program import check_program
from semgus_runtime.outcomes import Inconclusive, Invalid, Judgement
from semgus_runtime.stored import read_object

_NEEDS_PROOF = "there is no program to check; for `infeasible`, give the file that `solve --certificate` writes"


def judge_answer(document: Document, answer: Source, budget: Budget) -> Judgement:
    try:
        if answer.text.lstrip().startswith("{"):
            fields = read_object(answer)
            if MARK in fields:
                return check_certificate(document, fields, budget)
            if "verdict" not in fields:
                raise answer.error(0, "expected a certificate, or what `solve --json` prints")
            answer = Source(f"{answer.name} (its program)", str(fields.get("program") or "fail"))
        nodes = read(answer)
        if not nodes:
            raise answer.error(0, "the file is empty; expected a response or a certificate")
        if isinstance(nodes[0], Atom) and nodes[0].text in ("infeasible", "fail"):
            return Inconclusive(_NEEDS_PROOF)
        if isinstance(nodes[0], Atom) and nodes[0].text in ("sat", "unsat", "unknown"):
            raise nodes[0].error("this is a Horn solver's output, which `semgus-run decode` reads; expected a response")
        document = document.widened(nodes) if document.widened else document
        program = document.notation.read(nodes)
    except InputError as error:
        return Invalid(str(error))
    return check_program(document.problem, program, budget)
