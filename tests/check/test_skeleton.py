"""The plain encoding of skeletons leaves room for every program, whatever its bounds."""

import random

import pytest

from semgus2chc.passes.instantiate import seed_instances
from semgus_runtime.check.proofs import check_proof
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.outcomes import Inconclusive, Proof, Valid
from semgus_runtime.jit.trees import Trees
from sygus_texts import sygus
from whiles import example, number, result_of, whiles


def judged(problem, depth, turns, seconds=60):
    proof = Proof("skeleton", {"depth": depth, "turns": turns})
    return check_proof(problem, seed_instances(problem), proof, Budget().at_most(seconds))


@pytest.mark.parametrize("seed", range(20))
def test_it_never_refutes_what_a_program_does(seed):
    chance = random.Random(seed)
    below = chance.choice(["S0", "S1"])
    rules = {
        "S0": f"($while B1 S1) ($seq S1 {below}) ($if B1 S1 S1) ($set_x E1)",
        "S1": "($set_x E1) ($set_y E1)",
        "E1": chance.choice(["$y ($+ E1 E2)", "($+ E2 E2) ($- E2 E2)"]),
        "E2": "$x $y ($num 1)",
        "B1": "($< E2 E2)",
    }
    states = [(chance.randint(-3, 3), chance.randint(0, 6)) for _ in range(2)]
    problem = whiles(rules, [example(state, "true") for state in states])
    trees, results = Trees(problem, {}), [None]
    while not all(results):
        trees.plant(chance, 14)
        results = [result_of(problem, trees.program()[0], state, fuel=30) for state in states]
    wanted = [f"(= x2 {number(x)}) (= y2 {number(y)})" for x, y, _ in results]
    judgement = judged(whiles(rules, map(example, states, wanted)), chance.randint(-1, 1), chance.randint(-1, 2))
    assert "violates" in judgement.reason


def test_what_is_left_out_is_still_a_function_of_its_inputs():
    assert (
        judged(
            sygus("(Start Int (x (+ Start Start)))", "(= (f 1 2) 3)", "(= (f (f 1 2) 0) 4)", "(= (f 3 0) 5)").problem,
            -1,
            0,
        )
        == Valid()
    )


def test_a_skeleton_without_end_is_given_up():
    problem = sygus("(Start Int (x (+ Start Start)))", "(= (f 1 2) 0)").problem
    assert judged(problem, 10**9, 0, seconds=0.1) == Inconclusive("the skeleton is too large to build")
