"""A signal does not cost an answer that is in hand, whichever step it comes in."""

import json
import signal
import subprocess
import sys

import pytest

from every_encoding import case
from semgus_runtime import Validity, check_answer

STALLING = """
import importlib, os, sys, time
from semgus_runtime.cli import main
from semgus_runtime.driver import portfolio

step, number, command = sys.argv.pop(1), int(sys.argv.pop(1)), os.getpid()
module, _, name = f"semgus_runtime.{step}".rpartition(".")
original = getattr(module := importlib.import_module(module), name.rstrip("+"))

def stall(*_, **__):
    os.kill(command, number)
    time.sleep(600)

def stall_after_one(*arguments):
    yield next(iter(original(*arguments)))
    stall()

setattr(module, name.rstrip("+"), stall_after_one if name.endswith("+") else stall)
portfolio._LEAST_SHRINKING_SECONDS = 600 if "shrink.edits" in step else 0
main()
"""
"""This is `semgus-run` with a step that sends the signal and never ends. With a `+`, it first yields one result."""

DIVISION = case("euclidean-division")
INITIAL = """(set-logic SLIA)
(synth-fun f ((s String)) String ((S String) (N Int))
  ((S String (s " " "." (str.++ S S) (str.at S N) (str.substr S N N)))
   (N Int (0 1 2 3 4 (+ N N) (str.len S) (str.indexof S S N)))))
(constraint (= (f "Kurt Godel") "K. Godel"))"""
SUM = """(set-logic LIA) (set-feature :weights true)
(synth-fun f ((x Int)) Int ((S Int)) ((S Int (x 1 (! (+ S S) :weight 1)))))
(constraint (= (f 5) 6))"""
CHEAPEST = f"{SUM} (optimize-synth ((! (_ weight f) :min)))"


def interrupted(step, *words, ending=signal.SIGINT):
    command = [sys.executable, "-c", STALLING, step, str(ending.value), *map(str, words), "--json"]
    done = subprocess.run(command, input="", capture_output=True, text=True, timeout=300)
    assert done.returncode == 128 + ending
    assert "Traceback" not in done.stderr
    return [json.loads(line) for line in done.stdout.splitlines()], done.stderr


def saved(folder, text, name="problem.sl"):
    (folder / name).write_text(text)
    return folder / name


def is_solution(folder, problem, result):
    return check_answer(problem, saved(folder, result["program"], "answer")).validity is Validity.VALID


@pytest.mark.parametrize(
    ("step", "options", "ending"),
    [
        ("shrink.edits.shrink", "--engine bounded", signal.SIGINT),
        ("driver.finishing.cautions", "", signal.SIGTERM),
        ("driver.finishing.overfitting", "--count 2", signal.SIGINT),
    ],
)
def test_the_program_in_hand_is_printed(tmp_path, step, options, ending):
    problem = saved(tmp_path, SUM)
    (result,), said = interrupted(step, "solve", problem, *options.split(), ending=ending)
    assert is_solution(tmp_path, problem, result)
    assert "interrupted: this is the answer so far" in said


def test_generalizing_gives_its_best_program_so_far(tmp_path):
    problem = saved(tmp_path, INITIAL)
    (first,), _ = interrupted("shrink.generalize.generalize", "solve", problem, "-j1")
    (better,), _ = interrupted("shrink.generalize.generalize+", "solve", problem, "-j1")
    assert is_solution(tmp_path, problem, first) and is_solution(tmp_path, problem, better)
    assert better["program"] != first["program"]


def test_a_certificate_is_written_only_if_it_is_ready(tmp_path):
    proof = tmp_path / "proof"
    (result,), said = interrupted("driver.certifying.certificates", "solve", DIVISION, "--certificate", proof)
    assert (result["verdict"], proof.exists(), f"{proof} was not written" in said) == ("realizable", False, True)
    interrupted("driver.certifying.tidied", "solve", DIVISION, "--certificate", proof)
    assert check_answer(DIVISION, proof).validity is Validity.VALID


def test_an_optimum_stays_proved(tmp_path):
    (result,), _ = interrupted("driver.finishing.cautions", "solve", saved(tmp_path, CHEAPEST))
    assert (result["values"], result["optimal"]) == ([1], True)


def test_a_program_that_was_not_yet_weighed_gets_its_values(tmp_path):
    problem = saved(tmp_path, CHEAPEST)
    (result,), _ = interrupted("shrink.edits.shrink", "solve", problem, "--engine", "bounded")
    assert (result["values"], result["optimal"]) == ([result["program"].count("+")], False)


def test_a_refutation_stands_without_its_explanation():
    (result,), _ = interrupted("driver.finishing.reviewed", "solve", case("one-term-for-all-examples"))
    assert (result["verdict"], result["checked"]) == ("unrealizable", True)


def test_an_answer_is_not_printed_twice_nor_before_the_questions_are_over():
    assert len(interrupted("library.server.workspace.Inquiry", "solve", DIVISION, "--count", "2")[0]) == 1
    assert interrupted("library.server.workspace.Inquiry", "solve", DIVISION, "--ask")[0] == []
