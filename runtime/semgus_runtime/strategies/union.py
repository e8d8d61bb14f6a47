"""Greedy set cover over any search, for a constructor that gives the results of both its children.

Each goal asks for a term with one result that is still missing, and with none that is forbidden anywhere.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import reduce

from semgus2chc.ir.build import substitute
from semgus2chc.ir.expr import TRUE, Var
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.problem import Constructor, Problem, Term
from semgus_runtime.budget import Budget
from semgus_runtime.search.protocol import Found, Search, first_term
from semgus_runtime.spec.goals import Example, Goal, subgoal


def union_of(problem: Problem, nonterminal: str, relation: str) -> Constructor | None:
    modes = modes_of(problem)
    for constructor, slots in problem.grammar[nonterminal].productions:
        plans = modes.plans(relation, constructor) or ()
        passed = {
            run.subject
            for plan in plans
            for run in plan.runs
            if len(plan.steps) == 1
            and (run.relation, run.inputs, run.outputs) == (relation, modes.inputs(relation), plan.outputs)
        }
        if slots == (nonterminal, nonterminal) and len(plans) == 2 and passed == {0, 1}:
            return constructor
    return None


@dataclass(frozen=True)
class Union:
    inner: Search

    @property
    def name(self) -> str:
        return f"union over {self.inner.name}"

    def search(self, goal: Goal, budget: Budget) -> Found:
        problem, start = goal.problem, goal.problem.targets[0].start
        union = union_of(problem, start, goal.examples[0].relation) if goal.examples else None
        limits = tuple(_limit(own, at) for at, own in enumerate(goal.examples) if own.allowed is not TRUE)
        terms: list[Term] = []
        for example in (own for own in goal.examples if union and own.required):
            part = subgoal(problem, start, [example], goal.conditions)
            if not any(part.is_met_by((own,)) for own in terms):
                if not (term := first_term(self.inner, replace(part, examples=part.examples + limits), budget)):
                    return
                terms.append(term)
        if union and terms:
            yield (reduce(lambda left, right: Term(union, (right, left)), terms),)


def _limit(example: Example, number: int) -> Example:
    """Only what it forbids, with outputs that no example of a smaller goal has."""
    renamed = {own: Var(f"limit|{number}|{at}", own.sort) for at, own in enumerate(example.outputs)}
    return replace(
        example, outputs=tuple(renamed.values()), allowed=substitute(example.allowed, renamed), required=False
    )
