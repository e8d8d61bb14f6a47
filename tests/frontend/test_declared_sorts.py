"""Declared sorts, in each command and each place. A program must be right however many elements they have."""

from pathlib import Path

import pytest

from semgus2chc import Encoding, InputError, compile_file
from semgus2chc.compiler import semgus_text
from semgus2chc.frontend.load import load, loads
from semgus2chc.frontend.source import Source
from semgus_runtime import check_answer, lint, run, solve
from semgus_runtime.check.answer import judge_answer
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.outcomes import Invalid, Valid
from semgus_runtime.driver.answers import judge_claim

FAULT = Path(__file__).parents[1] / "faults" / "declared-sort.sl"
SECOND = "(\n  (define-fun f () E $second)\n)"
DECLARED = """(declare-sort U 0) (declare-sort Box 1) (define-sort Name () (Box Int))
    (declare-datatype Option ((none) (some (value U)))) (declare-var x U) (declare-const y U)"""
ALL_TRUE, ALL_FALSE = "((as const (Array U Bool)) true)", "((as const (Array U Bool)) false)"


def sygus(signature, rest):
    return f"(set-logic ALL) {DECLARED}\n(synth-fun f {signature}) {rest} (check-synth)"


def semgus(constructors, params, cases, constraint):
    return f"""{DECLARED}\n(declare-term-types ((E 0)) (({constructors})))
        (define-funs-rec ((Sem ((t E) {params}) Bool)) ((match t ({cases}))))
        (synth-fun f () E) (constraint {constraint}) (check-synth)"""


def judged(text, signature, body):
    answer = Source("the answer", f"((define-fun f {signature} {body}))")
    return judge_answer(loads(text), answer, Budget().at_most(60), judge_claim)


def written(tmp_path, text, name="problem.sl"):
    (tmp_path / name).write_text(text)
    return tmp_path / name


@pytest.mark.parametrize("encoding", [Encoding(), Encoding(terms="int", shortcut=False), Encoding(terms="tree")])
def test_the_compiled_file_has_the_solution(tmp_path, encoding):
    result = solve(written(tmp_path, compile_file(FAULT, encoding), "out.smt2"), timeout=60, shrink=False)
    assert (result.program, result.checked) == (SECOND, True)


def test_run_shows_and_takes_elements_as_integers():
    (row,) = run(FAULT, "$first", inputs=["a = 1, b = 2"]).rows
    assert (row.results, row.wanted, row.status) == (({"r": "1"},), "r = 2", "wrong")
    assert (run(FAULT, "$first").ok, run(FAULT, "$second").ok, lint(FAULT).findings) == (False, True, ())


def test_a_conversion_keeps_the_sort():
    converted = loads(semgus_text(load(FAULT), Encoding(vectorize=False))).stated.problem
    assert [param.sort.kind for relation in converted.relations.values() for param in relation.params] == ["Opaque"] * 3


@pytest.mark.parametrize(
    ("signature", "rest", "right", "wrong"),
    [
        ("((a U) (b U)) U", "(constraint (= (f x y) y))", "b", "a"),
        ("((a Name) (b (Box Int))) Name", "(constraint (forall ((p Name) (q Name)) (= (f p q) q)))", "b", "a"),
        (
            "((m (Array U Int)) (a U)) Int",
            "(declare-var m (Array U Int)) (constraint (= (f m x) (select m x)))",
            "(select m a)",
            "(ite (= (select m a) 77) 0 (select m a))",
        ),
        (
            "((m (Array Int U))) U",
            "(declare-var m (Array Int U)) (constraint (= (f m) (select m 1)))",
            "(select m 1)",
            "(select m 0)",
        ),
        (
            "((s (Seq U)) (a U)) (Seq U)",
            "(declare-var s (Seq U)) (constraint (= (f s x) (seq.++ s (seq.unit x))))",
            "(seq.++ s (seq.++ (seq.unit a) (as seq.empty (Seq U))))",
            "(seq.++ (seq.unit a) s)",
        ),
        (
            "((o Option) (a U)) U",
            "(declare-var o Option) (constraint (= (f o x) (match o ((none x) ((some v) v)))))",
            "(ite (= o none) a (value o))",
            "a",
        ),
    ],
)
def test_check_tells_right_from_wrong_in_each_place(signature, rest, right, wrong):
    assert judged(sygus(signature, rest), signature, right) == Valid()
    assert judged(sygus(signature, rest), signature, wrong).counterexample


def test_an_infinite_grammar_is_refuted_with_a_certificate(tmp_path):
    cases = "($a (= r a)) (($again e) (Sem e a b r))"
    problem = written(tmp_path, semgus("($a) ($again E)", "(a U) (b U) (r U)", cases, "(Sem f x y y)"))
    result = solve(written(tmp_path, compile_file(problem), "out.smt2"), timeout=60)
    assert (result.response, result.checked) == ("infeasible", True)
    assert check_answer(problem, written(tmp_path, result.certificate, "proof")).validity == "valid"


@pytest.mark.parametrize(
    ("params", "rule", "constraint"),
    [
        ("(a U) (r U)", "(= r a)", "(exists ((p U) (q U)) (and (distinct p q) (Sem f p p)))"),
        ("(a U) (r U)", "(= r a)", "(and (Sem f x x) (exists ((p U)) (distinct p x)))"),
        ("(a U) (r U)", "(= r a)", "(=> (forall ((p U)) (= p x)) (not (Sem f x x)))"),
        ("(a U) (r U)", "(= r a)", "(and (Sem f x x) (forall ((p U) (q U)) (or (= p q) (= p x) (= q x))))"),
        ("(a U) (r U)", "(distinct r a)", "(exists ((r U)) (Sem f x r))"),
        ("(r Int)", "(exists ((p U) (q U)) (and (distinct p q) (= r 1)))", "(Sem f 1)"),
        ("(a U) (r Bool)", f"(= r (= (store {ALL_FALSE} a true) {ALL_TRUE}))", "(Sem f x false)"),
    ],
)
def test_a_program_that_is_right_for_only_some_numbers_of_elements_is_invalid(params, rule, constraint):
    assert isinstance(judged(semgus("($a)", params, f"($a {rule})", constraint), "() E", "$a"), Invalid)


@pytest.mark.parametrize(
    ("sort", "has_two_elements"),
    [
        ("(Seq U)", "(and (= (seq.len p) 2) (distinct (seq.at p 0) (seq.at p 1)))"),
        ("(Array U Bool)", f"(distinct p {ALL_TRUE} {ALL_FALSE})"),
    ],
)
def test_a_witness_cannot_choose_how_many_elements_there_are(sort, has_two_elements):
    text = semgus("($a)", "(r Int)", "($a (= r 1))", f"(exists ((p {sort})) (and {has_two_elements} (Sem f 1)))")
    judgement = judge_answer(loads(text), Source("", "((define-fun f () E $a))"), Budget().at_most(0.5), judge_claim)
    assert not isinstance(judgement, Valid)


def test_solve_prints_no_program_that_is_right_only_on_the_integers(tmp_path):
    rule = f"($a (= r (= (store {ALL_FALSE} a true) {ALL_TRUE})))"
    result = solve(written(tmp_path, semgus("($a)", "(a U) (r Bool)", rule, "(Sem f x false)")), timeout=60)
    assert result.program is None


def test_a_compiled_file_opens_where_the_sort_stays(tmp_path):
    constraint = "(forall ((s (Seq U))) (exists ((p U)) (Sem f s p 0)))"
    problem = written(tmp_path, semgus("($a)", "(s (Seq U)) (a U) (r Int)", "($a (= r 0))", constraint))
    assert solve(written(tmp_path, compile_file(problem), "out.smt2"), timeout=60).program


@pytest.mark.parametrize(
    "text",
    [
        semgus("($a) ($k U)", "(a U) (r U)", "($a (= r a)) (($k c) (= r c))", "(Sem f x x)"),
        sygus("((a U)) U ((S U)) ((S U (a (Constant U))))", "(constraint (= (f x) x))"),
    ],
)
def test_a_production_with_a_constant_is_left_out_with_a_warning(text):
    document = loads(text)
    (warning,), (nonterminal,) = document.warnings, document.problem.grammar.values()
    assert warning.startswith("<text>:3:")
    assert "no constant of U can be written" in warning
    assert len(nonterminal.productions) == 1


@pytest.mark.parametrize(
    "text",
    [
        semgus("($k U)", "(a U) (r U)", "(($k c) (= r c))", "(Sem f x x)"),
        sygus("((a U)) U ((S U)) ((S U ((Constant U))))", "(constraint (= (f x) x))"),
        sygus("((a Int)) U", "(constraint (= (f 0) (f 1)))"),
    ],
)
def test_a_function_that_needs_a_constant_is_an_error(text):
    with pytest.raises(InputError, match=r"<text>:3:\d+: error: .*no constant of .* can be written"):
        loads(text)
