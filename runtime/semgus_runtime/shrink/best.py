"""The searches for a plainer program share the best so far, and the time that it is worth."""

from __future__ import annotations

import time

from semgus2chc.ir.problem import Program
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.spec.goals import Goal
from semgus_runtime.shrink.description import Description, Descriptions

_PATIENCE_PER_UNIT, _MOST_PATIENCE = 0.04, 5.0
"""A search ends after so many seconds without progress for each unit of the best length, or so many in all."""
_LEAST_PROGRESS = 0.1
"""A program that is shorter by a lesser part is kept, but gains the search no time."""


class BestSoFar:
    def __init__(self, goal: Goal, program: Program, description: Description, budget: Budget) -> None:
        self.program, self.description = program, description
        self._goal, self._descriptions, self._budget = goal, Descriptions(goal), budget
        self._tried = {program}
        self._progress_at, self._progress_length = time.process_time(), description.length

    @property
    def patience(self) -> float:
        """So much more processor time is worth spending, unless there is progress."""
        if not self.description.is_suspect:
            return 0
        seconds = min(_PATIENCE_PER_UNIT * self.description.length, _MOST_PATIENCE)
        return max(0, min(self._progress_at + seconds - time.process_time(), self._budget.seconds_left))

    def adopts(self, program: Program) -> bool:
        """A program becomes the best if it meets the goal, and has a shorter description."""
        if program in self._tried:
            return False
        self._tried.add(program)
        description = self._descriptions.of_program(program, self._budget)
        if not (description and description.length < self.description.length and self._goal.is_met_by(program)):
            return False
        self.program, self.description = program, description
        if description.length <= (1 - _LEAST_PROGRESS) * self._progress_length:
            self._progress_at, self._progress_length = time.process_time(), description.length
        return True
