"""Searches on languages whose state is no machine word, and on problems that differ only in what should not matter."""

import re
from pathlib import Path

import pytest

from scheduled import engines
from semgus2chc.frontend.load import load, loads
from semgus2chc.ir.weights import by_size
from semgus2chc.passes.instantiate import seed_instances
from semgus_runtime.cegis import judge
from semgus_runtime.cegis import loop as cegis
from semgus_runtime.check.verdicts import Realizable
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.costs import priced
from semgus_runtime.core.outcomes import Why
from semgus_runtime.core.protocol import Task
from semgus_runtime.core.semantics.programs import size_of
from semgus_runtime.core.spec.goals import goal_of
from semgus_runtime.driver.conclusion import verdict_of
from semgus_runtime.engines.bottom_up.by_cost import cheapest_on
from semgus_runtime.engines.bottom_up.engine import BottomUp
from semgus_runtime.engines.bounded import BoundedSynthesis
from semgus_runtime.engines.top_down.engine import enumerate_top_down
from semgus_runtime.jit.programs.native import Native
from small_languages import sygus

TESTS = Path(__file__).parents[1]


def solved(engine, problem):
    outcome = verdict_of(engine, Task(problem, Budget().at_most(120)))
    assert isinstance(outcome, Realizable), outcome
    return outcome.program


@pytest.mark.parametrize(
    ("language", "engine"),
    [
        ("stack", "top-down"),
        ("stack", "states"),
        ("list-recursion", "top-down"),
        ("list-recursion", "annealing"),
        ("list-combinators", "states"),
        ("list-combinators", "assembly"),
        ("let-environment", "assembly"),
        ("guarded-commands", "top-down"),
        ("guarded-commands-hard", "annealing"),
        ("rules-hard", "divide and conquer"),
        ("robot", "assembly"),
        ("ltl-monitor", "bottom-up"),
        ("reals", "bottom-up"),
        ("firewall", "bottom-up"),
    ],
)
def test_a_search_finds_a_program_of_ten_nodes(language, engine):
    problem = load(TESTS / "dsls" / (f"{language}.sl" if "hard" in language else f"{language}-medium.sl")).problem
    assert solved(engines(problem, engine)[0], problem)


WALKS = """
(declare-datatype At ((at (ax Int) (ay Int))))
(declare-term-types ((P 0) (S 0)) ((($main S)) (($seq S S) ($east) ($west) ($north) ($south))))
(define-funs-rec ((Main ((t P) (x Int) (r At)) Bool) (Run ((t S) {state}) Bool))
  ((match t ((($main s) {main})))
   (match t ((($seq a b) {seq}) ($east {east}) ($west {west}) ($north {north}) ($south {south})))))
(synth-fun f () P ((Start P) (Chain S) (Step S))
  ((Start P (($main Chain))) (Chain S (Step {chain})) (Step S ($east $west $north $south))))
(constraint (Main f 2 (at 62 (- 45)))) (constraint (Main f 0 (at 60 (- 45))))
"""
STEPS = {"east": (1, 0), "west": (-1, 0), "north": (0, 1), "south": (0, -1)}
STATES = {
    "arguments": {
        "state": "(x Int) (y Int) (x2 Int) (y2 Int)",
        "main": "(exists ((u Int) (v Int)) (and (Run s x 0 u v) (= r (at u v))))",
        "seq": "(exists ((u Int) (v Int)) (and (Run a x y u v) (Run b u v x2 y2)))",
        **{name: f"(and (= x2 (+ x {dx})) (= y2 (+ y {dy})))" for name, (dx, dy) in STEPS.items()},
    },
    "record": {
        "state": "(p At) (q At)",
        "main": "(Run s (at x 0) r)",
        "seq": "(exists ((m At)) (and (Run a p m) (Run b m q)))",
        **{name: f"(= q (at (+ (ax p) {dx}) (+ (ay p) {dy})))" for name, (dx, dy) in STEPS.items()},
    },
    "array": {
        "state": "(p (Array Int Int)) (q (Array Int Int))",
        "main": "(exists ((m (Array Int Int))) (and (Run s (store ((as const (Array Int Int)) 0) 0 x) m)"
        " (= r (at (select m 0) (select m 1)))))",
        "seq": "(exists ((m (Array Int Int))) (and (Run a p m) (Run b m q)))",
        **{
            name: f"(= q (store (store p 0 (+ (select p 0) {dx})) 1 (+ (select p 1) {dy})))"
            for name, (dx, dy) in STEPS.items()
        },
    },
}


@pytest.mark.parametrize("chain", ["($seq Step Chain)", "($seq Chain Chain)"])
@pytest.mark.parametrize("state", STATES)
def test_a_distance_leads_through_a_hundred_steps_however_the_state_is_grouped(state, chain):
    problem = loads(WALKS.format(chain=chain, **STATES[state])).problem
    (term,) = solved(engines(problem, "states")[0], problem)
    assert term.size >= 2 * 105


def test_a_chain_that_grows_at_its_far_end_is_built_upward():
    text = WALKS.format(chain="($seq Chain Step)", **STATES["record"]).replace("f () P ((Start P) ", "f () S (")
    text = text.replace("(Start P (($main Chain)))", "").partition("(constraint")[0]
    problem = loads(f"{text} (constraint (Run f (at 0 0) (at 30 (- 20))))").problem
    (term,) = solved(engines(problem, "states")[0], problem)
    assert term.size >= 99


@pytest.mark.parametrize("rounds", [30_000, 2_000_000])
def test_fuel_grows_when_the_programs_are_few(rounds):
    text = (TESTS / "faults" / "long-countdown.sl").read_text()
    problem = loads(text.replace("30000 5 60005", f"{rounds} 5 {2 * rounds + 5}")).problem
    found = next(engines(problem, "top-down")[0].search.search(goal_of(problem), Budget().at_most(120)))
    assert repr(found) == "(($drain $two),)"


@pytest.mark.parametrize("search", [lambda: BottomUp(general=True), BoundedSynthesis], ids=["bottom-up", "bounded"])
def test_renaming_symbols_does_not_change_the_search(search, monkeypatch):
    text, check, runs = (TESTS / "faults" / "modulus-to-be-found.sl").read_text(), judge.submit_program, []

    class Enough(Exception):
        pass

    def noting(problem, program, budget, **options):
        judgement = check(problem, program, budget)
        runs[-1].append((program[0].size, getattr(judgement, "counterexample", None)))
        if len(runs[-1]) == 2:
            raise Enough
        return judgement

    monkeypatch.setattr(judge, "submit_program", noting)
    for names in ({}, {"r": "d"}, {"r": "a", "n": "zz", "p": "q", "N": "A", "wrap": "m"}):
        runs.append([])
        problem = loads(re.sub(r"\w+", lambda word, names=names: names.get(word[0], word[0]), text)).problem
        with pytest.raises(Enough):
            cegis.Cegis(search()).solve(Task(problem, Budget().at_most(120)))
    assert runs[0] == runs[1] == runs[2]


def test_a_constant_next_to_one_of_the_specification_is_found():
    problem = load(TESTS / "faults" / "modulus-to-be-found.sl").problem
    assert solved(engines(problem, "bottom-up")[0], problem)


@pytest.mark.parametrize("sort", ["L", "(Seq Int)", "(Array Int L)", "(Array String Real)"])
def test_the_examples_of_a_logical_specification_vary_in_every_sort(sort):
    declarations = f"(declare-datatype L ((nil) (cons (hd Int) (tl L)))) (declare-var v {sort})"
    problem = sygus({"x": sort}, {"S": (sort, "x")}, ["(= (f v) v)"], declarations)
    assert len({instance.values[0] for instance in seed_instances(problem)}) >= 3


TWO_STEPS = """
(declare-datatype Box ((box (cells (Array Bool Int)))))
(declare-term-types ((P 0)) ((($then P P) ($one) ($two))))
(define-funs-rec ((Run ((t P) (s {0}) (r {0})) Bool))
  ((match t ((($then a b) (exists ((m {0})) (and (Run a s m) (Run b m r)))) ($one (= r {1})) ($two (= r {2}))))))
(synth-fun f () P ((A P) (B P)) ((A P (($then B B))) (B P ($one $two))))
(constraint (Run f {3} {4}))
"""
ZEROS, ONES = (f"((as const (Array Bool Int)) {own})" for own in range(2))
SPELLINGS = {
    "array": ("(Array Bool Int)", "(store s true 1)", "(store s false 1)", ZEROS, ONES),
    "field": (
        "Box",
        "(box (store (cells s) true 1))",
        "(box (store (cells s) false 1))",
        f"(box {ZEROS})",
        f"(box {ONES})",
    ),
    "regex": (
        "RegLan",
        "(re.opt s)",
        "(re.+ s)",
        '(str.to_re "a")',
        '(re.union (re.* (str.to_re "aa")) (re.* (str.to_re "a")))',
    ),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_an_output_may_be_spelled_otherwise_than_the_wanted_value(spelling):
    text = TWO_STEPS.format(*SPELLINGS[spelling])
    problem = loads(text).problem
    assert solved(cegis.Cegis(Native("top-down", enumerate_top_down)), problem)[0].size == 3
    nested = text.replace("(Run a s m) (Run b m r)", f"(Run a s m) (= r (let ((s m)) {SPELLINGS[spelling][2]}))")
    sized = priced(by_size(loads(nested).problem))
    assert size_of(cheapest_on(goal_of(sized), sized.costs, lambda: 4, Budget()).program) == 3


def test_self_composition_passes_over_runs_that_need_have_no_result():
    problem = load(TESTS / "dsls" / "parsers-easy.sl").problem
    assert verdict_of(engines(problem, "self-composition")[0], Task(problem, Budget())).why == Why.GAVE_UP
