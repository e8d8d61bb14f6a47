"""The claims of an answer in text go to the gate too: what `check` is given, and what `solve` is about to print."""

from __future__ import annotations

from dataclasses import replace

from semgus2chc.ir.problem import Problem
from semgus_runtime.check.gate import Rejection, admit
from semgus_runtime.check.verdicts import Realizable, Unrealizable
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.claims import Claim, RefutationClaim
from semgus_runtime.core.outcomes import Inconclusive, Judgement, Valid

_INTERPRETERS_SHARE = 0.25
"""The reference interpreter has this part of the time for a proof that native code can replay in the rest."""
_BARE_PROOF_SECONDS = 2.0
"""A program that never ends would use up any time, if the certificate lacks its proof."""


def judge_claim(problem: Problem, claim: Claim, budget: Budget) -> Judgement:
    """The gate decides. The proof of a bare program is looked for first, and is in the result."""
    if isinstance(claim, RefutationClaim):
        from semgus_runtime.driver.migration import migrated  # An easy `solve` loads no check of a proof.

        current = migrated(problem, claim, budget)
        return _judge_refutation(problem, current, budget) if isinstance(current, RefutationClaim) else current
    if claim.proof is not None:
        admitted = admit(problem, claim, budget)
        return Valid() if isinstance(admitted, Realizable) else admitted
    from semgus_runtime import verify  # The check of a certificate loads no search.

    proved = verify.judge(problem, claim.program, budget, likely=True)
    verdict = admit(problem, replace(claim, proof=proved.proof), budget) if isinstance(proved, Valid) else proved
    return proved if isinstance(verdict, Realizable) else verdict


def _admit_with_endless_runs(problem: Problem, claim: RefutationClaim, budget: Budget) -> Unrealizable | Rejection:
    """The verifier is loaded only if the proof, which goes through programs, is not decided as it is."""
    from semgus_runtime.check.proofs.endless_runs import may_lack_proofs

    if not may_lack_proofs(problem, claim.proof.data):
        return admit(problem, claim, budget)
    verdict = admit(problem, claim, budget.at_most(_BARE_PROOF_SECONDS))
    if isinstance(verdict, Inconclusive):
        from semgus_runtime.cegis.endless_runs import with_endless_runs

        if completed := with_endless_runs(problem, claim, budget):
            return admit(problem, completed, budget)
    return verdict


def _judge_refutation(problem: Problem, claim: RefutationClaim, budget: Budget) -> Judgement:
    """LLVM is loaded only for an exhaustion or a table by cost that the interpreter does not decide in its time."""
    can_be_replayed = claim.proof.kind in ("exhaustion", "budget")
    limit = budget.at_most(budget.seconds_left * _INTERPRETERS_SHARE) if can_be_replayed else budget
    if claim.proof.kind in ("exhaustion", "programs"):
        verdict = _admit_with_endless_runs(problem, claim, limit)
    else:
        verdict = admit(problem, claim, limit, second_opinion=True)
    if can_be_replayed and isinstance(verdict, Inconclusive):
        from semgus_runtime.engines.bottom_up.cheapest import replay as by_cost
        from semgus_runtime.engines.top_down.replay import replay as by_size

        replay = by_cost if claim.proof.kind == "budget" else by_size
        verdict = admit(problem, replace(claim, replay=replay), budget)
    return Valid(verdict.trusted) if isinstance(verdict, Unrealizable) else verdict
