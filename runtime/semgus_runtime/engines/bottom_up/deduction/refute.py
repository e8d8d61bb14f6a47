"""This module looks for a few examples on which the behaviours of all terms are few, and all wrong."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from semgus2chc.ir.problem import Problem
from semgus_runtime.check.proofs.saturation import KIND, wrong_behaviours
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.outcomes import Proof
from semgus_runtime.core.spec.goals import goal_of
from semgus_runtime.engines.bottom_up.deduction.covers import greedy_cover
from semgus_runtime.engines.bottom_up.deduction.deducer import Deducer
from semgus_runtime.engines.bottom_up.demands import Demands, lanes_of

_MOST_DEAD_ENDS = 4
"""Each attempt runs on the interpreter, so there are few."""
_STEPS_PER_CANDIDATE, _SPARE_STEPS = 4, 2000
"""The proof repeats the search without its shortcuts, so it gets a few steps for each candidate, and some more."""
_STEPS_FOR_A_CONFLICT = 300_000
"""A conflict from a failed cover is nearly sure, so it gets many."""
_MOST_FLAGS = 1 << 24
"""This bounds the matrix of which term fails where."""


class SaturationRefuter:
    """This chooses the examples for a proof by saturation, and tries each choice once."""

    def __init__(self, examples: Problem, budget: Budget) -> None:
        self._examples, self._budget = examples, budget
        self._tried: set[tuple[tuple[int, ...], int]] = set()

    def from_dead_ends(self, deducer: Deducer) -> Proof | None:
        """Each term of a saturated pool fails somewhere in the goal. A few lanes are enough to fail them all."""
        for pool, goal in deducer.dead_ends[:_MOST_DEAD_ENDS]:
            inputs = {deducer.bank.space.lanes[lane] for lane in _conflict(deducer, pool, goal)}
            chosen = [at for at, given in enumerate(self._inputs) if not inputs.isdisjoint(given)]
            if proof := self._attempt(chosen, _STEPS_FOR_A_CONFLICT):
                return proof
        return None

    def from_all_examples(self, work: int) -> Proof | None:
        """This follows a search that saturated within `work` candidates, but skipped some that the proof needs."""
        return self._attempt(range(len(self._examples.constraints)), _STEPS_PER_CANDIDATE * work + _SPARE_STEPS)

    @cached_property
    def _inputs(self) -> list[list[object]]:
        """Each constraint runs the program on these inputs."""
        constraints = self._examples.constraints
        goals = [goal_of(replace(self._examples, constraints=(constraint,))) for constraint in constraints]
        return [[example.inputs for example in goal.examples] for goal in goals]

    def _attempt(self, constraints: Sequence[int], steps: int) -> Proof | None:
        if (tuple(constraints), steps) in self._tried:
            return None
        self._tried.add((tuple(constraints), steps))
        count = wrong_behaviours(self._examples, constraints, self._budget, steps=steps)
        return Proof(KIND, {"constraints": list(constraints), "behaviours": count}) if isinstance(count, int) else None


def _conflict(deducer: Deducer, pool: int, goal: Demands) -> set[int]:
    """Every term of the pool fails the goal in one of these few lanes. There are none if the pool is too large."""
    count = deducer.bank.tables.count(pool)
    if not 0 < count * len(goal) <= _MOST_FLAGS:
        return set()
    fails = np.array([~deducer.lookup.meeting(pool, demand, slice(0, count)) for demand in goal])
    return {lane for pick in greedy_cover(fails) for lane in lanes_of(goal[pick])}
