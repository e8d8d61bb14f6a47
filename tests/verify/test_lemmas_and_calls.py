"""Proofs about recursive functions: what is found, and what the checker refuses."""

import pytest

from semgus2chc.frontend.load import loads
from semgus2chc.frontend.reader import read
from semgus2chc.frontend.source import Source
from semgus_runtime.check.program import check_program
from semgus_runtime.check.program.conditions import Conditions
from semgus_runtime.check.program.proof_text import read_proof, write_proof
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.outcomes import Inconclusive, Valid
from semgus_runtime.core.program_proof import ProgramProof
from semgus_runtime.verify.prover import InductionProver

LISTS = "(declare-datatype L ((nil) (cons (head Int) (tail L))))"
FIB = "(define-fun-rec fib ((n Int)) Int (ite (<= n 0) 0 (ite (= n 1) 1 (+ (fib (- n 1)) (fib (- n 2))))))"
FACT = "(define-fun-rec fact ((n Int)) Int (ite (= n 0) 1 (* n (fact (- n 1)))))"
TWICE = "(define-fun-rec twice ((n Int)) Int (ite (<= n 0) 0 (+ 2 (twice (- n 1)))))"
REVERSE = """(define-fun-rec app ((xs L) (ys L)) L (match xs ((nil ys) ((cons h t) (cons h (app t ys))))))
  (define-fun-rec rev ((xs L)) L (match xs ((nil nil) ((cons h t) (app (rev t) (cons h nil))))))"""
SORTED = """(define-fun-rec sorted ((xs L)) Bool
  (or (= xs nil) (= (tail xs) nil) (and (<= (head xs) (head (tail xs))) (sorted (tail xs)))))"""


def contract(definitions, state, result, rules, constraint):
    """The one program is `$run`, whose relation `R` has the rules."""
    names = " ".join(pair.split()[0] for pair in state.split("(")[1:])
    document = loads(f"""{LISTS} (declare-term-types ((S 0)) ((($run)))) {definitions}
      (define-fun-rec R ((t S) {state} (r {result})) Bool (! (match t (($run {rules}))) :input ({names}) :output (r)))
      (synth-fun f () S) (constraint {constraint})""")
    return document.problem, document.notation.read(read(Source("answer", "(define-fun f () S $run)")))


def judged(problem, program, text):
    return check_program(problem, program, Budget().at_most(20), read_proof(problem, program, Source("proof", text)))


CONTRACTS = {
    "calls on distances": (
        FIB,
        "(n Int) (a Int) (b Int)",
        "Int",
        "(and (<= n 0) (= r a)) (and (> n 0) (R t (- n 1) b (+ a b) r))",
        "(forall ((n Int)) (=> (>= n 0) (R f n 0 1 (fib n))))",
    ),
    "an accumulator, within a domain": (
        FACT,
        "(n Int) (p Int)",
        "Int",
        "(and (<= n 0) (= r p)) (and (> n 0) (R t (- n 1) (* p n) r))",
        "(forall ((n Int)) (=> (>= n 0) (R f n 1 (fact n))))",
    ),
    "lemmas": (
        REVERSE,
        "(xs L) (acc L)",
        "L",
        "(and (= xs nil) (= r acc)) (and ((_ is cons) xs) (R t (tail xs) (cons (head xs) acc) r))",
        "(forall ((xs L)) (R f xs nil (rev xs)))",
    ),
    "the head of a result": (
        SORTED,
        "(x Int) (xs L)",
        "L",
        """(and (or (= xs nil) (<= x (head xs))) (= r (cons x xs)))
           (exists ((s L)) (and ((_ is cons) xs) (> x (head xs)) (R t x (tail xs) s) (= r (cons (head xs) s))))""",
        "(forall ((x Int) (xs L) (r L)) (=> (and (sorted xs) (R f x xs r)) (sorted r)))",
    ),
    "no loop": (TWICE, "(n Int)", "Int", "(= r (+ n n))", "(forall ((n Int)) (=> (>= n 0) (R f n (twice n))))"),
}


@pytest.mark.parametrize("name", CONTRACTS)
def test_a_proof_is_found_and_replayed_from_its_text(name):
    problem, program = contract(*CONTRACTS[name])
    budget = Budget().at_most(60)
    argument = next(
        filter(None, InductionProver(Conditions.of_constraint(problem, program, 0, budget), budget).attempts())
    )
    assert bool(argument.lemmas) == (name in ("lemmas", "no loop"))
    assert judged(problem, program, write_proof(problem, program, ProgramProof(((0, argument),)))) == Valid()


def identity(definitions, claim):
    return contract(definitions, "(n Int)", "Int", "(= r n)", f"(forall ((n Int) (xs L)) (and (R f n n) {claim}))")


SUM = "(define-fun-rec sum ((i Int) (n Int)) Int (ite (< i n) (+ 1 (sum (+ i 1) n)) 0))"


@pytest.mark.parametrize(
    ("definitions", "claim", "lemma"),
    [
        (REVERSE, "(= (app xs nil) xs)", "((ys L)) (= (app ys nil) ys) :induction ys"),
        (SUM, "(>= (sum 0 n) n)", "((i Int) (m Int)) (>= (sum i m) (- m i)) :induction (- m i)"),
    ],
)
def test_a_lemma_needs_its_induction(definitions, claim, lemma):
    problem, program = identity(definitions, claim)
    assert judged(problem, program, f"(constraint 1 (lemma {lemma}))") == Valid()
    without = judged(problem, program, f"(constraint 1 (lemma {lemma.partition(':induction')[0]}))")
    assert "the lemma holds" in without.reason


@pytest.mark.parametrize(
    ("definitions", "claim", "lemma"),
    [
        (REVERSE, "(= (rev xs) xs)", "((ys L)) (= (rev ys) ys) :induction ys"),
        (REVERSE, "(= (rev xs) xs)", "((ys L)) (= (rev ys) ys) :induction (rev ys)"),
        (TWICE, "(= (twice n) (+ n n))", "((m Int)) (= (twice m) (+ m m)) :induction m"),
        (TWICE, "(= (twice n) 0)", "((m Int)) (= (twice m) 0) :induction (- m)"),
        (TWICE, "(= (twice n) 0)", "((m Int)) (= (twice m) 0) :induction 0"),
        (TWICE, "(< (twice n) 2000)", "((m Int)) (< (twice m) 2000) :induction m"),
        # The rest would follow from a definition where it does not end.
        ("(define-fun-rec g ((n Int)) Int (+ 1 (g n)))", "(= (g n) 0)", "((m Int)) (= (g m) 0) :induction m"),
        ("(define-fun-rec g ((n Int)) Int (* 2 (g n)))", "(= (g n) 0)", "((m Int)) (= (g m) 0) :induction m"),
        (FACT, "(= (fact (- 1)) (- (fact (- 2))))", "((m Int)) (or (= m 0) (= (fact m) (* m (fact (- m 1)))))"),
    ],
)
def test_a_false_lemma_is_refused(definitions, claim, lemma):
    problem, program = identity(definitions, claim)
    judgement = judged(problem, program, f"(constraint 1 (lemma {lemma}))")
    assert not isinstance(judgement, Valid)
    assert not isinstance(judgement, Inconclusive) or "the lemma holds" in judgement.reason


def test_an_inconsistent_definition_proves_no_loop():
    problem, program = contract(
        "(define-fun-rec g ((n Int)) Int (+ 1 (g n)))",
        "(n Int)",
        "Int",
        "(and (<= n 0) (= r 0)) (and (> n 0) (R t (- n 1) r))",
        "(forall ((n Int)) (R f n (g n)))",
    )
    judgement = judged(problem, program, "(constraint 1 (loop 1 (invariant (= (g n) 0)) (rank n)))")
    assert "the invariant holds on entry" in judgement.reason
    budget = Budget().at_most(20)
    assert not any(InductionProver(Conditions.of_constraint(problem, program, 0, budget), budget).attempts())
