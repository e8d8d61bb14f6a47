"""`solve` writes a file that suits the solver, and `decode` drives CEGIS with any solver."""

import subprocess

import pytest

from every_encoding import case
from running import BIN, runner
from semgus2chc import Encoding, InputError, compile_file
from semgus_runtime import decode, solve

DERIVATION = "fp.print_certificate=true fp.xform.slice=false fp.xform.inline_linear=false fp.xform.inline_eager=false"
RARE_INPUT = """(set-logic LIA)
(synth-fun f ((x Int)) Int ((S Int)) ((S Int (x 0))))
(declare-var x Int)
(constraint (=> (= (+ (* 7 x) 3) (+ (* 4 x) 3000)) (= (f x) (+ x x))))
(check-synth)"""


def recorder(folder, name):
    """A solver of this name, which keeps the file that it is given."""
    (script := folder / name).write_text('#!/bin/sh\ncp "$1" "$0.given"\necho unknown\n')
    script.chmod(0o755)
    return str(script), folder / f"{name}.given"


@pytest.mark.parametrize(
    ("name", "target", "is_for_z3"), [("mine", None, False), ("z3-4.8", None, True), ("mine", "z3", True)]
)
def test_only_z3_gets_the_form_that_only_z3_reads(tmp_path, name, target, is_for_z3):
    solver, given = recorder(tmp_path, name)
    encoding = Encoding(terms="tree", totalize=True, target=target)
    (compiled := tmp_path / "out.smt2").write_text(compile_file(case("sygus-strings"), encoding))
    for path, options in ((case("sygus-strings"), {"encoding": encoding}), (compiled, {})):
        assert solve(path, solver=solver, **options).solver_said == "unknown"
        assert ("check-sat-using" in given.read_text()) == is_for_z3
        given.unlink()


@pytest.mark.parametrize(
    ("name", "options", "has_arrays"),
    [
        ("golem", "--no-vectorize", False),
        ("mine", "--no-vectorize", True),
        ("golem", "--terms array", True),
        ("mine", "--no-vectorize --for golem", False),
        ("mine", "--no-vectorize --logic LIA", False),
    ],
)
def test_the_file_suits_the_solver_unless_options_say_otherwise(tmp_path, name, options, has_arrays):
    solver, given = recorder(tmp_path, name)
    runner("solve", case("sum-without-one"), "--solver", solver, *options.split())
    assert ("(Array " in given.read_text()) == has_arrays


def test_solve_takes_the_optimization_switches():
    done = runner("solve", case("sum-without-one"), "--solver", "sh -c 'echo sat'", "--no-lemmas", "--no-shortcut")
    assert "on the solver's word alone" in done.stderr


@pytest.fixture
def rare(tmp_path):
    (problem := tmp_path / "rare.sl").write_text(RARE_INPUT)
    return problem


def one_round(problem, encoding, counterexample):
    (compiled := problem.with_suffix(".smt2")).write_text(compile_file(problem, encoding))
    said = subprocess.run([BIN / "z3", "-model", *DERIVATION.split(), compiled], capture_output=True, timeout=60)
    (answer := problem.with_suffix(".txt")).write_bytes(said.stdout)
    return decode(compiled, answer, counterexample=counterexample)


def test_a_counterexample_settles_the_next_round(rare):
    inputs, options = rare.with_suffix(".inputs"), {"terms": "tree", "boundaries": False}
    first = one_round(rare, Encoding(**options), inputs)
    assert (first.response, first.solver_witness, len(first.advice)) == ("fail", "rejected", 1)
    assert inputs.read_text() == "(inputs 1)\n(input (x 999))\n"
    assert "no new input" in one_round(rare, Encoding(**options), inputs).warnings[0]
    second = one_round(rare, Encoding(inputs=[inputs], **options), inputs)
    assert (second.response, second.checked) == ("infeasible", True)
    assert inputs.read_text() == "(inputs 1)\n(input (x 999))\n"


def test_another_file_is_not_written_over(rare):
    with pytest.raises(InputError, match="expected"):
        one_round(rare, Encoding(terms="tree", boundaries=False), rare)
    assert rare.read_text() == RARE_INPUT


def test_solve_gives_the_solver_the_inputs(rare):
    solver, given = recorder(rare.parent, "mine")
    (inputs := rare.with_suffix(".inputs")).write_text("(input (x 999))")
    runner("solve", rare, "--solver", solver, "--inputs", inputs, "--terms", "tree", "--no-boundaries")
    assert "1998" in given.read_text()
