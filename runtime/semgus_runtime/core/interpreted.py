"""Running programs on instances of the constraints with the reference interpreter.

That is a hundred times slower than native code, but there is nothing to load or compile first.
"""

from __future__ import annotations

from collections.abc import Sequence

from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.plans import Plan
from semgus2chc.ir.problem import Problem, Program
from semgus2chc.passes.instantiate import Instance
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.semantics.interpreter import Interpreter


class InterpretedExamples:
    """`examples` has a constraint for each instance, as the instantiate pass gives. What cannot be run is left out."""

    def __init__(self, examples: Problem, instances: Sequence[Instance]) -> None:
        self._interpreter = Interpreter(examples)
        self._plans: list[tuple[int, Plan]] = []
        self.add(examples, instances)

    def add(self, examples: Problem, instances: Sequence[Instance]) -> None:
        plans = map(modes_of(examples).plan_of_example, examples.constraints)
        self._plans += [(instance.constraint, plan) for instance, plan in zip(instances, plans, strict=True) if plan]

    def met_by(self, program: Program, fuel: int) -> bool:
        """A run that does not tell counts as a failure.

        The example that rejects a program is tried first on the next.
        """
        for at, (_, plan) in enumerate(self._plans):
            if not self._interpreter.follow(plan, program, fuel).outputs:
                self._plans.insert(0, self._plans.pop(at))
                return False
        return True

    def missed_by(self, program: Program, fuel: int, budget: Budget) -> list[int] | None:
        """This gives the position of the constraint of each example that fails, or None if a run does not tell."""
        missed = []
        for at, plan in self._plans:
            results = self._interpreter.follow(plan, program, fuel, budget)
            if not (results.outputs or results.complete):
                return None
            if not results.outputs:
                missed.append(at)
        return missed
