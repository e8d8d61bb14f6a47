"""Finite grammars that are deep, or whose programs run long."""

from pathlib import Path

import pytest

from languages import expressions
from scheduled import engines
from semgus2chc.frontend.load import load, loads
from semgus_runtime.check.program import check_program
from semgus_runtime.check.verdicts import Realizable, Unrealizable
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.outcomes import Invalid, Valid
from semgus_runtime.core.protocol import Task
from semgus_runtime.core.semantics.programs import Programs
from semgus_runtime.driver.conclusion import verdict_of
from semgus_runtime.verify import Proved, judge

FAULTS = Path(__file__).parents[1] / "faults"
LONG_LOOP = (FAULTS / "long-loop.sl").read_text()


def chain(depth, productions, *constraints):
    """In `productions`, `N` is the next nonterminal."""
    names = " ".join(f"(N{at} E)" for at in range(depth + 1))
    rows = " ".join(f"(N{at} E ({productions.replace('N', f'N{at + 1}')}))" for at in range(depth))
    return expressions(*constraints, grammar=f"({names}) ({rows} (N{depth} E ($x $0)))").problem


@pytest.mark.parametrize(("name", "part"), [("two-deep-programs", "($inc $x)"), ("long-loop", "($+ $x $1)")])
def test_an_engine_that_starts_at_once_finds_the_right_one_of_two_programs(name, part):
    document = load(FAULTS / f"{name}.sl")
    outcome = verdict_of(engines(document.problem, "fallback")[0], Task(document.problem))
    assert part in document.notation.show(outcome.program)
    assert "fallback" in [engine.name for engine in engines(document.problem, "")[:2]]


@pytest.mark.parametrize(("result", "verdict"), [(1003, Realizable), (1004, Unrealizable)])
def test_programs_of_depth_1000_are_judged(result, verdict):
    problem = chain(1000, "($+ N $1)", f"(Sem f 3 {result})")
    assert isinstance(verdict_of(engines(problem, "fallback")[0], Task(problem)), verdict)


def test_bottom_up_search_gets_through_a_deep_grammar_with_a_choice_at_each_level():
    problem = chain(100, "($+ N $1) ($- N $1)", "(Sem f 3 43)", "(Sem f 5 45)")
    assert isinstance(verdict_of(engines(problem, "enumerate bottom-up")[0], Task(problem)), Realizable)


def test_a_long_loop_is_judged_by_running_it():
    problem = loads(LONG_LOOP).problem
    wrong, right = (check_program(problem, program, Budget()) for program in Programs(problem).up_to())
    assert right == Valid()
    assert isinstance(wrong, Invalid)
    assert "x_out = 7" in wrong.reason


def test_a_long_loop_is_judged_on_all_inputs():
    contract = "(forall ((x Int)) (exists ((i Int)) (S.Sem prog 0 x i (+ x 25000))))"
    problem = loads(LONG_LOOP.replace("(exists ((i_out Int)) (S.Sem prog 0 7 i_out 25007))", contract)).problem
    wrong, right = (judge(problem, program, Budget()) for program in Programs(problem).up_to())
    assert isinstance(right, Proved)
    assert isinstance(wrong, Invalid)
