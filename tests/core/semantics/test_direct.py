import random

import pytest

from languages import COUNT_UP, expressions, loops, program
from semgus2chc.frontend.load import loads
from semgus2chc.ir.build import integer
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.plans import Plan, Run
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.semantics.direct import DirectRuns
from semgus_runtime.core.semantics.interpreter import OUT_OF_FUEL, Interpreter, Results
from semgus_runtime.core.semantics.programs import Programs

FUNCTIONS = "$x $1 ($+ A A) ($- A A) ($div A A) ($strict A A A) ($ifzero A A A) ($then A A) $pred $stuck $spin $climb"


def run(runs, problem, relation, terms, inputs, steps=1000, budget=None):
    outputs = modes_of(problem).outputs(relation)
    plan = Plan((Run(relation, 0, tuple(map(integer, inputs)), outputs),), outputs)
    return runs.follow(plan, terms, steps, budget or Budget())


@pytest.mark.parametrize(
    ("term", "results"),
    [
        ("($+ $x ($const 4))", Results(((7,),))),
        ("($then $0 $pred)", Results(())),
        ("($ifzero $x ($div $1 $0) $1)", Results(((1,),))),
        ("($strict $x $stuck $1)", Results(())),
        ("$spin", Results(())),
        ("$climb", Results((), OUT_OF_FUEL)),
        ("($div $1 $0)", None),
        ("($+ $1 $coin)", None),
        ("$from", None),
        ("$above", None),
    ],
)
def test_it_gives_the_one_result_or_says_that_it_cannot(term, results):
    document = expressions()
    assert run(DirectRuns(document.problem), document.problem, "Sem", program(document, term), [3]) == results


def test_a_long_loop_needs_only_steps_and_time():
    document = loops()
    arguments = (DirectRuns(document.problem), document.problem, "Run", program(document, COUNT_UP), [0, 30_000])
    assert run(*arguments).gap == OUT_OF_FUEL
    assert run(*arguments, 10**6, Budget(deadline=0)).gap == OUT_OF_FUEL
    assert run(*arguments, 10**6) == Results(((30_000, 30_000),))


def test_a_deep_recursion_is_run_and_an_endless_one_is_left_to_the_interpreter():
    document = loads(
        """(declare-term-types ((E 0)) ((($sum))))
        (define-funs-rec ((Sem ((t E) (n Int) (r Int)) Bool))
          ((! (match t (($sum (and (= n 0) (= r 0))
                              (exists ((u Int)) (and (distinct n 0) (Sem t (- n 1) u) (= r (+ n u)))))))
              :input (n) :output (r))))
        (synth-fun f () E) (check-synth)"""
    )
    arguments = (DirectRuns(document.problem), document.problem, "Sem", program(document, "$sum"))
    assert run(*arguments, [40_000], 10**5) == Results(((800_020_000,),))
    assert run(*arguments, [-1]) is None


@pytest.mark.parametrize(
    ("document", "relation", "size"), [(expressions(productions=FUNCTIONS), "Sem", 5), (loops(), "Run", 8)]
)
def test_it_agrees_with_the_interpreter(document, relation, size):
    problem, chance, decided = document.problem, random.Random(0), 0
    runs, interpreter = DirectRuns(problem), Interpreter(problem)
    for terms in chance.sample(list(Programs(problem).up_to(size)), 150):
        inputs = [chance.randint(-2, 4) for _ in modes_of(problem).inputs(relation)]
        direct, reference = run(runs, problem, relation, terms, inputs), interpreter.run(relation, *terms, inputs, 500)
        if direct and direct.complete and reference.complete:
            assert direct == reference, (terms, inputs)
            decided += 1
    assert decided > 75
