"""The smallest programs on the reference interpreter, before the engines that have to load LLVM and compile."""

from __future__ import annotations

import heapq
import time
from functools import cache

from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.problem import Program
from semgus2chc.passes.instantiate import Instance, seed_instances
from semgus_runtime.budget import Budget
from semgus_runtime.check.program import check_program
from semgus_runtime.check.program.vacuity import assumed_calls
from semgus_runtime.outcomes import Invalid, Outcome, Realizable, Stopped, Valid, Why
from semgus_runtime.search.interpreted import Examples
from semgus_runtime.search.progress import Progress
from semgus_runtime.search.protocol import Found, Search, Task
from semgus_runtime.semantics.interpreter import Interpreter
from semgus_runtime.semantics.programs import Programs, holes_of, size_of
from semgus_runtime.spec.goals import Goal
from semgus_runtime.strategies.sample import Sample

_SECONDS = 0.02
"""About a tenth of what compiling takes. It is for all rounds of CEGIS together."""
_FUEL = 300
"""A longer run is better left to native code."""
_SEARCH_SECONDS = 0.1
"""Of processor time, besides the checks. It is about half of what another engine takes to start."""
_CHECK_SECONDS = 0.15
"""For all checks together."""
_SAMPLES, _FIRST_EXAMPLES = 8, 16
"""Of a logical constraint, and in all. Counterexamples add the others that matter."""
_NEAR_MISSES = 4


class SmallPrograms:
    """It tries programs by size, for a moment."""

    name = "enumerate small programs"

    def solve(self, task: Task) -> Outcome:
        problem, progress = task.problem, Progress(task)
        sample = Sample(problem, guessing=bool(assumed_calls(problem)))
        sample.learn(seed_instances(problem, _SAMPLES), _FIRST_EXAMPLES)
        examples = Examples(sample.examples(sample.instances), sample.instances)
        exhaustive, near = not sample.guessing, list[tuple[int, Program]]()
        began, checking = time.process_time(), 0.0
        for program in Programs(problem).up_to():
            if exhaustive:
                progress.none_up_to(size_of(program) - 1)
            if time.process_time() > began + _SEARCH_SECONDS + checking or checking > _CHECK_SECONDS:
                break
            meets = None if holes_of(program) else examples.met_by(program, _FUEL)
            exhaustive &= meets is not None
            if meets:
                before = time.process_time()
                match check_program(problem, program, task.budget):
                    case Valid():
                        return Realizable(program, smallest=exhaustive)
                    case Invalid(_, Instance() as failed):
                        if sample.learn([failed]):
                            examples.add(sample.examples((failed,)), (failed,))
                    case _:
                        break
                checking += time.process_time() - before
            elif meets is False:
                near.append((examples.passed, program))
        for _, program in heapq.nlargest(_NEAR_MISSES, near, key=lambda own: own[0]):
            progress.near_miss(program)
        return Stopped(Why.TIMEOUT)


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
