import pytest

from languages import loops, program
from semgus2chc.frontend.source import Source
from semgus_runtime.check.answer import read_response
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.spec.usage import goal_of_examples, parts_of
from sygus_texts import sygus

GRAMMAR = "(S Int (x y 0 1 (+ S S) (ite B S S))) (B Bool ((<= S S)))"
EXAMPLES = ("(= (f 1 0) 1)", "(= (f 5 0) 5)", "(= (f 2 3) 4)")


def parts(body, *examples):
    document = sygus(GRAMMAR, *examples)
    response = read_response(document, Source("answer", f"((define-fun f ((x Int) (y Int)) Int {body}))"))
    return {part.position: part for part in parts_of(goal_of_examples(document.problem), response.program, Budget())}


def test_a_branch_serves_the_examples_that_take_it():
    at = parts("(ite (<= y x) x (+ y 1))", *EXAMPLES)
    assert [sorted(at[position].examples) for position in [(), (0,), (1,), (2,), (2, 1)]] == [
        *[[0, 1, 2]] * 2,
        [0, 1],
        *[[2]] * 2,
    ]
    assert {position for position, part in at.items() if part.is_branch} == {(1,), (2,)}


def test_an_operator_that_mostly_hands_on_one_child_hides_a_branch():
    at = parts("(+ x y)", "(= (f 1 0) 1)", "(= (f 5 0) 5)", "(= (f 2 3) 5)")
    assert (at[0,].examples, at[1,].examples) == ({0, 1, 2}, {2})


def test_a_part_that_reads_no_input_is_closed():
    at = parts("(+ x (+ 1 1))", "(= (f 1 0) 3)", "(= (f 5 0) 7)")
    assert {position for position, part in at.items() if part.closed} == {(1,), (1, 0), (1, 1)}


def test_a_part_is_used_once_for_each_of_its_runs():
    document = loops("(Run f 2 5 5 5)", "(Run f 1 3 3 3)")
    _, assignment, _ = parts_of(
        goal_of_examples(document.problem), program(document, "($seq ($set_x $y) ($set_y $y))"), Budget()
    )[:3]
    assert [(use.example, use.inputs, use.outputs) for use in assignment.uses] == [
        (0, (2, 5), (5, 5)),
        (1, (1, 3), (3, 3)),
    ]


@pytest.mark.parametrize("constraints", [("(= (f x y) x)",), (*EXAMPLES, "(>= (f x y) 0)"), ()])
def test_only_examples_make_a_goal(constraints):
    assert goal_of_examples(sygus(GRAMMAR, *constraints).problem) is None
