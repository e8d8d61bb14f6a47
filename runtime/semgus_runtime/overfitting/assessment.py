"""The signs against a program come first, and then the input that would settle them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace

from semgus2chc.frontend.document import Document
from semgus2chc.ir.problem import Program
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.semantics.programs import size_of
from semgus_runtime.core.spec.coverage import AMPLE_EXAMPLES
from semgus_runtime.overfitting.cases import Case
from semgus_runtime.overfitting.mutants import MutationAnalysis
from semgus_runtime.overfitting.signs import signs
from semgus_runtime.results import Overfit


def assessments(document: Document, program: Program, numbers: Mapping[Case, int], budget: Budget) -> Iterator[Overfit]:
    """Each says more than the one before, so the last in time is to be used. There is none if there is no sign."""
    if len(numbers) >= AMPLE_EXAMPLES * size_of(program):
        return
    analysis = MutationAnalysis(document.problem, program, list(numbers), budget)
    sentences = signs(document, program, numbers, analysis, budget)
    if (first := next(sentences, None)) is None:
        return
    from semgus_runtime.overfitting.settling import Settling  # Most answers have no sign, and need not load this.

    settling = Settling(document, analysis)
    if settling.candidates:
        yield Overfit(signs=(first,))
        overfit = Overfit(signs=(first, *sentences))
        yield overfit
        yield replace(overfit, example=settling.example())
