"""Earlier releases stored three kinds of proof without their evidence, since the check ran the finder again.

Here that finder rebuilds the evidence. It is not trusted, since the gate checks the result as it does any proof. It is
loaded only for such a certificate.
"""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction

from semgus2chc.functions.specification import specification_of
from semgus2chc.ir.problem import Problem
from semgus_runtime.check.certificate import lacks_evidence
from semgus_runtime.check.proofs import KINDS, MALFORMED, malformed
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.claims import RefutationClaim
from semgus_runtime.core.outcomes import Inconclusive, Invalid, Proof
from semgus_runtime.core.spec.goals import goal_of


def migrated(problem: Problem, claim: RefutationClaim, budget: Budget) -> RefutationClaim | Invalid | Inconclusive:
    """A claim that has its evidence comes back as it is."""
    if not lacks_evidence(claim.proof):
        return claim
    try:
        proof = _rebuilt(KINDS[claim.proof.kind].posed(problem, claim.instances), claim.proof, budget)
    except (*MALFORMED, ZeroDivisionError) as error:
        return malformed(error)
    if proof is not None:
        return replace(claim, proof=proof)
    if budget.spent:
        return Inconclusive("the time ran out")
    return Invalid(f"the argument by {claim.proof.kind} does not hold of this problem")


def _rebuilt(posed: Problem, proof: Proof, budget: Budget) -> Proof | None:
    data = proof.data
    match proof.kind:
        case "twins":
            from semgus_runtime.engines.self_composition.engine import Twins

            return Twins(goal_of(posed), data["lanes"], Fraction(*data["ratio"])).proof(budget)
        case "pieces":
            from semgus_runtime.engines.single_invocation.linear_pieces import pieces_of
            from semgus_runtime.engines.single_invocation.pieces import proof_from_regions

            specification = specification_of(posed)
            pieces = pieces_of(posed, specification) if specification else None
            return proof_from_regions(pieces, data["regions"], data["argument"], data["weights"]) if pieces else None
        case _:
            from semgus_runtime.cegis.skeleton_proof import skeleton_proof

            return skeleton_proof(posed, data, budget)
