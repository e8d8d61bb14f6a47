"""Clauses are exact only if no partial operator may matter outside its domain."""

import pytest

from semgus2chc import Encoding
from semgus2chc.frontend.load import loads
from semgus2chc.passes.instantiate import Instantiate, seed_instances
from semgus2chc.passes.lower import Lower
from semgus2chc.passes.pipeline import problem_passes, run
from semgus2chc.passes.unspecified import may_read_unspecified

PROBLEM = """
(declare-datatypes ((L 0) (P 0)) (((nil) (cons (head Int) (tail L))) ((pair (first Int) (second Int)))))
(declare-term-types ((E 0)) ((($tried) ($one) ($unused))))
(define-funs-rec ((Sem ((t E) (x Int) (y Int) (q Real) (l L) (p P) (s (Seq Int)) (r Int)) Bool))
  ((! (match t (($tried {rule}) ($one (= r 1)) ($unused (= r (div x y))))) :input (x y q l p s) :output (r))))
(synth-fun f () E ((A E)) ((A E ($tried $one))))
(constraint (exists ((y Int) (q Real) (l L) (p P) (s (Seq Int))) (Sem f 3 y q l p s 1)))
(constraint (exists ((y Int) (q Real) (l L) (p P) (s (Seq Int))) (Sem f 5 y q l p s 2)))
(check-synth)
"""
GUARDED = [
    "(= r (div y 2))",
    "(= r (div y x))",
    "(and (distinct y 0) (= r (div x y)))",
    "(and (= r (mod x y)) (> y 0))",
    "(and (= y 0) (= r 0)) (and (not (= 0 y)) (= r (div x y)))",
    "(= r (ite (>= y 1) (mod x y) 0))",
    "(= r (div x (ite (= y 0) 1 y)))",
    "(exists ((d Int)) (and (= d (+ 1 (abs y))) (= r (div x d))))",
    "(= r (ite (or (= y 0) (> (div x y) 1)) 1 0))",
    "(= r (ite (and (< q 0.0) (> (/ 1.0 q) q)) 1 0))",
    "(= r (first p))",
    "(= r (match l ((nil 0) ((cons h rest) h))))",
    "(= r (ite (= l nil) 0 (head l)))",
    "(and ((_ is cons) l) (not ((_ is nil) (tail l))) (= r (head (tail l))))",
    "(and (= l (cons y nil)) (= r (head l)))",
    "(= r (ite (and (>= y 0) (> (seq.len s) y)) (seq.nth s y) 0))",
]
UNGUARDED = [
    "(= r (div x y))",
    "(= r (mod y 0))",
    "(= r (div y (- x 5)))",
    "(and (>= y 0) (= r (div x y)))",
    "(= r (ite (= y 0) (div x y) 0))",
    "(= r (div x (ite (= y 1) 1 y)))",
    "(= r (div x (+ (abs y) (* y y))))",
    "(= r (ite (or (= (div x y) 1) (= (mod x y) 1)) 1 0))",
    "(and (distinct (div x y) 0) (= r (div x (div x y))))",
    "(= r (to_int (/ 1.0 q)))",
    "(= r (head l))",
    "(and ((_ is cons) l) (= r (head (tail l))))",
    "(and (distinct l (cons y nil)) (= r (head l)))",
    "(= r (ite (and (>= y 0) (>= (seq.len s) y)) (seq.nth s y) 0))",
]


@pytest.mark.parametrize("vectorize", [False, True])
@pytest.mark.parametrize("rule", GUARDED + UNGUARDED)
def test_only_an_unguarded_operator_loses_precision(rule, vectorize):
    problem = loads(PROBLEM.format(rule=rule)).problem
    passes = [Instantiate(seed_instances(problem)), *problem_passes(Encoding(vectorize=vectorize)), Lower()]
    assert may_read_unspecified(run(passes, problem).result) == (rule in UNGUARDED)
