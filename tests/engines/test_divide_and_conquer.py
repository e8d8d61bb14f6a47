"""A strategy makes smaller goals, and any search can meet them."""

import pytest

from languages import expressions
from semgus2chc.frontend.load import loads
from semgus_runtime.cegis.loop import Cegis
from semgus_runtime.check.verdicts import Realizable
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.protocol import Task
from semgus_runtime.core.spec.goals import goal_of
from semgus_runtime.driver.conclusion import verdict_of
from semgus_runtime.engines.bottom_up.engine import BottomUp
from semgus_runtime.engines.bounded import BoundedSynthesis
from semgus_runtime.engines.divide_and_conquer import DivideAndConquer, conditional_of
from semgus_runtime.engines.top_down.engine import enumerate_top_down
from semgus_runtime.jit.programs.native import Native
from small_languages import examples_of

RULES = """
(declare-term-types ((S 0) (B 0) (A 0))
  ((($rule B A S) ($else A)) (($small) ($even) ($not B)) (($then A A) ($double) ($next) ($negate))))
(define-funs-rec
  ((S.Sem ((t S) (x Int) (r Int)) Bool) (B.Sem ((t B) (x Int) (r Bool)) Bool) (A.Sem ((t A) (x Int) (r Int)) Bool))
  ((match t ((($rule b a s) (and (B.Sem b x true) (A.Sem a x r)) (and (B.Sem b x false) (S.Sem s x r)))
             (($else a) (A.Sem a x r))))
   (match t (($small (= r (< x 50))) ($even (= r (= (mod x 2) 0)))
             (($not b) (exists ((u Bool)) (and (B.Sem b x u) (= r (not u)))))))
   (match t ((($then a b) (exists ((u Int)) (and (A.Sem a x u) (A.Sem b u r))))
             ($double (= r (* 2 x))) ($next (= r (+ x 1))) ($negate (= r (- x)))))))
(synth-fun f () S ((S S) (B B) (A A) (P A))
  ((S S (($rule B A S) ($else A))) (B B ($small $even ($not $small) ($not $even))) (A A (P ($then P P)))
   (P A ($double $next $negate))))
"""


class Small:
    """Stands for a search that is only strong enough for small goals."""

    def __init__(self, search):
        self.inner, self.name = search, search.name

    def search(self, goal, budget):
        for item in self.inner.search(goal, Budget()):
            if isinstance(item, tuple) and item[0].size <= 4:
                yield item
            return


@pytest.mark.parametrize(
    "search", [Native("top-down", enumerate_top_down), BottomUp(), BoundedSynthesis()], ids=lambda own: own.name
)
def test_a_decision_list_is_built_from_what_any_search_finds(search):
    wanted = {x: -x if x < 50 else 2 * x + 1 for x in (11, 70, 95, 26)}
    problem = loads(RULES + "".join(f"(constraint (S.Sem f {x} {r}))" for x, r in wanted.items())).problem
    outcome = verdict_of(Cegis(DivideAndConquer(Small(search))), Task(problem, Budget().at_most(120)))
    assert isinstance(outcome, Realizable), outcome
    assert outcome.program[0].constructor.name == "$rule"


def test_a_constructor_that_runs_both_branches_is_no_choice():
    goal = goal_of(examples_of(expressions("(Sem f 1 2)", productions="$x ($strict A A A) ($+ A A)").problem))
    assert conditional_of(goal.problem, "A", "Sem") is None
    assert list(DivideAndConquer(Small(BottomUp())).search(goal, Budget(0))) == []
