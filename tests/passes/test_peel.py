"""The ends of a loop, on programs that are known to be right."""

import random

import pytest

from languages import loops, program
from semgus2chc.ir.expr import calls_in
from semgus2chc.passes.instantiate import Instantiate, seed_instances
from semgus2chc.passes.peel import Peel
from semgus_runtime.check.program import check_program
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.outcomes import Valid


def peeled(body, *examples):
    grammar = (
        f"((A S) (G B) (V E) (T S)) ((A S (($while G T))) (G B (($< V V))) (V E ($x $y $0 $1 ($+ V V))) (T S ({body})))"
    )
    document = loops(*examples, grammar=grammar)
    return document, Peel().apply(Instantiate(seed_instances(document.problem)).apply(document.problem).result).result


@pytest.mark.parametrize(("body", "last"), [("($set_x V) ($seq T T)", "(9, 7)"), ("($set_x V) ($set_y V)", "(9, y)")])
def test_the_last_guard_sees_what_no_step_changes(body, last):
    _, problem = peeled(body, "(exists ((y Int)) (Run f 1 7 9 y))")
    assert {repr(call.args[:2]) for call in calls_in(*problem.constraints)} == {"(1, 7)", last}


@pytest.mark.parametrize("seed", range(10))
def test_the_parts_of_a_solution_solve_the_peeled_problem(seed):
    chance = random.Random(seed)
    starts = [(chance.randint(0, 5), chance.randint(0, 5)) for _ in range(3)]
    document, problem = peeled("($set_x V)", *(f"(Run f {x} {y} {max(x, y)} {y})" for x, y in starts))
    (whole,) = program(document, "($while ($< $x $y) ($set_x ($+ $x $1)))")
    parts = [whole]
    for part in parts:
        parts += part.children if len(parts) < len(problem.targets) else ()
    assert check_program(problem, tuple(parts[: len(problem.targets)]), Budget()) == Valid()
