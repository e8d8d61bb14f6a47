from pathlib import Path

import pytest

from scheduled import engines
from semgus2chc.frontend.load import load, loads
from semgus_runtime.check.verdicts import Realizable
from semgus_runtime.core.outcomes import Why
from semgus_runtime.core.protocol import Task
from semgus_runtime.driver.conclusion import verdict_of


def solve(document):
    (engine,) = engines(document.problem, "single-invocation")
    return verdict_of(engine, Task(document.problem))


def problem(sort, result, *constraints, grammar=""):
    """`F` stands for the result."""
    stated = " ".join(f"(constraint {constraint.replace('F', '(f x y)')})" for constraint in constraints)
    return loads(
        f"""(set-logic ALL)
        (declare-datatype Range ((range (low {sort}) (high {sort}))))
        (declare-datatype Report ((report (flat Bool) (span Range) (width {sort}))))
        (declare-datatype Option ((none) (some (value {sort}))))
        (synth-fun f ((x {sort}) (y {sort})) {result} {grammar})
        (declare-var x {sort}) (declare-var y {sort}) {stated} (check-synth)"""
    )


def spans(value, order):
    bounds = [f"(and ({order} (low {value}) {name}) ({order} {name} (high {value})))" for name in "xy"]
    return [*bounds, *(f"(or (= ({end} {value}) x) (= ({end} {value}) y))" for end in ("low", "high"))]


def test_a_record_is_solved_field_by_field():
    assert isinstance(solve(load(Path(__file__).parents[1] / "faults" / "record-at-one-point.sl")), Realizable)


@pytest.mark.parametrize(
    ("sort", "order", "plus"), [("Int", "<=", "+"), ("Real", "<=", "+"), ("(_ BitVec 8)", "bvule", "bvadd")]
)
def test_nested_fields_that_depend_on_each_other(sort, order, plus):
    flat, width = (
        "(= (flat F) (= (low (span F)) (high (span F))))",
        f"(= ({plus} (low (span F)) (width F)) (high (span F)))",
    )
    assert isinstance(solve(problem(sort, "Report", *spans("(span F)", order), flat, width)), Realizable)


def test_the_constructor_is_chosen_too():
    larger = "(=> ((_ is some) F) (and (> (value F) x) (> (value F) y)))"
    assert isinstance(solve(problem("Int", "Option", "(= (= F none) (= x y))", larger)), Realizable)


def test_a_grammar_may_have_its_conditionals_outside_the_record():
    grammar = "((S Range) (I Int)) ((S Range ((range I I) (ite (<= I I) S S))) (I Int (x y)))"
    assert isinstance(solve(problem("Int", "Range", *spans("F", "<="), grammar=grammar)), Realizable)


def test_fields_that_cannot_be_chosen_are_no_verdict():
    assert solve(problem("Int", "Range", "(< x (low F) (high F) y)")).why is Why.GAVE_UP
