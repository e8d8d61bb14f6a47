"""Recursive functions, plain relations and literal terms in a problem, from its file to a verdict."""

import pytest

from semgus2chc import InputError, compile_text
from semgus2chc.backend.semgus_file import write_semgus
from semgus2chc.frontend.load import loads
from semgus2chc.frontend.reader import read
from semgus2chc.frontend.source import Source
from semgus2chc.ir.functions import functions_under
from semgus2chc.passes.encoding import Encoding
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.outcomes import Invalid, Valid
from semgus_runtime.core.solvers.session import Answer, Session
from semgus_runtime.verify import judge

SEMGUS = """
(declare-term-types ((E 0)) ((($x) ($const Int) ($+ E E))))
(define-fun-rec E.Sem ((t E) (x Int) (r Int)) Bool
  (! (match t (($x (= r x)) (($const c) (= r c))
      (($+ a b) (exists ((u Int) (v Int)) (and (E.Sem a x u) (E.Sem b x v) (= r (+ u v)))))))
   :input (x) :output (r)))
(synth-fun f () E ((N E)) ((N E ($x ($const 1) ($+ N N)))))
"""
SYGUS = "(synth-fun f ((x Int)) Int ((N Int)) ((N Int (x 1 (+ N N)))))"
SHORT = "(short-form 1) (use integers) " + SYGUS
TWICE = "(define-fun-rec twice ((n Int)) Int (ite (<= n 0) 0 (+ 2 (twice (- n 1)))))"
RELATION = """(define-fun-rec Twice ((n Int) (r Int)) Bool
  (or (and (<= n 0) (= r 0)) (exists ((s Int)) (and (> n 0) (Twice (- n 1) s) (= r (+ s 2))))))"""
PARITY = """(define-funs-rec ((even ((n Int)) Bool) (odd ((n Int)) Bool))
  ((or (<= n 0) (odd (- n 1))) (and (> n 0) (even (- n 1)))))"""
ANSWERS = {
    SEMGUS: ("(define-fun f () E ($+ $x $x))", "(define-fun f () E $x)"),
    SYGUS: ("(define-fun f ((x Int)) Int (+ x x))", "(define-fun f ((x Int)) Int x)"),
}
ANSWERS[SHORT] = ANSWERS[SYGUS]


def judgement(document, answer):
    program = document.notation.read(read(Source("answer", answer)))
    assert " ".join(document.notation.show(program).split()) == f"( {answer} )"
    return judge(document.problem, program, Budget().at_most(20))


@pytest.mark.parametrize(
    ("language", "rest"),
    [
        (SEMGUS, f"{TWICE} (constraint (E.Sem f 3 (twice 3)))"),
        (SYGUS, f"{TWICE} (constraint (= (f 3) (twice 3)))"),
        (SHORT, f"{TWICE} (constraint (= (f 3) (twice 3)))"),
        (SYGUS, f"{PARITY} (constraint (even (f 3)))"),
        (SYGUS, f"{TWICE} (declare-var x Int) (constraint (=> (<= 0 x 3) (= (f x) (twice x))))"),
        (SEMGUS, f"{RELATION} (constraint (exists ((r Int)) (and (Twice 3 r) (E.Sem f 3 r))))"),
        (SYGUS, f"{RELATION} (constraint (Twice 3 (f 3)))"),
        (SHORT, f"{RELATION} (constraint (Twice 3 (f 3)))"),
        (SEMGUS, "(constraint (forall ((x Int) (r Int)) (=> (E.Sem ($+ $x ($+ ($const 0) $x)) x r) (E.Sem f x r))))"),
        (
            SYGUS,
            "(declare-var k Int) (define-fun-rec times ((n Int)) Int (ite (<= n 0) 0 (+ k (times (- n 1)))))"
            " (constraint (= (f k) (times 2)))",
        ),
    ],
    ids=lambda text: text[-35:],
)
def test_programs_are_judged_and_the_problem_converts(language, rest):
    document, (right, wrong) = loads(f"{language} {rest}"), ANSWERS[language]
    assert isinstance(judgement(document, right), Valid)
    assert isinstance(judgement(document, wrong), Invalid)
    converted = loads(write_semgus(document.problem)).problem
    assert len(converted.targets) == len(document.problem.targets)
    assert len(functions_under(converted.constraints)) == len(functions_under(document.problem.constraints))


def test_an_example_is_folded_to_its_value():
    assert loads(f"{SEMGUS} {TWICE} (constraint (E.Sem f 3 (twice 3)))").problem.constraints == (
        loads(f"{SEMGUS} (constraint (E.Sem f 3 6))").problem.constraints
    )


@pytest.mark.parametrize(("wanted", "answer"), [(4, Answer.UNSAT), (3, Answer.SAT)])
def test_a_function_in_a_grammar_compiles_to_clauses(wanted, answer):
    grammar = "(synth-fun f ((x Int)) Int ((N Int) (M Int)) ((N Int ((twice M))) (M Int (x (+ M M)))))"
    text = compile_text(f"{TWICE} {grammar} (constraint (= (f 1) {wanted}))", Encoding(shortcut=False, lemmas=False))
    session = Session(Budget().at_most(20))
    session.say(text.partition("(check-sat)")[0])
    assert session.check() is answer


@pytest.mark.parametrize(
    "rest",
    [
        "(define-fun-rec g ((n Int)) Int (+ 1 (g n))) (declare-var x Int) (constraint (= (f x) (g x)))",
        "(define-fun-rec g ((n Int)) Int (+ 1 (g n))) (constraint (= (f 1) (g 1)))",
        "(define-fun-rec g ((n Int)) Bool (not (g n))) (declare-var x Int) (constraint (or (g x) (= (f x) 7)))",
        "(define-fun-rec g ((n Int)) Int (ite (= n 0) 0 (+ 2 (g (- n 1)))))"
        " (declare-var x Int) (constraint (=> (< x 0) (= (g x) (+ (f 1) (g (- x 1))))))",
    ],
)
def test_a_definition_that_does_not_end_proves_nothing(rest):
    document = loads(f"{SYGUS}\n{rest}")
    (warning,) = document.warnings
    assert warning.startswith("<text>:2:17: warning: `g` is ")
    assert not isinstance(judgement(document, ANSWERS[SYGUS][0]), Valid | Invalid)


@pytest.mark.parametrize(
    ("text", "culprit", "message"),
    [
        (f"{SYGUS} (define-fun-rec g ((n Int)) Int (f (g n)))", "g ((n", "applies a synth-fun"),
        (f"{SYGUS} (define-fun-rec g ((n Int)) Int (ite (exists ((m Int)) (= m (g n))) 0 1))", "Int (ite", "Bool"),
        (f"{SYGUS} (define-fun-rec g ((n Int)) Bool (forall ((m Int)) (g m)))", "(forall", "not Horn"),
        (f"{SEMGUS} (constraint (E.Sem ($+ $x $y) 1 2))", "$y", "a constructor of E"),
        (f"{SEMGUS} (constraint (forall ((y Int)) (E.Sem ($const y) 1 y)))", "y) 1", "a constant"),
        (RELATION + SEMGUS.replace("(= r x)", "(Twice x r)"), "Twice x r", "takes no term"),
        (SEMGUS.replace("(= r x)", "(E.Sem ($const 1) x r)"), "($const 1) x", "only a constraint"),
    ],
    ids=lambda text: text[-25:],
)
def test_what_cannot_be_read_is_refused_at_its_place(text, culprit, message):
    text = text.replace("\n", " ")
    with pytest.raises(InputError, match=f"<text>:1:{text.index(culprit) + 1}: error: .*{message}"):
        loads(text)
