"""Without a grammar, `check` accepts more than is searched. No claim may be false of what it accepts."""

import json
from pathlib import Path

import pytest

from semgus2chc.frontend.load import loads
from semgus2chc.frontend.reader import read
from semgus2chc.frontend.source import Source
from semgus2chc.ir.grammar import derives
from semgus_runtime import check_answer, solve
from semgus_runtime.check.answer import judge_answer
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.outcomes import Invalid
from semgus_runtime.driver.answers import judge_claim

FAULT = Path(__file__).parents[1] / "faults" / "smallest-without-a-grammar.sl"


def test_the_claim_names_the_grammar_where_check_accepts_a_smaller_program(tmp_path):
    (tmp_path / "answer").write_text("((define-fun f ((x (_ BitVec 8))) (_ BitVec 8) ((_ rotate_left 1) x)))")
    assert check_answer(FAULT, tmp_path / "answer").validity == "valid"
    result = json.loads(solve(FAULT, minimize=True).to_json())
    assert (result["smallest"], result["smallest_in"]) == (False, "the default grammar")


def test_a_leaf_is_smallest_in_every_grammar(tmp_path):
    (tmp_path / "p.sl").write_text("(synth-fun f ((x Int)) Int) (constraint (= (f 1) 1)) (constraint (= (f 2) 2))")
    result = solve(tmp_path / "p.sl", minimize=True)
    assert (result.smallest, result.smallest_in) == (True, None)


@pytest.mark.parametrize(
    ("sort", "value"),
    [
        ("Bool", "true"),
        ("Int", "(- 7)"),
        ("Real", "(/ 1.0 3.0)"),
        ("(_ BitVec 5)", "#b10110"),
        ("String", '"ab"'),
        ("RegLan", '(re.union (re.* (str.to_re "ab")) (re.comp (re.range "a" "c")))'),
        ("(Seq Bool)", "(seq.++ (seq.unit true) (as seq.empty (Seq Bool)))"),
        ("(Seq U)", "(as seq.empty (Seq U))"),
        ("(Array Int Real)", "(store ((as const (Array Int Real)) 0.5) 3 2.0)"),
        ("(Array U Int)", "((as const (Array U Int)) 4)"),
        ("Shape", "(circle 3)"),
    ],
)
def test_the_searched_grammar_has_each_table_so_a_refutation_on_examples_covers_all_bodies(sort, value):
    signature = f"f ((x {sort})) {sort}"
    document = loads(f"(declare-sort U 0) (declare-datatype Shape ((dot) (circle (size Int)))) (synth-fun {signature})")
    (term,) = document.notation.read(read(Source("", f"(define-fun {signature} (ite (= x {value}) {value} x))")))
    assert derives(document.problem.grammar, document.problem.targets[0].start, term)


def test_check_takes_no_unspecified_value_for_a_constant_that_the_grammar_lacks():
    document = loads("""(declare-sort U 0) (synth-fun f ((a U)) U)
        (constraint (forall ((x U) (y U)) (= (f x) (f y))))""")
    answer = Source("", "((define-fun f ((a U)) U (seq.nth (as seq.empty (Seq U)) 0)))")
    assert isinstance(judge_answer(document, answer, Budget(), judge_claim), Invalid)
