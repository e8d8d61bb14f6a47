"""Examples for the body of a map, a filter or a fold, deduced from those of the whole."""

from pathlib import Path

import pytest

from semgus2chc.frontend.load import loads
from semgus_runtime.cegis.loop import Cegis
from semgus_runtime.check.verdicts import Realizable
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.protocol import Task
from semgus_runtime.core.spec.goals import goal_of
from semgus_runtime.driver.conclusion import verdict_of
from semgus_runtime.engines.bodies import Bodies, bodies_of
from semgus_runtime.engines.bottom_up.engine import BottomUp

DSLS = Path(__file__).parents[1] / "dsls"
LAMBDAS = (DSLS / "lambdas-hard.sl").read_text()


def listed(items):
    return f"(cons {items[0]} {listed(items[1:])})" if items else "nil"


class Asked:
    """Stands for a search, and notes the examples of each goal."""

    name = "asked"

    def __init__(self):
        self.goals = []

    def search(self, goal, budget):
        wanted = {own.place: own.value for own in goal.wanted}
        self.goals.append({own.inputs: wanted[own.outputs[0]] for own in goal.examples})
        return iter(())


def deduced(stage, *examples):
    grammar = f"((L L) (I L) (F F) (E E) (B B)) ((L L (($apply F I))) (I L ($input)) (F F ({stage}))"
    text = LAMBDAS.partition("(synth-fun")[0] + f"(synth-fun f () L {grammar} (E E ($x ($+ E E))) (B B (($even E)))))"
    text += "".join(f"(constraint (L.Sem f {listed(given)} 1 {listed(wanted)}))" for given, wanted in examples)
    search = Asked()
    assert list(Bodies(search).search(goal_of(loads(text).problem), Budget().at_most(120))) == []
    return search.goals


@pytest.mark.parametrize(
    ("stage", "examples", "goals"),
    [
        ("($map E)", [([2, 3], [4, 9])], [{(2, 1): 4, (3, 1): 9}]),
        ("($filter B)", [([2, 3, 4], [2, 4])], [{(2, 1): True, (3, 1): False, (4, 1): True}]),
        ("($scan E)", [([2, 3], [5, 7])], [{(2, 1): 5, (3, 5): 7}]),
        ("($map E)", [([2, 3], [4])], []),
        ("($scan E)", [([2, 2], [1, 7])], []),
    ],
    ids=["map", "filter", "scan", "another length", "no function"],
)
def test_the_examples_of_a_body_are_those_that_every_solution_has(stage, examples, goals):
    assert deduced(stage, *examples) == goals


def test_a_body_of_three_cases_is_found():
    outcome = verdict_of(Cegis(Bodies(BottomUp())), Task(loads(LAMBDAS).problem, Budget().at_most(120)))
    assert isinstance(outcome, Realizable), outcome
    assert outcome.program[0].size > 20


@pytest.mark.parametrize(("language", "bodies"), [("lambdas-hard", {"E", "B"}), ("reals-medium", set())])
def test_a_body_is_an_expression_under_control_flow(language, bodies):
    assert bodies_of(loads((DSLS / f"{language}.sl").read_text()).problem) == bodies
