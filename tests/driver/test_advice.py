"""What `fail` says, for each way in which a race can end. The races are made up, so no test waits for a timeout."""

import time

import pytest

from languages import CASES, expressions, program
from semgus2chc import Encoding
from semgus2chc.frontend.load import loads
from semgus2chc.frontend.reader import read
from semgus2chc.frontend.source import Source
from semgus_runtime import solve
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.outcomes import NearMiss, Stopped, Why
from semgus_runtime.driver.advice import advice_on
from semgus_runtime.driver.explain import result_of
from semgus_runtime.driver.options import EngineName, SolveOptions, cores
from semgus_runtime.driver.portfolio import Race

TIMEOUT, MEMORY = Stopped(Why.TIMEOUT), Stopped(Why.MEMORY)
LONGER = "a longer --timeout"
FEWER = "a grammar with fewer productions, or one that fixes the outline of the program"
LINT = "`semgus-run lint`, and `semgus-run run` on a program that you expect, to test the semantics"
SUMS = "(set-logic LIA) (synth-fun f ((x Int)) Int ((S Int)) ((S Int (x 1 (+ S S) {})))) {}"
TEXTS = """(set-logic SLIA) (synth-fun f ((x String)) String ((S String)) ((S String (x " " (str.++ S S)))))
(constraint (= (f "a") "a{0}a")) (constraint (= (f "b") "b{0}b"))"""
SKETCH = """(short-form 1) (use imperative)
(sketch f ((x Int)) Stmt (requires (> x 0)) (ensures (= x 0)) (while (> x 0) (:= x (- x 1))))"""


def race_of(*stops, notes=()):
    return Race(None, {f"engine {at}": stop for at, stop in enumerate(stops, 1)}, notes)


def advice(document, *stops, notes=(), family=EngineName.AUTO, **context):
    options = SolveOptions(Budget(deadline=time.monotonic() + 600), cores())
    return advice_on(document, race_of(*stops, notes=notes), options, family, **context)


def squares(*results):
    return expressions(*(f"(Sem f {x} {r})" for x, r in enumerate(results)), productions="$x $1 ($* A A)")


def test_only_the_author_of_a_semantics_is_told_to_test_it():
    assert advice(squares(0, 1), TIMEOUT) == (LONGER, FEWER, LINT)
    assert advice(loads(SUMS.format("", "(constraint (= (f 1) 9))")), TIMEOUT) == (LONGER, FEWER)


def test_time_is_not_the_cure_for_a_search_that_ended():
    assert advice(squares(0, 1), Stopped(Why.GAVE_UP)) == (LINT,)
    assert advice(squares(0, 1), MEMORY, Stopped(Why.GAVE_UP)) == ("more --memory than 2048 MB",)
    (report,) = advice(squares(0, 1), Stopped(Why.CRASHED))
    assert report.endswith("please report it")


@pytest.mark.parametrize(
    "text",
    [
        "(set-logic LIA) (synth-fun f ((x Int)) Int) (constraint (= (f 1) 9))",
        "(short-form 1) (use stack) (synth-fun f () Words) (example (f (list 1)) (list 9))",
    ],
)
def test_a_function_without_a_grammar_is_told_to_get_one(text):
    document = loads(text)
    assert advice(document, TIMEOUT) == (LONGER, "a grammar for the function, with only the operators that it needs")


def test_a_small_grammar_is_worth_the_wait():
    document = expressions("(Sem f 0 5)", productions="$x $1")
    assert advice(document, TIMEOUT)[0] == f"{LONGER}, since the grammar has only 2 programs"
    assert advice(expressions("(Sem f 0 5)", productions="$x ($const Int)"), TIMEOUT)[0] == LONGER


@pytest.mark.parametrize(
    ("text", "lacking"),
    [
        (TEXTS.format("-"), '"-"'),
        (TEXTS.format(" "), None),
        (SUMS.format("", "(declare-var y Int) (constraint (= (f y) (+ y 70001)))"), "70001"),
        (SUMS.format("(Constant Int)", "(declare-var y Int) (constraint (= (f y) (+ y 70001)))"), None),
    ],
)
def test_a_constant_that_the_grammar_lacks(text, lacking):
    assert advice(loads(text), TIMEOUT)[0].startswith(f"a constant for {lacking} in the grammar" if lacking else LONGER)


def test_the_one_example_that_a_program_misses_may_be_mistaken():
    document = squares(0, 1, 4, 10, 16)
    miss = NearMiss(program(document, "($* $x $x)"), (3,), (1,))
    assert advice(document, TIMEOUT, notes=(miss,))[0].startswith("a second look at constraint 4,")


def test_a_program_that_meets_no_constraint_is_not_near():
    document = squares(5, 6)
    for missed, misses in (((0, 1), None), ((1,), (2,))):
        race = race_of(TIMEOUT, notes=(NearMiss(program(document, "$x"), missed, (len(missed),)),))
        assert result_of(document, race).misses == misses


def test_a_candidate_without_a_proof_needs_hints_and_no_more_search():
    document = loads(SKETCH)
    body = "(define-fun f ((x Int)) Stmt (while (> x 0) (:= x (- x 1))))"
    unproved = Stopped(Why.UNVERIFIED, "no proof was found", document.notation.read(read(Source("answer", body))))
    assert [piece.split()[0] for piece in advice(document, unproved)] == ["--hints", "--bounded"]
    assert [piece.split()[0] for piece in advice(document, unproved, bounded=True)] == ["--hints"]


def test_the_library_is_told_of_no_command_line():
    pieces = advice(squares(0, 1), TIMEOUT, MEMORY, family=EngineName.HORN, in_library=True)
    assert pieces == ("the default engines, without `engines`", "more `memory` than 2048 MB", "a longer `timeout`")


def test_a_missing_solver_is_to_be_installed():
    result = solve(CASES / "constant-to-be-found.sl", solver="no-such-solver {}")
    assert result.advice == ("installing `no-such-solver`, or giving --solver its full path", "leaving out --solver")


def test_a_program_for_too_few_examples_asks_for_more():
    result = solve(CASES / "one-term-for-all-examples.sl", encoding=Encoding(examples=(1,)))
    assert result.advice[0] == "more constraints in --examples, such as 2"


@pytest.mark.parametrize(
    ("stops", "reason"),
    [
        ((MEMORY, MEMORY, Stopped(Why.GAVE_UP, "found no invariant")), "every engine stopped\n  out of memory"),
        ((TIMEOUT, Stopped(Why.GAVE_UP, "found no invariant")), "timeout"),
        ((TIMEOUT, Stopped(Why.CRASHED, "signal 11")), "timeout\n  engine 2 crashed: signal 11"),
        ((Stopped(Why.GAVE_UP, "no candidate is left"),) * 2, "every engine stopped\n  no candidate is left"),
    ],
)
def test_the_reason_names_an_engine_only_if_it_crashed(stops, reason):
    assert result_of(squares(0, 1), race_of(*stops)).reason == reason
