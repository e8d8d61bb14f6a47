"""A certificate is a proof of unrealizability as a file. See docs/formats.md."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Callable
from typing import Any

from semgus2chc.frontend.document import Document
from semgus2chc.instances import instance_data
from semgus2chc.ir.problem import Problem
from semgus_runtime.check.model import SIZE
from semgus_runtime.check.verdicts import Unrealizable
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.claims import Claim, RefutationClaim
from semgus_runtime.core.outcomes import Inconclusive, Invalid, Judgement, Proof, Valid
from semgus_runtime.core.stored import read_instances

MARK = "semgus2chc-certificate"
"""This key holds the format's version."""
OPTIMUM = "optimum"
"""In place of one proof, this key holds a program, its values and the proofs that none is better: see `optimum`."""
_EVIDENCE = {"pieces": "facts", "skeleton": "turns", "twins": "claims"}
"""Since version 3, the data of these kinds has this key."""
_LATEST = 3
"""Earlier readers would take an expanded instance for a plain one, and an optimum for a claim that there is none."""
ClaimJudge = Callable[[Problem, Claim, Budget], Judgement]
"""Such a function takes a claim to the gate."""


def certificate_text(document: Document, verdict: Unrealizable) -> str:
    version = _LATEST if any(instance.expanded for instance in verdict.instances) else _version(verdict.proof)
    return sealed_text(document, stored_refutation(document.problem, verdict), version)


def stored_refutation(problem: Problem, verdict: Unrealizable) -> dict[str, Any]:
    return {
        "instances": [instance_data(problem, instance) for instance in verdict.instances],
        "kind": verdict.proof.kind,
        "proof": json.loads(json.dumps(verdict.proof.data)),
    }


def sealed_text(document: Document, content: dict[str, Any], version: int = _LATEST) -> str:
    fields = {MARK: version, "problem": document.digest, **content}
    lines = [f" {json.dumps(key)}: {json.dumps(value)}" for key, value in (fields | {"digest": seal(fields)}).items()]
    return "{\n" + ",\n".join(lines) + "\n}\n"


def seal(fields: dict[str, Any]) -> str:
    """The digest only shows that a file was changed. What makes a certificate valid is the replay of its proof."""
    content = {key: value for key, value in fields.items() if key != "digest"}
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def lacks_evidence(proof: Proof) -> bool:
    """True means that the proof is in the form of version 1, which the checker cannot check as it is."""
    return proof.kind in _EVIDENCE and not _has(proof, _EVIDENCE[proof.kind])


def _has(proof: Proof, key: str) -> bool:
    return isinstance(proof.data, dict) and key in proof.data


def _version(proof: Proof) -> int:
    """The result is the earliest version whose readers judge such a proof rightly."""
    if proof.kind in _EVIDENCE:
        return 1 if lacks_evidence(proof) else 3
    has_endless_runs = _has(proof, "refutations") and proof.data["refutations"]
    encoding = str(proof.data["encoding"]) if _has(proof, "encoding") else ""
    has_new_key = any(_has(proof, key) for key in ("lowerings", "folds", "pattern", "waiting"))
    if (
        proof.kind in ("columns", "constraints", "hull", "outline")
        or has_new_key
        or has_endless_runs
        or "digits" in encoding
    ):
        return 3
    return 2 if proof.kind in ("invariant", "saturation") or "lemmas" in encoding or SIZE in str(proof.data) else 1


def _proof_in(fields: dict[str, Any]) -> Proof:
    return Proof(str(fields.get("kind")), fields.get("proof", {}))


def fault_of(document: Document, fields: dict[str, Any]) -> Invalid | Inconclusive | None:
    """The result says why the certificate is not worth checking, if so."""
    instances = fields.get("instances")
    has_expanded = isinstance(instances, list) and any(isinstance(one, dict) and "expanded" in one for one in instances)
    latest = _LATEST if has_expanded or OPTIMUM in fields else _version(_proof_in(fields))
    if fields.get(MARK) not in range(1, latest + 1):
        return Inconclusive(
            f"the certificate has format {fields.get(MARK)!r}, "
            f"and this release reads such a proof up to format {latest}; upgrade"
        )
    if fields.get("digest") != seal(fields):
        return Invalid("the certificate was altered after it was written")
    if fields.get("problem") != document.digest:
        return Invalid("the certificate belongs to another problem")
    return None


def open_certificate(document: Document, fields: dict[str, Any]) -> RefutationClaim | Invalid | Inconclusive:
    """The result is what the certificate claims, which is still to be checked."""
    return fault_of(document, fields) or read_refutation(document.problem, fields)


def read_refutation(problem: Problem, stored: dict[str, Any]) -> RefutationClaim | Invalid:
    try:
        return RefutationClaim(read_instances(problem, stored.get("instances")), _proof_in(stored))
    except ValueError as error:
        return Invalid(str(error))


def check_certificate(document: Document, fields: dict[str, Any], budget: Budget, judge: ClaimJudge) -> Judgement:
    """An earlier release wrote its proofs about a problem with declared sorts as the file states it."""
    claim = open_certificate(document, fields)
    judgement = judge(document.problem, claim, budget) if isinstance(claim, RefutationClaim) else claim
    if document.stated and not isinstance(judgement, Valid):
        as_stated = check_certificate(document.stated, fields, budget, judge)
        return as_stated if isinstance(as_stated, Valid) else judgement
    return judgement
