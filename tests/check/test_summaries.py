"""Loops whose invariants are polynomial."""

import random
from itertools import islice

import pytest

from languages import answer
from semgus2chc.frontend.load import loads
from semgus2chc.ir.build import apply, integer, negate
from semgus2chc.ir.evaluate import Evaluator
from semgus2chc.ir.expr import calls_in
from semgus_runtime.check.program import check_program, induction, summaries
from semgus_runtime.check.program.clauses import Clauses, Part
from semgus_runtime.check.program.guesses import Guesses
from semgus_runtime.check.program.polynomials import vanishing
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.outcomes import Valid
from semgus_runtime.core.semantics.interpreter import Interpreter
from semgus_runtime.core.semantics.symbolic import Unfolder

SIGNATURE = "p ((n Int) (m Int) (i Int) (r Int)) Stmt"
GRAMMAR = """((S Stmt ((:= (Variable Int) E) (seq S S) (if B S S) (while B S)))
  (E Int ((Variable Int) (Constant Int) (+ E E) (- E E) (* E E))) (B Bool ((< E E) (= E E))))"""


def parsed(body, wanted):
    document = loads(
        f"""(short-form 1) (use imperative) (synth-fun {SIGNATURE} {GRAMMAR})
        (declare-var n Int) (declare-var m Int)
        (constraint (=> (and (>= n 0) (>= m 0)) (= (at (p n m 0 0) r) {wanted})))"""
    )
    return document.problem, answer(document, f"(define-fun {SIGNATURE} {body})")


def judged(body, wanted):
    return check_program(*parsed(body, wanted), Budget().at_most(120))


def counting(step):
    return f"(while (< i n) (seq (:= i (+ i 1)) {step}))"


@pytest.mark.parametrize(
    ("body", "wanted"),
    [
        ("(while (< 0 n) (seq (:= r (+ r m)) (:= n (- n 1))))", "(* n m)"),
        (counting("(:= r (+ r i))"), "(div (* n (+ n 1)) 2)"),
        (f"(seq (:= r m) (seq {counting('(:= r (+ r (- (+ i i) 1)))')} (:= i 0)))", "(+ m (* n n))"),
        (counting("(:= r (+ r (* i i)))"), "(div (* n (+ n 1) (+ n n 1)) 6)"),
    ],
    ids=["product", "sum", "square", "sum of squares"],
)
def test_a_polynomial_invariant_is_found(body, wanted):
    assert judged(body, wanted) == Valid()


def summarised(monkeypatch, step):
    """Whether summaries alone prove a product, with time enough."""
    monkeypatch.setattr(induction, "_has_model", lambda *_: False)
    monkeypatch.setattr(induction, "doubt_of_results", lambda *_: None)
    (problem, program), budget = parsed(counting(step), "(* n m)"), Budget().at_most(120)
    return not induction.doubt_of_falsity(
        problem, program, negate(problem.constraints[0].body), Unfolder(problem), budget
    )


def test_what_holds_only_in_the_sampled_runs_proves_nothing(monkeypatch):
    assert summarised(monkeypatch, "(:= r (+ r m))")
    assert not summarised(monkeypatch, "(if (= i 900) (:= r 0) (:= r (+ r m)))")


def test_a_false_guess_is_dropped(monkeypatch):
    def guesses(clauses, part):
        (n, m, _, r), (*_, r_out) = clauses.modes.inputs(part.relation), clauses.modes.outputs(part.relation)
        return Guesses([apply("<", r_out, integer(0))], [apply("=", r_out, apply("+", r, apply("*", n, m)))])

    monkeypatch.setattr(summaries, "guesses", guesses)
    assert not summarised(monkeypatch, "(if (= i 900) (:= r 0) (:= r (+ r m)))")


@pytest.mark.parametrize("seed", range(3))
def test_what_is_proved_holds_far_from_the_sampled_runs(seed):
    chance = random.Random(seed)

    def update():
        return f"(:= {(own := chance.choice('mr'))} ({chance.choice('+-')} {own} {chance.choice('ni12')}))"

    problem, (term,) = parsed(counting(f"(if (< i {chance.randint(9, 20)}) {update()} {update()})"), "0")
    (relation,) = {call.relation for call in calls_in(*problem.constraints)}
    clauses = Clauses(problem, [Part(relation, term)], Unfolder(problem), Budget())
    (facts,) = next(islice(summaries._Summaries(clauses, Budget().at_most(60)).proved(), 1, None)).values()
    truths = Evaluator([*clauses.modes.inputs(relation), *clauses.modes.outputs(relation)], facts)
    assert facts
    for _ in range(40):
        given = [chance.randint(-30, 30) for _ in range(4)]
        (result,) = Interpreter(problem).run(relation, term, given).outputs
        assert all(truths(*given, *result)), given


def test_the_vanishing_polynomials_are_the_lowest_ones():
    chance = random.Random(0)
    points = [(a, b, a - 2 * b, a * b + 1) for a, b in (chance.sample(range(-20, 20), 2) for _ in range(80))]
    found = [{own: factor * polynomial[(0, 1) if () in polynomial else (0,)] for own, factor in polynomial.items()}
             for polynomial in vanishing(points, 2)]  # fmt: skip
    assert found == [{(0,): 1, (1,): -2, (2,): -1}, {(): 1, (3,): -1, (0, 1): 1}]
