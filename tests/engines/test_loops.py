"""The engines for statements and loops. Their verdicts have passed the checks."""

import pytest

from languages import CASES, expressions, loops
from semgus2chc.frontend.load import load
from semgus2chc.ir.grammar import derives
from semgus_runtime.budget import Budget
from semgus_runtime.engines.cegis import Cegis
from semgus_runtime.engines.enumerate.loops import entries
from semgus_runtime.engines.enumerate.loops.mutation import NO_CHANGE, Mutations
from semgus_runtime.engines.enumerate.loops.searches import Annealing, TopDown, Twins
from semgus_runtime.engines.protocol import Task
from semgus_runtime.execute.native.runner.trees import Trees
from semgus_runtime.outcomes import Realizable, Unrealizable, Why
from whiles import BYTE, example, number, numbers, whiles

GRAMMAR = {
    "S0": "($while B1 S1)",
    "B1": "($< E2 E2)",
    "S1": "($seq S1 S1) ($set_x E1) ($set_y E1)",
    "E1": "($+ E2 E2) ($- E2 E2)",
    "E2": f"$x $y {numbers(0, 1)}",
}


def solved(search, problem):
    return Cegis(search).solve(Task(problem, Budget().at_most(120)))


@pytest.mark.parametrize(
    ("case", "verdict"),
    [
        ("examples-leave-the-loop-apart", Realizable),
        ("statement-after-skipped-loop", Realizable),
        ("never-terminates", Unrealizable),
        ("same-body-every-iteration", Unrealizable),
    ],
)
def test_the_first_entry_answers_a_case(case, verdict):
    problem = load(CASES / f"{case}.sl").problem
    assert isinstance(entries(problem)[0].engine.solve(Task(problem)), verdict)


def test_expressions_are_left_to_other_engines():
    assert entries(expressions("(Sem f 1 2)", productions="$x $1 ($+ A A)").problem) == []


def test_top_down_finds_a_smallest_program_and_meets_conditions_that_pin_nothing():
    problem = loops(*(f"(exists ((a Int) (b Int)) (and (Run f {x} 1 a b) (> a {x + 1})))" for x in (0, 5))).problem
    assert solved(TopDown(), problem).program[0].size == 6


def test_annealing_finds_a_loop():
    problem = whiles(GRAMMAR, [example((0, n), f"(= x2 {n * (n + 1)})") for n in (1, 2, 3, 4)])
    assert isinstance(solved(Annealing(), problem), Realizable)


def test_annealing_works_on_bit_vectors_and_arrays():
    grammar = GRAMMAR | {"S1": "($seq S1 S1) ($set_x E1) ($put E2 E1)", "E2": f"$x $y {numbers(1, sort=BYTE)}"}
    cells = " ".join(f"(= (select m2 {number(at, BYTE)}) {number(at + 3, BYTE)})" for at in range(3))
    assert isinstance(solved(Annealing(), whiles(grammar, [example((0, 3), cells, BYTE)], BYTE)), Realizable)


def test_a_constant_comes_from_the_examples():
    problem = whiles({"S0": "($seq S0 S0) ($set_x ($num (Constant Int)))"}, [example((0, 0), "(= x2 4711)")])
    assert isinstance(solved(TopDown(), problem), Realizable)


def test_twins_are_found_among_other_examples():
    examples = [example((0, n), f"(= x2 {n * n})") for n in (0, 2, 3)]
    assert len(solved(Twins(), whiles(GRAMMAR | {"E2": "$x $y"}, examples)).instances) >= 2


def test_a_rule_without_a_plan_is_unsuited():
    problem = expressions("(Sem f 1 2)", productions="$x ($then A A) $above").problem
    assert solved(Annealing(), problem).why == Why.UNSUITED


def test_changes_keep_a_term_in_the_grammar_and_free_what_they_drop():
    problem = whiles(GRAMMAR, [example((0, 0), "true")])
    trees = Trees(problem, {})
    mutations, seen = Mutations(trees), set()
    mutations.restart()
    for step in range(1500):
        node, before = mutations.pick(), trees.program()
        if (other := mutations.change(node)) != NO_CHANGE:
            mutations.swap(node, other)
            if undone := step % 3 == 0 or mutations.size.value > 60:
                mutations.swap(node, other)
            size = mutations.size.value - mutations.owned(other)
            mutations.release(other)
            (term,) = trees.program()
            assert derives(problem.grammar, "S0", term)
            assert term.size == size == mutations.size.value
            assert not undone or (term,) == before
            seen.add(term)
    assert len(seen) > 200
