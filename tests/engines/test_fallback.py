"""The fallback answers what examples cannot express, and comes back to what it could not judge at once."""

from itertools import count

import pytest

from scheduled import engines
from semgus2chc.frontend.load import loads
from semgus2chc.passes.instantiate import Instance, universals
from semgus_runtime.check.proofs import check_proof
from semgus_runtime.check.verdicts import Realizable, Unrealizable
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.claims import ProgramClaim
from semgus_runtime.core.outcomes import Inconclusive, Invalid, Proof
from semgus_runtime.core.protocol import Task
from semgus_runtime.driver.conclusion import verdict_of
from semgus_runtime.engines import brute_force as fallback
from small_languages import sygus


def test_a_hard_program_gets_more_time_though_the_grammar_never_ends(monkeypatch):
    attempts = count()

    def slow_judge(problem, sketch, budget):
        assert next(attempts) < 100
        return ProgramClaim(sketch) if budget.seconds_left > 10 else Inconclusive("the time ran out")

    monkeypatch.setattr(fallback, "submit_sketch", slow_judge)
    problem = sygus({"x": "Int"}, {"E": ("Int", "x (+ E E)")}, ["(= (f 0) 0)"])
    assert isinstance(verdict_of(fallback.BruteForce(), Task(problem, Budget())), Realizable)


@pytest.mark.parametrize(
    "problem",
    [
        sygus({"x": "Int"}, {"E": ("Int", "x (+ E E)")}, ["(exists ((y Int)) (forall ((x Int)) (> y x)))"]),
        sygus({"x": "U"}, {"E": ("U", "x")}, ["(forall ((p U) (q U)) (= (f p) q))"], "(declare-sort U 0)"),
    ],
)
def test_it_refutes_constraints_that_have_no_examples(problem):
    (engine,) = engines(problem, "fallback")
    assert isinstance(verdict_of(engine, Task(problem, Budget().at_most(60))), Unrealizable)


@pytest.mark.parametrize("constraint", ["(forall ((x Int)) (exists ((y Int)) (> y x)))", "(= (f 1) 2)"])
def test_one_program_does_not_refute_a_true_constraint_or_one_with_a_call(constraint):
    problem = sygus({"x": "Int"}, {"E": ("Int", "x (+ E E)")}, [constraint])
    instance = Instance(0, universals(problem, 0))
    assert isinstance(check_proof(problem, (instance,), Proof("programs", {}), Budget()), Invalid)


def test_it_runs_loops_over_sorts_that_have_no_native_code():
    problem = loads(
        """(short-form 1) (use imperative strings)
        (synth-fun pad ((s String) (n Int)) Stmt
          ((S Stmt ((:= s T) (while (< (str.len s) n) S))) (T String (s "0" (str.++ T T)))))
        (example (pad "7" 3) ("007" _)) (example (pad "12" 6) ("000012" _))"""
    ).problem
    (engine,) = engines(problem, "fallback")
    assert isinstance(verdict_of(engine, Task(problem, Budget().at_most(120))), Realizable)
