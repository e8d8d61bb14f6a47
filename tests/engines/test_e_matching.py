import json
from pathlib import Path

import pytest

from languages import expressions
from scheduled import engines
from semgus2chc.frontend.load import load, loads
from semgus2chc.frontend.source import Source
from semgus2chc.passes.instantiate import Instance, universals
from semgus_runtime.check.certificate import MARK, certificate_text
from semgus_runtime.check.proofs import check_proof
from semgus_runtime.check.verdicts import Unrealizable
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.outcomes import Invalid, Proof, Valid, Why
from semgus_runtime.core.protocol import Task
from semgus_runtime.driver.conclusion import verdict_of
from sygus_texts import judged


def problem(*constraints):
    stated = " ".join(f"(constraint {constraint})" for constraint in constraints)
    return loads(
        f"""(set-logic ALL) (declare-datatype Pair ((pair (left Int) (right Int))))
        (synth-fun f ((x Int)) Int) (synth-fun g ((x Int) (y Int)) Bool) (synth-fun h ((p Pair)) Int)
        (declare-var x Int) (declare-var y Int) {stated} (check-synth)"""
    )


def solve(document):
    (engine,) = engines(document.problem, "instantiation")
    return verdict_of(engine, Task(document.problem))


def certificate_of(document):
    outcome = solve(document)
    assert isinstance(outcome, Unrealizable), outcome
    text = certificate_text(document, outcome)
    assert judged(document, Source("the certificate", text)) == Valid()
    return json.loads(text)


def test_no_function_is_true_of_a_pair_that_does_not_exist():
    certificate = certificate_of(load(Path(__file__).parents[1] / "faults" / "no-such-pair.sl"))
    assert (certificate["kind"], certificate[MARK]) == ("constraints", 3)


@pytest.mark.parametrize(
    "constraints",
    [
        ["(> (f (+ x 1)) x)", "(exists ((u Int)) (< (f u) u))"],
        ["(= (g x y) (g y x))", "(exists ((u Int) (v Int)) (and (g u v) (not (g v u))))"],
        ["(> (f x) x)", "(exists ((u Int)) (= (f (f (f u))) (+ u 2)))"],
        ["(> (f x) x)", "(not (forall ((u Int)) (distinct (f (f u)) u)))"],
        ["(> (f x) x)", "(exists ((u Int)) (forall ((v Int)) (<= (f v) (f u))))"],
        ["(exists ((v Int)) (and (g x v) (> v x)))", "(=> (g x y) (< y x))"],
        ["(exists ((u Int) (v Int)) (and (= u v) (distinct (f u) (f v))))"],
        ["(>= (h (pair x y)) x)", "(exists ((p Pair)) (< (h p) (left p)))"],
        ["(= (f x) 0)", "(or (exists ((u Int)) (> (f u) 0)) (exists ((v Int)) (< (f v) 0)))"],
    ],
)
def test_constraints_that_no_function_meets(constraints):
    certificate_of(problem(*constraints))


def test_a_proof_names_only_the_constraints_that_it_needs():
    monotone, drop = "(=> (<= x y) (<= (f x) (f y)))", "(exists ((u Int)) (> (f u) (f (+ u 2))))"
    assert [entry["constraint"] for entry in certificate_of(problem("(g x y)", monotone, drop))["instances"]] == [2, 3]


def test_a_relation_with_several_results_is_no_function():
    below, both = (
        "(forall ((x Int) (r Int)) (=> (Sem f x r) (< r 1)))",
        "(exists ((u Int)) (and (Sem f u 0) (Sem f u 1)))",
    )
    assert solve(expressions(both, "(forall ((x Int)) (Sem f x 0))", productions="$coin $0")).why is Why.GAVE_UP
    certificate_of(expressions(below, both, productions="$coin $0"))


def test_a_relation_may_have_no_result():
    never, sometimes = "(forall ((r Int)) (not (Sem f 0 r)))", "(exists ((u Int)) (Sem f u 4))"
    assert solve(expressions(never, sometimes, productions="$pred $x")).why is Why.GAVE_UP


@pytest.mark.parametrize(
    "constraints",
    [
        ["(>= (f x) x)", "(exists ((u Int)) (= (f (f u)) u))"],
        ["(exists ((v Int)) (and (g x v) (> v x)))", "(=> (g x y) (= y (+ x 1)))"],
        ["(or (forall ((v Int)) (> (f v) 0)) (= (f 1) 0))", "(exists ((u Int)) (= (f u) 0))"],
    ],
)
def test_constraints_that_a_function_meets_are_not_refuted(constraints):
    assert solve(problem(*constraints)).why is Why.GAVE_UP


@pytest.mark.parametrize(
    "steps",
    [
        [],
        [{"fact": 1, "of": [0, 0], "values": ["0"]}, {"fact": 1, "of": [0, 0], "values": ["1"]}],
        [{"fact": 0, "of": [0, 0], "values": ["0"]}],
        [{"fact": 1, "of": [0, 0], "values": ["w_1_0"]}],
        [{"fact": 1, "of": [0, 0], "values": ["value"]}],
        [{"fact": 1, "of": [0, 0], "values": ["true"]}],
        [{"fact": 1, "of": [0, 0], "values": ["0"]}, {"fact": "1", "of": [0, 0], "values": ["1"]}],
        [{"fact": 1, "of": [0, 1], "values": ["0"]}],
        [{"fact": 1, "of": [0, 0], "values": ["0"]}, {"fact": 2, "of": [0, 0], "values": ["w_1_0"]}],
    ],
)
def test_no_steps_refute_a_problem_that_has_a_solution(steps):
    posed = problem("(= (f x) (+ x 1))").problem
    instances = (Instance(0, universals(posed, 0)),)
    assert isinstance(check_proof(posed, instances, Proof("constraints", {"steps": steps}), Budget()), Invalid)
