"""The kinds of proof that a problem has no solution. Each is a module here, with a `check` that replays it."""

from __future__ import annotations

from importlib import import_module
from typing import Any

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
_OF_THE_WHOLE = ("pieces",)
"""The kinds that argue about infinitely many inputs. They get the problem itself, and need no instances."""


def check_proof(
    problem: Problem, instances: tuple[Instance, ...], proof: Proof, budget: Budget, **options: Any
) -> Judgement:
    """Whether `proof` shows that no program satisfies these instances. `options` are those of its kind's `check`."""
    if proof.kind not in KINDS:
        return Invalid(f"there is no kind of proof called {proof.kind!r}")
    if proof.kind == "programs":
        examples = import_module(f"{__name__}.programs").in_full(problem, instances)
    else:
        examples = problem if proof.kind in _OF_THE_WHOLE else Instantiate(instances).apply(problem).result
    check = import_module(f"{__name__}.{proof.kind}").check
    try:
        judgement: Judgement = check(examples, proof.data, budget, **options)
    except (LookupError, TypeError, ValueError, AttributeError, OverflowError, InputError) as error:
        return Invalid(f"the proof is malformed ({type(error).__name__}: {error})")
    return judgement
