"""Examples whose runs feed each other: SMT finds the function's table, and a search its term."""

import time

from semgus_runtime.cegis.loop import Cegis
from semgus_runtime.check.verdicts import Realizable
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.outcomes import Stopped, Why
from semgus_runtime.core.protocol import Task
from semgus_runtime.driver.conclusion import verdict_of
from semgus_runtime.engines.bottom_up.engine import BottomUp
from semgus_runtime.engines.tabulation import Tabulated
from small_languages import sygus

MOVES = {"M": ("Int", "1 3 (ite B M M)"), "B": ("Bool", "(<= C C)"), "C": ("Int", "p 0 1 2 3 4 5 6 7")}
WALK = "(define-fun step ((p Int) (by Int)) Int (+ p by))"


def solve(grammar, goal):
    """Four moves from 0, that end at `goal` and avoid 3 and 5."""
    places = ["0"]
    for _ in range(4):
        places.append(f"(step {places[-1]} (f {places[-1]}))")
    constraints = [f"(and (= {places[-1]} {goal}) {' '.join(f'(distinct {own} 3 5)' for own in places)})"]
    problem = sygus({"p": "Int"}, grammar, constraints, WALK)
    return verdict_of(Cegis(Tabulated(BottomUp())), Task(problem, Budget(time.monotonic() + 120)))


def test_a_policy_is_found_for_a_walk():
    assert isinstance(solve(MOVES, 10), Realizable)


def test_a_table_that_the_grammar_lacks_gives_way_to_another():
    assert isinstance(solve({"S": ("Int", "(ite (= p 4) 3 M)"), **MOVES}, 8), Realizable)


def test_without_a_table_it_stops_and_claims_nothing():
    outcome = solve(MOVES, 11)
    assert isinstance(outcome, Stopped)
    assert outcome.why is Why.GAVE_UP
