"""Divide and conquer (EUSolver, by Alur, Radhakrishna and Udupa) builds a conditional from the terms of any search.

One goal asks for a term that meets one example and as many others as it can, the next for a test that tells those from
the rest, and the last is the other branch on what is left. So the result is a decision list. A bank makes better trees
from its own terms; this is for branches that it cannot hold, such as sequences and loops.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import closing
from itertools import count
from typing import NamedTuple

from semgus2chc.ir.build import negate, substitute
from semgus2chc.ir.expr import FALSE, SELF, TRUE, Expr, Var
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.problem import Problem, Production, Term
from semgus2chc.ir.sorts import BOOL
from semgus2chc.record import record
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.protocol import Proposals, Search, first_term
from semgus_runtime.core.spec.goals import Example, Goal, subgoal

_FIRST_SECONDS = 0.8
"""Each smaller goal has enough to compile, and to search for as long. It doubles when a round has failed."""
_PATIENCE_EXPONENT = 3
"""The rounds end once that time has grown by this power of the number of examples, so a small goal is soon left."""


class ConditionalProduction(NamedTuple):
    """`parts` are the positions of the test, the branch for a true test and the other, which `relations` run."""

    production: Production
    parts: tuple[int, int, int]
    relations: tuple[str, str, str]


def conditional_of(problem: Problem, nonterminal: str, relation: str) -> ConditionalProduction | None:
    """The two rules of a conditional run a Boolean child and then one of two others, all on the same inputs."""
    modes = modes_of(problem)
    for production in problem.grammar[nonterminal].productions:
        branches = {}
        for plan in (plans := modes.plans(relation, production.constructor) or ()):
            plain = all(run.inputs == modes.inputs(relation) and run.subject != SELF for run in plan.runs)
            if plain and len(plan.runs) == 2 and plan.runs[1].outputs == plan.outputs and len(plan.conditions) == 1:
                test, branch = plan.runs
                if [output.sort for output in test.outputs] == [BOOL]:
                    branches[substitute(plan.conditions[0], {test.outputs[0]: TRUE})] = test, branch
        if len(plans) == 2 and set(branches) == {TRUE, FALSE} and branches[TRUE][0] == branches[FALSE][0]:
            test, then, otherwise = *branches[TRUE], branches[FALSE][1]
            if len(production.nonterminals) == len(production.slots) == 3 and then.subject != otherwise.subject:
                parts = test.subject, then.subject, otherwise.subject
                return ConditionalProduction(production, parts, (test.relation, then.relation, otherwise.relation))
    return None


@record
class DivideAndConquer:
    inner: Search

    @property
    def name(self) -> str:
        return f"divide and conquer over {self.inner.name}"

    def search(self, goal: Goal, budget: Budget) -> Proposals:
        relations, examples = {example.relation for example in goal.examples}, goal.examples
        if not (goal.deterministic and len(relations) == len(goal.problem.targets) == 1):
            return
        for turn in count():
            if budget.spent or 2**turn > len(examples) ** _PATIENCE_EXPONENT:
                return
            builder = _DecisionListBuilder(self.inner, goal, budget, _FIRST_SECONDS * 2**turn)
            first = turn % len(examples)
            if term := builder.solve(goal.problem.targets[0].start, [*examples[first:], *examples[:first]]):
                yield (term,)


class _DecisionListBuilder:
    def __init__(self, search: Search, goal: Goal, budget: Budget, seconds: float) -> None:
        self._search, self._goal, self._budget, self._seconds = search, goal, budget, seconds

    def solve(self, nonterminal: str, examples: list[Example]) -> Term | None:
        problem, conditions = self._goal.problem, self._goal.conditions
        conditional = conditional_of(problem, nonterminal, examples[0].relation) if len(examples) > 1 else None
        if not conditional:
            return self._ask(nonterminal, examples, conditions)
        is_whole_goal = len(examples) == len(self._goal.examples)  # Other engines search that as it stands.
        if not is_whole_goal and (term := self._ask(nonterminal, examples, conditions)):
            return term
        return self._split(conditional, examples)

    def _split(self, conditional: ConditionalProduction, examples: list[Example]) -> Term | None:
        test_start, then_start, else_start = (str(conditional.production.slots[at]) for at in conditional.parts)
        test_relation, then_relation, else_relation = conditional.relations
        then, is_met = self._branch(then_start, [_run_by(example, then_relation) for example in examples])
        if not then:
            return None
        test_runs = [
            Example(0, test_relation, example.inputs, (Var(f"test|{at}", BOOL),)) for at, example in enumerate(examples)
        ]
        truths = [run.outputs[0] if met else negate(run.outputs[0]) for run, met in zip(test_runs, is_met, strict=True)]
        # It is enough that the test takes the first example, and none that the branch misses.
        needed = [run for at, run in enumerate(test_runs) if at == 0 or not is_met[at]]
        test = self._ask(test_start, test_runs, truths) or self._ask(test_start, needed, truths)
        if not test:
            return None
        else_runs = [_run_by(example, else_relation) for example in examples]
        rest = [
            else_run
            for else_run, test_run in zip(else_runs, test_runs, strict=True)
            if not self._meets(test, test_start, test_run, test_run.outputs)
        ]
        if len(rest) == len(examples) or not (otherwise := self.solve(else_start, rest or else_runs[:1])):
            return None
        children = dict(zip(conditional.parts, (test, then, otherwise), strict=True))
        return Term(conditional.production.constructor, tuple(children[at] for at in sorted(children)))

    def _branch(self, nonterminal: str, examples: Sequence[Example]) -> tuple[Term | None, list[bool]]:
        """Of the terms that meet the first example, one that meets most is chosen. The list says which it meets."""
        goals = [subgoal(self._goal.problem, nonterminal, [example], self._goal.conditions) for example in examples]
        best: tuple[Term | None, list[bool]] = None, []
        budget = self._budget.at_most(self._seconds)
        with closing(item for item in self._search.search(goals[0], budget)) as items:
            for item in items:
                if isinstance(item, tuple) and sum(is_met := [goal.is_met_by(item) for goal in goals]) > sum(best[1]):
                    best = item[0], is_met
                # A branch that meets half of the examples is good enough.
                if budget.spent or sum(best[1]) >= max(2, len(goals) / 2):
                    break
        return best

    def _ask(self, nonterminal: str, examples: Sequence[Example], conditions: Sequence[Expr]) -> Term | None:
        goal = subgoal(self._goal.problem, nonterminal, examples, conditions)
        return first_term(self._search, goal, self._budget.at_most(self._seconds))

    def _meets(self, term: Term, nonterminal: str, example: Example, conditions: Sequence[Expr]) -> bool:
        return subgoal(self._goal.problem, nonterminal, [example], conditions).is_met_by((term,))


def _run_by(example: Example, relation: str) -> Example:
    return Example(0, relation, example.inputs, example.outputs)
