"""What bottom-up search says about sizes that are too small, against trying every program."""

import random

import pytest

from languages import EXPRESSIONS, expressions
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.outcomes import NoneUpTo
from semgus_runtime.core.protocol import listening
from semgus_runtime.core.spec.goals import goal_of
from semgus_runtime.engines.bottom_up.engine import BottomUp
from small_languages import examples_of, problem_of

INPUTS, LARGEST = (-2, 3, 7), 13
ARITHMETIC = "$x $1 ($+ A A) ($* A A)"


def smallest_sizes():
    """Of each triple of results, in the arithmetic above."""
    sizes = {INPUTS: 1, (1, 1, 1): 1}
    for size in range(3, LARGEST + 1, 2):
        pairs = [(one, other) for one in sizes for other in sizes if sizes[one] + sizes[other] == size - 1]
        for one, other in pairs:
            for operator in (int.__add__, int.__mul__):
                sizes.setdefault(tuple(map(operator, one, other)), size)
    return sizes


def bound(problem):
    goal, heard = goal_of(examples_of(problem)), []
    with listening(goal, heard.append):
        next(BottomUp().search(goal, Budget().at_most(120)))
    return max([0, *(own.size for own in heard if isinstance(own, NoneUpTo))])


def examples(results):
    return [f"(Sem f {x} {y})".replace("-2", "(- 2)", 1) for x, y in zip(INPUTS, results, strict=True)]


def test_the_bound_is_just_below_the_smallest_solution():
    sizes = {results: size for results, size in smallest_sizes().items() if min(results) >= 0}
    for wanted in range(3, LARGEST + 1, 2):
        results = random.Random(wanted).choice([own for own, size in sizes.items() if size == wanted])
        assert bound(expressions(*examples(results), productions=ARITHMETIC).problem) == wanted - 1, results


def test_two_functions_are_counted_together():
    grammar = f"((A E)) ((A E ({ARITHMETIC})))"
    text = f"{EXPRESSIONS} (synth-fun f () E {grammar}) (synth-fun g () E {grammar})"
    tied = "(exists ((u Int) (v Int)) (and (Sem f 5 u) (Sem g 7 v) (= (+ u v) 18)))"
    assert bound(problem_of(text, ["(Sem f 2 4)", "(Sem g 1 2)", tied])) == 5


@pytest.mark.parametrize(("more", "left_out"), [("($const (Constant Int))", 1), ("($div A A) $0", 3)])
def test_the_bound_stays_below_the_first_term_that_is_left_out(more, left_out):
    assert bound(expressions(*examples((3, 13, 57)), productions=ARITHMETIC).problem) == 6
    assert bound(expressions(*examples((3, 13, 57)), productions=f"{ARITHMETIC} {more}").problem) < left_out
