import pytest

from languages import LOOPS, loops
from semgus2chc.frontend.load import loads
from semgus2chc.passes.base import Precision
from semgus2chc.passes.instantiate import Instantiate, seed_instances
from semgus_runtime.check.program import check_program
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.outcomes import Valid
from semgus_runtime.core.semantics.programs import Programs
from semgus_runtime.core.spec.goals import goal_of
from small_languages import sygus

GRAMMAR = """((P S) (V E) (C B))
  ((P S (($set_x V) ($seq P P) ($while C P) {})) (V E ($x $y $1 ($+ V V))) (C B (($< V V))))"""
OPEN_Y = "(exists ((y Int)) (Run f 1 y 8 7))"


def instantiated(constraint, more=""):
    problem = loops(constraint, grammar=GRAMMAR.format(more)).problem
    return Instantiate(seed_instances(problem)).apply(problem)


def test_an_open_input_that_no_term_changes_takes_its_final_value():
    rewritten = instantiated(OPEN_Y)
    assert [own.inputs for own in goal_of(rewritten.result).examples] == [(1, 7)]
    assert rewritten.precision is Precision.EXACT


@pytest.mark.parametrize(
    ("constraint", "more"),
    [
        (OPEN_Y, "($set_y V)"),
        ("(exists ((x Int)) (Run f x 7 8 7))", ""),
        ("(exists ((y Int)) (or (Run f 1 y 8 7) (Run f 1 y 8 6)))", ""),
    ],
)
def test_any_other_open_input_stays_open(constraint, more):
    (example,) = instantiated(constraint, more).result.constraints
    assert len(example.bound) == 1


def walk(premises):
    variables = " ".join(f"(declare-var {own} Int)" for own in "pqs")
    return sygus({"x": "Int"}, {"E": ("Int", "x 1 (+ E E)")}, [f"(=> (and {premises}) (= s 7))"], variables)


def test_a_constraint_whose_premises_define_each_variable_is_one_exact_example():
    problem = walk("(= s (f q)) (= p 1) (= q (f p)) (> q 0)")
    rewritten = Instantiate(seed_instances(problem)).apply(problem)
    assert rewritten.precision is Precision.EXACT
    truths = [
        [isinstance(check_program(own, program, Budget()), Valid) for own in (problem, rewritten.result)]
        for program in Programs(problem).up_to(7)
    ]
    assert {tuple(own) for own in truths} == {(True, True), (False, False)}


@pytest.mark.parametrize(
    "premises", ["(= q (f p)) (= s (f q))", "(= p (f q)) (= q (f p)) (= s 7)", "(= p 1) (> q (f p)) (= s (f q))"]
)
def test_a_variable_that_is_free_or_defined_in_a_circle_is_sampled(premises):
    problem = walk(premises)
    assert Instantiate(seed_instances(problem)).apply(problem).precision is Precision.OVER


@pytest.mark.parametrize(
    ("call", "precision"),
    [("", Precision.EXACT), ("(Eval f q 0 2)", Precision.OVER), ("(Eval f q 0 r)", Precision.OVER)],
)
def test_a_call_that_defines_nothing_is_about_more_than_the_one_case(call, precision):
    body = f"(exists ((r Int)) (and (Eval f p 0 r) {call} (=> (and (= p 1) (= q r)) (> q 0))))"
    problem = loads(f"{LOOPS} (synth-fun f () E) (constraint (forall ((p Int) (q Int)) {body}))").problem
    assert Instantiate(seed_instances(problem)).apply(problem).precision is precision
