"""The kinds of proof that a problem has no solution. Each is a module here.

One for a model has `obligations`, which a solver decides, and any other has a `check`.

A proof is about the examples that the instantiate pass makes, unless its module has a `posed` that says otherwise.
"""

from __future__ import annotations

from importlib import import_module

from semgus2chc.frontend.source import InputError
from semgus2chc.ir.problem import Problem
from semgus2chc.passes.instantiate import Instance, Instantiate
from semgus_runtime.check.obligations import Obligations
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.outcomes import Invalid, Judgement, Proof, Valid

KINDS = {
    "constraints": None,
    "exhaustion": None,
    "horn": None,
    "invariant": None,
    "pieces": "the induction over linear pieces that found it",
    "programs": None,
    "saturation": None,
    "skeleton": "the encoding of term skeletons that found it",
    "twins": "the fixpoint over pairs of runs that found it",
}
"""The only modules that a certificate can name, each with the code that its check shares with its search."""

_MALFORMED = (LookupError, TypeError, ValueError, AttributeError, OverflowError, InputError)


def check_proof(
    problem: Problem, instances: tuple[Instance, ...], proof: Proof, budget: Budget, *, second_opinion: bool = False
) -> Judgement:
    """Whether `proof` shows that no program satisfies these instances."""
    if proof.kind not in KINDS:
        return Invalid(f"there is no kind of proof called {proof.kind!r}")
    if (obligations := obligations_of(problem, instances, proof)) is not None:
        return (
            obligations
            if isinstance(obligations, Invalid)
            else obligations.check(budget, second_opinion=second_opinion)
        )
    kind = import_module(f"{__name__}.{proof.kind}")
    posed = kind.posed(problem, instances) if hasattr(kind, "posed") else Instantiate(instances).apply(problem).result
    try:
        judgement: Judgement = kind.check(posed, proof.data, budget)
    except _MALFORMED as error:
        return _malformed(error)
    return Valid(KINDS[proof.kind]) if isinstance(judgement, Valid) else judgement


def obligations_of(problem: Problem, instances: tuple[Instance, ...], proof: Proof) -> Obligations | Invalid | None:
    """None for a proof that is no model."""
    if proof.kind not in KINDS or not hasattr(kind := import_module(f"{__name__}.{proof.kind}"), "obligations"):
        return None
    try:
        found: Obligations = kind.obligations(Instantiate(instances).apply(problem).result, proof.data)
    except _MALFORMED as error:
        return _malformed(error)
    return found


def _malformed(error: Exception) -> Invalid:
    return Invalid(f"the proof is malformed ({type(error).__name__}: {error})")
