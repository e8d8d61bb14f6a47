"""This module turns an incumbent into what the user is told."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from semgus2chc.frontend.document import Document
from semgus2chc.frontend.objectives import with_values
from semgus_runtime.check.optimum import all_trusted, narrower_grammar, optimum_certificate
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.semantics.programs import size_of
from semgus_runtime.driver.answers import judge_claim
from semgus_runtime.driver.optimum.incumbents import Incumbent, Scale
from semgus_runtime.results import Result, Verdict

_SEARCH_BY_SIZE = "the search by size that found the program"
_UNCHECKED = "that none is smaller is the word of the search that found the program: no proof was checked in time"


def incumbent_result(document: Document, best: Incumbent) -> Result:
    program, proof = best.verdict.program, best.none_better
    result = Result(
        verdict=Verdict.REALIZABLE,
        checked=True,
        program=document.notation.show(program),
        pretty=document.notation.pretty(program),
        engine=best.engine,
        trusts=all_trusted(verdict.trusted for verdict in proof),
    )
    if document.objectives:
        is_optimal = bool(proof) and not narrower_grammar(document, Scale(document).weighted)
        response = with_values(result.response, best.values)
        return replace(result, program=response, values=best.values, optimal=is_optimal)
    if not (proof or best.verdict.smallest):
        return replace(result, smallest=False)
    # Where `check` accepts more than was searched, only a program of leaves is sure to be smallest.
    narrower = document.searched_grammar if size_of(program) > len(program) else None
    result = replace(result, smallest=not narrower, smallest_in=narrower)
    return result if proof else replace(result, trusts=_SEARCH_BY_SIZE, reason=_UNCHECKED)


def with_optimality(document: Document, best: Incumbent, certificates: Iterator[str], budget: Budget) -> Iterator[str]:
    """Each certificate of the program becomes one of the optimum, if that is proved and its text weighs the same."""
    for text in certificates:
        proofs = best.none_better
        of_optimum = proofs and optimum_certificate(document, text, best.values, proofs, budget, judge_claim)
        yield of_optimum or text
