"""Answers with quantifiers: which `solve` finds, and which `check` accepts."""

import pytest

import semgus_runtime
from semgus2chc import InputError
from semgus_runtime import Validity, Verdict

CELLS = "(Array Int Int)"
STATE = f"((a {CELLS}) (b {CELLS}) (i Int) (n Int))"


def loop(step, post):
    return f"""(synth-inv inv {STATE})
(define-fun pre {STATE} Bool (and (= i 0) (= n 0)))
(define-fun step ({STATE[1:-1]} (c {CELLS}) (d {CELLS}) (j Int) (m Int)) Bool (and (= j (+ i 1)) (= c a) {step}))
(define-fun post {STATE} Bool {post})
(inv-constraint inv pre step post)"""


def below(end, fact):
    return f"(forall ((x Int)) (=> (and (<= 0 x) (< x {end})) {fact}))"


COPIES = "(= m n) (= d (store b i (select a i)))"
COPIED = f"(=> (>= i 50) {below(50, '(= (select b x) (select a x))')})"
KEEPS_POSITIVE = "(ite (> (select a i) 0) (and (= d (store b n (select a i))) (= m (+ n 1))) (and (= d b) (= m n)))"
NONE_IS_LOST = below("i", "(=> (> (select a x) 0) (exists ((y Int)) (= (select b y) (select a x))))")


@pytest.fixture(autouse=True)
def _no_query_is_cut_short(monkeypatch):
    monkeypatch.setattr("semgus_runtime.engines.loop_invariants.quantified._QUERY_SECONDS", 60)


def solved(tmp_path, text, **options):
    (path := tmp_path / "in.sl").write_text(text)
    return path, semgus_runtime.solve(path, jobs=1, **options)


def checked(tmp_path, text, signature, body):
    (problem := tmp_path / "in.sl").write_text(text)
    (answer := tmp_path / "answer").write_text(f"((define-fun {signature} {body}))")
    return semgus_runtime.check_answer(problem, answer)


@pytest.mark.parametrize(
    ("step", "post"),
    [(COPIES, COPIED), (KEEPS_POSITIVE, below("n", "(> (select b x) 0)")), (KEEPS_POSITIVE, NONE_IS_LOST)],
    ids=["another bound", "the postcondition", "a bounded witness"],
)
def test_an_invariant_about_all_cells_is_found_and_certified(tmp_path, step, post):
    path, result = solved(tmp_path, loop(step, post), timeout=120, certify=True)
    assert (result.verdict, result.checked) == (Verdict.REALIZABLE, True)
    assert result.program.count("(forall ") == 1
    (certificate := tmp_path / "proof").write_text(result.certificate)
    assert semgus_runtime.check_answer(path, certificate).validity is Validity.VALID


def test_a_loop_gets_the_fact_that_a_later_loop_needs(tmp_path):
    state = f"((a {CELLS}) (i Int) (n Int))"
    clauses = [
        "(= i 0) (fill a i n)",
        "(and (fill a i n) (< i n)) (fill (store a i 7) (+ i 1) n)",
        "(and (fill a i n) (>= i n)) (walk a 0 n)",
        "(and (walk a i n) (< i n)) (walk a (+ i 1) n)",
        f"(and (walk a i n) (>= i n)) {below('n', '(= (select a x) 7)')}",
    ]
    constraints = " ".join(f"(chc-constraint {state} {clause})" for clause in clauses)
    _, result = solved(tmp_path, f"(synth-inv fill {state}) (synth-inv walk {state}) {constraints}", timeout=120)
    assert ["(forall " in definition for definition in result.program.splitlines()[1:-1]] == [True, True]


def test_a_bound_variable_takes_no_name_of_the_file(tmp_path):
    text = f"""(synth-fun p ((k {CELLS})) Bool) (define-fun k_1 () Int 7) (declare-var a {CELLS})
        (constraint (= (p a) (exists ((x Int)) (= (select a x) k_1))))"""
    _, result = solved(tmp_path, text, timeout=120)
    assert "(exists ((k_2 Int)) (= (select k k_2) 7))" in result.program


@pytest.mark.parametrize(
    ("body", "validity"),
    [
        (below("i", "(= (select b x) (select a x))"), Validity.VALID),
        (below("(+ i 1)", "(= (select b x) (select a x))"), Validity.INVALID),
        (below(50, "(=> (>= i 50) (= (select b x) (select a x)))"), Validity.INVALID),
        (below("(- i 1)", "(= (select b x) (select a x))"), Validity.INVALID),
    ],
    ids=["right", "false at first", "not inductive", "too weak"],
)
def test_check_judges_each_constraint(tmp_path, body, validity):
    assert checked(tmp_path, loop(COPIES, COPIED), f"inv {STATE} Bool", body).validity is validity


@pytest.mark.parametrize("name", ["x", "y", "x_1", "k"])
@pytest.mark.parametrize(("sign", "validity"), [("and", Validity.VALID), ("not", Validity.INVALID)])
def test_a_binder_captures_no_argument(tmp_path, name, sign, validity):
    """Some number exceeds any argument. If the binder captured the argument, none would."""
    text = f"""(synth-fun p ((v Int)) Bool) (declare-var x Int)
        (constraint ({sign} (p x))) (constraint (=> (> x 0) (exists ((y Int)) (and (> y x) ({sign} (p y))))))"""
    body = f"(exists (({name} Int)) (> {name} v))"
    assert checked(tmp_path, text, "p ((v Int)) Bool", body).validity is validity


def test_a_quantifier_may_be_a_test_in_a_body_of_another_sort(tmp_path):
    has_zero = "(exists ((x Int)) (= (select a x) 0))"
    text = f"(synth-fun f ((a {CELLS})) Int) (declare-var a {CELLS}) (constraint (= (= (f a) 1) {has_zero}))"
    signature = f"f ((a {CELLS})) Int"
    assert checked(tmp_path, text, signature, f"(ite {has_zero} 1 0)").validity is Validity.VALID
    assert checked(tmp_path, text, signature, f"(ite {has_zero} 0 1)").validity is Validity.INVALID


def test_a_quantifier_over_a_declared_sort_is_judged_for_any_number_of_elements(tmp_path):
    text = """(declare-sort U 0) (synth-fun p ((v U)) Bool) (declare-var v U) (declare-var n Int)
        (constraint (=> (exists ((x Int)) (> x n)) (p v)))"""
    signature = "p ((v U)) Bool"
    assert checked(tmp_path, text, signature, "(exists ((u U)) (= u v))").validity is Validity.VALID
    assert checked(tmp_path, text, signature, "(exists ((u U)) (not (= u v)))").validity is Validity.INVALID


@pytest.mark.parametrize(
    "text",
    [loop(COPIES, "(>= i 0)"), loop(COPIES, COPIED) + "(synth-fun g () Int ((S Int)) ((S Int (0))))"],
    ids=["no quantifier in the file", "a grammar"],
)
def test_other_problems_take_no_quantifier(tmp_path, text):
    other = ")(define-fun g () Int 0" if "synth-fun g" in text else ""
    body = f"(and (>= i 0) {below('i', '(= (select b x) (select a x))')}){other}"
    check = checked(tmp_path, text, f"inv {STATE} Bool", body)
    assert check.validity is Validity.INVALID
    assert "expected a body without quantifiers" in check.reason


def test_a_body_with_a_quantifier_is_not_run(tmp_path):
    (path := tmp_path / "in.sl").write_text(loop(COPIES, COPIED))
    with pytest.raises(InputError, match="a body with a quantifier cannot be run"):
        semgus_runtime.run(path, below("i", "(= (select b x) 0)"))
