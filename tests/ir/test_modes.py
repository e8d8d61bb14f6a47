"""Hints that get in the way are set aside, and those that do not are kept."""

import pytest

from semgus2chc.frontend.load import loads
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.plans import Mode

SUM = "(($op a b) (exists ((u Int) (v Int)) (and (Sem a x u) (Sem b x v) (= r (+ u v)))))"


def modes(cases, hints):
    text = f"""(declare-term-types ((E 0)) ((($x) ($1) ($op E E))))
    (define-funs-rec ((Sem ((t E) (x Int) (r Int)) Bool)) ((! (match t (($x (= r x)) {cases})) {hints})))
    (synth-fun f () E)"""
    return modes_of(loads(text).problem)


@pytest.mark.parametrize("hints", [":input (r) :output (x)", ":input (x r)", ":output (x r)", ":input (x)"])
def test_a_function_is_found_whatever_the_hints(hints):
    found = modes(f"($1 (= r 1)) {SUM}", hints)
    assert (found["Sem"], found.total) == (Mode((0,), (1,)), {"Sem"})


def test_an_output_that_a_rule_only_constrains_stays_an_output():
    found = modes("($1 (> r 1)) (($op a b) (Sem a x r))", ":input (x) :output (r)")
    assert (found["Sem"], found.ordered) == (Mode((0,), (1,)), set())
