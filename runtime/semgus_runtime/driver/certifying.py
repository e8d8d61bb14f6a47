"""This module makes the certificate of a program that was proved."""

from __future__ import annotations

from collections.abc import Iterator

from semgus2chc.frontend.document import Document
from semgus2chc.frontend.source import InputError, Source
from semgus_runtime import verify
from semgus_runtime.check.answer import program_certificate, read_response
from semgus_runtime.check.gate import admit
from semgus_runtime.check.verdicts import Realizable
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.claims import ProgramClaim
from semgus_runtime.core.program_proof import ProgramProof
from semgus_runtime.verify.tidying import tidied

_TIDYING_SECONDS = 3.0
"""A proof of one loop is tidied in about a second. What is left over after this long is only untidy."""


def certificates(document: Document, answer: Source, proof: ProgramProof | None, budget: Budget) -> Iterator[str]:
    """Yield a certificate for the program in `answer`, and then a tidier one. Each has passed the gate as text."""
    try:
        response = read_response(document, answer)
    except InputError:  # It is the certificate that no program exists.
        return
    if response is None:
        return
    proof = proof or response.proof
    problem, program = response.document.problem, response.program
    if not isinstance(admit(problem, ProgramClaim(program, proof), budget), Realizable):
        proof = verify.advice(problem, program, budget)  # The printed program may be another term of the same meaning.
    proof = proof or ProgramProof()

    def checked(candidate: ProgramProof) -> Iterator[str]:
        text = program_certificate(response.document, program, candidate)
        again = read_response(document, Source("the certificate", text))
        if again and isinstance(admit(again.document.problem, again.claim, budget), Realizable):
            yield text

    yield from checked(proof)
    tidier = tidied(problem, program, proof, budget.at_most(min(_TIDYING_SECONDS, budget.seconds_left / 2)))
    if tidier != proof:
        yield from checked(tidier)
