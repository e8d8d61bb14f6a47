"""An answer is text that claims to settle a problem: a response, the JSON of one, or a certificate."""

from __future__ import annotations

from contextlib import suppress
from typing import TYPE_CHECKING, Any, NamedTuple

from semgus2chc.frontend.document import Document
from semgus2chc.frontend.reader import Lexeme, Node, head, items, read
from semgus2chc.frontend.scope import index
from semgus2chc.frontend.source import InputError, Source
from semgus2chc.ir.expr import FALSE, calls_in
from semgus2chc.ir.grammar import derives_program
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.problem import Problem, Program
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.claims import ProgramClaim
from semgus_runtime.core.outcomes import Inconclusive, Invalid, Judgement
from semgus_runtime.core.program_proof import ProgramProof
from semgus_runtime.core.semantics.symbolic import TooLarge, Unfolder
from semgus_runtime.core.stored import read_object

if TYPE_CHECKING:  # Functions import this module late, since it takes an easy `solve` 10 ms to load.
    from semgus2chc.ir.weights import Values
    from semgus_runtime.check.certificate import ClaimJudge

_NEEDS_PROOF = "there is no program to check; for `infeasible`, give the file that `solve --certificate` writes"
PROOF_MARK, _PROOF_FORMAT = "program-proof", 1
"""The certificate of a program begins with these."""


class LaterFormat(Exception):
    """The certificate is of a later release."""


class Response(NamedTuple):
    """The document's grammar is widened to hold the program, if the user gave none. A certificate has a `proof`.

    `values` are what the response says of the objectives. `other_readings` spell the same text with other weights.
    """

    document: Document
    program: Program
    proof: ProgramProof | None = None
    values: Values | None = None
    other_readings: tuple[Program, ...] = ()

    @property
    def claim(self) -> ProgramClaim:
        return ProgramClaim(self.program, self.proof)


def judge_answer(document: Document, answer: Source, budget: Budget, judge: ClaimJudge) -> Judgement:
    from semgus_runtime.check.certificate import MARK, OPTIMUM, check_certificate

    try:
        if _is_json(answer) and MARK in (fields := read_object(answer)):
            if OPTIMUM not in fields:
                return check_certificate(document, fields, budget, judge)
            from semgus_runtime.check.optimum import check_optimum

            return check_optimum(document, fields, budget, judge)
        response = read_response(document, answer)
    except LaterFormat as error:
        return Inconclusive(str(error))
    except InputError as error:
        return Invalid(str(error))
    return _judge_response(response, budget, judge) if response else Inconclusive(_NEEDS_PROOF)


def _judge_response(response: Response, budget: Budget, judge: ClaimJudge) -> Judgement:
    if not response.document.weighted:
        return judge(response.document.problem, response.claim, budget)
    from semgus_runtime.check.weighed import judge_weighed

    return judge_weighed(response, response.document.weighted, budget, judge)


def program_certificate(document: Document, program: Program, proof: ProgramProof) -> str:
    from semgus_runtime.check.program.proof_text import write_proof

    response = document.notation.show(program)
    return f"({PROOF_MARK} {_PROOF_FORMAT})\n(program {response})\n{write_proof(document.problem, program, proof)}"


def certificate_fields(answer: Source) -> dict[str, Any] | Invalid | Inconclusive:
    """The answer should be a certificate in JSON: that there is no program, or no better one."""
    from semgus_runtime.check.certificate import MARK

    try:
        fields = read_object(answer) if _is_json(answer) else {}
    except InputError as error:
        return Invalid(str(error))
    return fields if MARK in fields else Inconclusive("the answer is no certificate")


def reads_back(document: Document, program: Program) -> bool:
    """True means that the printed text plainly means `program`, so a check of the one is a check of the other."""
    with suppress(InputError, TooLarge):
        response = read_response(document, _printed(document, program))
        if response and (response.document.problem, response.program) == (document.problem, program):
            return True
        if response and (meaning := _meaning(response.document.problem, response.program)):
            return meaning == _meaning(document.problem, program)
    return False


def judge_printed(document: Document, program: Program, budget: Budget, judge: ClaimJudge) -> Judgement:
    """The result is what `check` says of the text that is printed for `program`."""
    try:
        response = read_response(document, _printed(document, program))
    except InputError as error:
        return Invalid(str(error))
    return _judge_response(response, budget, judge) if response else Invalid("the text is no program")


def _printed(document: Document, program: Program) -> Source:
    return Source("the answer", document.notation.show(program))


def read_response(document: Document, answer: Source) -> Response | None:
    """Read a response, the JSON of one, or a program's certificate. This raises `InputError` and `LaterFormat`.

    The result is None for `infeasible` and `fail`.
    """
    if _is_json(answer):
        if "verdict" not in (fields := read_object(answer)):
            raise answer.error(0, "expected a certificate, or what `solve --json` prints")
        answer = Source(f"{answer.name} (its program)", str(fields.get("program") or "fail"))
    nodes = read(answer)
    if not nodes:
        raise answer.error(0, "the file is empty; expected a response or a certificate")
    if head(nodes[0]) == PROOF_MARK:
        return _certified(document, nodes)
    if isinstance(nodes[0], Lexeme) and nodes[0].text in ("infeasible", "fail", "bounded"):
        return None
    if isinstance(nodes[0], Lexeme) and nodes[0].text in ("sat", "unsat", "unknown"):
        raise nodes[0].error("this is a Horn solver's output, which `semgus-run decode` reads; expected a response")
    return _response_in(document, nodes)


def _is_json(answer: Source) -> bool:
    return answer.text.lstrip().startswith("{")


def _response_in(document: Document, nodes: list[Node]) -> Response:
    document = document.widened(nodes) if document.widened else document
    if not document.weighted:
        return Response(document, document.notation.read(nodes))
    from semgus2chc.frontend.objectives import stated_values
    from semgus2chc.frontend.readings import weighing

    program, *others = weighing(document.notation, document.weighted).readings(nodes)
    return Response(document, program, None, stated_values(document, nodes), tuple(others))


def _certified(document: Document, nodes: list[Node]) -> Response:
    from semgus_runtime.check.program.proof_text import proof_in

    version = index(items(nodes[0], f"({PROOF_MARK} VERSION)", 2, 2)[1], least=1)
    if version > _PROOF_FORMAT:
        raise LaterFormat(f"the certificate has format {version}, and this release reads {_PROOF_FORMAT}; upgrade")
    if len(nodes) < 2 or head(nodes[1]) != "program":
        raise nodes[:2][-1].error(f"expected (program RESPONSE) after ({PROOF_MARK} {version})")
    response = _response_in(document, items(nodes[1], "(program RESPONSE)", 2)[1:])
    document = response.document
    return response._replace(proof=proof_in(nodes[2:], document.problem, response.program, document.scope))


def _meaning(problem: Problem, program: Program) -> list[object] | None:
    """The result has the constraints and a formula for each run, or is None if a check depends on more."""
    if not derives_program(problem, program):
        return None
    modes, unfolder, meaning = modes_of(problem), Unfolder(problem), list[object](problem.constraints)
    for subject, relation in dict.fromkeys((call.subject, call.relation) for call in calls_in(*problem.constraints)):
        run = unfolder.run(relation, program[subject], modes.inputs(relation), 0, Budget())
        if run.cut is not FALSE or run.choices:
            return None
        meaning += [modes[relation], modes.inputs(relation), run]
    return meaning
