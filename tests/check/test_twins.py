"""Proofs from twin examples."""

import random
from fractions import Fraction

import pytest

from semgus_runtime.check.proofs import invariant
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.outcomes import Invalid, Valid
from semgus_runtime.core.spec.goals import goal_of
from semgus_runtime.engines.self_composition.engine import Twins
from semgus_runtime.jit.trees import Trees
from whiles import example, number, result_of, whiles

SCALED, HIDDEN = ((1, 2), (2, 4)), ((1, 2, 5, 6), (1, 2, 7, 8))


def grammar(expressions, statements="", tests=""):
    return {
        "S0": f"($while B1 S0) ($seq S0 S0) ($set_x E1) ($set_y E1) {statements}",
        "E1": f"$x $y ($+ E1 E1) ($- E1 E1) {expressions}",
        "B1": f"($< E1 E1) {tests}",
    }


def proof_of(rules, states, wanted, ratio=1):
    return Twins(goal_of(whiles(rules, map(example, states, wanted))), (0, 1), Fraction(ratio)).proof(Budget())


def checked(proof, rules, states, wanted):
    return invariant.obligations(whiles(rules, map(example, states, wanted)), proof.data).check(Budget().at_most(60))


def judged(rules, states, wanted, ratio=1):
    """The checker must pass whatever the finder gives."""
    if (proof := proof_of(rules, states, wanted, ratio)) is None:
        return Invalid("no proof")
    assert checked(proof, rules, states, wanted) == Valid()
    return Valid()


def test_a_language_without_constants_keeps_a_scale():
    assert judged(grammar("($num 0)"), SCALED, ["(= x2 1)", "(= x2 3)"], 2) == Valid()
    assert isinstance(judged(grammar("($num 0)"), SCALED, ["(= x2 3)", "(= x2 6)"], 2), Invalid)


@pytest.mark.parametrize("breaker", ["($num 1)", "($* E1 E1)", "($/ E1 E1)"])
def test_what_breaks_a_scale(breaker):
    wanted = ["(= x2 1)", "(= x2 3)"]
    assert proof_of(grammar(breaker), SCALED, wanted, 2) is None
    assert isinstance(checked(proof_of(grammar(""), SCALED, wanted, 2), grammar(breaker), SCALED, wanted), Invalid)


def test_a_negative_ratio_would_turn_comparisons_round():
    assert isinstance(judged(grammar(""), ((1, 2), (-1, -2)), ["(= x2 2)", "(= x2 (- 1))"], -1), Invalid)


def test_an_array_that_is_never_read_is_left_alone_or_written_alike():
    def cell(first, second, expressions="($num 1)"):
        wanted = [f"(= (select m2 1) {value})" for value in (first, second)]
        return judged(grammar(expressions, "($put E1 E1)"), HIDDEN, wanted)

    assert cell(7, 9) == Valid()
    assert all(isinstance(own, Invalid) for own in (cell(6, 8), cell(3, 3), cell(7, 9, "($get E1)")))


@pytest.mark.parametrize("seed", range(40))
def test_never_refutes_what_a_program_does(seed):
    chance = random.Random(seed)
    expressions = ["($num 0)", "($num 1)", "($neg E1)", "($ite B1 E1 E1)", "($* E1 E1)", "($get E1)"]
    statements = ["($put E1 E1)", "($if B1 S0 S0)", "($assume B1)", "($count B1 S0)"]
    rules = grammar(*(" ".join(chance.sample(own, 2)) for own in (expressions, statements)), "($= E1 E1) ($not B1)")
    states, ratio = chance.choice([(SCALED, 2), (HIDDEN, 1), (((0, 2, 1), (0, 6, 3)), 3), (((1, 2), (1, 3)), 1)])
    problem = whiles(rules, [example(state, "true") for state in states])
    trees, results = Trees(problem, {}), [None]
    while not all(results):
        trees.plant(chance, 12)
        results = [result_of(problem, trees.program()[0], state, fuel=300) for state in states]
    wanted = [f"(= x2 {number(x)}) (= y2 {number(y)}) (= (select m2 1) {number(m.select(1))})" for x, y, m in results]
    assert proof_of(rules, states, wanted, ratio) is None
    other = ["(= x2 1) (= (select m2 1) 77)", "(= x2 9) (= (select m2 1) 99)"]
    if seed % 4 == 0 and (proof := proof_of(rules, states, other, ratio)):
        assert checked(proof, rules, states, other) == Valid()
        assert isinstance(checked(proof, rules, states, wanted), Invalid)
