import pytest

from scheduled import engines
from semgus2chc.frontend.load import loads
from semgus_runtime.check.proofs import check_proof
from semgus_runtime.check.verdicts import Realizable, Unrealizable
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.outcomes import Stopped, Valid, Why
from semgus_runtime.core.protocol import Task
from semgus_runtime.driver.conclusion import verdict_of

COUNTS_BY_THREE = """
(define-fun pre ((x Int) (y Int)) Bool (and (= x 0) (= y 0)))
(define-fun step ((x Int) (y Int) (u Int) (v Int)) Bool (and (< x 7) (= u (+ x 1)) (= v (+ y 3))))
(define-fun post ((x Int) (y Int)) Bool {})
(inv-constraint inv pre step post)"""


def loop(post, grammar=""):
    return loads(f"(set-logic LIA) (synth-inv inv ((x Int) (y Int)) {grammar}) {COUNTS_BY_THREE.format(post)}").problem


def predicates(*constraints):
    declared = "(synth-fun p ((x Int)) Bool) (synth-fun q ((x Int)) Bool) (synth-fun idle () Int) (declare-var x Int)"
    return loads(f"(set-logic LIA) {declared} {' '.join(f'(constraint {own})' for own in constraints)}").problem


def solve(problem):
    (engine,) = engines(problem, "invariants")
    return verdict_of(engine, Task(problem, Budget().at_most(120)))


def test_an_invariant_is_found():
    assert isinstance(solve(loop("(<= y 21)")), Realizable)


def test_a_violation_is_proved_from_the_states_that_lead_to_it():
    problem = loop("(<= y 20)")
    verdict = solve(problem)
    assert isinstance(verdict, Unrealizable)
    assert [own.constraint for own in verdict.instances] == [0, *[1] * 7, 2]
    assert check_proof(problem, verdict.instances, verdict.proof, Budget(), second_opinion=True) == Valid()
    assert check_proof(problem, verdict.instances[1:], verdict.proof, Budget()) != Valid()


def test_a_model_that_the_grammar_lacks_is_no_verdict():
    outcome = solve(loop("(<= y 21)", "((B Bool)) ((B Bool ((<= x y) (<= y x))))"))
    assert isinstance(outcome, Stopped)
    assert outcome.why is Why.GAVE_UP


@pytest.mark.parametrize(("last", "verdict"), [(-1, Realizable), (8, Unrealizable)])
def test_several_predicates_in_any_horn_shape(last, verdict):
    clauses = ["(p 0)", "(=> (p x) (and (q (+ x 1)) (q (+ x 3))))", "(or (p (+ x 1)) (not (q x)) (> x 9))"]
    assert isinstance(solve(predicates(*clauses, f"(= (p {last}) false)")), verdict)


@pytest.mark.parametrize(
    "constraint",
    [
        "(=> (p x) (or (p (+ x 1)) (q x)))",
        "(=> (p x) (exists ((y Int)) (and (> y x) (p y))))",
        "(=> (p x) (p (ite (q x) 0 1)))",
        "(=> (p x) (p idle))",
        "(= (p x) (> x 0))",
    ],
)
def test_other_constraints_are_left_to_other_engines(constraint):
    assert engines(predicates(constraint), "invariants") == []


def clearing(value, fact):
    """A loop writes `value` into each cell, and then `fact` must hold."""
    state = "(a (Array Int Int)) (i Int) (n Int)"
    return loads(f"""(synth-inv inv ({state}))
        (define-fun pre ({state}) Bool (and (= i 0) (> n 0)))
        (define-fun step ({state} (b (Array Int Int)) (j Int) (m Int)) Bool
          (and (< i n) (= b (store a i {value})) (= j (+ i 1)) (= m n)))
        (define-fun post ({state}) Bool (=> (>= i n) {fact}))
        (inv-constraint inv pre step post)""").problem


ALL_ZERO = "(forall ((k Int)) (=> (and (<= 0 k) (< k n)) (= (select a k) 0)))"
LAST_ZERO = "(exists ((k Int)) (and (<= (- n 1) k) (< k n) (= (select a k) 0)))"


@pytest.mark.parametrize("fact", [ALL_ZERO, LAST_ZERO])
def test_a_loop_over_an_array_is_refuted_by_the_rounds_up_to_its_mistake(fact, monkeypatch):
    monkeypatch.setattr("semgus_runtime.engines.loop_invariants.violations._QUERY_SECONDS", 60)
    problem = clearing("(ite (= i 2) 1 0)", fact)
    (engine,) = engines(problem, "invariants, short violations")
    verdict = verdict_of(engine, Task(problem, Budget().at_most(120)))
    assert isinstance(verdict, Unrealizable)
    assert [instance.constraint for instance in verdict.instances] == [0, 1, 1, 1, 2]
    assert check_proof(problem, verdict.instances, verdict.proof, Budget()) == Valid()
    assert check_proof(clearing("0", fact), verdict.instances, verdict.proof, Budget()) != Valid()


def test_a_right_loop_over_an_array_is_not_refuted(monkeypatch):
    monkeypatch.setattr("semgus_runtime.engines.loop_invariants.violations._MOST_STEPS", 5)
    problem = clearing("0", LAST_ZERO)
    (engine,) = engines(problem, "invariants, short violations")
    assert verdict_of(engine, Task(problem, Budget().at_most(120))).why is Why.GAVE_UP
