"""Loops whose invariants are polynomial."""

import random
from itertools import islice

import pytest

from languages import answer
from semgus2chc.frontend.load import loads
from semgus_runtime.check.program.conditions import Conditions
from semgus_runtime.core.budget import Budget
from semgus_runtime.verify import Proved, judge
from semgus_runtime.verify.polynomials import vanishing
from semgus_runtime.verify.prover import InductionProver

SIGNATURE = "p ((n Int) (m Int) (i Int) (r Int)) Stmt"
GRAMMAR = """((S Stmt ((:= (Variable Int) E) (seq S S) (if B S S) (while B S)))
  (E Int ((Variable Int) (Constant Int) (+ E E) (- E E) (* E E))) (B Bool ((< E E) (= E E))))"""


def parsed(body, wanted):
    document = loads(
        f"""(short-form 1) (use imperative) (synth-fun {SIGNATURE} {GRAMMAR})
        (declare-var n Int) (declare-var m Int)
        (constraint (=> (and (>= n 0) (>= m 0)) (= (at (p n m 0 0) r) {wanted})))"""
    )
    return document.problem, answer(document, f"(define-fun {SIGNATURE} {body})")


def judged(body, wanted):
    return judge(*parsed(body, wanted), Budget().at_most(120))


def counting(step):
    return f"(while (< i n) (seq (:= i (+ i 1)) {step}))"


@pytest.mark.parametrize(
    ("body", "wanted"),
    [
        ("(while (< 0 n) (seq (:= r (+ r m)) (:= n (- n 1))))", "(* n m)"),
        (counting("(:= r (+ r i))"), "(div (* n (+ n 1)) 2)"),
        (f"(seq (:= r m) (seq {counting('(:= r (+ r (- (+ i i) 1)))')} (:= i 0)))", "(+ m (* n n))"),
        (counting("(:= r (+ r (* i i)))"), "(div (* n (+ n 1) (+ n n 1)) 6)"),
    ],
    ids=["product", "sum", "square", "sum of squares"],
)
def test_a_polynomial_invariant_is_found(body, wanted):
    assert isinstance(judged(body, wanted), Proved)


def test_what_holds_only_in_the_sampled_runs_proves_nothing():
    problem, program = parsed(counting("(if (= (* 2 i) 1800) (:= r 0) (:= r (+ r m)))"), "(* n m)")
    prover = InductionProver(Conditions.of_constraint(problem, program, 0, Budget()), Budget().at_most(20))
    assert not any(islice(prover.attempts(), 2))


def test_the_vanishing_polynomials_are_the_lowest_ones():
    chance = random.Random(0)
    points = [(a, b, a - 2 * b, a * b + 1) for a, b in (chance.sample(range(-20, 20), 2) for _ in range(80))]
    found = [{own: factor * polynomial[(0, 1) if () in polynomial else (0,)] for own, factor in polynomial.items()}
             for polynomial in vanishing(points, 2)]  # fmt: skip
    assert found == [{(0,): 1, (1,): -2, (2,): -1}, {(): 1, (3,): -1, (0, 1): 1}]
