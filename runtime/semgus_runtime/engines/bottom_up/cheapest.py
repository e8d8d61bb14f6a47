"""This is CEGIS around the search by cost: no solution costs less than the cheapest program that fits some examples."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterator
from typing import Any

from semgus2chc.ir.problem import Problem
from semgus2chc.passes.instantiate import Instance
from semgus_runtime.cegis.judge import submit_program
from semgus_runtime.cegis.sample import Sample
from semgus_runtime.cegis.seeds import seeds_of
from semgus_runtime.check.proofs.by_cost import KIND, NO_BUDGET
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.claims import ProgramClaim, RefutationClaim, Replay
from semgus_runtime.core.costs import Budgeted
from semgus_runtime.core.outcomes import Inconclusive, Invalid, Judgement, Proof, Valid
from semgus_runtime.core.protocol import Task
from semgus_runtime.core.spec.goals import goal_of
from semgus_runtime.engines.bottom_up.by_cost import cheapest_on

_FIRST_EXAMPLES = 2
"""The check of the proof takes time for each example, and counterexamples add those that matter."""
_QUICK_ROUND_SECONDS = 0.2
"""After a longer round, starting again for each counterexample costs more than twice as many examples do."""


def cheapest(task: Task, priced: Budgeted, limit: Callable[[], float]) -> Iterator[ProgramClaim | RefutationClaim]:
    """A solution that costs less than `limit` is yielded, if one is found. Then comes a proof that none costs less.

    `priced` is the task's problem without its constraints on weights. The caller lowers `limit` to a solution's cost.
    """
    sample, seeds = Sample(priced), seeds_of(priced)[::-1]  # Corner values are the first seeds, and teach least.
    sample.learn(seeds, _FIRST_EXAMPLES)
    while not task.budget.spent:
        instances, began = sample.instances, time.process_time()
        examples = sample.examples(instances)
        program, none_below = cheapest_on(goal_of(examples), priced.costs, limit, task.budget)
        was_quick = time.process_time() - began < _QUICK_ROUND_SECONDS
        match program and submit_program(task.problem, program, task.budget, likely=True):
            case ProgramClaim() as solution:
                yield solution
            case Invalid(_, Instance() as failed) if failed.constraint < len(priced.constraints):
                if sample.learn([failed]):
                    sample.learn(seeds, 0 if was_quick else len(instances))
                    continue
        if limit() <= none_below < math.inf:
            yield RefutationClaim(instances, Proof(KIND, {}), _remembering(examples, none_below))
        return


def replay(examples: Problem, _data: dict[str, Any], budget: Budget) -> Judgement:
    """This is the search's own check of its proof, for a table that the reference interpreter would take long over."""
    if not isinstance(examples, Budgeted):
        return Invalid(NO_BUDGET)
    program, none_below = cheapest_on(goal_of(examples), examples.costs, lambda: examples.below, budget)
    if none_below >= examples.below:
        return Valid()
    return Invalid("a cheaper program meets these examples") if program else Inconclusive("the search did not end")


def _remembering(searched: Problem, none_below: float) -> Replay:
    """A search that has just ended would only do the same again."""

    def replay_unless_done(examples: Problem, data: dict[str, Any], budget: Budget) -> Judgement:
        was_reached = isinstance(examples, Budgeted) and examples.below <= none_below
        is_done = was_reached and examples.constraints == searched.constraints
        return Valid() if is_done else replay(examples, data, budget)

    return replay_unless_done
