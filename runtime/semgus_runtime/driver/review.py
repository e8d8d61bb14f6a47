"""A last look at a refutation, once the engines have stopped: to trust less code, and to find words for it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from semgus2chc.ir.problem import Problem
from semgus_runtime.check.proofs import check_proof
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.outcomes import Invalid, Stopped, Unrealizable, Valid, Why
from semgus_runtime.driver.reasons import reason_of_kind
from semgus_runtime.engines.grammar_invariants.finders import abstract_interpretation, contradiction, refutation
from semgus_runtime.invariants.lemmas import guessed_lemmas

_INTERPRETER_SECONDS = 0.6
"""Most exhaustions that the interpreter checks within a minute take less."""
_MODEL_SECONDS, _TABLE_SECONDS = 0.25, 0.1
"""The verdict is in hand, and should not wait long for better words."""


def review(problem: Problem, verdict: Unrealizable, budget: Budget) -> Iterator[Unrealizable | Stopped]:
    """Ever better verdicts, or a stop if the reference interpreter rejects the proof."""
    kind = verdict.proof.kind
    yield (verdict := _because(verdict, reason_of_kind(problem, verdict, budget.at_most(_TABLE_SECONDS))))
    if kind == "exhaustion":
        match check_proof(problem, verdict.instances, verdict.proof, budget.at_most(_INTERPRETER_SECONDS)):
            case Valid():
                yield (verdict := replace(verdict, trusted=None))
            case Invalid(reason):
                yield Stopped(Why.UNVERIFIED, f"the reference interpreter rejects its proof: {reason}")
                return
    vague = kind == "horn" or verdict.trusted
    finders = [contradiction, abstract_interpretation, guessed_lemmas] if vague else [contradiction]
    if verdict.instances and (
        model := refutation(problem, verdict.instances, finders, budget.at_most(_MODEL_SECONDS), budget)
    ):
        yield model if verdict.trusted else _because(verdict, model.proof.reason)


def _because(verdict: Unrealizable, reason: str | None) -> Unrealizable:
    return replace(verdict, proof=replace(verdict.proof, reason=reason))
