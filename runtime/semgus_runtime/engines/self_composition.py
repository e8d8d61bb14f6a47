"""Self-composition (Barthe, D'Argenio and Rezk): two examples that differ by more than any program can make them."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from itertools import combinations
from typing import ClassVar

from semgus_runtime.check.proofs import twins
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.outcomes import Proof, Valid
from semgus_runtime.core.spec.goals import Goal

_MOST_EXAMPLES = 8
"""Each pair takes a fixpoint over the grammar."""


class SelfComposition:
    name: ClassVar[str] = "self-composition"

    def search(self, goal: Goal, budget: Budget) -> Iterator[Proof]:
        examples = [(at, own) for at, own in enumerate(goal.examples[:_MOST_EXAMPLES]) if own.required]
        for (one, first), (other, second) in combinations(examples, 2):
            numbers = [(a, b) for a, b in zip(first.inputs, second.inputs, strict=False) if type(a) is type(b) is int]
            for ratio in dict.fromkeys([Fraction(1), *(Fraction(b, a) for a, b in numbers if a * b > 0)]):
                data = {"lanes": [one, other], "ratio": [ratio.numerator, ratio.denominator]}
                if twins.check(goal.problem, data, budget) == Valid():
                    yield Proof(twins.KIND, data)
                    return
