"""The shipped examples, and the pages that show how to write one."""

import re

import pytest

from manual import run_page
from semgus2chc.compiler import compile_file, semgus_text
from semgus2chc.frontend.load import load
from semgus2chc.frontend.short.imports import SHIPPED
from semgus2chc.ir.grammar import reachable
from semgus2chc.passes.encoding import Encoding
from semgus_runtime import Validity, check_answer, solve

FOLDER = SHIPPED / "examples"
EXAMPLES = sorted(FOLDER.glob("*.sl"))
PATIENCE = 120


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
def test_an_example_gets_its_verdict_and_check_reads_the_answer(path, tmp_path):
    result = solve(path, timeout=PATIENCE)
    assert [result.verdict] == re.findall(r"^; EXPECT: (\w+)$", path.read_text(), re.MULTILINE), result.reason
    (tmp_path / "answer").write_text(result.program or result.certificate)
    assert check_answer(path, tmp_path / "answer").validity is Validity.VALID


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
def test_the_expansion_is_plain_semgus_with_the_same_parts(path, tmp_path):
    short = load(path)
    (tmp_path / "plain.sl").write_text(semgus_text(short, Encoding(vectorize=False)))
    plain = load(tmp_path / "plain.sl")
    assert not plain.libraries and not plain.warnings
    reached = reachable(short.problem.grammar, [target.start for target in short.problem.targets])
    assert plain.problem.term_types == short.problem.term_types
    assert plain.problem.grammar == {name: short.problem.grammar[name] for name in reached}
    assert len(plain.problem.rules) == len(short.problem.rules)
    assert len(plain.problem.constraints) == len(short.problem.constraints)


def test_the_examples_use_every_library():
    used = {name for path in EXAMPLES for name in load(path).libraries if not name.startswith("./")}
    assert used == {path.stem for path in SHIPPED.glob("*.sgl")}


def test_one_bit_refutes_the_papers_xor_problem():
    encoding = Encoding(terms="none", abstract="bit:2")
    assert solve(FOLDER / "xor.sl", encoding=encoding, timeout=PATIENCE).verdict == "unrealizable"


def test_one_iteration_solves_it_on_one_example():
    encoding = Encoding(terms="none", unroll=1)
    assert solve(FOLDER / "xor-one-example.sl", encoding=encoding, timeout=PATIENCE).verdict == "realizable"


def test_a_compiled_file_is_answered_in_the_users_notation_without_its_library(tmp_path):
    (tmp_path / "a.sgl").write_text(
        '(library 1) (use core) (define-operator up ((a Int)) Int :pretty (a "++") (+ a 1))'
    )
    problem = '(short-form 1) (use "a.sgl") (synth-fun f ((x Int)) Int ((E Int (x (up E))))) (example (f 1) 3)'
    (tmp_path / "p.sl").write_text(problem)
    (tmp_path / "p.smt2").write_text(compile_file(tmp_path / "p.sl"))
    (tmp_path / "a.sgl").unlink()
    result = solve(tmp_path / "p.smt2", timeout=PATIENCE)
    assert (result.program, result.pretty) == ("(\n  (define-fun f ((x Int)) Int (up (up x)))\n)", "x++++")


@pytest.mark.parametrize(("page", "commands"), [("docs/library.md", 6), ("docs/text.md", 1), ("docs/tables.md", 3)])
def test_the_commands_of_a_page(page, commands, tmp_path):
    assert run_page(page, tmp_path) == commands
