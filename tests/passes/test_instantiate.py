import pytest

from languages import loops
from semgus2chc.passes.base import Precision
from semgus2chc.passes.instantiate import Instantiate, seed_instances
from semgus_runtime.spec.goals import goal_of

GRAMMAR = """((P S) (V E) (C B))
  ((P S (($set_x V) ($seq P P) ($while C P) {})) (V E ($x $y $1 ($+ V V))) (C B (($< V V))))"""
OPEN_Y = "(exists ((y Int)) (Run f 1 y 8 7))"


def instantiated(constraint, more=""):
    problem = loops(constraint, grammar=GRAMMAR.format(more)).problem
    return Instantiate(seed_instances(problem)).apply(problem)


def test_an_open_input_that_no_term_changes_takes_its_final_value():
    rewritten = instantiated(OPEN_Y)
    assert [own.inputs for own in goal_of(rewritten.result).examples] == [(1, 7)]
    assert rewritten.precision is Precision.EXACT


@pytest.mark.parametrize(
    ("constraint", "more"),
    [
        (OPEN_Y, "($set_y V)"),
        ("(exists ((x Int)) (Run f x 7 8 7))", ""),
        ("(exists ((y Int)) (or (Run f 1 y 8 7) (Run f 1 y 8 6)))", ""),
    ],
)
def test_any_other_open_input_stays_open(constraint, more):
    (example,) = instantiated(constraint, more).result.constraints
    assert len(example.bound) == 1
