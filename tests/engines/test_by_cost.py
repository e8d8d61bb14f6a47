"""The search by cost and the check of its proof, each against a fixed point over truth tables that shares nothing."""

import math
import random
from dataclasses import replace
from itertools import product

import pytest

from semgus2chc.frontend.load import loads
from semgus2chc.ir.weights import objective_values
from semgus2chc.passes.instantiate import Instantiate, seed_instances
from semgus_runtime.check.proofs import by_cost
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.costs import priced
from semgus_runtime.core.outcomes import Invalid, Valid
from semgus_runtime.core.spec.goals import goal_of
from semgus_runtime.engines.bottom_up.by_cost import cheapest_on

ROWS = list(product(("false", "true"), repeat=2))
RULES = [
    ("S", "a", (), lambda: 0b1100),
    ("T", "b", (), lambda: 0b1010),
    ("S", "(not T)", "T", lambda p: p ^ 0b1111),
    ("S", "(and S S)", "SS", lambda p, q: p & q),
    ("T", "(or S T)", "ST", lambda p, q: p | q),
    ("T", "(xor T S)", "TS", lambda p, q: p ^ q),
    ("S", "(ite T S T)", "TST", lambda p, q, r: (p & q) | (~p & r)),
]


def examples_of(document):
    problem = priced(document.weighted)
    return Instantiate(seed_instances(problem)).apply(problem).result


def least_costs(weights):
    least, has_changed = {"S": {}, "T": {}}, True
    while has_changed:
        has_changed = False
        for (name, _, children, meaning), weight in zip(RULES, weights, strict=True):
            for choice in product(*[list(least[child].items()) for child in children]):
                table, cost = meaning(*[table for table, _ in choice]), weight + sum(cost for _, cost in choice)
                if cost < least[name].get(table, math.inf):
                    least[name][table], has_changed = cost, True
    return least["S"]


def truth_table_problem(weights, table):
    listed = {"S": "", "T": ""}
    for (name, text, _, _), weight in zip(RULES, weights, strict=True):
        listed[name] += f" (! {text} :weight {weight})"
    wanted = [f"(constraint (= (f {a} {b}) {str(bool(table >> at & 1)).lower()}))" for at, (a, b) in enumerate(ROWS)]
    return loads(
        "(set-logic ALL) (set-feature :weights true) (synth-fun f ((a Bool) (b Bool)) Bool ((S Bool) (T Bool))"
        f"((S Bool ({listed['S']})) (T Bool ({listed['T']})))) {' '.join(wanted)}"
        "(optimize-synth ((! (_ weight f) :min)))"
    )


@pytest.mark.parametrize("seed", range(12))
def test_both_agree_on_the_least_cost_whatever_the_weights(seed):
    chance = random.Random(seed)
    weights = [chance.choice((0, 0, 1, 2, 7, 10**12)) for _ in RULES]
    table, cost = chance.choice(sorted(least_costs(weights).items()))
    document = truth_table_problem(weights, table)
    examples = examples_of(document)
    program, none_below = cheapest_on(goal_of(examples), examples.costs, lambda: math.inf, Budget())
    assert (objective_values(document.weighted, program), none_below) == ((cost,), cost)
    assert by_cost.check(replace(examples, below=cost), {}, Budget()) == Valid()
    assert isinstance(by_cost.check(replace(examples, below=cost + 1), {}, Budget()), Invalid)


def integers(productions, *constraints):
    stated = " ".join(f"(constraint {constraint})" for constraint in constraints)
    return loads(
        f"(set-logic ALL) (set-feature :weights true) (synth-fun f ((x Int)) Int ((S Int)) ((S Int ({productions}))))"
        f"{stated} (optimize-synth ((! (_ weight f) :min)))"
    )


def test_a_number_that_outgrows_a_word_is_not_lost():
    document = integers("x (! (* S S) :weight 1)", f"(= (f 1000000) {10**24})")
    examples = examples_of(document)
    assert cheapest_on(goal_of(examples), examples.costs, lambda: math.inf, Budget()).none_below == 3


def test_nothing_is_ruled_out_past_a_term_without_a_definite_value():
    document = integers("x (! (div S S) :weight 1) (! (+ S 1) :weight 2)", "(= (f 0) 2)")
    examples = examples_of(document)
    program, none_below = cheapest_on(goal_of(examples), examples.costs, lambda: math.inf, Budget())
    assert objective_values(document.weighted, program) == (4,)
    assert none_below <= 1
    assert by_cost.check(replace(examples, below=4), {}, Budget()) != Valid()
