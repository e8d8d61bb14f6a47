"""What `solve` and `decode` check is the text that they print, and they warn of a program that only never ends."""

from pathlib import Path

import pytest

from every_encoding import case
from languages import COUNT_UP, LOOPS, answer, loops, program
from semgus2chc.frontend.load import load, loads
from semgus_runtime import Validity, Verdict, check_answer, solve
from semgus_runtime.check.answer import reads_back
from semgus_runtime.core.budget import Budget
from semgus_runtime.verify.vacuity import vacuity

STATES = "((x Int) (y Int) (a Int) (b Int))"
SPIN = "($while ($< $x ($+ $x $1)) ($set_x ($+ $x $1)))"


@pytest.mark.parametrize(("text", "reason"), [("$rem", "constraint 1 fails"), ("$nothing", "expected a constructor")])
def test_a_misprinted_program_is_no_answer(monkeypatch, text, reason):
    problem = case("euclidean-division")
    monkeypatch.setattr(type(load(problem).notation), "show", lambda *_: f"((define-fun f () E {text}))")
    result = solve(problem, timeout=60)
    assert (result.verdict, result.checked, result.program) == (Verdict.UNKNOWN, False, None)
    assert reason in result.reason


def test_a_name_that_hides_an_operator_gives_no_wrong_program(tmp_path):
    problem = Path(__file__).parents[1] / "faults" / "lra-helper-abs.sl"
    result = solve(problem, timeout=60)
    (tmp_path / "answer").write_text(result.response)
    assert check_answer(problem, tmp_path / "answer").validity is Validity.VALID


@pytest.mark.parametrize("grammar", ["", "((S Int)) ((S Int (x 1 (+ S S) (+ x S))))"])
def test_text_that_means_the_term_is_not_checked_again(grammar):
    document = loads(f"(set-logic LIA) (synth-fun f ((x Int)) Int {grammar}) (constraint (= (f 1) 2)) (check-synth)")
    assert reads_back(document, answer(document, "(define-fun f ((x Int)) Int (+ x 1))"))


@pytest.mark.parametrize(
    ("constraint", "term", "warns"),
    [
        ("(=> (Run f x y a b) (= a (* 7 y)))", SPIN, True),
        ("(=> (Run f x y a b) (= a y))", "($while ($!= $x $y) ($set_x $x))", True),
        ("(=> (and (< x y) (Run f x y a b)) (= a 77))", "($while ($< $x $y) ($set_x $x))", True),
        ("(=> (and (<= x y) (Run f x y a b)) (= a y))", "($while ($!= $x $y) ($set_x ($+ $x $1)))", False),
        ("(=> (Run f x y a b) (>= a y))", COUNT_UP, False),
        ("(=> (< x y) (not (Run f x y a b)))", "($while ($< $x $y) ($set_x $x))", False),
    ],
)
def test_a_run_that_never_ends_where_a_constraint_asks_something_is_named(constraint, term, warns):
    document = loops(f"(forall {STATES} {constraint})")
    assert bool(vacuity(document.problem, program(document, term), Budget().at_most(60))) == warns


def test_solve_passes_the_warning_on(tmp_path):
    grammar = "((A S) (T B) (V E) (U S)) ((A S (($while T U))) (T B (($!= V V))) (V E ($0 $1)) (U S (($set_x V))))"
    constraint = f"(constraint (forall {STATES} (=> (Run f x y a b) (= a (* 7 y)))))"
    (problem := tmp_path / "spin.sl").write_text(f"{LOOPS} (synth-fun f () S {grammar}) {constraint}")
    result = solve(problem, timeout=60)
    assert result.verdict is Verdict.REALIZABLE
    assert any("f never ends" in own and "constraint 1" in own for own in result.warnings)
