"""Refutation by invariants: what each finder proves, in which words, and that no finder refutes what a program does."""

import json
import random
import re
import subprocess
from itertools import islice
from pathlib import Path

import pytest

from languages import expressions, loops
from running import runner
from semgus2chc.analysis import Fact
from semgus2chc.frontend.load import load, loads
from semgus2chc.ir.build import apply
from semgus2chc.passes.instantiate import seed_instances
from semgus_runtime import solve
from semgus_runtime.check.program import check_program
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.outcomes import Valid
from semgus_runtime.core.semantics.programs import Programs
from semgus_runtime.core.solvers.process import bundled_z3
from semgus_runtime.engines.grammar_invariants import lemmas
from semgus_runtime.engines.grammar_invariants.finders import abstract_interpretation, contradiction, refutation, tables
from semgus_runtime.engines.grammar_invariants.lemmas import guessed_lemmas
from semgus_runtime.engines.grammar_invariants.model import Model, Subject
from semgus_runtime.engines.grammar_invariants.reasons import reason_of_model

TESTS = Path(__file__).parents[1]
LISTS = """
(declare-datatypes ((L 0)) (((nil) (cons (hd Int) (tl L)))))
(declare-term-types ((P 0)) ((($then P P) ($drop) ($dup) ($swap) ($add) ($mul) ($inc) ($two) ($under P))))
(define-funs-rec ((Sem ((t P) (s L) (r L)) Bool))
  ((! (match t
    ((($then a b) (exists ((m L)) (and (Sem a s m) (Sem b m r))))
     ($drop (exists ((x Int)) (= s (cons x r))))
     ($two (= r (cons 2 s)))
     ($dup (exists ((x Int) (l L)) (and (= s (cons x l)) (= r (cons x s)))))
     ($inc (exists ((x Int) (l L)) (and (= s (cons x l)) (= r (cons (+ x 1) l)))))
     ($swap (exists ((x Int) (y Int) (l L)) (and (= s (cons x (cons y l))) (= r (cons y (cons x l))))))
     ($add (exists ((x Int) (y Int) (l L)) (and (= s (cons x (cons y l))) (= r (cons (+ x y) l)))))
     ($mul (exists ((x Int) (y Int) (l L)) (and (= s (cons x (cons y l))) (= r (cons (* x y) l)))))
     (($under a) (exists ((x Int) (l L) (m L)) (and (= s (cons x l)) (Sem a l m) (= r (cons x m)))))))
    :input (s) :output (r))))
"""


def lists(words, *examples):
    def spelled(numbers):
        return "".join(f"(cons {own} " for own in numbers) + "nil" + ")" * len(numbers)

    constraints = "".join(f"(constraint (Sem f {spelled(a)} {spelled(b)}))" for a, b in examples)
    return loads(f"{LISTS} (synth-fun f () P ((A P)) ((A P (($then A A) {words})))) {constraints}").problem


def sygus(signature, grammar, *constraints):
    return loads(f"(synth-fun f {signature} {grammar})" + "".join(f"(constraint {own})" for own in constraints)).problem


def refuted(problem, *finders):
    budget = Budget().at_most(120)
    return refutation(problem, seed_instances(problem), finders, budget, budget)


STRINGS = '((S String)) ((S String (s "." (str.++ S S) (str.substr S 0 2))))'
WHILE = "((A S) (V E) (T B)) ((A S (($while T A) ($seq A A) ($set_x V))) (V E ($x $y ($+ V V))) (T B (($< V V))))"
REASONS = {
    "even elements": (
        abstract_interpretation,
        lambda: lists("$two $dup $add $mul", ([4], [2, 4]), ([6], [3])),
        r"every `A`, on s = \(cons 6 nil\): everywhere in r, .*hd is even; but constraint 2 wants r = \(cons 3 nil\)",
    ),
    "no new character": (
        abstract_interpretation,
        lambda: sygus("((s String)) String", STRINGS, '(= (f "ab") "Ab")'),
        r'only the characters of "\.ab"',
    ),
    "a sum is kept": (
        guessed_lemmas,
        lambda: lists("$swap $add ($under A)", ([1, 2, 3], [4, 3])),
        "the sum of hd in r = (6|the sum of hd in s)",
    ),
    "no element twice": (
        guessed_lemmas,
        lambda: lists("$swap $drop ($under A)", ([1, 2, 3], [1, 1])),
        "the number of nodes where hd = 1 in r <= 1",
    ),
    "a scale": (
        guessed_lemmas,
        lambda: loops("(Run f 1 2 3 2)", "(Run f 3 6 12 6)", grammar=WHILE).problem,
        r"x2' = 3 \* x2; but constraint 1 wants x2 = 3 .* constraint 2 wants x2' = 12",
    ),
    "counts": (guessed_lemmas, lambda: load(TESTS / "faults/zero-example-leaves-one-summand.sl").problem, r"#\$b"),
    "no value": (
        contradiction,
        lambda: load(TESTS / "faults/no-value-fits-below-one.sl").problem,
        r"for n = (0|-\d+), no result at all meets constraints 1 and 2",
    ),
}


@pytest.mark.parametrize("why", REASONS)
def test_it_is_proved_and_said(why):
    finder, problem, words = REASONS[why]
    assert re.search(words, refuted(problem(), finder).proof.reason)


def test_a_table_covers_the_finitely_many_inputs_that_a_list_leads_to():
    verdict = refuted(lists("$drop", ([1, 2], [2]), ([1, 2, 3], [1])), tables)
    assert (verdict.proof.kind, [own.constraint for own in verdict.instances]) == ("saturation", [1])


def test_spacer_adds_a_disjunction_to_the_lemmas(monkeypatch):
    grammar = "((A E) (B E)) ((A E ($0 ($+ B B))) (B E ($x ($+ B $1) ($+ B B))))"
    problem = expressions("(Sem f 5 7)", grammar=grammar).problem
    monkeypatch.setattr(lemmas, "_MOST_COUNTED", 0)
    monkeypatch.setattr(lemmas, "_SPACER_SECONDS", 60)
    assert refuted(problem, guessed_lemmas)
    monkeypatch.setattr(lemmas, "strengthened", lambda *_: False)
    assert not refuted(problem, guessed_lemmas)


def test_no_finder_refutes_what_a_program_does():
    chance, verdicts = random.Random(3), []
    for _ in range(8):
        words = " ".join(chance.sample(["$drop", "$dup", "$swap", "$add", "$inc", "$two"], 2))
        problem = lists(words, ([1, 2], [chance.randint(1, 3) for _ in range(chance.randint(1, 2))]))
        solved = any(check_program(problem, own, Budget()) == Valid() for own in islice(Programs(problem).up_to(), 60))
        verdicts.append((solved, bool(refuted(problem, abstract_interpretation, guessed_lemmas))))
    assert (True, True) not in verdicts
    assert verdicts.count((True, False)) >= 1
    assert verdicts.count((False, True)) >= 3


def test_solve_says_why_whichever_engine_wins():
    result = solve(TESTS / "faults/no-value-fits-below-one.sl", timeout=120)
    assert re.match(r"for n = (0|-\d+), no result", json.loads(result.to_json())["explanation"])


@pytest.mark.parametrize("name", ["v2/invariant-measures", "v2/invariant-counts", "v1/horn-tree"])
def test_any_solver_can_check_the_emitted_obligations(tmp_path, name):
    proof = TESTS / "formats" / f"{name}.proof"
    done = runner("check", proof.with_suffix(".sl"), proof, "--emit-smt", tmp_path / "out.smt2")
    assert (done.stdout, done.stderr) == ("valid\n", "")
    assert subprocess.run([bundled_z3(), tmp_path / "out.smt2"], capture_output=True, text=True).stdout == "unsat\n"


def test_a_proof_that_is_no_model_has_no_obligations(tmp_path):
    proof = TESTS / "formats/v1/saturation.proof"
    done = runner("check", proof.with_suffix(".sl"), proof, "--emit-smt", tmp_path / "out.smt2")
    assert (done.stdout, "a procedure" in done.stderr, (tmp_path / "out.smt2").exists()) == ("valid\n", True, False)


def test_a_lemma_that_the_contradiction_does_not_need_is_left_out_of_the_reason():
    problem = loops("(exists ((r Int)) (and (Run f 1 2 r 2) (< r r)))", grammar=WHILE).problem
    x = problem.relations["Run"].params[0]
    model = Model({Subject("never run", "Run", 1): [Fact([], [apply("<=", x, x)])]})
    assert reason_of_model(problem, seed_instances(problem), model, Budget()).endswith("whatever the grammar")
