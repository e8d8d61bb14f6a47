"""The kinds of proof that a problem has no solution. Each is a module here, with a `check` that replays it.

A proof is about the examples that the instantiate pass makes, unless its module has a `posed` that says otherwise.
"""

from __future__ import annotations

from importlib import import_module

from semgus2chc.frontend.source import InputError
from semgus2chc.ir.problem import Problem
from semgus2chc.passes.instantiate import Instance, Instantiate
from semgus_runtime.budget import Budget
from semgus_runtime.outcomes import Invalid, Judgement, Proof

KINDS = (
    "exhaustion",
    "horn",
    "pieces",
    "programs",
    "saturation",
    "skeleton",
    "twins",
)
"""The only modules that a certificate can name."""


def check_proof(
    problem: Problem, instances: tuple[Instance, ...], proof: Proof, budget: Budget, *, second_opinion: bool = False
) -> Judgement:
    """Whether `proof` shows that no program satisfies these instances."""
    if proof.kind not in KINDS:
        return Invalid(f"there is no kind of proof called {proof.kind!r}")
    kind = import_module(f"{__name__}.{proof.kind}")
    posed = kind.posed(problem, instances) if hasattr(kind, "posed") else Instantiate(instances).apply(problem).result
    try:
        if hasattr(kind, "obligations"):
            judgement: Judgement = kind.obligations(posed, proof.data).check(budget, second_opinion=second_opinion)
        else:
            judgement = kind.check(posed, proof.data, budget)
    except (LookupError, TypeError, ValueError, AttributeError, OverflowError, InputError) as error:
        return Invalid(f"the proof is malformed ({type(error).__name__}: {error})")
    return judgement
