"""The examples and the page of the library run, and the reference is current."""

import subprocess
import sys

import pytest

from api_reference import PAGE, reference
from manual import ROOT, run_page


@pytest.mark.parametrize(
    ("example", "printed"),
    [
        ("peephole", ["=>  (bvxor ", "=>  (bvneg x)", "(bvnot (bvnot x)))  =>  x\n"]),
        ("text_by_questions", ["['gra', 'al@', 'bar']", "after the questions: ['grace', 'al', 'barbara']"]),
        ("own_engine", ["random_terms found ", "f(10) = 110"]),
    ],
)
def test_an_example(example, printed):
    command = [sys.executable, ROOT / "examples" / f"{example}.py"]
    output = subprocess.run(command, text=True, stdout=subprocess.PIPE, timeout=300, check=True).stdout
    assert all(part in output for part in printed), output


def test_the_page(tmp_path):
    assert run_page("docs/python.md", tmp_path) == 3


def test_the_reference_is_current():
    assert PAGE.read_text(encoding="utf-8") == reference(), "run `python tests/api_reference.py`"
