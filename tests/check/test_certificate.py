import json
from pathlib import Path

import pytest

from every_encoding import case
from semgus2chc import Encoding, compile_file
from semgus2chc.frontend.load import load_source
from semgus2chc.frontend.source import Source
from semgus2chc.passes.base import Precision
from semgus2chc.passes.lowerings.table import ROWS
from semgus_runtime import Validity, check_answer, decode, solve
from semgus_runtime.check.certificate import MARK, seal
from semgus_runtime.check.obligations import Obligations, Violation
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.outcomes import Inconclusive, Invalid, Valid
from semgus_runtime.core.solvers import second_opinion

FAULTS = Path(__file__).parents[1] / "faults"
PROBLEM = case("logical-and-unrealizable")


@pytest.fixture(scope="module")
def fields():
    return json.loads(solve(PROBLEM, encoding=Encoding(terms="none"), timeout=120).certificate)


def checked(folder, fields, problem=PROBLEM, encoding="utf-8"):
    (folder / "proof").write_text(fields if isinstance(fields, str) else json.dumps(fields, indent=3), encoding)
    return check_answer(problem, folder / "proof")


def resealed(fields, **changes):
    return fields | changes | {"digest": seal(fields | changes)}


def test_layout_comments_and_encodings_do_not_matter(tmp_path, fields):
    (copy := tmp_path / "copy.sl").write_text("; mine\n" + PROBLEM.read_text().replace(" ", "  "), newline="\r\n")
    assert checked(tmp_path, fields, copy, "utf-16").validity is Validity.VALID


def test_another_problems_certificate_is_invalid(tmp_path, fields):
    assert checked(tmp_path, fields, case("logical-specification")).reason.endswith("belongs to another problem")


def test_an_altered_certificate_is_invalid(tmp_path, fields):
    assert "altered" in checked(tmp_path, fields | {"instances": fields["instances"] * 2}).reason


def test_a_forged_seal_does_not_help(tmp_path, fields):
    proof = fields["proof"]
    forgeries = [
        {"instances": []},
        {"instances": [{"constraint": 1, "values": ["2"]}]},
        {"instances": [{"constraint": 0, "values": ["1"]}]},
        {"instances": [{"constraint": 1, "values": ["n"]}]},
        {"instances": 3},
        {"kind": "os"},
        {"proof": None},
        {"proof": proof | {"model": []}},
        {"proof": proof | {"model": ["(assert false)"]}},
    ]
    assert {checked(tmp_path, resealed(fields, **own)).validity for own in forgeries} == {Validity.INVALID}


def test_a_bound_on_loops_proves_nothing(tmp_path):
    problem = case("never-terminates")
    fields = json.loads(solve(problem, encoding=Encoding(terms="none"), timeout=120).certificate)
    fields["proof"]["encoding"]["unroll"] = 1
    assert "under-approximation" in checked(tmp_path, resealed(fields), problem).reason


EVERY_THEORY = """
(declare-datatypes ((Stack 0)) (((empty) (push (top Int) (below Stack)))))
(declare-term-types ((E 0)) ((($measure))))
(define-funs-rec ((E.Sem ((t E) (cells (Array Int Int)) (stack Stack) (text String) (r Int)) Bool))
  ((! (match t (($measure (= r (ite (= stack empty) 0 (* (select cells 0) (str.len text)))))))
      :input (cells stack text) :output (r))))
(synth-fun f () E)
(constraint (E.Sem f ((as const (Array Int Int)) 300) (push 1 empty) "ab" 600))
(check-synth)
"""


@pytest.mark.parametrize("name", [row.lowering.name for row in ROWS if row.precision is Precision.UNDER])
def test_a_lowering_that_loses_programs_proves_nothing(tmp_path, fields, name):
    (problem := tmp_path / "problem.sl").write_text(EVERY_THEORY)
    changes = {
        MARK: 3,
        "problem": load_source(Source("problem.sl", EVERY_THEORY)).digest,
        "instances": [{"constraint": 1, "values": []}],
        "proof": fields["proof"] | {"model": [], "lowerings": [name]},
    }
    assert "under-approximation" in checked(tmp_path, resealed(fields, **changes), problem).reason


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ('{"a": ', "ends too early"),
        ("{\u201ca\u201d: 1}", "curly quote"),
        ('{"a":' + "[" * 500_000, "nests deeper"),
        ("{}", "expected a certificate"),
    ],
    ids=lambda text: text[:20],
)
def test_what_is_no_certificate_is_named(tmp_path, text, reason):
    assert reason in checked(tmp_path, text).reason


def test_a_later_format_is_not_judged(tmp_path, fields):
    assert checked(tmp_path, fields | {"semgus2chc-certificate": 2}).validity is Validity.INCONCLUSIVE


@pytest.mark.parametrize("cvc5", [True, False])
@pytest.mark.parametrize(
    ("sort", "formula", "satisfiable"),
    [
        ("Int", "(let ((x (+ x 1)) (y x)) (= x y))", False),
        ("Int", "(= (* (- 1) x) 3)", True),
        ("(_ BitVec 4)", "(not (= (bvudiv x #x0) #xf))", False),
        ("(Array Int Int)", "(= (select (store x 1 2) 1) 3)", False),
        ("Int", "(not (= (div (- 7) (- 2)) 4))", False),
        ("Int", "(= (mod x 0) 5)", True),
        ("String", r'(not (= (str.len "\u{41}") 1))', False),
    ],
)
def test_the_second_opinion(monkeypatch, cvc5, sort, formula, satisfiable):
    script = f"(declare-fun x () {sort})(define-fun p ((x {sort})) Bool {formula})(assert (p x))"
    if cvc5:
        pytest.importorskip("cvc5")
    else:
        monkeypatch.setattr(second_opinion, "find_spec", lambda _: None)
    assert second_opinion.finds_model(script, Budget().at_most(60)) == (satisfiable and cvc5)


def test_a_second_opinion_can_only_reject(monkeypatch):
    true, false = (Obligations([], [Violation("it", [("x", "Int")], f"({own} x x)")]) for own in ("<", "="))
    monkeypatch.setattr("semgus_runtime.check.obligations.finds_model", lambda *_: False)
    assert isinstance(false.check(Budget(), second_opinion=True), Invalid)
    assert true.check(Budget(), second_opinion=True) == Valid()
    monkeypatch.setattr("semgus_runtime.check.obligations.finds_model", lambda *_: True)
    assert isinstance(true.check(Budget(), second_opinion=True), Inconclusive)


@pytest.mark.parametrize(
    "body",
    [
        "(exists ((v_1 Int)) (not (= v_1 b)))",
        "(let ((a b) (b a)) (not (= a b)))",
        "(let ((a 0) (c a)) (> c 0))",
        "(! true :named false)",
    ],
)
def test_a_model_means_what_its_text_says(tmp_path, body):
    fields = json.loads((FAULTS / "forged-horn-model.proof").read_text())
    fields["proof"]["model"] = [f"(define-fun run.E.Sem.E ((a Int) (b Int)) Bool {body})"]
    assert checked(tmp_path, resealed(fields), FAULTS / "forged-horn-model.sl").validity is Validity.INVALID


@pytest.mark.parametrize(
    ("body", "verdict"),
    [
        ("(and (>= (_size A) 1) (>= B 2))", "unrealizable"),
        ("(= B (+ (_size A) 1))", "unrealizable"),
        ("(and (<= (_size A) 3) (>= B 2))", "unknown"),
    ],
)
def test_eldaricas_size_is_read_and_certified(tmp_path, body, verdict):
    problem, said = FAULTS / "eldarica-size.sl", (FAULTS / "eldarica-size.answer").read_text()
    (tmp_path / "out.smt2").write_text(compile_file(problem, Encoding(terms="tree")))
    (tmp_path / "answer").write_text(said.replace("(and (>= (_size A) 1) (>= B 2))", body))
    result = decode(tmp_path / "out.smt2", tmp_path / "answer")
    assert (result.verdict, result.checked) == (verdict, verdict == "unrealizable")
    assert not result.checked or checked(tmp_path, result.certificate, problem).validity is Validity.VALID
