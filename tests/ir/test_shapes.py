"""Clauses of one shape are rewritten once, and come out as if each had been rewritten by itself."""

import pytest

from semgus2chc import Encoding, compile_text
from semgus2chc.frontend.load import loads
from semgus2chc.ir.horn import Clause
from semgus2chc.ir.shapes import rewritten_by_shape
from semgus2chc.passes.fuse import Fuse
from semgus2chc.passes.instantiate import Instantiate, seed_instances
from semgus2chc.passes.lower import Lower
from semgus2chc.passes.pipeline import run

REPEATS = """(set-logic LIA)
(synth-fun f ((x Int) (y Int)) Int
  ((A Int (x 1 (Constant Int) (+ A B) (+ B C) (+ C C) (ite P A B) (ite P C A)))
   (B Int (x 2 (Constant Int) (+ A A) (+ B C))) (C Int (y 1 (+ C C))) (P Bool ((< A B) (< C C)))))
(constraint (= (f 1 2) 5)) (constraint (= (f 3 0) 7)) (check-synth)"""


@pytest.mark.parametrize("vectorize", [False, True])
@pytest.mark.parametrize("terms", ["tree", "array", "int", "none"])
def test_sharing_changes_no_byte(monkeypatch, terms, vectorize):
    encoding = Encoding(terms=terms, vectorize=vectorize)
    shared = compile_text(REPEATS, encoding)
    monkeypatch.setattr(Clause, "shape", property(lambda clause: vars(clause).setdefault("alone", object())))
    assert compile_text(REPEATS, encoding) == shared


def test_a_shape_is_rewritten_once():
    problem = loads(REPEATS).problem
    clauses = run([Instantiate(seed_instances(problem)), Lower(), Fuse()], problem).result.clauses
    rewritten = []
    assert rewritten_by_shape(clauses, lambda clause: rewritten.append(clause) or clause) == list(clauses)
    assert len(rewritten) == len({clause.shape for clause in clauses}) < len(clauses) - 10
