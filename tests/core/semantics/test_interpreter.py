import random

import pytest

from languages import COUNT_UP, expressions, loops, program
from semgus2chc.ir.build import integer
from semgus2chc.ir.expr import Var
from semgus2chc.ir.problem import Term
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.semantics.interpreter import OUT_OF_FUEL, Interpreter
from semgus_runtime.core.semantics.programs import Programs
from semgus_runtime.core.semantics.symbolic import Unfolder
from semgus_runtime.core.solvers.smt import Answer, Smt

EXPRESSIONS, LOOPS = expressions(), loops()


def run(term, x, **options):
    return Interpreter(EXPRESSIONS.problem).run("Sem", *program(EXPRESSIONS, term), [x], **options)


@pytest.mark.parametrize(
    ("term", "x", "outputs"),
    [
        ("($+ $x ($const 4))", 3, {7}),
        ("($+ $coin $coin)", 0, {0, 1, 2}),
        ("($then $coin ($+ $x $x))", 0, {0, 2}),
        ("$pred", 0, set()),
        ("($ifzero $x $1 $stuck)", 0, {1}),
        ("($ifzero $x $1 ($div $1 $x))", 0, {1}),
        ("($ifzero $x $1 $climb)", 0, {1}),
        ("$spin", 0, set()),
    ],
)
def test_gives_every_result(term, x, outputs):
    results = run(term, x)
    assert results.complete
    assert {r for (r,) in results.outputs} == outputs


@pytest.mark.parametrize(
    ("term", "gap"), [("$climb", OUT_OF_FUEL), ("($div $1 $x)", "division by zero"), ("($+ $1 $above)", "$above")]
)
def test_says_why_results_may_be_missing_every_time(term, gap):
    interpreter = Interpreter(EXPRESSIONS.problem)
    for _ in range(2):
        results = interpreter.run("Sem", *program(EXPRESSIONS, term), [0], fuel=500)
        assert results.outputs == ()
        assert gap in results.gap


def test_endless_results_come_in_turn():
    results = run("$from", 5, fuel=500)
    assert not results.complete
    assert results.outputs[:3] == ((5,), (6,), (7,))


def test_a_spent_budget_is_a_gap():
    assert not run("$x", 0, budget=Budget(deadline=0)).complete


def test_a_long_loop_needs_only_fuel():
    interpreter, (term,) = Interpreter(LOOPS.problem), program(LOOPS, COUNT_UP)
    assert interpreter.run("Run", term, (0, 3000), fuel=100).gap == OUT_OF_FUEL
    assert interpreter.run("Run", term, (0, 3000)).outputs == ((3000, 3000),)


def test_a_deep_term_with_shared_parts_is_run_once_a_part():
    (term,) = program(EXPRESSIONS, "($+ $x $x)")
    for _ in range(1999):
        term = Term(term.constructor, (term, term))
    assert Interpreter(EXPRESSIONS.problem).run("Sem", term, [1]).outputs == ((2**2000,),)


def test_unfolding_agrees_with_running():
    document = expressions(productions="$x $1 $coin $pred $stuck ($- A A) ($then A A) ($ifzero A A A)")
    problem, rng = document.problem, random.Random(0)
    interpreter, unfolder, smt = Interpreter(problem), Unfolder(problem), Smt({}, Budget())
    for (term,) in rng.sample(list(Programs(problem).up_to(6)), 60):
        x = rng.randrange(3)
        outputs = interpreter.run("Sem", term, [x]).outputs
        unfolded = unfolder.run("Sem", term, [integer(x)], 0, Budget())
        for r in range(-2, 4):
            smt.push()
            smt.add(unfolded.gives([integer(r)]))
            assert (smt.check() is Answer.SAT) == ((r,) in outputs), (term, x, r)
            smt.pop()


def test_an_oracle_is_asked_for_each_run_of_a_hole():
    document = expressions()
    (term,) = program(document, "($then $1 $x)")
    holed = Term(term.constructor, (term.children[0], Var("hole", term.constructor.term_type)))
    steps = [1, 2]
    interpreter = Interpreter(document.problem, lambda _hole, _relation, inputs: [(inputs[0] + k,) for k in steps])
    assert interpreter.run("Sem", holed, (7,)).outputs == ((2,), (3,))
    steps.pop()
    assert interpreter.run("Sem", holed, (7,)).outputs == ((2,),)
