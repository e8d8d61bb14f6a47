"""The certificate of an optimum has a program with its proof, its values, and a proof that no program is better.

That is a proof of unrealizability for each of its `stages`, whose problems are made again from the user's.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

from semgus2chc.frontend.document import Document
from semgus2chc.frontend.objectives import values_text
from semgus2chc.frontend.readings import weighing
from semgus2chc.frontend.source import Source
from semgus2chc.ir.expr import free_variables
from semgus2chc.ir.problem import Problem
from semgus2chc.ir.weights import Values, Weighted, by_size
from semgus_runtime.check.answer import Response, read_response
from semgus_runtime.check.certificate import (
    OPTIMUM,
    ClaimJudge,
    fault_of,
    read_refutation,
    sealed_text,
    stored_refutation,
)
from semgus_runtime.check.stages import Stage, stages_of
from semgus_runtime.check.verdicts import Unrealizable
from semgus_runtime.check.weighed import judge_values
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.claims import RefutationClaim
from semgus_runtime.core.outcomes import Inconclusive, Invalid, Judgement, Valid, ValidWithRemark

_SIZE, _OBJECTIVES = "size", "objectives"
"""A program is the best by one of these."""


class StatedOptimum(NamedTuple):
    """A certificate states this, which is still to be checked. `program` is the certificate of a program."""

    measure: str
    program: str
    values: Values
    proofs: list[tuple[Stage, dict[str, Any]]]

    def refutations(self) -> Iterator[tuple[Problem, RefutationClaim | Invalid]]:
        """Each stage has its problem, and the claim that this has no solution."""
        for stage, stored in self.proofs:
            question = stage.question(str(stored.get("kind")))
            yield question, read_refutation(question, stored)


def optimum_certificate(
    document: Document,
    program: str,
    values: Values,
    none_better: Sequence[Unrealizable],
    budget: Budget,
    judge: ClaimJudge,
) -> str | None:
    """`program` is the certificate of a program. The result is None unless that, as text, has the values."""
    measure = _OBJECTIVES if document.objectives else _SIZE
    if not isinstance(_judge_solution(document, measure, program, values, budget, judge), Valid):
        return None
    proved = zip(stages_of(_weighted(document, measure), values), none_better, strict=True)
    stages = [stored_refutation(stage.question(verdict.proof.kind), verdict) for stage, verdict in proved]
    optimum = {"by": measure, "values": list(map(str, values)), "program": program, "stages": stages}
    return sealed_text(document, {OPTIMUM: optimum})


def open_optimum(document: Document, fields: dict[str, Any]) -> StatedOptimum | Invalid | Inconclusive:
    if fault := fault_of(document, fields):
        return fault
    try:
        measure, program = fields[OPTIMUM]["by"], str(fields[OPTIMUM]["program"])
        weighted = _weighted(document, measure)
        values = _values(fields[OPTIMUM]["values"], weighted)
        proofs = list(zip(stages_of(weighted, values), map(dict, fields[OPTIMUM]["stages"]), strict=True))
    except (LookupError, TypeError, ValueError, ZeroDivisionError) as error:
        return Invalid(f"the certificate is malformed ({error})")
    return StatedOptimum(measure, program, values, proofs)


def check_optimum(document: Document, fields: dict[str, Any], budget: Budget, judge: ClaimJudge) -> Judgement:
    """This raises `InputError` and `LaterFormat` for the text of the program."""
    if not isinstance(stated := open_optimum(document, fields), StatedOptimum):
        return stated
    measure, program, values, _ = stated
    if not isinstance(judgement := _judge_solution(document, measure, program, values, budget, judge), Valid):
        return judgement
    trusted = []
    for question, claim in stated.refutations():
        judgement = judge(question, claim, budget) if isinstance(claim, RefutationClaim) else claim
        if not isinstance(judgement, Valid):
            return judgement
        trusted.append(judgement.trusted)
    others = " of ".join(filter(None, ["no program", narrower_grammar(document, _weighted(document, measure))]))
    if measure == _SIZE:
        return ValidWithRemark(all_trusted(trusted), f"the program is a solution, and {others} is smaller")
    remark = f"the program has the values {values_text(values)}, and {others} is better"
    return ValidWithRemark(all_trusted(trusted), remark)


def all_trusted(trusted: Iterable[str | None]) -> str | None:
    """This names what any of several proofs trusts."""
    return "; and ".join(dict.fromkeys(filter(None, trusted))) or None


def narrower_grammar(document: Document, weighted: Weighted) -> str | None:
    """This names the grammar that an optimum is only about: `check` accepts other terms, which may weigh less."""
    formulas = [*weighted.conditions, *(part for goal in weighted.objectives for part in (goal.value, goal.definition))]
    return None if set(weighted.all_symbols).isdisjoint(free_variables(*formulas)) else document.searched_grammar


def read_solution(document: Document, measure: str, program: str) -> Response | None:
    """The text is read as the term that does best, where several spell it."""
    reader = document
    if measure == _SIZE and not document.weighted:
        reader = replace(document, notation=weighing(document.notation, by_size(document.problem)))
    return read_response(reader, Source("the certificate's program", program))


def _judge_solution(
    document: Document, measure: str, program: str, values: Values, budget: Budget, judge: ClaimJudge
) -> Judgement:
    if not (response := read_solution(document, measure, program)):
        return Invalid("the certificate has no program")
    if not isinstance(judgement := judge(response.document.problem, response.claim, budget), Valid):
        return judgement
    return judge_values(_weighted(response.document, measure), response.claim, values, budget, judge)


def _weighted(document: Document, measure: object) -> Weighted:
    if measure == _SIZE:
        return by_size(document.problem)
    if measure != _OBJECTIVES or not (document.weighted and document.objectives):
        raise ValueError(f"the problem has no measure called {measure!r}")
    return document.weighted


def _values(texts: list[str], weighted: Weighted) -> Values:
    if not isinstance(texts, list) or not all(isinstance(text, str) for text in texts):
        raise TypeError("the values are no list of numbers as text")
    return tuple(
        int(text) if objective.value.sort.kind == "Int" else Fraction(*map(int, text.split("/")))
        for objective, text in zip(weighted.objectives, texts, strict=True)
    )
