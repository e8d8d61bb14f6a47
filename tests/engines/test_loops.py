"""The engines for statements and loops. Their verdicts have passed the checks."""

import math

import pytest

from languages import CASES, expressions, loops
from scheduled import engines
from semgus2chc.frontend.load import load, loads
from semgus2chc.ir.grammar import derives
from semgus_runtime.cegis.loop import Cegis
from semgus_runtime.check.verdicts import Realizable, Unrealizable
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.outcomes import Why
from semgus_runtime.core.protocol import Task
from semgus_runtime.core.semantics.control import Control
from semgus_runtime.core.spec.goals import goal_of
from semgus_runtime.driver.conclusion import verdict_of
from semgus_runtime.engines.annealing.engine import Annealing
from semgus_runtime.engines.annealing.mutation import NO_CHANGE, Mutations
from semgus_runtime.engines.assembly.engine import assemble, plain_pools
from semgus_runtime.engines.self_composition.engine import SelfComposition
from semgus_runtime.engines.top_down.engine import enumerate_top_down
from semgus_runtime.jit.programs.native import Native
from semgus_runtime.jit.programs.native import testing as running
from semgus_runtime.jit.programs.pools import MOST_TERMS
from semgus_runtime.jit.trees import Trees
from small_languages import examples_of
from whiles import BYTE, example, number, numbers, whiles

TOP_DOWN, ASSEMBLY = (Native("", own) for own in (enumerate_top_down, assemble))
GRAMMAR = {
    "S0": "($while B1 S1)",
    "B1": "($< E2 E2)",
    "S1": "($seq S1 S1) ($set_x E1) ($set_y E1)",
    "E1": "($+ E2 E2) ($- E2 E2)",
    "E2": f"$x $y {numbers(0, 1)}",
}


def solved(search, problem):
    return verdict_of(Cegis(search), Task(problem, Budget().at_most(120)))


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
    assert isinstance(verdict_of(engines(problem, "enumerate")[0], Task(problem)), verdict)


def test_top_down_finds_a_smallest_program_and_meets_conditions_that_pin_nothing():
    problem = loops(*(f"(exists ((a Int) (b Int)) (and (Run f {x} 1 a b) (> a {x + 1})))" for x in (0, 5))).problem
    assert solved(TOP_DOWN, problem).program[0].size == 6


def statements(variables, specification):
    grammar = """((S Stmt ((:= (Variable Int) E) (seq S S) (if B S S) (while B S)))
      (E Int ((Variable Int) 0 1 (+ E E) (- E E) (* E E))) (B Bool ((< E E) (= E E))))"""
    parameters = " ".join(f"({name} Int)" for name in variables)
    return loads(f"(short-form 1) (use imperative) (synth-fun p ({parameters}) Stmt {grammar}) {specification}").problem


def test_assembly_finds_the_plain_loop_in_a_free_grammar():
    problem = statements("nr", " ".join(f"(example (p {n} 1) (_ {math.factorial(n)}))" for n in range(9)))
    assert solved(ASSEMBLY, problem).program[0].size == 13


def test_assembly_finds_a_loop_that_is_right_for_all_inputs():
    problem = statements("nr", "(declare-var n Int) (constraint (=> (>= n 0) (= (* 2 (at (p n 0) r)) (* n (+ n 1)))))")
    assert isinstance(solved(ASSEMBLY, problem), Realizable)


def test_assembly_ends_without_a_verdict_on_a_finite_grammar():
    problem = whiles(GRAMMAR | {"S1": "($set_x E1) ($set_y E1)"}, [example((0, 3), "(= x2 1000)")])
    assert solved(ASSEMBLY, problem).why is Why.GAVE_UP


def test_a_pool_has_one_term_for_each_behaviour_and_no_control_flow():
    examples = examples_of(whiles(GRAMMAR, [example((0, 3), "(= x2 6)")]))
    with running(goal_of(examples), Budget()) as tester:
        pools, pool = plain_pools(tester, Control(examples)), tester.trees.names.index("S1")
        pools.start()
        terms = [tester.trees.term(pools.terms[pool * MOST_TERMS + at]) for at in range(pools.available(pool, 100))]
    assert all(derives(examples.grammar, "S1", term) and term.size == 4 for term in terms)
    # Of two variables, each gets one of the 19 sums and differences of x, y, 0 and 1. Both may keep their value.
    assert len(terms) == 2 * 19 - 1


def test_annealing_finds_a_loop():
    problem = whiles(GRAMMAR, [example((0, n), f"(= x2 {n * (n + 1)})") for n in (1, 2, 3, 4)])
    assert isinstance(solved(Annealing(), problem), Realizable)


def test_a_seed_repeats_its_walks_and_another_takes_others():
    goal = goal_of(whiles(GRAMMAR, [example((0, n), f"(= x2 {n**5})") for n in (2, 3)]))

    def ends(seed):
        annealing = Annealing(seed)
        annealer, programs = annealing.compile(goal, Budget()), []
        for _ in range(3):
            annealer.explore()
            programs.append(annealer.tester.trees.program())
        return programs

    assert ends(1) == ends(1) != ends(2)
    assert Annealing(1).name != Annealing().name


def test_annealing_works_on_bit_vectors_and_arrays():
    grammar = GRAMMAR | {"S1": "($seq S1 S1) ($set_x E1) ($put E2 E1)", "E2": f"$x $y {numbers(1, sort=BYTE)}"}
    cells = " ".join(f"(= (select m2 {number(at, BYTE)}) {number(at + 3, BYTE)})" for at in range(3))
    assert isinstance(solved(Annealing(), whiles(grammar, [example((0, 3), cells, BYTE)], BYTE)), Realizable)


def test_a_constant_comes_from_the_examples():
    problem = whiles({"S0": "($seq S0 S0) ($set_x ($num (Constant Int)))"}, [example((0, 0), "(= x2 4711)")])
    assert isinstance(solved(TOP_DOWN, problem), Realizable)


def test_twins_are_found_among_other_examples():
    examples = [example((0, n), f"(= x2 {n * n})") for n in (0, 2, 3)]
    assert len(solved(SelfComposition(), whiles(GRAMMAR | {"E2": "$x $y"}, examples)).instances) >= 2


def test_a_rule_without_a_plan_does_not_stop_the_search():
    problem = expressions("(Sem f 1 4)", "(Sem f 2 8)", productions="$x ($then A A) ($+ A A) $above").problem
    assert isinstance(solved(TOP_DOWN, problem), Realizable)


def test_more_productions_than_a_few_hundred_do_not_stop_the_search():
    constants = " ".join(f"($const {own})" for own in range(600))
    problem = expressions("(Sem f 1 598)", "(Sem f 2 599)", productions=f"$x ($then A A) ($+ A A) {constants}").problem
    assert isinstance(solved(TOP_DOWN, problem), Realizable)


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
