import random
from pathlib import Path

import pytest

from scheduled import engines
from semgus2chc.frontend.load import load, loads
from semgus2chc.passes.instantiate import seed_instances
from semgus_runtime.check.program import check_program
from semgus_runtime.check.proofs import check_proof
from semgus_runtime.check.verdicts import Realizable, Unrealizable
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.outcomes import Proof, Valid
from semgus_runtime.core.protocol import Task
from semgus_runtime.core.spec.goals import goal_of
from semgus_runtime.driver.conclusion import verdict_of
from semgus_runtime.engines.bounded import BoundedSynthesis
from small_languages import examples_of
from sygus_texts import terms_of

CASES = Path(__file__).parents[1] / "cases"
SEMANTICS = """
(declare-term-types ((E 0)) ((($inc) ($fork) ($half) ($stuck) ($seq E E) ($twice E) ($any E E) ($until E))))
(define-funs-rec ((Sem ((t E) (x Int) (r Int)) Bool))
  ((! (match t
       (($inc (= r (+ x 1)))
        ($fork (= r x) (= r (+ x 2)))
        ($half (= x (* 2 r)))
        (($seq a b) (exists ((m Int)) (and (Sem a x m) (Sem b m r))))
        (($twice a) (exists ((m Int)) (and (Sem a x m) (Sem a m r))))
        (($any a b) (Sem a x r) (Sem b (+ x 1) r))
        (($until a) (and (>= x 9) (= r x)) (exists ((m Int)) (and (< x 9) (Sem a x m) (Sem t m r))))))
      :input (x) :output (r))))
"""


def solve(problem):
    (engine,) = engines(problem, "bounded")
    return verdict_of(engine, Task(problem))


@pytest.mark.parametrize(
    "name", ["constant-to-be-found", "two-functions", "two-outputs-for-one-input", "examples-leave-the-loop-apart"]
)
def test_it_finds_programs(name):
    assert isinstance(solve(load(CASES / f"{name}.sl").problem), Realizable)


@pytest.mark.parametrize("name", ["one-term-for-all-examples", "same-body-every-iteration"])
def test_it_refutes_finite_grammars(name):
    assert isinstance(solve(load(CASES / f"{name}.sl").problem), Unrealizable)


def test_it_agrees_with_trying_every_program():
    verdicts = set()
    for seed in range(25):
        chance = random.Random(seed)
        top = " ".join(chance.sample(["($seq A A)", "($twice A)", "($any A A)"], 2))
        leaves = " ".join(chance.sample(["$inc", "$fork", "$half", "$stuck"], 2))
        starts = chance.sample(range(5), 2)
        examples = " ".join(f"(constraint (Sem f {x} {x + chance.randint(0, 2)}))" for x in starts)
        grammar = f"((S E) (A E)) ((S E ({top})) (A E ({leaves})))"
        problem = loads(f"{SEMANTICS} (synth-fun f () E {grammar}) {examples}").problem
        some = any(check_program(problem, (own,), Budget()) == Valid() for own in terms_of(problem.grammar, "S", 2))
        assert isinstance(solve(problem), Realizable if some else Unrealizable), seed
        verdicts.add(some)
    assert verdicts == {True, False}


@pytest.mark.parametrize("productions", ["($inc ($seq A S))", "(($until A))"])
@pytest.mark.parametrize("bound", [-1, 0, 2])
def test_a_skeleton_that_is_too_small_proves_nothing(productions, bound):
    grammar = f"((S E) (A E)) ((S E {productions}) (A E ($inc)))"
    problem = loads(f"{SEMANTICS} (synth-fun f () E {grammar}) (constraint (Sem f 4 9))").problem
    proof = Proof("skeleton", {"depth": bound, "turns": bound})
    assert "violates" in check_proof(problem, seed_instances(problem), proof, Budget()).reason
    assert isinstance(solve(problem), Realizable)


def test_it_takes_no_division_by_zero_for_the_value_that_it_needs():
    problem = loads(
        """(synth-fun f ((x Int)) Int ((E Int)) ((E Int (x (div x (Constant Int)) (+ E E)))))
        (constraint (= (f 1) 3)) (constraint (= (f 5) 15))"""
    ).problem
    first = next(BoundedSynthesis().search(goal_of(examples_of(problem)), Budget()))
    assert check_program(problem, first, Budget()) == Valid()


def test_it_finds_a_division_whose_value_is_not_used():
    problem = loads(
        """(synth-fun f ((x Int)) Int ((E Int) (D Int)) ((E Int ((ite (= x 0) 7 D))) (D Int (1 (div 12 x)))))
        (constraint (= (f 0) 7)) (constraint (= (f 4) 3))"""
    ).problem
    assert isinstance(solve(problem), Realizable)


def test_a_quantified_part_without_calls_gives_examples():
    problem = loads(
        """(synth-fun f ((x Int)) Bool ((B Bool)) ((B Bool ((= (mod x 7) (Constant Int)) (< x (Constant Int))))))
        (declare-var x Int) (constraint (= (f x) (exists ((k Int)) (= x (+ 5 (* 7 k))))))"""
    ).problem
    assert isinstance(solve(problem), Realizable)


def test_the_check_gets_as_many_turns_as_a_loop_is_sure_to_take():
    grammar = "((S E) (A E)) ((S E (($until A))) (A E ($inc)))"
    problem = loads(f"{SEMANTICS} (synth-fun f () E {grammar}) (constraint (Sem f 0 10))").problem
    assert solve(problem).proof.data == {"depth": 0, "turns": 15}
