"""Certificates of programs, their obligations and hints, as a user meets them."""

import subprocess

import pytest

from fixed_programs import texts, triangle
from running import runner
from semgus2chc import InputError
from semgus_runtime import Validity, check_answer, solve
from semgus_runtime.core.solvers.process import bundled_z3


@pytest.fixture
def files(tmp_path):
    for name, text in zip(("p.sl", "p.answer"), texts(*triangle()), strict=True):
        (tmp_path / name).write_text(text)
    return tmp_path


def checked_with(files, hints, **options):
    (files / "p.hints").write_text(hints)
    return check_answer(files / "p.sl", files / "p.answer", hints=files / "p.hints", **options)


def test_check_writes_a_proof_that_it_replays_and_that_a_solver_confirms(files):
    done = runner("check", "p.sl", "p.answer", "--certificate", "p.proof", "--emit-smt", "p.smt2", cwd=files)
    assert (done.stdout, done.stderr) == ("valid\n", "")
    text = (files / "p.proof").read_text()
    assert text.startswith("(program-proof 1)\n")
    assert "(rank (- n i))" in text
    assert check_answer(files / "p.sl", files / "p.proof").validity is Validity.VALID
    answers = subprocess.run([bundled_z3(), "p.smt2"], cwd=files, capture_output=True, text=True).stdout.split()
    assert set(answers) == {"unsat"}

    (files / "p.proof").write_text(text.replace("(rank (- n i))", "(rank i)"))
    edited = check_answer(files / "p.sl", files / "p.proof", emit_smt=files / "p.smt2")
    assert edited.validity is Validity.INCONCLUSIVE
    assert "the rank falls in loop 1" in edited.reason
    assert "sat" in subprocess.run([bundled_z3(), "p.smt2"], cwd=files, capture_output=True, text=True).stdout.split()

    (files / "p.proof").write_text(text.replace("(program-proof 1)", "(program-proof 2)"))
    assert "upgrade" in check_answer(files / "p.sl", files / "p.proof").reason


def test_solve_gives_a_certificate_on_request_and_uses_hints(files):
    (files / "p.hints").write_text("(rank (+ 41 (- n i)))")
    result = solve(files / "p.sl", timeout=120, jobs=1, shrink=False, certify=True, hints=files / "p.hints")
    assert "(rank (+ 41 (- n i)))" in result.certificate
    (files / "p.proof").write_text(result.certificate)
    assert check_answer(files / "p.sl", files / "p.proof").validity is Validity.VALID


def test_a_false_hint_is_dropped(files):
    checked = checked_with(files, "(invariant (< i 7)) (loop 1 (rank i)) (lemma ((k Int)) (< k 0))", certify=True)
    assert checked.validity is Validity.VALID
    assert "(< i 7)" not in checked.certificate
    assert "lemma" not in checked.certificate


def test_false_hints_prove_no_wrong_program(files):
    wrong = triangle("(if (= (* 2 i) 1800) (:= s 0) (:= s (+ s i)))")
    for name, text in zip(("p.sl", "p.answer"), texts(*wrong), strict=True):
        (files / name).write_text(text)
    assert checked_with(files, "(invariant (< i 900)) (invariant false)", timeout=1.5).validity is not Validity.VALID


@pytest.mark.parametrize(
    ("hints", "said"),
    [
        ("(invariant (< j n))", r"p.hints:1:15: .*`j`"),
        ("(loop 2 (rank i))", "p.hints:1:7: .*there is no loop `2`"),
        ("(constraint 3)", "there is no constraint `3`"),
        ("(summary true)", "has no summary"),
        ("(rank (< i n))", "expected a rank of integers"),
        ("(variant i)", "expected an `invariant`"),
    ],
)
def test_a_hint_that_fits_nowhere_is_an_error_with_its_place(files, hints, said):
    with pytest.raises(InputError, match=said):
        checked_with(files, hints)
