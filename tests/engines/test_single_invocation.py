import random
from pathlib import Path

import pytest

from scheduled import engines
from semgus2chc.frontend.load import load, loads
from semgus2chc.functions.formulas import normal
from semgus2chc.functions.specification import specification_of
from semgus2chc.ir.evaluate import Evaluator
from semgus_runtime.check.verdicts import Realizable, Unrealizable
from semgus_runtime.core.outcomes import Why
from semgus_runtime.core.protocol import Task
from semgus_runtime.driver.conclusion import verdict_of
from sygus_texts import sygus

MAX = ("(>= (f x y) x)", "(>= (f x y) y)", "(or (= (f x y) x) (= (f x y) y))")
SUMS = "(S Int (x y 0 1 (+ S S)))"
TESTS = "(B Bool ((<= S S) (not B) (and B B) (or B B)))"


def solve(document):
    (engine,) = engines(document.problem, "single-invocation")
    return verdict_of(engine, Task(document.problem))


@pytest.mark.parametrize(
    ("grammar", "constraints"),
    [
        ("", MAX),
        ("", ["(> (f x y) (abs x))", "(< (f y x) (+ (abs y) 2))"]),
        ("", ["(<= 0 (- (* 3 (f x y)) x) 2)"]),
        ("", ["(= (f x y) (ite (= x y) (* 7 x) (- 40 y)))"]),
        ("", ["(=> (> x 0) (= (f x y) y))", "(= (f 0 0) 5)"]),
        ("(Start Int (x y (ite B Start Start))) (B Bool ((> Start Start)))", MAX),
        ("(Start Int (x y 3 (+ Start Start) (- Start Start)))", ["(= (f x y) (- (* 5 x) y 9))"]),
        ("(Start Int (x y 0 (ite B Start Start))) (B Bool ((< Start Start)))", ["(= (f x y) (ite (< 0 x y) x y))"]),
    ],
)
def test_it_writes_the_solution_with_what_the_grammar_has(grammar, constraints):
    assert isinstance(solve(sygus(grammar, *constraints)), Realizable)


def test_four_constants_take_two_conditionals():
    steps = "(= (f x y) (ite (< x 0) 0 (ite (< x 1) 1 (ite (< x 2) 2 3))))"
    assert isinstance(solve(sygus(f"(Start Int ((+ C C))) (C Int ((ite B S S))) {SUMS} {TESTS}", steps)), Realizable)


@pytest.mark.parametrize(
    ("sort", "constraint"),
    [
        ("(_ BitVec 8)", "(= (f x) (ite (bvult x #x10) (bvnot x) (bvmul x x)))"),
        ("String", '(= (f x) (str.++ x "-" x))'),
        ("Bool", "(distinct (f x) x)"),
    ],
)
def test_other_sorts(sort, constraint):
    document = loads(f"(synth-fun f ((x {sort})) {sort}) (declare-var x {sort}) (constraint {constraint})")
    assert isinstance(solve(document), Realizable)


def test_it_reads_a_semgus_problem_by_its_rules():
    assert isinstance(solve(load(Path(__file__).parents[1] / "cases" / "logical-specification.sl")), Realizable)


@pytest.mark.parametrize(
    ("grammar", "constraints", "argument"),
    [
        (f"(Start Int (S)) {SUMS}", MAX, "dimension"),
        (f"(Start Int (S (ite B Start Start))) {SUMS} {TESTS}", ["(=> (> x 9) (= (f x y) (- x y)))"], "bound"),
        ("(Start Int (x y 2 (+ Start Start) (- Start Start)))", ["(=> (> x y) (= (f x y) (+ x 1)))"], "divisor"),
    ],
)
def test_it_refutes_a_grammar_that_lacks_a_piece(grammar, constraints, argument):
    outcome = solve(sygus(grammar, *constraints))
    assert isinstance(outcome, Unrealizable)
    assert outcome.proof.data["argument"] == argument


def test_a_piece_that_is_needed_only_on_a_line_refutes_nothing():
    outcome = solve(sygus(f"(Start Int (S)) {SUMS}", "(=> (= y 0) (= (f x y) (- x y)))"))
    assert not isinstance(outcome, Unrealizable)


def test_it_refutes_a_grammar_that_cannot_afford_a_test():
    grammar = "(Start Int (L (ite B Start Start))) (L Int (x y 0 1)) (B Bool ((<= L L) (not B)))"
    outcome = solve(sygus(grammar, "(= (f x y) (ite (> (+ x y) 0) x y))"))
    assert isinstance(outcome, Unrealizable)
    assert outcome.proof.kind == "saturation"


@pytest.mark.parametrize(("leaves", "verdict"), [("x 0 1", Unrealizable), ("x y 0 1", Realizable)])
def test_it_refutes_long_sums_if_only_the_root_reads_an_argument(leaves, verdict):
    sums = " ".join(f"(S{at + 1} Int (S{at} (+ S{at} S{at})))" for at in range(5))
    grammar = f"(Start Int (y (ite B S5 S5))) (B Bool ((<= S5 S5))) (S0 Int ({leaves})) {sums}"
    assert isinstance(solve(sygus(grammar, "(= (f x y) (ite (> (+ x y) 2) (+ x y) 0))")), verdict)


@pytest.mark.parametrize("constraint", ["(= (f x y) (f y x))", "(= (f (f x y) y) x)", "(= (f 1 2) 3)"])
def test_it_stays_out_of_other_specifications(constraint):
    assert engines(sygus("", constraint).problem, "single-invocation") == []


def test_a_variable_that_is_no_argument_leaves_nothing_for_a_proof_to_rest_on():
    assert specification_of(sygus("", "(> (f x x) y)").problem) is None


def test_the_normal_form_keeps_the_meaning():
    chance = random.Random(1)

    def number(depth):
        if depth == 0:
            return chance.choice(["x", "y", "(f x y)", "2", "-1"])
        a, b, test = number(depth - 1), number(depth - 1), formula(depth - 1)
        return chance.choice([f"(+ {a} {b})", f"(- {a} {b})", f"(* -2 {a})", f"(abs {a})", f"(ite {test} {a} {b})"])

    def formula(depth):
        return f"({chance.choice(['<', '<=', '>', '>=', '=', 'distinct'])} {number(depth)} {number(depth)})"

    for _ in range(60):
        own = specification_of(sygus("(Start Int (x))", f"(xor (< (f x y) 0) {formula(2)})").problem)
        both = Evaluator([*own.arguments, own.result], [own.formula, normal(own.formula)])
        for _ in range(30):
            before, after = both(*[chance.randint(-3, 3) for _ in range(3)])
            assert before == after


def jointly(*constraints, grammar=""):
    functions = " ".join(f"(synth-fun {name} ((x Int) (y Int)) Int {grammar})" for name in ("f", "idle", "g"))
    variables = " ".join(f"(declare-var {name} Int)" for name in "xyz")
    stated = " ".join(f"(constraint {own})" for own in constraints)
    return loads(f"(set-logic LIA) {functions} {variables} {stated}").problem


@pytest.mark.parametrize(
    "constraints",
    [
        ["(= (+ (f x y) (g x y)) (+ x y))", "(>= (f x y) (g x y))", "(or (= (f x y) x) (= (f x y) y))"],
        ["(= (g y x) (ite (> x 100) y 7))", "(= (+ (f x y) 12) (* 3 (g x y)))"],
        ["(=> (<= x z y) (>= (f x y) (abs z)))"],
    ],
    ids=["coupled", "the first follows from the second", "a variable that is no argument"],
)
def test_functions_are_solved_one_after_another(constraints):
    problem = jointly(*constraints)
    (engine,) = engines(problem, "single-invocation")
    assert isinstance(verdict_of(engine, Task(problem)), Realizable)


def test_a_choice_that_a_later_grammar_cannot_follow_is_no_verdict():
    problem = jointly("(= (f x y) (+ (g x y) 1))", grammar="((E Int)) ((E Int (0 1)))")
    (engine,) = engines(problem, "single-invocation")
    assert verdict_of(engine, Task(problem)).why is Why.GAVE_UP


def test_functions_at_two_points_are_left_to_other_engines():
    assert engines(jointly("(= (f x y) (g y x))"), "single-invocation") == []
