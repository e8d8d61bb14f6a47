import subprocess
import sys
from dataclasses import replace
from itertools import islice

import pytest

from languages import CASES, COUNT_UP, WITNESSES, answer, expressions, loops, program
from semgus2chc.frontend.load import load, loads
from semgus2chc.frontend.source import Source
from semgus2chc.ir.build import integer
from semgus2chc.ir.grammar import smallest_terms
from semgus2chc.passes.instantiate import Instance
from semgus_runtime import verify
from semgus_runtime.check.program import check_program
from semgus_runtime.check.program.proof_text import read_proof, write_proof
from semgus_runtime.check.program.sketches import refute_sketch
from semgus_runtime.check.proofs.programs import posed
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.outcomes import Inconclusive, Invalid, Valid
from semgus_runtime.core.semantics.programs import Programs, holes_of


def judge(document, term):
    return replayed(document.problem, program(document, term))


def replayed(problem, terms):
    """The judgement is that of a new checker, which is given the proof as text."""
    judgement = verify.judge(problem, terms, Budget().at_most(60))
    if not isinstance(judgement, verify.Proved | verify.Refuted):
        return judgement
    proof = read_proof(problem, terms, Source("<proof>", write_proof(problem, terms, judgement.proof)))
    again = check_program(replace(problem), terms, Budget().at_most(60), proof)
    assert isinstance(judgement, type(again))
    return again


def advice(problem, sketch):
    return None if holes_of(sketch) else verify.advice(problem, sketch, Budget().at_most(60))


def assert_judged(document, term, expected):
    judgement = judge(document, term)
    assert type(judgement) is expected, judgement
    if isinstance(judgement, Invalid):
        alone = posed(document.problem, [judgement.counterexample])
        assert isinstance(replayed(alone, program(document, term)), Invalid)


@pytest.mark.parametrize("case", WITNESSES, ids=lambda case: case.stem)
def test_each_witness_is_valid(case):
    document = load(case)
    assert replayed(document.problem, answer(document, WITNESSES[case])) == Valid()


@pytest.mark.parametrize(
    "case",
    [case for case in sorted(CASES.glob("*.sl")) if "; EXPECT: unrealizable" in case.read_text()],
    ids=lambda case: case.stem,
)
def test_no_small_program_of_an_unrealizable_case_is_valid(case):
    problem = load(case).problem
    judged = [
        refute_sketch(problem, sketch, Budget().at_most(60), advice(problem, sketch))
        for sketch in islice(Programs(problem).up_to(), 3)
    ]
    assert all(isinstance(judgement, Invalid) for judgement in judged)
    assert judged or not smallest_terms(problem).keys() >= {target.start for target in problem.targets}


DOUBLE = "(forall ((x Int) (r Int)) (= (Sem f x r) (= r (* 2 x))))"
ALWAYS_ABOVE = "(forall ((x Int) (r Int)) (=> (Sem f x r) (> r x)))"
SOMETIMES_ABOVE = "(forall ((x Int)) (exists ((r Int)) (and (Sem f x r) (> r x))))"
TWICE = "(forall ((x Int)) (exists ((m Int) (r Int)) (and (Sem f x m) (Sem f m r) (= r (+ x 2)))))"
ONLY_AT_777 = "($ifzero ($- $x ($const 777)) {} {})"


@pytest.mark.parametrize(
    ("constraint", "term", "expected"),
    [
        ("(Sem f 1 2)", "($+ $x $x)", Valid),
        ("(Sem f 1 2)", "$x", Invalid),
        ("(Sem f 1 2)", "$spin", Invalid),
        ("(Sem f 1 2)", "$climb", Invalid),
        ("(Sem f 1 40)", "$from", Valid),
        ("(not (Sem f 1 2))", "$x", Valid),
        ("(not (Sem f 1 2))", "($+ $x $coin)", Invalid),
        ("(not (Sem f 1 0))", "$from", Valid),
        ("(or (Sem f 1 5) (Sem f 2 2))", "$x", Valid),
        ("(or (Sem f 1 5) (Sem f 2 3))", "$x", Invalid),
        ("(= 1 (+ (ite (Sem f 1 1) 1 0) (ite (Sem f 1 2) 1 0)))", "$x", Valid),
        ("(= 1 (+ (ite (Sem f 1 2) 1 0) (ite (Sem f 1 3) 1 0)))", "$above", Invalid),
        ("(Sem f 1 9)", "$above", Valid),
        ("(Sem f 1 1)", "$above", Invalid),
        ("(Sem f 8 4)", "($half $x)", Valid),
        ("(exists ((r Int)) (Sem f 7 r))", "($half $x)", Invalid),
        ("(exists ((x Int)) (Sem f x 1000))", "($+ $x $x)", Valid),
        ("(exists ((x Int)) (Sem f x 1001))", "($+ $x $x)", Invalid),
        ("(exists ((r Int)) (forall ((x Int)) (Sem f x r)))", "($- $x $x)", Valid),
        ("(exists ((r Int)) (forall ((x Int)) (Sem f x r)))", "$x", Invalid),
        (DOUBLE, "($+ $x $x)", Valid),
        (DOUBLE, "($* $x $x)", Invalid),
        (DOUBLE, "($+ $x ($+ $x $coin))", Invalid),
        (DOUBLE, "($+ $x ($+ $x ($* $0 $coin)))", Valid),
        (DOUBLE, ONLY_AT_777.format("$0", "($+ $x $x)"), Invalid),
        (DOUBLE, ONLY_AT_777.format("$stuck", "($+ $x $x)"), Invalid),
        (ALWAYS_ABOVE, "$above", Valid),
        (ALWAYS_ABOVE, "$stuck", Valid),
        (ALWAYS_ABOVE, "$climb", Valid),
        (ALWAYS_ABOVE, "($+ $1 $from)", Valid),
        (ALWAYS_ABOVE, "($+ $x $coin)", Invalid),
        (SOMETIMES_ABOVE, "($+ $x $coin)", Valid),
        (SOMETIMES_ABOVE, "$from", Valid),
        (SOMETIMES_ABOVE, "$stuck", Invalid),
        (SOMETIMES_ABOVE, "$climb", Invalid),
        (SOMETIMES_ABOVE, ONLY_AT_777.format("$spin", "$above"), Invalid),
        (TWICE, "($+ $x $1)", Valid),
        (TWICE, ONLY_AT_777.format("$0", "($+ $x $1)"), Invalid),
    ],
)
def test_shapes_of_constraints(constraint, term, expected):
    assert_judged(expressions(constraint), term, expected)


@pytest.mark.parametrize(
    ("constraint", "term", "expected"),
    [
        ("(Sem f 0 0)", "($div $1 $x)", Inconclusive),
        ("(not (Sem f 0 0))", "($div $1 $x)", Inconclusive),
        ("(Sem f 0 (div 1 0))", "$x", Inconclusive),
        ("(Sem f 0 0)", "($* $0 ($div $1 $x))", Valid),
        ("(Sem f 0 1)", "($* $0 ($div $1 $x))", Invalid),
        ("(Sem f 0 1)", "($strict $x $1 ($div $1 $x))", Valid),
        ("(exists ((r Int)) (Sem f 0 r))", "($div $1 $x)", Valid),
        ("(exists ((x Int)) (Sem f x 7))", "($div ($const 14) $x)", Valid),
        ("(exists ((x Int)) (Sem f x 7))", "($div $1 $x)", Inconclusive),
        ("(forall ((x Int)) (Sem f x 0))", "($div $0 $x)", Inconclusive),
        ("(forall ((x Int)) (=> (> x 0) (Sem f x 0)))", "($div $0 $x)", Valid),
        ("(forall ((x Int)) (Sem f x 0))", ONLY_AT_777.format("$1", "($div $0 $x)"), Invalid),
    ],
)
def test_no_verdict_depends_on_a_division_by_zero(constraint, term, expected):
    assert_judged(expressions(constraint), term, expected)


STATES = "((x Int) (y Int) (a Int) (b Int))"
PARTIAL = f"(forall {STATES} (=> (Run f x y a b) (>= a y)))"
TOTAL = "(forall ((x Int) (y Int)) (exists ((a Int) (b Int)) (and (Run f x y a b) (>= a y))))"
TOTAL_FROM_BELOW = "(forall ((x Int) (y Int)) (=> (<= x y) (exists ((b Int)) (Run f x y y b))))"
MAXIMUM = f"(forall {STATES} (= (Run f x y a b) (and (= a (ite (< x y) y x)) (= b y))))"
UNTIL_EQUAL = "($while ($!= $x $y) ($set_x ($+ $x $1)))"
NESTED = f"($while ($< $x $y) ($seq {COUNT_UP} ($set_x ($+ $x $1))))"


@pytest.mark.parametrize(
    ("constraint", "term", "expected"),
    [
        ("(Run f 0 500 500 500)", COUNT_UP, Valid),
        ("(exists ((y Int) (b Int)) (Run f 0 y 6 b))", COUNT_UP, Valid),
        ("(exists ((y Int) (b Int)) (Run f 0 y 15 b))", COUNT_UP, Valid),
        ("(exists ((y Int) (b Int)) (Run f 0 y (- 1) b))", COUNT_UP, Invalid),
        (PARTIAL, COUNT_UP, Valid),
        (PARTIAL, UNTIL_EQUAL, Valid),
        (f"(forall {STATES} (=> (and (Run f x y a b) (= x 100)) (< a 115)))", COUNT_UP, Invalid),
        (TOTAL, "($while ($< $x $y) ($set_x $y))", Valid),
        (TOTAL, COUNT_UP, Valid),
        (TOTAL, NESTED, Valid),
        (TOTAL, UNTIL_EQUAL, Invalid),
        (TOTAL_FROM_BELOW, UNTIL_EQUAL, Valid),
        (MAXIMUM, COUNT_UP, Valid),
        (MAXIMUM, NESTED, Invalid),
    ],
)
def test_loops(constraint, term, expected):
    assert_judged(loops(constraint), term, expected)


def test_a_fault_beyond_the_first_unrollings_is_not_missed():
    document = loops(f"(forall {STATES} (=> (and (Run f x y a b) (= x 0)) (< a 12)))")
    assert isinstance(judge(document, COUNT_UP), Invalid)


def test_a_loop_that_may_not_end_is_not_totally_correct():
    far = "(forall ((x Int) (y Int)) (=> (> x (+ y 1000)) (exists ((b Int)) (Run f x y y b))))"
    judgement = judge(loops(far), UNTIL_EQUAL)
    assert isinstance(judgement, Invalid) or "($while) ends" in judgement.reason


def test_says_which_constraint_fails_and_what_the_program_gave():
    assert judge(expressions("(Sem f 0 0)", "(Sem f 3 7)"), "($+ $x $coin)") == Invalid(
        "constraint 2 fails: on x = 3, f gave r = 3 or r = 4", Instance(1)
    )
    assert judge(expressions("(Sem f 0 0)"), "$pred").reason == "constraint 1 fails: on x = 0, f gave no result"
    assert judge(expressions(DOUBLE), "$1") == Invalid(
        "constraint 1 fails for x = 0, r = 0: on x = 0, f gave r = 1", Instance(0, (integer(0), integer(0)))
    )


def test_a_term_outside_the_grammar_is_invalid():
    problem = expressions("(Sem f 1 1)", productions="$x").problem
    judgement = check_program(problem, program(expressions(), "$1"), Budget())
    assert judgement == Invalid("the grammar of f does not derive its term")
    assert isinstance(check_program(problem, (), Budget()), Invalid)


def test_no_time_is_no_verdict():
    document = expressions(DOUBLE)
    assert isinstance(check_program(document.problem, program(document, "$1"), Budget(deadline=0)), Inconclusive)


@pytest.mark.parametrize(("term", "expected"), [("$first", Valid), ("$second", Invalid)])
def test_a_sort_without_literals(term, expected):
    document = loads("""
        (declare-sort U 0)
        (declare-term-types ((E 0)) ((($first) ($second))))
        (define-funs-rec ((Sem ((t E) (a U) (b U) (r U)) Bool))
          ((! (match t (($first (= r a)) ($second (= r b)))) :input (a b) :output (r))))
        (synth-fun f () E)
        (constraint (forall ((a U) (b U)) (Sem f a b a)))""")
    assert type(judge(document, term)) is expected


def test_examples_need_no_solver():
    script = """
import sys
from languages import *
from semgus_runtime.core.budget import Budget
from semgus_runtime.check.program import check_program
from semgus_runtime.core.outcomes import Valid
document = loops("(exists ((b Int)) (Run f 0 3 3 b))")
print(check_program(document.problem, program(document, COUNT_UP), Budget()) == Valid(), "z3" in sys.modules)
"""
    done = subprocess.run([sys.executable, "-c", script], cwd=CASES.parent, capture_output=True, text=True, check=True)
    assert done.stdout == "True False\n"
