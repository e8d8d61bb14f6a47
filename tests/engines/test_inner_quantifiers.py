"""CEGIS on constraints that quantify over the indices of arrays."""

import time

from semgus_runtime.check.verdicts import Realizable
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.outcomes import Stopped
from semgus_runtime.core.protocol import Task
from semgus_runtime.driver.conclusion import verdict_of
from semgus_runtime.engines.bottom_up.engine import BottomUp
from semgus_runtime.engines.inner_quantifiers import InnerQuantifiers
from small_languages import sygus

ARRAY = "(Array Int Int)"


def solve(results, constraints):
    variables = f"(declare-var a {ARRAY}) (declare-var b {ARRAY}) (declare-var n Int)"
    grammar = {"B": ("Bool", results), "E": ("Int", "0 n (select a E)")}
    problem = sygus({"a": ARRAY, "n": "Int"}, grammar, constraints, variables)
    return verdict_of(InnerQuantifiers(BottomUp(general=True)), Task(problem, Budget(time.monotonic() + 120)))


def test_an_invariant_is_found_for_a_loop_that_adds_to_every_element():
    constraints = [
        "(=> (forall ((i Int)) (= (select a i) n)) (f a n))",
        "(=> (and (f a n) (forall ((i Int)) (= (select b i) (+ (select a i) 2)))) (f b (+ n 2)))",
        "(=> (f a n) (exists ((i Int)) (= (select a i) n)))",
    ]
    outcome = solve("true false (= E E) (< E E)", constraints)
    assert isinstance(outcome, Realizable)
    assert outcome.program[0].size == 4


def test_a_program_that_is_right_only_on_simple_arrays_is_no_answer():
    all_differ = "(distinct (select a 0) (select a 1) (select a 2) (select a 3))"
    outcome = solve("true", [f"(=> (f a n) (or (not {all_differ}) (forall ((i Int)) (= (select a i) n))))"])
    assert isinstance(outcome, Stopped)
