"""Divide and conquer (EUSolver, by Alur, Radhakrishna and Udupa) over any search, for a constructor that chooses.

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
"""For each smaller goal: enough to compile, and search for as long. It doubles when a round has failed."""


class Choice(NamedTuple):
    """`parts` are the positions of the test, the branch for a true test and the other, which `relations` run."""

    production: Production
    parts: tuple[int, int, int]
    relations: tuple[str, str, str]


def conditional_of(problem: Problem, nonterminal: str, relation: str) -> Choice | None:
    """One whose two rules run a Boolean child and then, as it says, one of two others, all on the same inputs."""
    modes = modes_of(problem)
    for production in problem.grammar[nonterminal].productions:
        branches = {}
        for plan in (plans := modes.plans(relation, production.constructor) or ()):
            plain = all(own.inputs == modes.inputs(relation) and own.subject != SELF for own in plan.runs)
            if plain and len(plan.runs) == 2 and plan.runs[1].outputs == plan.outputs and len(plan.conditions) == 1:
                test, branch = plan.runs
                if [own.sort for own in test.outputs] == [BOOL]:
                    branches[substitute(plan.conditions[0], {test.outputs[0]: TRUE})] = test, branch
        if len(plans) == 2 and set(branches) == {TRUE, FALSE} and branches[TRUE][0] == branches[FALSE][0]:
            test, then, otherwise = *branches[TRUE], branches[FALSE][1]
            if len(production.nonterminals) == len(production.slots) == 3 and then.subject != otherwise.subject:
                parts = test.subject, then.subject, otherwise.subject
                return Choice(production, parts, (test.relation, then.relation, otherwise.relation))
    return None


@record
class DivideAndConquer:
    inner: Search

    @property
    def name(self) -> str:
        return f"divide and conquer over {self.inner.name}"

    def search(self, goal: Goal, budget: Budget) -> Proposals:
        relations, examples = {own.relation for own in goal.examples}, goal.examples
        for turn in count() if goal.deterministic and len(relations) == len(goal.problem.targets) == 1 else ():
            if budget.spent or 2**turn > len(examples) ** 3:
                return
            splitter = _Splitter(self.inner, goal, budget, _FIRST_SECONDS * 2**turn)
            first = turn % len(examples)
            if term := splitter.solve(goal.problem.targets[0].start, [*examples[first:], *examples[:first]]):
                yield (term,)


class _Splitter:
    def __init__(self, search: Search, goal: Goal, budget: Budget, seconds: float) -> None:
        self._search, self._goal, self._budget, self._seconds = search, goal, budget, seconds

    def solve(self, nonterminal: str, examples: list[Example]) -> Term | None:
        conditions = self._goal.conditions
        choice = conditional_of(self._goal.problem, nonterminal, examples[0].relation) if len(examples) > 1 else None
        left_to_others = choice and len(examples) == len(self._goal.examples)
        if (whole := None if left_to_others else self._ask(nonterminal, examples, conditions)) or not choice:
            return whole
        tests, thens, others = (str(choice.production.slots[at]) for at in choice.parts)
        runs = [[_run_by(own, relation) for own in examples] for relation in choice.relations]
        then, right = self._branch(thens, runs[1])
        tested = [Example(0, own.relation, own.inputs, (Var(f"test|{at}", BOOL),)) for at, own in enumerate(runs[0])]
        truths = [
            own.outputs[0] if holds else negate(own.outputs[0]) for own, holds in zip(tested, right, strict=False)
        ]
        needed = [own for at, own in enumerate(tested) if then and (at == 0 or not right[at])]
        test = then and (self._ask(tests, tested, truths) or self._ask(tests, needed, truths))
        if not (test and then):
            return None
        rest = [run for run, own in zip(runs[2], tested, strict=True) if not self._meets(test, tests, own, own.outputs)]
        otherwise = self.solve(others, rest or runs[2][:1]) if len(rest) < len(examples) else None
        children = dict(zip(choice.parts, (test, then, otherwise), strict=True))
        return otherwise and Term(choice.production.constructor, tuple(filter(None, map(children.get, range(3)))))

    def _branch(self, nonterminal: str, examples: Sequence[Example]) -> tuple[Term | None, list[bool]]:
        """Of the terms that meet the first example, one that meets most, and which those are."""
        goals = [subgoal(self._goal.problem, nonterminal, [own], self._goal.conditions) for own in examples]
        best: tuple[Term | None, list[bool]] = None, []
        budget = self._budget.at_most(self._seconds)
        with closing(item for item in self._search.search(goals[0], budget)) as items:
            for item in items:
                if isinstance(item, tuple) and sum(right := [own.is_met_by(item) for own in goals]) > sum(best[1]):
                    best = item[0], right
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
