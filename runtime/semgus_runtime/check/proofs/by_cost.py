"""On some examples, each behaviour that a program has below a cost is wrong. The proof has no data.

This is the table of `saturation`, filled in order of cost, as in Knuth's generalization of Dijkstra's algorithm. So a
behaviour is met first with its least cost, and a dearer term of the same behaviour can be left out: putting the cheaper
one in its place changes no result and raises no cost. Productions that cost nothing are applied until nothing is new.

The search that finds such proofs, `engines/bottom_up/by_cost.py`, shares none of this code.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import product
from typing import Any, NamedTuple

from semgus2chc.ir.plans import Plan
from semgus2chc.ir.problem import Problem, Production
from semgus_runtime.check.proofs.saturation import Behaviour, Table, hole_at, with_holes
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.costs import Budgeted
from semgus_runtime.core.outcomes import Invalid, Judgement, Valid

KIND = "budget"
NO_BUDGET = "the proof is about costs, and the problem has none"


def check(examples: Problem, _data: dict[str, Any], budget: Budget) -> Judgement:
    if not isinstance(examples, Budgeted):
        return Invalid(NO_BUDGET)
    failure = _TableByCost(examples, budget).close(examples.constraints)
    return Invalid("a cheaper program meets these examples") if isinstance(failure, Invalid) else failure or Valid()


class _Step(NamedTuple):
    """A step makes a term of the nonterminal `name`. The step without one makes a program of a term for each target."""

    name: str | None
    production: Production | None
    children: Sequence[str]
    cost: int


class _Group(NamedTuple):
    """These behaviours of one nonterminal were met together, and none has a term that costs less."""

    cost: int
    behaviours: list[Behaviour]


class _TableByCost(Table):
    def __init__(self, examples: Budgeted, budget: Budget) -> None:
        super().__init__(examples, budget)
        self._all_steps = [_Step(None, None, [target.start for target in examples.targets], 0)]
        for name, nonterminal in examples.grammar.items():
            self._all_steps += [
                _Step(name, production, production.nonterminals, examples.costs[name][production])
                for production in nonterminal.productions
            ]
        self._limits = _limits(self._all_steps, examples.below)

    def _some_meets(self, plans: Sequence[Plan]) -> bool:
        grammar = self.problem.grammar
        roots = tuple(hole_at(at, grammar[target.start].term_type) for at, target in enumerate(self.problem.targets))
        groups: dict[str, list[_Group]] = {name: [] for name in grammar}
        seen: dict[str, set[tuple[Any, ...]]] = {name: set() for name in grammar}
        waiting: dict[int, list[tuple[_Step, Sequence[_Group]]]] = defaultdict(list)

        def schedule(step: _Step, choice: Sequence[_Group]) -> None:
            self.spend(1)
            if (cost := step.cost + sum(group.cost for group in choice)) < self._limits[step.name]:
                waiting[cost].append((step, choice))

        for step in self._all_steps:
            if not step.children:
                schedule(step, ())
        while waiting:
            cost = min(waiting)
            new: dict[str, list[Behaviour]] = defaultdict(list)
            for (name, production, children, _), choice in waiting.pop(cost):
                behaviours = [group.behaviours for group in choice]
                if name is None or production is None:
                    if any(any(map(all, chunk)) for chunk in self._applied(roots, plans, children, behaviours)):
                        return True
                    continue
                columns = list(self._columns[name])
                for chunk in self._applied(with_holes(production), columns, children, behaviours):
                    unseen = [results for results in chunk if results not in seen[name]]
                    seen[name].update(unseen)
                    new[name] += [dict(zip(columns, results[1:], strict=True)) for results in unseen]
            for name in filter(new.get, new):
                groups[name].append(_Group(cost, new[name]))
                for step in self._all_steps:
                    for choice in _with_last_of(name, step.children, groups):
                        schedule(step, choice)
        return False


def _with_last_of(name: str, children: Sequence[str], groups: dict[str, list[_Group]]) -> Iterator[Sequence[_Group]]:
    """It yields each choice of a group for every child that has the last group of `name`, once."""
    for position, child in enumerate(children):
        if child == name:
            before = [groups[other][:-1] if other == name else groups[other] for other in children[:position]]
            yield from product(*before, groups[name][-1:], *[groups[other] for other in children[position + 1 :]])


def _limits(steps: Sequence[_Step], below: float) -> dict[str | None, float]:
    """A term of a nonterminal is below its limit, if it is part of a program that is below `below`."""
    least: dict[str | None, float] = defaultdict(lambda: math.inf)
    limits: dict[str | None, float] = defaultdict(lambda: -math.inf, {None: below})
    has_changed = True
    while has_changed:
        has_changed = False
        for step in steps:
            cheapest = step.cost + sum(least[child] for child in step.children)
            if cheapest < least[step.name]:
                least[step.name], has_changed = cheapest, True
            for child in step.children if cheapest < limits[step.name] else ():
                if (limit := limits[step.name] - cheapest + least[child]) > limits[child]:
                    limits[child], has_changed = limit, True
    return limits
