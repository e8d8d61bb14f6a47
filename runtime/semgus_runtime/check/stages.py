"""That nothing is better in a lexicographic order is one claim for each objective, and each may need its own proof.

A better program ties on the first few objectives, and wins on the next. Any other order is one stage.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

from semgus2chc.ir.budgets import better_than, only_attaining
from semgus2chc.ir.problem import Problem
from semgus2chc.ir.weights import Values, Weighted
from semgus_runtime.check.proofs.by_cost import KIND as BUDGET
from semgus_runtime.core.costs import cheaper_than


class Stage(NamedTuple):
    """It asks for a solution of `weighted` that is better than `values`. The earlier objectives have `ties` there."""

    weighted: Weighted
    values: Values
    ties: Values = ()

    @property
    def key(self) -> Values:
        """Two stages of one problem with the same key ask the same."""
        return (*self.ties, *self.values)

    def question(self, kind: str | None = None) -> Problem:
        """Each program that the stage asks for is a solution of the result, which a proof of this kind is about."""
        budgeted = cheaper_than(self.weighted, self.values) if kind == BUDGET else None
        return budgeted or better_than(self.weighted, self.values)


def stages_of(weighted: Weighted, values: Values) -> list[Stage]:
    """A solution is better than `values` only if one of the stages asks for it."""
    directed = [pair for pair in zip(weighted.objectives, values, strict=True) if pair[0].direction]
    if not weighted.is_lexicographic or len(directed) < 2:
        return [Stage(weighted, values)]
    objectives, wanted = zip(*directed, strict=True)
    stages = []
    for at, objective in enumerate(objectives):
        tied = only_attaining(replace(weighted, objectives=objectives[:at]), wanted[:at]) if at else weighted
        stages.append(Stage(replace(tied, objectives=(objective,)), (wanted[at],), wanted[:at]))
    return stages
