import os
import re

import pytest

from every_encoding import CASES, ENCODINGS, case
from horn_form import assert_in_form
from running import compiler
from semgus2chc import Encoding, compile_file, compile_text
from semgus2chc.compiler import semgus_text
from semgus2chc.frontend.load import loads
from semgus_runtime import Validity, Verdict, check_answer, solve


@pytest.mark.parametrize("path", CASES, ids=lambda path: path.stem)
def test_every_case_is_in_form_in_every_encoding(path):
    for encoding in ENCODINGS:
        assert_in_form(compile_file(path, encoding))


@pytest.mark.parametrize("terms", ["int", "none", "array"])
@pytest.mark.parametrize("name", ["constant-to-be-found", "examples-leave-the-loop-apart"])
def test_linear_problems_stay_linear(name, terms):
    text = case(name).read_text().replace("(= r x)", "(= r (abs x))")
    file = assert_in_form(compile_text(text, Encoding(terms=terms)))
    sorts = {sort for clause in file.clauses for _, sort in clause.variables}
    assert sorts - {"Int", "Bool"} == ({"(Array Int Int)"} if terms == "array" else set())
    assert not any(re.search(r"\(abs |\(\* (?!\d)", clause.constraint) for clause in file.clauses)


def test_output_is_the_same_from_any_process_and_path(tmp_path):
    (copy := tmp_path / "other.sl").write_text(case("xor-three-examples").read_text())
    outputs = {
        compiler(path, "--terms", "array", env=os.environ | {"PYTHONHASHSEED": seed}).stdout
        for path, seed in ((case("xor-three-examples"), "1"), (copy, "2"), (copy, "3"))
    }
    assert outputs == {compile_file(copy, Encoding(terms="array"))}


@pytest.mark.parametrize(
    ("name", "options", "precision"),
    [
        ("two-functions", {"terms": "tree"}, "exact"),
        ("negated-example", {"terms": "tree"}, "exact"),
        ("logical-specification", {"terms": "tree"}, "over"),
        ("one-term-for-all-examples", {"terms": "none", "vectorize": True}, "exact"),
        ("one-term-for-all-examples", {"terms": "none", "vectorize": False}, "over"),
        ("one-term-for-all-examples", {"terms": "tree", "examples": (2,)}, "over"),
        ("xor-one-example", {"terms": "none"}, "over"),
        ("xor-one-example", {"terms": "tree", "abstract": "bit:0"}, "over"),
        ("xor-one-example", {"terms": "tree", "unroll": 2}, "under"),
        ("xor-one-example", {"terms": "none", "unroll": 2}, "mixed"),
    ],
)
def test_the_file_states_its_precision(name, options, precision):
    heading = compile_file(case(name), Encoding(**options)).splitlines()
    assert heading[3].startswith(f"; Precision: {precision}.")
    assert ("unrealizable" in heading[1]) == (precision in ("exact", "over"))
    assert ("candidate" in heading[2]) == (precision in ("over", "mixed"))


NAMES = [
    "assert",
    "forall",
    "and",
    "true",
    "Int",
    "from",
    "e!0",
    "sem.E.Sem",
    "make.$x",
    "a\n(assert false);",
    ") ;@ {",
    "\\",
]


@pytest.mark.parametrize("at", range(len(NAMES)))
def test_names_stay_names(tmp_path, at):
    """Each awkward name takes each role in turn. The theory's own `and` and `true` are written in other ways."""
    text = """(declare-term-types ((TYPE 0)) (((LEAF) (NODE TYPE))))
    (define-funs-rec ((REL ((TERM TYPE) (IN (_ BitVec 4)) (OUT (_ BitVec 4))) Bool))
      ((match TERM ((LEAF (= OUT IN)) ((NODE KID) (REL KID (bvadd IN #x2) OUT))))))
    (synth-fun FUN () TYPE ((START TYPE)) ((START TYPE (LEAF (NODE START))))) (constraint (REL FUN #x0 GOAL))"""
    for shift, role in enumerate(["TYPE", "LEAF", "NODE", "REL", "TERM", "IN", "OUT", "KID", "FUN", "START"]):
        text = text.replace(role, f"|{NAMES[(at + shift) % len(NAMES)]}|")
    for goal, verdict in (("#x4", Verdict.REALIZABLE), ("#x5", Verdict.UNREALIZABLE)):
        (problem := tmp_path / "in.sl").write_text(text.replace("GOAL", goal))
        (compiled := tmp_path / "out.smt2").write_text(compile_file(problem, Encoding(terms="none")))
        assert_in_form(compiled.read_text())
        result = solve(compiled, timeout=60)
        assert result.verdict is verdict
        (answer := tmp_path / "answer").write_text(result.program or result.certificate)
        assert check_answer(problem, answer).validity is Validity.VALID
        printed = semgus_text(loads(problem.read_text()), Encoding(vectorize=False))
        assert semgus_text(loads(printed), Encoding(vectorize=False)).count("\n") == printed.count("\n")
