"""A solver's model may take datatype values apart, in any solver's spelling."""

import pytest

from scheduled import engines
from semgus2chc.backend.symbols import Symbols
from semgus2chc.frontend.load import loads
from semgus2chc.frontend.reader import read
from semgus2chc.frontend.source import Source
from semgus2chc.ir.evaluate import Evaluator
from semgus2chc.ir.expr import Var
from semgus2chc.ir.values import DataValue, NoValue
from semgus_runtime.check.verdicts import Realizable
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.outcomes import Stopped
from semgus_runtime.core.protocol import Task
from semgus_runtime.core.solvers.answers import SolverAnswer
from semgus_runtime.core.solvers.horn import HornSolver
from semgus_runtime.core.solvers.session import Answer, SolverError
from semgus_runtime.core.solvers.values import ValueReader
from semgus_runtime.driver.conclusion import verdict_of

COUNTER = """(set-logic ALL)
(declare-datatypes ((Pair 0) (Option 1)) (((pair (lo Int) (hi Int))) (par (T) ((none) (some (val T))))))
(synth-inv inv ((p Pair) (o (Option Int))))
(define-fun pre ((p Pair) (o (Option Int))) Bool (and (= p (pair 0 0)) (= o (as none (Option Int)))))
(define-fun step ((p Pair) (o (Option Int)) (q Pair) (n (Option Int))) Bool
  (and (= q (pair (+ (lo p) 1) (+ (hi p) 2))) (= n (some (lo p)))))
(define-fun post ((p Pair) (o (Option Int))) Bool (and (distinct (hi p) (- 1)) (distinct o (some (- 1)))))
(inv-constraint inv pre step post)"""
NONE, FIVE = DataValue("none"), DataValue("some", (5,))


def predicate(text):
    """The formula as a function of the option `o`."""
    datatypes = loads(COUNTER).problem.datatypes
    option = Var("o", next(sort for sort in datatypes if sort.name == "Option"))
    formula = ValueReader(Symbols(datatypes)).formula(read(Source("a model", text))[0], {"o": option})
    return lambda value: Evaluator([option], [formula])(value)[0]


def invariant():
    problem = loads(COUNTER).problem
    (engine,) = engines(problem, "invariants")
    return verdict_of(engine, Task(problem, Budget().at_most(60)))


@pytest.mark.parametrize(
    "tester",
    ["(_ is make.some)", "is-make.some", "(_ is (make.some (Int) type.Option))", "(_ is (as make.some type.Option))"],
)
def test_a_tester_guards_a_selector(tester):
    holds = predicate(f"(and ({tester} o) (= (get.some.0 o) 5))")
    assert [holds(own) for own in (NONE, FIVE, DataValue("some", (4,)))] == [False, True, False]


def test_a_selector_on_another_variant_has_no_value():
    with pytest.raises(NoValue):
        predicate("(= (get.some.0 o) 0)")(NONE)


@pytest.mark.parametrize("text", ["((_ is make.pair) o)", "(= (get.pair.0 o) 0)", "((_ is ()) o)"])
def test_what_belongs_to_another_datatype_is_refused(text):
    with pytest.raises(SolverError):
        predicate(text)


@pytest.mark.parametrize("selector", ["get.some.0", "get.some.0_1"])
def test_two_instances_of_a_datatype_may_be_declared_in_either_order(selector):
    datatypes = loads(f"{COUNTER} (declare-var flag (Option Bool))").problem.datatypes
    options = {sort.args[0].kind: Var("o", sort) for sort in datatypes if sort.name == "Option"}
    (node,) = read(Source("a model", f"(and ({selector} Bool) (< 0 ({selector} Int)))"))
    flag, comparison = ValueReader(Symbols(datatypes)).formula(node, options).args
    assert (flag.sort.kind, comparison.args[1].sort.kind) == ("Bool", "Int")


def test_an_invariant_over_fields_is_found():
    assert isinstance(invariant(), Realizable)


@pytest.mark.parametrize(("guard", "outcome"), [("((_ is make.none) o)", Realizable), ("false", Stopped)])
def test_a_model_must_hold_whatever_an_unspecified_field_is(monkeypatch, guard, outcome):
    body = f"(and (>= (get.pair.0 p) 0) (>= (get.pair.1 p) 0) (or {guard} (>= (get.some.0 o) 0)))"
    model = {"sem.inv": f"(define-fun sem.inv ((p type.Pair) (o type.Option)) Bool {body})"}
    monkeypatch.setattr(HornSolver, "solve", lambda *_: SolverAnswer(Answer.SAT, model))
    assert isinstance(invariant(), outcome)
