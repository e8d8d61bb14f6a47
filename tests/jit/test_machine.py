"""The native evaluator against the reference interpreter, on random terms of random languages over every sort."""

import random
from collections import Counter

import pytest

from random_languages import SORTS, random_language
from semgus2chc.frontend.load import loads
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.semantics.interpreter import Interpreter
from semgus_runtime.core.spec.goals import goal_of
from semgus_runtime.jit.nodes import DONE, NO_RESULT, OPEN, UNKNOWN
from semgus_runtime.jit.programs.native import testing as running
from small_languages import examples_of


def results_of(tester, enter, number, fuel):
    example, store, start = tester.goal.examples[number], tester.store, tester.results[number]
    status = enter(tester.relation[number], tester.trees.roots[0], tester.sources[number], start, fuel)
    if example.relation in tester.trees.modes.branching:
        rows = [store.items(own) for own in store.items(tester.memory[start])]
    else:
        rows = [tester.memory[start : start + len(example.outputs)]] * (status == DONE)
    return status, {
        tuple(store.value(w, own.sort) for w, own in zip(row, example.outputs, strict=True)) for row in rows
    }


@pytest.mark.parametrize("branching", [False, True])
@pytest.mark.parametrize("sort", SORTS)
def test_runs_agree_with_the_reference_interpreter(sort, branching):
    chance, seen = random.Random(sort), Counter()
    problem = random_language(sort, chance, branching=branching)
    interpreter = Interpreter(problem)
    with running(goal_of(problem), Budget()) as tester:
        (enter,) = tester.compile(tester.enter)
        for _ in range(100):
            tester.trees.plant(chance, chance.randint(0, 6))
            (term,) = tester.trees.program()
            for number, example in enumerate(tester.goal.examples):
                status, results = results_of(tester, enter, number, 30)
                reference = interpreter.run("Run", term, example.inputs, 600)
                if reference.complete:
                    assert results <= set(reference.outputs), term
                if status in (DONE, NO_RESULT):
                    assert results >= set(reference.outputs), term
                seen[min(2, len(results)) if reference.complete and status in (DONE, NO_RESULT) else "undecided"] += 1
                assert status != OPEN
    assert seen[0] + seen[1] + seen[2] > 150, seen
    assert bool(seen[2]) == branching


def length(sort, empty, rest, value):
    return examples_of(
        loads(f"""(declare-datatype L ((nil) (cons (hd Int) (tl L)))) (declare-term-types ((E 0)) ((($length))))
        (define-funs-rec ((Even ((t E) (x {sort}) (r Int)) Bool) (Odd ((t E) (x {sort}) (r Int)) Bool))
          ((match t (($length (and (= x {empty}) (= r 0))
                              (exists ((n Int)) (and (not (= x {empty})) (Odd t {rest} n) (= r (+ n 1)))))))
           (match t (($length (Even t x r))))))
        (synth-fun f () E) (constraint (Even f {value} 200))""").problem
    )


@pytest.mark.parametrize(
    ("problem", "status"),
    [
        (("L", "nil", "(tl x)", "(cons 1 " * 200 + "nil" + ")" * 200), DONE),
        (("String", '""', "(str.substr x 1 300)", f'"{"a" * 200}"'), DONE),
        (("L", "nil", "(cons 1 (tl x))", "(cons 1 nil)"), UNKNOWN),
        (("String", '"b"', "(str.substr x 1 300)", '"a"'), UNKNOWN),
    ],
)
def test_only_recursion_on_a_smaller_input_needs_no_fuel(problem, status):
    with running(goal_of(length(*problem)), Budget()) as tester:
        (enter,) = tester.compile(tester.enter)
        tester.trees.plant(random.Random(0), 0)
        assert results_of(tester, enter, 0, 0) == (status, {(200,)} if status == DONE else set())
        assert (tester.machine.fuel.value < 0) == (status == UNKNOWN)
