"""`semgus2chc --program` writes clauses that a solver finds `sat` exactly for a right program."""

import random
import re

import pytest

from random_problems import random_problem
from running import compiler
from semgus2chc import Encoding, InputError
from semgus2chc.frontend.load import loads
from semgus2chc.frontend.source import Source
from semgus2chc.verification import verification_text
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.solvers.process import bundled_z3, run_solver

COUNT = """(declare-term-types ((S 0)) ((($add Int) ($until S))))
(define-funs-rec ((S.Sem ((t S) (x Int) (r Int)) Bool))
  ((match t ((($add c) (= r (+ x c)))
             (($until body) (and (>= x 5) (= r x))
                            (exists ((y Int)) (and (< x 5) (S.Sem body x y) (S.Sem t y r))))))))
(synth-fun f () S)
(constraint {})"""
PARTIAL = "(forall ((x Int) (r Int)) (=> (and (<= x 5) (S.Sem f x r)) (= r 5)))"
TOTAL = "(forall ((x Int)) (=> (<= x 5) (exists ((r Int)) (and (S.Sem f x r) (= r 5)))))"


def clauses(problem, term, **options):
    return verification_text(loads(problem), Source("answer", f"((define-fun f () S {term}))"), Encoding(**options))


def said(text):
    return run_solver((bundled_z3(), "rlimit=2000000", "{}"), text, Budget()).output.decode().strip()


@pytest.mark.parametrize("constraint", [PARTIAL, TOTAL, "(S.Sem f 0 5)"])
@pytest.mark.parametrize(("step", "verdict"), [(1, "sat"), (2, "unsat")])
def test_a_loop_is_right_or_wrong(constraint, step, verdict):
    text = clauses(COUNT.format(constraint), f"($until ($add {step}))", target="golem")
    assert "Precision: exact" in text
    assert said(text) == verdict


def test_the_header_says_when_termination_is_left_out():
    assert "if its runs end" in clauses(COUNT.format(TOTAL), "($until ($add 0))")
    assert "if its runs end" not in clauses(COUNT.format(PARTIAL), "($until ($add 0))")


def test_a_dropped_premise_makes_unsat_no_verdict():
    premise = "(forall ((k Int)) (=> (< k x) (< k 5)))"
    text = clauses(COUNT.format(PARTIAL.replace("(<= x 5)", premise)), "($until ($add 1))")
    assert re.search("unsat means only that", text)


def test_verdicts_agree_with_brute_force():
    def written(term):
        return f"(${term[0]} {' '.join(map(written, term[1:]))})" if isinstance(term, tuple) else str(term)

    verdicts = []
    for seed in range(7000, 7030):
        problem = random_problem(seed)
        right = [term for term in problem.terms() if problem.accepts(problem.meaning(term))]
        for term in right[:1] + random.Random(seed).sample(problem.terms(), min(1, len(problem.terms()))):
            document = loads(str(problem))
            sort = next(iter(document.problem.term_types)).name
            answer = Source("answer", f"((define-fun {document.problem.targets[0].name} () {sort} {written(term)}))")
            text = verification_text(document, answer, Encoding())
            verdict = said(text)
            if verdict == "sat" and "if its runs end" not in text:
                assert term in right, f"{term}\n{problem}"
                verdicts.append(verdict)
            elif verdict == "unsat" and "Precision: exact" in text:
                assert term not in right, f"{term}\n{problem}"
                verdicts.append(verdict)
    assert min(verdicts.count("sat"), verdicts.count("unsat")) >= 3


def test_a_program_outside_the_grammar_is_an_error():
    problem = COUNT.format(PARTIAL).replace("(synth-fun f () S)", "(synth-fun f () S ((A S)) ((A S (($add 1)))))")
    with pytest.raises(InputError, match="answer:1:1: error: the program for `f` is not in its grammar"):
        clauses(problem, "($add 2)")


def test_the_command_takes_a_target_and_no_other_encoding(tmp_path):
    (problem := tmp_path / "count.sl").write_text(COUNT.format(PARTIAL))
    (answer := tmp_path / "answer").write_text("((define-fun f () S ($until ($add 1))))")
    assert said(compiler(problem, "--program", answer, "--for", "chc-comp").stdout) == "sat"
    assert compiler(problem, "--program", answer, "--unroll", "2").returncode == 2
