"""Each kind of fact, and each kind of rank, on a program that needs it."""

from dataclasses import replace

import pytest

from fixed_programs import ARRAY, counting, every, parsed
from languages import answer
from semgus2chc.frontend.load import loads
from semgus2chc.frontend.source import Source
from semgus_runtime.check.program import check_program
from semgus_runtime.check.program.conditions import Conditions
from semgus_runtime.check.program.proof_text import read_proof, write_proof
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.outcomes import Valid
from semgus_runtime.core.program_proof import ProgramProof
from semgus_runtime.verify.prover import InductionProver

CONTRACTS = {
    "a bound of all cells, and a cell that has it": (
        *(f"{ARRAY} (n Int)", "i m", "(> n 0)"),
        f"(and {every('(<= (select a k) m)')} (exists ((k Int)) (and (<= 0 k) (< k n) (= (select a k) m))))",
        f"(seq (:= m (select a 0)) {counting('(if (< m (select a i)) (:= m (select a i)))')})",
    ),
    "cells that were written and cells that were not": (
        *(f"{ARRAY} (n Int)", "i", "(>= n 0)", every("(= (select a k) (+ (* 2 (select (old a) k)) 1))")),
        f"""(seq {counting("(:= a i (* 2 (select a i)))")} (seq (:= i 0) {counting("(:= a i (+ (select a i) 1))")}))""",
    ),
    "nested loops": (
        *("(n Int) (m Int)", "i j s", "(and (>= n 0) (>= m 0))", "(= s (* n m))"),
        counting(f"(seq (:= j 0) {counting('(:= s (+ s 1))', 'j', 'm')})"),
    ),
    "common divisors": (
        *("(x Int) (y Int)", "", "(and (> x 0) (> y 0))", "(and (= (mod (old x) x) 0) (= (mod (old y) x) 0))"),
        "(while (distinct x y) (if (< x y) (:= y (- y x)) (:= x (- x y))))",
    ),
    "a lexicographic rank": (
        *("(x Int) (y Int) (z Int)", "", "(>= x 0)", "(= x 0)"),
        "(while (< 0 x) (if (< 0 y) (:= y (- y 1)) (seq (:= x (- x 1)) (:= y z))))",
    ),
    "a rank that the solver fits": (
        *("(x Int) (y Int)", "", "true", "true"),
        "(while (< 0 (+ x y)) (if (< x y) (seq (:= x (+ x 1)) (:= y (- y 3))) (seq (:= x (- x 2)) (:= y (+ y 1)))))",
    ),
    "a distance as the rank": (
        *("(x Int) (y Int)", "", "true", "(= x y)"),
        "(while (distinct x y) (if (< x y) (:= x (+ x 1)) (:= x (- x 1))))",
    ),
}

LISTS = """
(declare-datatypes ((L 0)) (((nil) (cons (head Int) (tail L)))))
(declare-term-types ((F 0)) ((($count) ($tally))))
(define-funs-rec ((Run ((t F) (xs L) (n Int)) Bool) (From ((t F) (xs L) (seen Int) (n Int)) Bool))
  ((! (match t (($count (and (= xs nil) (= n 0))
                        (exists ((m Int)) (and ((_ is cons) xs) (Run t (tail xs) m) (= n (+ m 1)))))
                ($tally (From t xs 0 n))))
      :input (xs) :output (n))
   (! (match t (($tally (and (= xs nil) (= n seen)) (and ((_ is cons) xs) (From t (tail xs) (+ seen 1) n)))
                ($count false)))
      :input (xs seen) :output (n))))
(synth-fun f () F) (synth-fun g () F)
(constraint (forall ((xs L) (n Int)) (=> (Run f xs n) (Run g xs n))))
"""


def proof_by_guesses(problem, program):
    """The result is the text of the proof, which a new checker has accepted."""
    budget = Budget().at_most(120)
    prover = InductionProver(Conditions.of_constraint(problem, program, 0, budget), budget)
    argument = next(filter(None, prover.attempts()), None) or prover.patiently()
    assert argument, prover.doubt
    text = write_proof(problem, program, ProgramProof(((0, argument),)))
    assert check_program(replace(problem), program, budget, read_proof(problem, program, Source("", text))) == Valid()
    return text


@pytest.mark.parametrize("name", CONTRACTS)
def test_the_proof_is_guessed(name):
    document, program = parsed(*CONTRACTS[name])
    assert "(rank " in proof_by_guesses(document.problem, program)


WORDS = "(Array (_ BitVec 8) (_ BitVec 8))"


@pytest.mark.parametrize(
    ("state", "goes_on", "following", "before", "after"),
    [
        (
            *("L", "(> (head s) 0)", "(cons (- (head s) 1) (cons (+ (head (tail s)) 2) (tail (tail s))))"),
            "(and (distinct s nil) (distinct (tail s) nil) (>= (head s) 0))",
            "(= (head (tail r)) (+ (head (tail s)) (* 2 (head s))))",
        ),
        (
            *("M", "(bvult (i s) (n s))", "(m (store (a s) (i s) #x00) (bvadd (i s) #x01) (n s))", "(= (i s) #x00)"),
            "(forall ((k (_ BitVec 8))) (=> (bvult k (n s)) (= (select (a r) k) #x00)))",
        ),
    ],
    ids=["a stack", "a memory of words"],
)
def test_other_kinds_of_state(state, goes_on, following, before, after):
    document = loads(f"""
        (declare-datatypes ((L 0) (M 0))
          (((nil) (cons (head Int) (tail L))) ((m (a {WORDS}) (i (_ BitVec 8)) (n (_ BitVec 8))))))
        (declare-term-types ((S 0)) ((($loop))))
        (define-funs-rec ((Run ((t S) (s {state}) (r {state})) Bool))
          ((! (match t (($loop (and (not {goes_on}) (= r s)) (and {goes_on} (Run t {following} r)))))
              :input (s) :output (r))))
        (synth-fun f () S)
        (constraint (forall ((s {state})) (=> {before} (exists ((r {state})) (and (Run f s r) {after})))))""")
    assert "(rank " in proof_by_guesses(document.problem, answer(document, "(define-fun f () S $loop)"))


def test_a_loop_is_compared_with_a_recursion():
    document = loads(LISTS)
    text = proof_by_guesses(document.problem, answer(document, "(define-fun f () F $count) (define-fun g () F $tally)"))
    assert "(rank xs)" in text
    assert "(Run.n xs)" in text
