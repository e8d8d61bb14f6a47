"""Once the engines have stopped, a refutation gets a last look: to trust less code, and to find words for it."""

from __future__ import annotations

from collections.abc import Iterator

from semgus2chc.ir.problem import Problem
from semgus2chc.record import record
from semgus_runtime.cegis.endless_runs import with_endless_runs
from semgus_runtime.check.gate import admit
from semgus_runtime.check.verdicts import Unrealizable
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.claims import RefutationClaim
from semgus_runtime.core.outcomes import Invalid, Stopped, Why
from semgus_runtime.driver.reasons import reason_of_kind
from semgus_runtime.engines.grammar_invariants.finders import abstract_interpretation, contradiction, refutation
from semgus_runtime.engines.grammar_invariants.lemmas import guessed_lemmas

_INTERPRETER_SECONDS = 0.6
"""Most exhaustions that the interpreter checks within a minute take less."""
_MODEL_SECONDS, _TABLE_SECONDS = 0.25, 0.1
"""The verdict is in hand, and should not wait long for better words."""


@record
class Reviewed:
    """`explanation` says in words why there is no program. No check reads it."""

    verdict: Unrealizable
    explanation: str | None


def review(problem: Problem, verdict: Unrealizable, budget: Budget) -> Iterator[Reviewed | Stopped]:
    """Ever better verdicts are yielded, or a stop if the reference interpreter rejects the proof."""
    explanation = reason_of_kind(problem, verdict, budget.at_most(_TABLE_SECONDS))
    yield Reviewed(verdict, explanation)
    if verdict.proof.kind == "exhaustion":
        bare = RefutationClaim(verdict.instances, verdict.proof)
        completed = with_endless_runs(problem, bare, budget.at_most(_INTERPRETER_SECONDS))
        match completed and admit(problem, completed, budget.at_most(_INTERPRETER_SECONDS)):
            case Unrealizable() as verdict:
                yield Reviewed(verdict, explanation)
            case Invalid(reason):
                yield Stopped(Why.UNVERIFIED, f"the reference interpreter rejects its proof: {reason}")
                return
    if not verdict.instances:
        return
    trusts_native_code = verdict.proof.kind == "exhaustion" and verdict.trusted
    is_vague = verdict.proof.kind == "horn" or trusts_native_code
    finders = [contradiction, abstract_interpretation, guessed_lemmas] if is_vague else [contradiction]
    if claim := refutation(problem, verdict.instances, finders, budget.at_most(_MODEL_SECONDS), budget):
        if trusts_native_code and isinstance(by_model := admit(problem, claim, budget), Unrealizable):
            verdict = by_model
        yield Reviewed(verdict, claim.proof.reason)
