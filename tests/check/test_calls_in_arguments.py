"""A constraint may pass the truth of one run to another, and a proof about it must take each run for what it is."""

import pytest

from semgus2chc.frontend.load import loads
from semgus2chc.frontend.source import Source
from semgus2chc.ir.expr import calls_in
from semgus_runtime.check.answer import read_response
from semgus_runtime.check.gate import admit
from semgus_runtime.check.program.conditions import Conditions
from semgus_runtime.check.program.specialise import INVARIANT, RANK_FALLS, SUMMARY
from semgus_runtime.check.verdicts import Realizable
from semgus_runtime.core.budget import Budget

# `Down` gives false for each input, and `Never` holds of nothing. Each counts down first.
SEMANTICS = """
(declare-term-types ((E 0)) ((($down))))
(define-funs-rec ((Down ((t E) (x Int) (b Bool)) Bool) (Never ((t E) (x Int) (y Int) (z Int)) Bool))
  ((! (match t (($down (and (<= x 0) (not b)) (and (> x 0) (Down t (- x 1) b))))) :input (x) :output (b))
   (! (match t (($down (and (> x 0) (Never t (- x 1) y z))))) :input (x y z))))
(synth-fun f () E)
"""


def certified(constraint, loops):
    document = loads(f"{SEMANTICS} (constraint (forall ((x Int)) {constraint})) (check-synth)")
    text = f"(program-proof 1) (program ((define-fun f () E $down))) (constraint 1 {loops})"
    return document.problem, read_response(document, Source("<proof>", text)).claim


def test_a_run_in_the_output_of_another_is_not_taken_for_a_summary():
    problem, claim = certified("(=> (Down f x (Never f x x x)) (distinct (* 3 x) 2331))", "(loop 1 (rank x))")
    assert not isinstance(admit(problem, claim, Budget().at_most(30)), Realizable)


@pytest.mark.parametrize("call", ["(Down f x (Never f x x x))", "(Down f (ite (Never f x x x) 1 x) false)"])
def test_no_run_is_left_in_an_obligation(call):
    problem, claim = certified(f"(=> {call} (distinct x 777))", "")
    obligations = Conditions.of_constraint(problem, claim.program, 0, Budget()).obligations
    atoms = calls_in(*(formula for _, _, premise, conclusion in obligations for formula in (premise, conclusion)))
    assert atoms
    assert {atom.relation for atom in atoms} <= {INVARIANT, SUMMARY, RANK_FALLS}


def test_a_run_in_the_input_of_another_is_proved():
    constraint = "(not (Down f (ite (Down f x true) 1 (+ x 1)) true))"
    problem, claim = certified(constraint, "(loop 1 (rank x)) (loop 2 (rank x))")
    assert isinstance(admit(problem, claim, Budget().at_most(30)), Realizable)
