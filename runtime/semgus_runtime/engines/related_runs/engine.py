"""The engine only refutes. What it uses is imported once it starts, since most problems end before that."""

from __future__ import annotations

from semgus2chc.passes.instantiate import seed_instances
from semgus2chc.record import record
from semgus_runtime.core.outcomes import Stopped, Why
from semgus_runtime.core.protocol import Outcome, Task

_MOST_EXAMPLES = 32
"""Each two examples are compared, on the runs of every sampled term."""
_LEAST_SECONDS, _PART_OF_THE_TIME = 2.0, 0.15
"""No view is begun after this. Most problems have a program, and the samples mostly end their search far sooner."""


@record
class RelatedRuns:
    """The engine looks for a relation between two runs, or between the ends of one, that every term keeps."""

    name: str = "related runs"

    def solve(self, task: Task) -> Outcome:
        from semgus_runtime.engines.related_runs.search import refutation

        instances = tuple(dict.fromkeys([*task.exchange.hear()[::-1], *seed_instances(task.problem)]))
        search = task.budget.at_most(max(_LEAST_SECONDS, task.budget.seconds_left * _PART_OF_THE_TIME))
        if claim := refutation(task.problem, instances[:_MOST_EXAMPLES], search, task.budget):
            return claim
        return Stopped(Why.TIMEOUT) if task.budget.spent else Stopped(Why.GAVE_UP, "found no relation that refutes")
