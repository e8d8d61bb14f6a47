"""The engine only refutes. What it uses is imported once it starts, since most problems end before that."""

from __future__ import annotations

from semgus2chc.record import record
from semgus_runtime.core.outcomes import Stopped, Why
from semgus_runtime.core.protocol import Outcome, Task

_LEAST_SECONDS, _PART_OF_THE_TIME = 3.5, 0.25
"""Most problems have a program, and mostly the first query shows that the facts allow one."""


@record
class ColumnFacts:
    """The engine looks for facts about one term on many inputs, which may also say where it has no result."""

    name: str = "facts about columns"

    def solve(self, task: Task) -> Outcome:
        from semgus_runtime.engines.columns.search import refutation

        search = task.budget.at_most(max(_LEAST_SECONDS, task.budget.seconds_left * _PART_OF_THE_TIME))
        if claim := refutation(task.problem, search, task.budget):
            return claim
        return Stopped(Why.TIMEOUT) if task.budget.spent else Stopped(Why.GAVE_UP, "found no facts that refute")
