"""Assumptions and premises that no input meets."""

from pathlib import Path

import pytest

from semgus2chc.frontend.load import loads
from semgus_runtime import lint, solve
from semgus_runtime.check.program.queries import Queries
from semgus_runtime.core.budget import Budget
from semgus_runtime.verify.premises import impossible_premises, premises_of

FAULT = Path(__file__).parents[1] / "faults" / "impossible-assumptions.sl"
SYGUS = """(set-logic ALL) (synth-fun f ((x Int)) Int) (declare-var x Int) (declare-var m (Array Int Int))
    (define-fun odd-one ((x Int) (y Int)) Bool (=> (= (* 2 x) 1) (= y 0)))"""
SEMGUS = """(declare-term-types ((E 0)) ((($x)))) (declare-var x Int) (declare-var y Int)
    (define-funs-rec ((Sem ((t E) (a Int) (r Int)) Bool)) ((match t (($x (= r a))))))
    (synth-fun f () E)"""
SHORT = """(short-form 1) (use integers) (declare-var x Int)
    (synth-fun f ((x Int)) Int ((E Int)) ((E Int (x (+ E E)))))"""
INVARIANT = """(set-logic LIA) (synth-inv inv ((x Int)))
    (define-fun pre ((x Int)) Bool (and (> x 1) (< x 2))) (define-fun post ((x Int)) Bool (> x 0))
    (define-fun step ((x Int) (x! Int)) Bool (= x! (+ x 1)))"""
NEVER = "(and (> x 10) (< x 5))"


def warned(start, *commands):
    """The position of each command that is warned of, with the message."""
    document = loads("\n".join([" ".join(start.split()), *commands, "(check-synth)"]))
    premises = impossible_premises(document, premises_of(document), Budget().at_most(60))
    return [(premise.node.source.position(premise.node.at)[0] - 2, premise.message) for premise in premises]


@pytest.mark.parametrize(
    ("start", "commands", "position", "words"),
    [
        (SYGUS, ["(assume false)", "(constraint (= (f x) 1))"], 0, "meets the assumptions, so"),
        (SYGUS, ["(constraint (= (f 1) 1))", f"(assume {NEVER})", "(constraint (> (f x) 0))"], 1, "assumptions, so"),
        (SYGUS, ["(assume (> (f x) 1))", "(assume (< (f x) 1))", "(constraint (= (f x) x))"], 0, "assumptions, so"),
        (SYGUS, ["(assume (> x 10))", "(constraint (=> (< x 5) (= (f x) 1)))"], 1, "assumptions together with the"),
        (SYGUS, ["(constraint (= (f 0) 0))", f"(constraint (=> {NEVER} (= (f x) 1)))"], 1, "the premise"),
        (SYGUS, ["(constraint (=> (> x 10) (< x 5) (= (f x) 1)))"], 0, "the premise"),
        (SYGUS, ["(constraint (or (<= x 10) (>= x 5) (= (f x) 1)))"], 0, "the premise"),
        (SYGUS, [f"(constraint (ite {NEVER} (= (f x) 1) true))"], 0, "the premise"),
        (SYGUS, ["(constraint (odd-one x (f x)))"], 0, "the premise"),
        (SYGUS, ["(constraint (=> (> 1 2) (= (f 1) 1)))"], 0, "the premise"),
        (SYGUS, ["(constraint (=> (and (> (f x) 1) (< (f x) 1)) (= (f 0) 1)))"], 0, "the premise"),
        (SYGUS, [f"(constraint (and (> (f x) 0) (=> {NEVER} (= (f x) 1))))"], 0, "one premise"),
        (
            SYGUS,
            ["(constraint (=> (forall ((i Int)) (> (select m i) 0)) (< (select m x) 0) (= (f x) 1)))"],
            0,
            "the premise",
        ),
        (INVARIANT, ["(inv-constraint inv pre step post)"], 0, "the premise"),
        (SEMGUS, [f"(constraint (=> {NEVER} (Sem f x 0)))"], 0, "the premise"),
        (SEMGUS, ["(constraint (=> (and (> x 10) (Sem f x y) (< x 5)) (> y x)))"], 0, "the premise"),
        (SEMGUS, [f"(constraint (=> (Sem f x y) (=> {NEVER} (> y x))))"], 0, "the premise"),
        (SEMGUS, [f"(constraint (=> {NEVER} (exists ((r Int)) (and (Sem f x r) (> r x)))))"], 0, "the premise"),
        (SEMGUS, [f"(constraint (exists ((r Int)) (and (Sem f x r) (=> {NEVER} (> r x)))))"], 0, "premise"),
        (SEMGUS, [f"(constraint (not (and {NEVER} (Sem f x 0))))"], 0, "the premise"),
        (SEMGUS, [f"(constraint (=> (and {NEVER} (= y x)) (Sem f x y)))"], 0, "the premise"),
        (SEMGUS, ["(constraint (=> (> x 10) (=> (< x 5) (Sem f x x))))"], 0, "the premise"),
        (SEMGUS, ["(constraint (or (<= x 10) (>= x 5) (Sem f x x)))"], 0, "the premise"),
        (SEMGUS, ["(constraint (=> (and (Sem f x y) (> x 5)) (> x 0)))"], 0, "follows from its premise"),
        (SEMGUS, ["(constraint (=> (not (= x x)) (Sem f x y)))"], 0, "the premise"),
        (SHORT, [f"(constraint (=> {NEVER} (= (f x) 1)))"], 0, "the premise"),
    ],
)
def test_an_impossible_premise_gets_one_warning_at_its_place(start, commands, position, words):
    ((at, message),) = warned(start, *commands)
    assert at == position
    assert words in message


@pytest.mark.parametrize(
    ("start", "commands"),
    [
        (SYGUS, ["(assume (= (* 7 x) 86415))", "(constraint (= (f x) 1))"]),
        (SYGUS, ["(assume (> (f x) 1))", "(assume (< (f 0) 1))", "(constraint (= (f x) x))"]),
        (SYGUS, ["(constraint (and (=> (> x 10) (= (f x) 1)) (=> (< x 5) (= (f x) 2))))"]),
        (SYGUS, ["(constraint (=> (= (div x 0) 7) (= (f x) 1)))"]),
        (SYGUS, ["(constraint (or (= (f x) x) (= (f x) 1)))", "(constraint true)"]),
        (SEMGUS, [f"(constraint (=> (or {NEVER} (Sem f x y)) (> y x)))"]),
        (SEMGUS, [f"(constraint (=> (Sem f x y) {NEVER}))"]),
        (SEMGUS, [f"(constraint (= (Sem f x y) {NEVER}))"]),
        (SEMGUS, [f"(constraint (not (=> {NEVER} (Sem f x y))))"]),
    ],
)
def test_a_premise_that_may_be_met_gets_none(start, commands):
    assert warned(start, *commands) == []


def test_a_premise_that_a_sample_meets_costs_no_query(monkeypatch):
    monkeypatch.setattr(Queries, "impossible", lambda *_: pytest.fail("the solver was asked"))
    assert warned(SYGUS, "(assume (> x 1000))", "(constraint (=> (< x 2000) (= (f x) 1)))") == []


def test_solve_and_lint_both_warn(monkeypatch):
    monkeypatch.setattr("semgus_runtime.driver.cautions._PREMISE_SECONDS", 60)
    result, (finding,) = solve(FAULT), lint(FAULT, timeout=60).findings
    (warning,) = result.warnings
    assert result.checked
    assert (finding.kind, finding.severity, finding.place.line) == ("impossible-premise", "warning", 5)
    assert f":5:1: warning: {finding.message}" in warning
