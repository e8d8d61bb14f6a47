import json

import pytest

from contracts import countdown, total
from semgus2chc.frontend.load import loads
from semgus_runtime.check.certificate import MARK, certificate_text, open_certificate
from semgus_runtime.check.gate import admit
from semgus_runtime.check.verdicts import Unrealizable
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.claims import RefutationClaim
from semgus_runtime.core.outcomes import Invalid, Proof, Stopped
from semgus_runtime.core.protocol import Task
from semgus_runtime.driver.conclusion import verdict_of
from semgus_runtime.engines.grammar_invariants import outlines
from whiles import whiles_text

FOLD = f"($seq ($set_y ($num 0)) {countdown('($set_y E0)')})"
CELL, OPERATORS = "($get $x)", "$y ($+ E0 E0) ($- E0 E0) ($ite ($< E0 E0) E0 E0) ($num (Constant Int))"
ALL_EQUAL = "(forall ((k Int)) (=> (and (<= 0 k) (< k x)) (= (select m k) (select m 0))))"
ALL_ZERO = "(forall ((k Int)) (=> (and (<= 0 k) (< k x)) (= (select m k) 0)))"


@pytest.fixture(autouse=True)
def patient(monkeypatch):
    monkeypatch.setattr(outlines, "_SECONDS", 120)
    monkeypatch.setattr(outlines, "_MAGNITUDES", (1,))


def fold(leaves, holds):
    """The loop is to leave 0 in y if the formula holds, and otherwise 1."""
    contract = total("(>= x 0)", f"(= y2 (ite {holds} 0 1))")
    return loads(whiles_text({"S0": FOLD, "E0": f"{leaves} {OPERATORS}"}, [contract]))


def conclusion(document):
    return verdict_of(outlines.Outlines(), Task(document.problem))


def test_a_fold_that_keeps_only_its_answer_cannot_compare_cells():
    document = fold(CELL, ALL_EQUAL)
    verdict = conclusion(document)
    assert isinstance(verdict, Unrealizable) and len(verdict.instances) <= 5
    fields = json.loads(certificate_text(document, verdict))
    assert fields[MARK] == 3
    assert open_certificate(document, fields).instances == verdict.instances
    for weaker in (
        RefutationClaim(verdict.instances[1:], verdict.proof),
        RefutationClaim(verdict.instances, Proof("outline", {"rounds": 0})),
    ):
        assert isinstance(admit(document.problem, weaker, Budget()), Invalid)
    solvable = fold(f"{CELL} ($get ($num 0))", ALL_EQUAL).problem
    assert isinstance(admit(solvable, RefutationClaim(verdict.instances, verdict.proof), Budget()), Invalid)


@pytest.mark.parametrize(
    ("leaves", "holds"),
    [(CELL, ALL_ZERO), (f"{CELL} ($get ($num 0))", ALL_EQUAL), ("$x ($get E0)", ALL_EQUAL)],
)
def test_a_fold_that_can_read_enough_is_not_refuted(leaves, holds):
    assert isinstance(conclusion(fold(leaves, holds)), Stopped)
