"""A proof that goes through programs gets the proofs here of those that never end. The gate replays them."""

from __future__ import annotations

from dataclasses import replace

from semgus2chc.ir.problem import Problem, Program
from semgus_runtime import verify
from semgus_runtime.check.program.proof_text import write_proof
from semgus_runtime.check.proofs import KINDS, MALFORMED, exhaustion, programs
from semgus_runtime.check.proofs.endless_runs import FIELD, key_of, may_lack_proofs
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.claims import RefutationClaim
from semgus_runtime.core.outcomes import Inconclusive
from semgus_runtime.core.program_proof import ProgramProof
from semgus_runtime.core.semantics.programs import holes_of

_CHECKS = {exhaustion.KIND: exhaustion.check, programs.KIND: programs.check}


def with_endless_runs(problem: Problem, claim: RefutationClaim, budget: Budget) -> RefutationClaim | None:
    """The check is run with the verifier as its source of proofs. The result is None if even that is undecided."""
    kind, data = claim.proof.kind, claim.proof.data
    if not may_lack_proofs(problem, data):
        return claim
    texts: dict[str, str] = {}

    def recorded(posed: Problem, program: Program, limit: Budget) -> ProgramProof | None:
        proof = None if holes_of(program) else verify.advice(posed, program, limit)
        if proof is not None and proof != ProgramProof():
            texts[key_of(program)] = write_proof(posed, program, proof)
        return proof

    try:
        judgement = _CHECKS[kind](KINDS[kind].posed(problem, claim.instances), data, budget, recorded)
    except MALFORMED:
        return claim  # The gate says what is wrong with it.
    if isinstance(judgement, Inconclusive):
        return None
    return replace(claim, proof=replace(claim.proof, data=data | {FIELD: texts}))
