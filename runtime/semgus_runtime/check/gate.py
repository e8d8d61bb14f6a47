"""The gate is the one place where a claim becomes a verdict, as only the kernel makes a theorem in an LCF prover."""

from __future__ import annotations

from collections import deque
from copy import deepcopy
from dataclasses import replace
from typing import TypeVar, overload

from semgus2chc.ir.problem import Problem
from semgus2chc.passes.instantiate import Instantiate
from semgus_runtime.check.program import check_program
from semgus_runtime.check.verdicts import Realizable, Unrealizable
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.claims import Claim, ProgramClaim, RefutationClaim
from semgus_runtime.core.outcomes import Inconclusive, Invalid, Judgement, Valid
from semgus_runtime.core.semantics.programs import holes_of

V = TypeVar("V", Realizable, Unrealizable)

Rejection = Invalid | Inconclusive

_REPLAY_TRUSTS = {
    "exhaustion": "the native walk that found it, with its interval arithmetic and LLVM",
    "budget": "the native search by cost that found it, with LLVM",
}
"""These are the only kinds of proof that their finders may check, with what a verdict then rests on."""
_REMEMBERED = 8
"""An engine returns one of the last few claims that passed."""

_passed: deque[tuple[Problem, Claim, Valid]] = deque(maxlen=_REMEMBERED)


@overload
def admit(problem: Problem, claim: ProgramClaim, budget: Budget) -> Realizable | Rejection: ...
@overload
def admit(
    problem: Problem, claim: RefutationClaim, budget: Budget, *, second_opinion: bool = False
) -> Unrealizable | Rejection: ...
def admit(
    problem: Problem, claim: Claim, budget: Budget, *, second_opinion: bool = False
) -> Realizable | Unrealizable | Rejection:
    """The verdict is returned if `claim` holds of `problem`, which is the user's, untouched.

    A claim that has just passed in this process is not checked again, and needs no budget.
    With `second_opinion`, another solver is asked about a model too.
    """
    if isinstance(claim, RefutationClaim):  # The data of a proof is mutable, and its finder keeps a reference.
        claim = replace(claim, proof=deepcopy(claim.proof))
    valid = next((valid for about, passed, valid in _passed if about is problem and passed == claim), None)
    if valid is None or second_opinion:
        judgement = _judgement(problem, claim, budget, second_opinion)
        if not isinstance(judgement, Valid):
            return judgement
        _passed.appendleft((problem, claim, valid := judgement))
    if isinstance(claim, ProgramClaim):
        return _verdict(Realizable, program=claim.program, proof=claim.proof, smallest=claim.smallest)
    return _verdict(Unrealizable, instances=claim.instances, proof=claim.proof, trusted=valid.trusted)


def _judgement(problem: Problem, claim: Claim, budget: Budget, second_opinion: bool) -> Judgement:
    if isinstance(claim, ProgramClaim):
        if holes_of(claim.program):  # A solver would choose their values, and the verdict would not show them.
            return Invalid("the program has a hole")
        return check_program(problem, claim.program, budget, claim.proof)
    if claim.replay and claim.proof.kind in _REPLAY_TRUSTS:
        judgement = claim.replay(Instantiate(claim.instances).apply(problem).result, claim.proof.data, budget)
        return Valid(_REPLAY_TRUSTS[claim.proof.kind]) if isinstance(judgement, Valid) else judgement
    from semgus_runtime.check.proofs import check_proof  # An easy problem has a program, and does without these.

    return check_proof(problem, claim.instances, claim.proof, budget, second_opinion=second_opinion)


def _verdict(kind: type[V], **fields: object) -> V:
    verdict = object.__new__(kind)
    vars(verdict).update(fields)
    return verdict
