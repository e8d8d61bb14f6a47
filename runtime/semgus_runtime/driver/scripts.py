"""This is `check --emit-smt`: the obligations of a certificate become SMT-LIB, for any solver to answer."""

from __future__ import annotations

from contextlib import suppress
from typing import NamedTuple

from semgus2chc.frontend.document import Document
from semgus2chc.frontend.source import InputError, Source
from semgus2chc.ir.problem import Problem
from semgus_runtime.check.answer import LaterFormat, certificate_fields, read_response
from semgus_runtime.check.certificate import OPTIMUM, open_certificate
from semgus_runtime.check.obligations import Obligations
from semgus_runtime.check.optimum import StatedOptimum, open_optimum, read_solution
from semgus_runtime.check.program.script import comment_line, proof_script
from semgus_runtime.check.proofs import obligations_of
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.claims import RefutationClaim
from semgus_runtime.core.outcomes import Inconclusive, Invalid
from semgus_runtime.core.program_proof import ProgramProof
from semgus_runtime.driver.migration import migrated


class Script(NamedTuple):
    """`left_out` names each part of the certificate's claim that `text` does not show, with the reason."""

    text: str
    left_out: tuple[str, ...] = ()


def script_of(document: Document, answer: Source, budget: Budget) -> Script | Invalid | Inconclusive:
    with suppress(InputError, LaterFormat):
        if (response := read_response(document, answer)) and response.proof is not None:
            text = proof_script(response.document.problem, response.program, response.proof, budget)
            return Script(text) if isinstance(text, str) else text
    if not isinstance(fields := certificate_fields(answer), dict):
        return fields
    if OPTIMUM in fields:
        stated = open_optimum(document, fields)
        return _of_optimum(document, stated, budget) if isinstance(stated, StatedOptimum) else stated
    query = _of_refutation(document.problem, open_certificate(document, fields), budget)
    return Script(query) if isinstance(query, str) else query


def _of_refutation(
    problem: Problem, claim: RefutationClaim | Invalid | Inconclusive, budget: Budget
) -> str | Invalid | Inconclusive:
    if isinstance(claim, RefutationClaim):
        claim = migrated(problem, claim, budget)
    if not isinstance(claim, RefutationClaim):
        return claim
    obligations = obligations_of(problem, claim.instances, claim.proof, budget)
    return obligations.script() if isinstance(obligations, Obligations) else obligations


def _of_optimum(document: Document, stated: StatedOptimum, budget: Budget) -> Script:
    """The queries of the program come first, and then one for each stage whose proof is a query."""
    sections, left_out = list[str](), ["the program's values: `check` works them out"]
    if isinstance(of_program := _of_solution(document, stated, budget), str):
        sections.append(of_program)
    else:
        left_out.append(f"the program: {of_program.reason}")
    for number, (question, claim) in enumerate(stated.refutations(), 1):
        stage = f"stage {number} of {len(stated.proofs)} of the proof that no program is better"
        if isinstance(query := _of_refutation(question, claim, budget), str):
            sections.append(f"; This is {stage}.\n; Its problem asks for a better program.\n{query}(reset)\n")
        else:
            left_out.append(f"{stage}: {query.reason}")
    remarks = "".join(comment_line(f"There is no query for {part}.") + "\n" for part in left_out)
    return Script("\n".join([remarks, *sections]), tuple(left_out))


def _of_solution(document: Document, stated: StatedOptimum, budget: Budget) -> str | Invalid | Inconclusive:
    try:
        response = read_solution(document, stated.measure, stated.program)
    except (InputError, LaterFormat):
        response = None
    if not response:
        return Invalid("it cannot be read")
    return proof_script(response.document.problem, response.program, response.proof or ProgramProof(), budget)
