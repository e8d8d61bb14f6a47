from dataclasses import replace
from itertools import islice
from random import Random

import pytest

from contracts import SORTED, ZEROED, countdown, partial, random_formula, total, with_program
from semgus2chc.ir.build import equals, integer, negate, substitute
from semgus2chc.ir.expr import calls_in
from semgus2chc.passes.expansion import expanded
from semgus2chc.passes.instantiate import Instantiate, universals
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.solvers.smt import Answer, Smt
from semgus_runtime.core.spec.goals import goal_of
from semgus_runtime.verify.inputs import inputs_of

ZEROING = countdown("($put $x ($num 0))")


def examples(*constraints, expand=True):
    problem, program = with_program(ZEROING, *constraints)
    instances = [replace(instance, expanded=expand) for instance in islice(inputs_of(problem, 0), 0, 30, 5)]
    return goal_of(Instantiate(tuple(instances)).apply(problem).result), program


def test_a_quantified_contract_gives_examples_that_can_be_run():
    goal, program = examples(total(SORTED, ZEROED))
    assert goal.runnable and len(goal.examples) == 6
    assert goal.is_met_by(program)
    assert not goal.is_met_by(with_program(countdown("($put $x ($num 1))"), "true")[1])


def test_an_instance_that_is_not_expanded_keeps_the_example_that_stored_proofs_are_about():
    assert not examples(total("true", ZEROED), expand=False)[0].conditions


@pytest.mark.parametrize(("ends_if", "count"), [("true", 6), ("(> x 1000)", 0)])
def test_partial_correctness_asks_for_a_result_only_where_another_constraint_does(ends_if, count):
    assert len(examples(partial("true", ZEROED), total(ends_if, "true"))[0].examples) == count


def test_what_is_written_out_follows_from_the_formula():
    chance = Random(0)
    formulas = [f"(forall ((x Int) (y Int)) (or (> x y) {random_formula(chance, ['y'], 2)}))" for _ in range(40)]
    problem, _ = with_program(ZEROING, *formulas)
    smt, written_out = Smt(problem.datatypes, Budget().at_most(20)), 0
    for index, constraint in enumerate(problem.constraints):
        if len(variables := universals(problem, index)) < 2 or calls_in(constraint):
            continue
        y = variables[1]
        body = substitute(constraint.body, {variables[0]: integer(chance.randint(-2, 3))})
        weaker = expanded(body, {})
        written_out += weaker.pure
        smt.push()
        smt.add(equals(y, integer(chance.choice([-70, 3, 5, 90]))), body, negate(weaker))
        assert smt.check() is Answer.UNSAT, formulas[index]
        smt.pop()
    assert written_out >= 15
