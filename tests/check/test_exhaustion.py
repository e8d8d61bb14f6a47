"""Proofs by exhaustion: what they can prove, and that they never refute a grammar that has a program."""

import random

import pytest

from languages import expressions
from semgus2chc.ir.sorts import INT
from semgus2chc.passes.instantiate import seed_instances
from semgus_runtime.cegis.endless_runs import with_endless_runs
from semgus_runtime.check.proofs import exhaustion
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.claims import RefutationClaim
from semgus_runtime.core.outcomes import Inconclusive, Invalid, Proof, Valid
from semgus_runtime.engines.top_down.replay import replay
from small_languages import examples_of
from whiles import BYTE, all_terms, example, number, numbers, result_of, whiles


def judged(examples, size=100):
    return replay(examples, {"size": size}, Budget())


def random_grammar(chance, sort):
    def some(options, count):
        return " ".join(chance.sample(options, count))

    loops = ["($while B1 S1)", "($repeat S1 B1)", "($count B1 S1)", "($seq S2 ($while B1 S3))"]
    return {
        "S0": some(loops, 1),
        "S1": some(["($seq S2 S3)", "($seq S3 S2)", "($seq S2 ($while B1 S3))", "($eager B1 ($while B1 S2) S3)"], 1),
        "S2": some(["($set_x E1)", "($set_x E1)", "($put E2 E1)"], 1),
        "S3": "($set_y E1)",
        "B1": some(["($< E2 $y)", "($>= $x E2)", "($not ($= $x E2))", "($< $x E2)"], 1),
        "E1": some(["($+ $x E2)", "($- $y E2)", "($+ $y E2)", "($- E2 $x)", "($* $x E2)", "($get E2)"], 2),
        "E2": f"{chance.choice(['$x', '$y'])} {numbers(chance.choice([1, 2, -1]), sort=sort)}",
    }


@pytest.mark.parametrize("seed", range(10))
def test_agrees_with_brute_force(seed):
    chance, sort = random.Random(seed), BYTE if seed % 5 == 4 else INT
    grammar = random_grammar(chance, sort)
    states = [tuple(chance.randrange(-3, 9) for _ in range(4)) for _ in range(2)]
    problem = whiles(grammar, [example(state, "true", sort) for state in states], sort)
    results = [[result_of(problem, term, own, sort, 600) for own in states] for term in all_terms(problem, "S0")]
    reached = [(first[0], second[0]) for first, second in results if first and second]

    def wanting(wanted):
        pairs = zip(states, wanted, strict=True)
        return whiles(grammar, [example(own, f"(= x2 {number(x, sort)})", sort) for own, x in pairs], sort)

    if reached:
        assert judged(wanting(min(reached, key=reached.count))) != Valid()
    unreached = next((x, 77) for x in range(5, 200) if (x, 77) not in reached)
    assert judged(wanting(unreached)) == Valid()


def test_the_interpreter_alone_agrees_with_brute_force():
    grammar = {
        "S0": "($while B1 S1) ($seq S1 S1)",
        "B1": "($< $x $y)",
        "S1": f"{STEP_X} ($set_x E1) ($set_y $x)",
        "E1": "$y ($+ $x ($num 3)) $x",
    }
    problem = whiles(grammar, [example((0, 7), "true")])
    reached = {own[0] for term in all_terms(problem, "S0") if (own := result_of(problem, term, (0, 7), fuel=600))}
    assert 3 < len(reached & set(range(12))) < 12
    for wanted in range(12):
        judgement = exhaustion.check(whiles(grammar, [example((0, 7), f"(= x2 {wanted})")]), {"size": 99}, Budget())
        assert judgement.witness if wanted in reached else judgement == Valid()


def test_the_interpreter_alone_refutes_a_loop_that_never_ends_by_its_proof_and_no_long_one():
    endless = one_loop(*LOOPS["it counts away from its bound"])
    bare = RefutationClaim(seed_instances(endless), Proof("exhaustion", {"size": 99}))
    assert isinstance(exhaustion.check(endless, bare.proof.data, Budget().at_most(0.2)), Inconclusive)
    data = with_endless_runs(endless, bare, Budget()).proof.data
    assert exhaustion.check(endless, data, Budget()) == Valid()
    long = one_loop("($< $x $y)", STEP_X, (0, 900), "(= x2 900)")
    assert exhaustion.check(long, {"size": 99}, Budget()).witness
    assert exhaustion.check(one_loop("($< $y $x)", STEP_X, (0, 0), "(= y2 0)"), data, Budget()) != Valid()


def one_loop(test, body, state, wanted):
    return whiles({"S0": f"($while {test} {body})"}, [example(state, wanted)])


STEP_X = "($set_x ($+ $x ($num 1)))"
LOOPS = {
    "a state repeats": ("($< $x $y)", "($set_x ($neg $x))", (1, 5), "(= x2 1)"),
    "it counts away from its bound": ("($< $y $x)", STEP_X, (1, 0), "(= y2 0)"),
    "it overflows and never ends": ("($< $y $x)", "($set_x ($* $x $x))", (2, 0), "(= y2 0)"),
    "its variables move together": ("($< $x $y)", f"($seq {STEP_X} ($set_y ($+ $x ($num 1))))", (0, 1), "true"),
    "it ends late, past the goal": ("($< $x $y)", STEP_X, (0, 10**9), "(= x2 5)"),
}


@pytest.mark.parametrize("why", LOOPS)
def test_refutes_a_loop(why):
    assert judged(one_loop(*LOOPS[why])) == Valid()


def test_a_long_run_is_not_refuted():
    """The verifier may prove the one program right by induction, if the machine is quick enough."""
    judgement = judged(one_loop("($< $x $y)", STEP_X, (0, 10**9), f"(= x2 {10**9})"))
    assert isinstance(judgement, Inconclusive) or judgement.witness


def test_an_overflow_is_not_refuted():
    test = "($< $x ($* $y ($* $y $y)))"
    assert judged(one_loop(test, "($set_x ($+ $x $x))", (1, 2**40), f"(= y2 {2**40})")).witness


def test_a_branch_that_is_not_taken_may_diverge(monkeypatch):
    monkeypatch.setattr("semgus_runtime.engines.top_down.patterns._FUEL_OF_FEW", 0)  # No amount ends this loop.
    spin = f"($while ($< $x $y) ($seq {STEP_X} ($set_y ($+ $x ($num 1)))))"
    assert judged(whiles({"S0": f"($eager ($< $y $x) {spin} {STEP_X})"}, [example((0, 1), "(= x2 1)")])).witness


def test_an_infinite_grammar_is_exhausted_where_its_holes_are_not_reached():
    grammar = {"S0": "($while B1 S1)", "B1": "($< $y $x)", "S1": f"($seq S1 S1) {STEP_X}"}
    assert judged(whiles(grammar, [example((0, 1), "(= x2 1)")])) == Valid()
    assert isinstance(judged(whiles(grammar, [example((0, 1), "(= x2 1)")]), size=3), Invalid)


@pytest.mark.parametrize("productions", ["$coin", "($const (Constant Int))"])
def test_choices_that_it_cannot_list_are_no_proof(productions):
    assert isinstance(judged(examples_of(expressions("(Sem f 0 1)", productions=productions).problem)), Invalid)
