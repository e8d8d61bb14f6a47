"""`solve` finds the best program by each kind of objective, and says whether that is proved."""

import json
import signal
import subprocess
from fractions import Fraction
from pathlib import Path

import pytest
import z3

from running import BIN
from semgus_runtime import Result, Synthesizer, Validity, Verdict, check_answer, solve

SEVEN_TIMES = Path(__file__).parents[1] / "formats" / "v3" / "budget.sl"
FEW = "((S Int) (A Int)) ((S Int (A (! (+ A A) :weight 1) (! (* A A) :weight 3))) (A Int (x 1 3)))"
SUMS = "((S Int)) ((S Int (x 1 (! (+ S S) :weight 1))))"
CHEAP, LARGE = "(! (_ weight f) :min)", "(! (f 4) :max)"


def written(folder, grammar, constraint, command):
    (path := folder / "problem.sl").write_text(
        f"(set-logic ALL) (set-feature :weights true) (synth-fun f ((x Int)) Int {grammar})"
        f"(constraint {constraint}) {command}"
    )
    return path


def checked(path, text):
    (answer := path.with_suffix(".answer")).write_text(text)
    return check_answer(path, answer)


@pytest.mark.parametrize(
    ("constraint", "objectives", "optima"),
    [
        ("(> (f 1) 3)", f"({LARGE} {CHEAP}) :lexico", {(9, 3)}),
        ("(> (f 1) 3)", f"({CHEAP} {LARGE})", {(1, 7), (3, 9)}),
        ("(and (= (f 1) 3) (> (_ weight f) 0))", f"({CHEAP})", {(3,)}),
    ],
)
def test_the_optimum_is_proved_and_its_certificate_is_valid(tmp_path, constraint, objectives, optima):
    path, seen = written(tmp_path, FEW, constraint, f"(optimize-synth {objectives})"), []
    result = solve(path, timeout=120, certify=True, improved=seen.append)
    assert result.optimal
    assert result.values in optima
    assert (seen[-1].values, len({each.values for each in seen})) == (result.values, len(seen))
    assert "no program is better" in checked(path, result.certificate).reason


CHOICES = """(declare-term-types ((E 0)) ((($abort) ($x) ($1) ($either))))
(define-funs-rec ((Sem ((t E) (x Int) (r Int)) Bool))
  ((! (match t (($abort false) ($x (= r x)) ($1 (= r 1)) ($either (= r 1) (= r x) (= r 2))))
      :input (x) :output (r))))"""


@pytest.mark.parametrize(("productions", "direction", "optimum"), [("$abort $x $1", "min", 1), ("$either", "max", 7)])
def test_a_program_may_have_no_value_of_an_objective_or_several(tmp_path, productions, direction, optimum):
    objective = f"(! (choice ((r Int)) (Sem f 7 r)) :{direction})"
    text = f"{CHOICES} (synth-fun f () E ((S E)) ((S E ({productions})))) (optimize-synth ({objective}))"
    (path := tmp_path / "problem.sl").write_text(text)
    result = solve(path, timeout=120)
    assert (result.values, result.optimal) == ((optimum,), True)


def test_a_problem_without_a_solution_is_infeasible_as_ever(tmp_path):
    result = solve(written(tmp_path, FEW, "(= (f 1) 5)", f"(optimize-synth ({CHEAP}))"), timeout=120)
    assert (result.verdict, result.values, result.optimal) == (Verdict.UNREALIZABLE, None, None)


def test_an_interrupt_prints_the_best_program_so_far(tmp_path):
    path = written(tmp_path, SUMS, "(> (f 1) 1)", f"(optimize-synth ({LARGE}))")
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([BIN / "semgus-run", "solve", path, "--timeout", "120"], **pipes) as process:
        assert process.stderr.readline().startswith("best so far")
        process.send_signal(signal.SIGINT)
        printed, said = process.communicate()
    assert (process.returncode, "not proved optimal" in said) == (130, True)
    verdict = checked(path, printed)
    assert (verdict.validity, verdict.reason) == (Validity.VALID, "whether a better program exists was not checked")


def answers_to(script):
    context = z3.Context()
    return z3.Z3_eval_smtlib2_string(context.ref(), script.read_text()).split()


def test_the_queries_of_an_optimum_are_written_and_what_is_left_out_is_named(tmp_path):
    path = written(tmp_path, SUMS, "(forall ((x Int)) (= (f x) (+ x 1)))", f"(optimize-synth ({CHEAP}))")
    (proof := tmp_path / "proof").write_text(solve(path, timeout=120, engine="horn", certify=True).certificate)
    verdict = check_answer(path, proof, emit_smt=(script := tmp_path / "queries.smt2"))
    assert answers_to(script) == ["unsat", "unsat"]
    assert verdict.reason.splitlines()[1:] == [
        f"{script} has no query for the program's values: `check` works them out"
    ]
    verdict = check_answer(SEVEN_TIMES, SEVEN_TIMES.with_suffix(".proof"), emit_smt=script)
    assert (
        "no query for stage 1 of 1 of the proof that no program is better: a proof of kind `budget`" in verdict.reason
    )


def test_a_synthesizer_gives_the_optimum_again_when_a_constraint_is_added():
    with Synthesizer(SEVEN_TIMES) as synthesizer:
        assert synthesizer.solve(120).details.values == (5,)
        synthesizer.add_constraint("(>= (_ weight f) 5)")
        again = synthesizer.solve(120)
        assert (again.details.values, again.details.optimal, again.program(3)) == ((5,), True, 21)


def test_minimize_has_a_certificate_and_refuses_other_objectives(tmp_path):
    path = written(tmp_path, SUMS, "(= (f 5) 11)", "(check-synth)")
    result = solve(path, timeout=120, minimize=True, certify=True)
    assert (result.smallest, result.trusts, result.values) == (True, None, None)
    assert checked(path, result.certificate).reason == "the program is a solution, and no program is smaller"
    with pytest.raises(ValueError, match="without objectives"):
        solve(SEVEN_TIMES, minimize=True)


def test_json_has_a_real_value_exactly():
    result = Result(verdict=Verdict.REALIZABLE, values=(2, Fraction(1, 3)), optimal=False)
    assert json.loads(result.to_json()).items() >= {"values": [2, "1/3"], "optimal": False}.items()
