"""Files that releases wrote. Never change one: a new version of a format gets a new folder."""

import json
from pathlib import Path

import pytest

from semgus2chc import Encoding, compile_file
from semgus_runtime import Result, Validity, check_answer, decode, solve
from semgus_runtime.check.proofs import KINDS

HERE = Path(__file__).parent


@pytest.mark.parametrize("proof", sorted(HERE.glob("v*/*.proof")), ids=lambda path: path.stem)
def test_a_stored_certificate_is_still_valid(proof):
    checked = check_answer(proof.with_suffix(".sl"), proof, timeout=120)
    assert checked.validity is Validity.VALID, checked.reason


def test_every_kind_of_proof_has_one():
    assert {path.stem.partition("-")[0] for path in HERE.glob("v*/*.proof")} == {*KINDS, "program", "optimum"}


@pytest.mark.parametrize("compiled", sorted(HERE.glob("v*/*.smt2")), ids=lambda path: path.stem)
def test_a_stored_compiled_file_is_still_decoded_and_solved(compiled):
    said = compiled.with_suffix(".z3")
    verdict = "realizable" if "unsat" in said.read_text().splitlines() else "unrealizable"
    for result in (decode(compiled, said, timeout=120), solve(compiled, timeout=120)):
        assert (result.verdict, result.checked, result.reason) == (verdict, True, None)


@pytest.mark.parametrize("stored", sorted(HERE.glob("v*/*.json")), ids=lambda path: path.stem)
def test_a_stored_json_result_is_still_read_and_still_written(stored):
    fields = json.loads(stored.read_text())
    version = fields.pop("version")
    assert json.loads(Result(**fields).to_json()).items() >= {"version": version, **fields}.items()
    wanted = Validity.VALID if fields["program"] else Validity.INCONCLUSIVE
    assert check_answer(HERE / "v1" / "result.sl", stored, timeout=120).validity is wanted


def test_stored_inputs_are_still_examples():
    inputs = HERE / "v1" / "max-of-inputs.inputs"
    assert (
        "901" in compile_file(inputs.with_suffix(".sl"), Encoding(terms="int", inputs=[inputs])).partition("(assert")[2]
    )
