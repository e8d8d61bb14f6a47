import json

import pytest

from every_encoding import case
from semgus2chc import Encoding
from semgus_runtime import Validity, check_answer, solve
from semgus_runtime.budget import Budget
from semgus_runtime.check.certificate import seal
from semgus_runtime.solvers import second_opinion
from semgus_runtime.solvers.session import Answer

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
    ("sort", "formula", "reread", "answer"),
    [
        ("Int", "(let ((y (+ x 1))) (< y x))", True, Answer.UNSAT),
        ("Int", "(= (* (- 1) x) 3)", True, Answer.SAT),
        ("(_ BitVec 4)", "(not (= (bvudiv x #x0) #xf))", True, Answer.UNSAT),
        ("(Array Int Int)", "(= (select (store x 1 2) 1) 3)", True, Answer.UNSAT),
        ("Int", "(not (= (div (- 7) (- 2)) 4))", False, Answer.UNSAT),
        ("Int", "(= (mod x 0) 5)", False, Answer.SAT),
        ("String", r'(not (= (str.len "\u{41}") 1))', False, Answer.UNSAT),
    ],
)
def test_the_second_opinion(monkeypatch, cvc5, sort, formula, reread, answer):
    script = f"(declare-fun x () {sort})(define-fun p ((x {sort})) Bool {formula})(assert (p x))"
    if not cvc5:
        monkeypatch.setattr(second_opinion, "find_spec", lambda _: None)
    assert (second_opinion._reread(script) is not None) == reread
    assert second_opinion.decide(script, Budget()) is answer
    if cvc5 and second_opinion.find_spec("cvc5"):
        assert second_opinion._cvc5(second_opinion._reread(script) or script, Budget().at_most(60)) is answer
