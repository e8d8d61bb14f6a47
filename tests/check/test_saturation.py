"""A proof by saturation passes exactly when it is true."""

import random

import pytest

from languages import expressions
from semgus2chc.passes.instantiate import seed_instances
from semgus_runtime.check.program import check_program
from semgus_runtime.check.proofs import check_proof
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.outcomes import Inconclusive, Invalid, Proof, Valid
from semgus_runtime.core.semantics.programs import Programs
from small_languages import examples_of, words

MONOTONE = "x y (bvand E E) (bvor E E)"
NO_LIMIT = Budget()


def judge(problem, constraints=None, behaviours=1000, budget=NO_LIMIT):
    constraints = list(range(len(problem.constraints))) if constraints is None else constraints
    proof = Proof("saturation", {"constraints": constraints, "behaviours": behaviours})
    return check_proof(problem, seed_instances(problem), proof, budget)


def test_only_the_constraints_that_conflict_make_a_proof():
    problem = words(MONOTONE, lambda x, y: x ^ y, [(1, 2), (3, 5)])
    assert judge(problem, [1]) == Valid()
    assert judge(problem, [0]) == Invalid("a program meets these examples")
    assert isinstance(judge(problem, []), Invalid)


@pytest.mark.parametrize(("constraints", "behaviours"), [([7], 100), ("x", 100), ([0], None), ([0.5], 100)])
def test_bad_data_is_invalid(constraints, behaviours):
    assert isinstance(judge(words(MONOTONE, lambda x, y: x ^ y, [(3, 5)]), constraints, behaviours), Invalid)


def test_a_spent_budget_and_an_open_value_prove_nothing():
    assert isinstance(judge(words(MONOTONE, lambda x, y: x ^ y, [(3, 5)]), budget=Budget(0)), Inconclusive)
    assert isinstance(judge(expressions("(Sem f 0 5)", productions="$x ($div A A)").problem), Inconclusive)


@pytest.mark.parametrize("production", ["$coin", "($const (Constant Int))", "$from", "($then A $above)"])
def test_what_a_table_cannot_list_is_not_refuted(production):
    assert judge(expressions("(Sem f 0 1)", productions="$x").problem) == Valid()
    judgement = judge(expressions("(Sem f 0 1)", productions=f"$x {production}").problem)
    assert isinstance(judgement, Invalid if production == "$coin" else Inconclusive)


@pytest.mark.parametrize(("wanted", "expected"), [(0, Invalid), (1, Invalid), (2, Invalid), (4, Valid)])
def test_a_child_may_be_run_on_what_another_gave(wanted, expected):
    assert isinstance(judge(expressions(f"(Sem f 3 {wanted})", productions="$pred ($then A A)").problem), expected)


def test_it_agrees_with_trying_every_program_of_a_finite_grammar():
    rng, verdicts = random.Random(11), set()
    operators = ["($+ {0} {0})", "($- {0} {0})", "($* {0} {0})", "($ifzero {0} C C)"]
    for _ in range(40):
        top, middle = (rng.choice(operators).format(child) for child in "BC")
        leaves = " ".join(rng.sample(["$x", "$0", "$1", "$pred", "$stuck"], 2))
        grammar = f"((A E) (B E) (C E)) ((A E ({top})) (B E ({middle} $x)) (C E ({leaves})))"
        constraints = [f"(Sem f {x} {rng.randint(0, 2)})" for x in rng.sample(range(3), rng.randint(1, 2))]
        problem = examples_of(expressions(*constraints, grammar=grammar).problem)
        realizable = any(check_program(problem, own, Budget()) == Valid() for own in Programs(problem).up_to())
        assert (judge(problem) == Valid()) != realizable, (grammar, constraints)
        verdicts.add(realizable)
    assert verdicts == {False, True}
