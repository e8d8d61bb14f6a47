"""The smallest programs on the reference interpreter, before a search that has to load LLVM and compile."""

from __future__ import annotations

from functools import cache

from semgus2chc.ir.modes import modes_of
from semgus_runtime.budget import Budget
from semgus_runtime.search.protocol import Found, Search
from semgus_runtime.semantics.interpreter import Interpreter
from semgus_runtime.semantics.programs import Programs, holes_of
from semgus_runtime.spec.goals import Goal

_SECONDS = 0.02
"""About a tenth of what compiling takes. It is for all rounds of CEGIS together."""
_FUEL = 300
"""A longer run is better left to native code."""


class SmallFirst:
    def __init__(self, search: Search) -> None:
        self._search, self.name, self._left = search, search.name, _SECONDS

    def search(self, goal: Goal, budget: Budget) -> Found:
        if self._left and goal.deterministic:
            glance, modes, interpreter = budget.at_most(self._left), modes_of(goal.problem), Interpreter(goal.problem)
            plans = cache(modes.plan_of_example)
            for program in Programs(goal.problem).up_to():
                examples = filter(None, map(plans, goal.problem.constraints))
                fits = not holes_of(program) and all(
                    interpreter.follow(own, program, _FUEL).outputs for own in examples
                )
                self._left = glance.seconds_left
                if fits:
                    yield program
                if not self._left:
                    break
        yield from self._search.search(goal, budget)
