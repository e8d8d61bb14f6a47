"""Each view refutes its problem in the user's words, and none reaches far on a problem that has a program."""

from functools import cache
from pathlib import Path

import pytest

from related_languages import CASES, each, on_lists
from semgus2chc.frontend.load import load, loads
from semgus2chc.passes.instantiate import seed_instances
from semgus_runtime.check.proofs import check_proof
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.outcomes import Invalid, Proof, Valid
from semgus_runtime.engines.related_runs import search


def refuted(problem):
    return search.refutation(problem, seed_instances(problem), Budget().at_most(60), Budget().at_most(60))


@pytest.fixture(autouse=True)
def _no_clock(monkeypatch):
    """The samples are then the same on every machine."""
    monkeypatch.setattr(search, "_SAMPLING_SECONDS", 60)


@cache
def solved(name):
    problem = loads(CASES[name][0]).problem
    return problem, refuted(problem)


def judged(name, **changes):
    problem, claim = solved(name)
    return check_proof(problem, claim.instances, Proof("invariant", claim.proof.data | changes), Budget().at_most(60))


@pytest.mark.parametrize("name", CASES)
def test_a_view_refutes_and_says_why(name):
    assert CASES[name][1] in solved(name)[1].proof.reason
    assert judged(name) == Valid()


def test_the_samples_alone_end_the_search_on_a_plain_problem_with_a_program(monkeypatch):
    monkeypatch.setattr(search, "RelatedInduction", None)
    assert refuted(load(Path(__file__).parents[1] / "formats" / "v1" / "result.sl").problem) is None


def test_a_fact_that_only_the_samples_keep_is_not_offered(monkeypatch):
    monkeypatch.setattr(search, "submit_refutation", None)
    rules = {"next": each("(cons (+ h 1) r)"), "rare": each("(cons (ite (= h 1000) (- h 991) h) r)")}
    assert refuted(loads(on_lists(rules, ([20], [9]))).problem) is None


def test_a_run_waits_for_the_other_only_if_the_proof_says_so():
    text = CASES["waiting"][0].replace("(and (<= y 0) (= x2 x) (= y2 y))", "(and (<= y 0) (= x2 (+ x 1)) (= y2 y))")
    problem = loads(text).problem
    claim = refuted(problem)
    unwaiting = Proof("invariant", claim.proof.data | {"waiting": False})
    assert isinstance(check_proof(problem, claim.instances, unwaiting, Budget().at_most(60)), Invalid)


def test_a_loop_that_counts_its_rounds_is_not_taken_to_ignore_them():
    counting = loads(CASES["waiting"][0].replace("(Sem t x (- y 1)", "(Sem t (+ x 1) (- y 1)")).problem
    claim = solved("waiting")[1]
    assert "$drain" in check_proof(counting, claim.instances, claim.proof, Budget().at_most(60)).reason


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (lambda folds: [folds[0] | {"step": f"(+ 1 (fold.1 {folds[0]['parameters'][0]}))"}, folds[1]], "well formed"),
        (lambda folds: [folds[0] | {"step": "0) (assert false"}, folds[1]], "malformed"),
        (lambda folds: [folds[0] | {"gives": "Int) (assert false"}, folds[1]], "malformed"),
        (lambda folds: [folds[0] | {"values": 2}, folds[1]], "malformed"),
        (lambda folds: [*folds, folds[0]], "two folds"),
        (lambda folds: [fold | {"step": "0"} for fold in folds], "violates"),
    ],
    ids=["circular", "command", "sort", "widths", "twice", "constant"],
)
def test_a_fold_cannot_bring_in_a_contradiction(change, reason):
    judgement = judged("depth", folds=change(solved("depth")[1].proof.data["folds"]))
    assert isinstance(judgement, Invalid)
    assert reason in judgement.reason


def test_a_rule_that_runs_a_term_backward_needs_no_plan():
    text = CASES["conserved product"][0].replace("(($then P P)", "(($then P P) ($undo P)")
    text = text.replace("($swap (and", "(($undo a) (Sem a x2 y2 x y)) ($swap (and")
    problem = loads(text).problem
    assert len(problem.grammar["P"].productions) == 7
    assert CASES["conserved product"][1] in refuted(problem).proof.reason


@pytest.mark.parametrize(
    ("wish", "is_refuted"), [("(> (f 17 23) (+ (f 3 9) 14))", True), ("(> (f 17 23) (f 3 9))", False)]
)
def test_examples_that_accept_several_outputs_are_refuted_only_if_none_will_do(wish, is_refuted, monkeypatch):
    if not is_refuted:
        monkeypatch.setattr(search, "submit_refutation", None)
    language = CASES["shift"][0].partition("(constraint")[0]
    assert bool(refuted(loads(f"{language} (constraint {wish})").problem)) == is_refuted
