"""This module makes a program smaller, and shows that none is smaller still. Size is the number of constructors.

Shrinking comes first, since it is quick. Then every smaller program is ruled out: by behaviours where that is
exact, and otherwise one by one.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from semgus2chc.ir.problem import Program
from semgus2chc.passes.instantiate import Instance, Instantiate
from semgus_runtime.cegis.judge import submit_sketch
from semgus_runtime.cegis.rounds import rounds
from semgus_runtime.cegis.seeds import seeds_of
from semgus_runtime.check.program.queries import Impossible
from semgus_runtime.core.claims import ProgramClaim
from semgus_runtime.core.outcomes import Inconclusive, Invalid
from semgus_runtime.core.protocol import Task
from semgus_runtime.core.semantics.programs import Programs, size_of
from semgus_runtime.core.spec.goals import goal_of
from semgus_runtime.engines.bottom_up.deduction.smallest import smallest_on
from semgus_runtime.shrink.edits import shrink

_SECONDS_PER_CHECK = 2.0
"""One hard program must not hold up the others."""
_FIRST_EXAMPLES = 8
"""Counterexamples add the others that matter."""


def minimize(task: Task, solution: ProgramClaim) -> Iterator[ProgramClaim]:
    """Ever smaller solutions are yielded, each past the gate. The last has `smallest` if that was shown."""
    for smaller in shrink(replace(task, budget=task.budget.at_most(task.budget.seconds_left / 2)), solution.program):
        yield (solution := smaller)
    if proved := _by_behaviours(task, solution):
        yield proved
    else:
        yield from _one_by_one(task, solution)


def _submit(task: Task, sketch: Program) -> ProgramClaim | Invalid | Inconclusive:
    return submit_sketch(task.problem, sketch, task.budget.at_most(_SECONDS_PER_CHECK))


def _by_behaviours(task: Task, solution: ProgramClaim) -> ProgramClaim | None:
    """No solution is smaller than the smallest program that satisfies some instances of the constraints."""
    instances = list(seeds_of(task.problem)[:_FIRST_EXAMPLES])
    tried: set[Program] = set()

    def propose() -> Iterator[Program | Impossible]:
        goal = goal_of(Instantiate(tuple(instances)).apply(task.problem).result)
        smallest = smallest_on(goal, size_of(solution.program) - 1, task.budget)
        if isinstance(smallest, Impossible):
            yield smallest
        elif smallest is not None and smallest not in tried:
            tried.add(smallest)
            yield smallest

    def verify(program: Program) -> ProgramClaim | Instance | None:
        submitted = _submit(task, program)
        if isinstance(submitted, Invalid):
            return submitted.counterexample
        return submitted if isinstance(submitted, ProgramClaim) else None

    def learn(counterexample: Instance) -> bool:
        instances.append(counterexample)
        return True

    result = next(rounds(propose, verify, learn, task.budget), None)
    if isinstance(result, Impossible):
        return replace(solution, smallest=True)
    return replace(result, smallest=True) if isinstance(result, ProgramClaim) else None


def _one_by_one(task: Task, solution: ProgramClaim) -> Iterator[ProgramClaim]:
    size = smallest_undecided = size_of(solution.program)
    for sketch in Programs(task.problem).up_to(size - 1):
        if task.budget.spent:
            return
        match _submit(task, sketch):
            case ProgramClaim() as claim:
                yield replace(claim, smallest=size_of(claim.program) <= smallest_undecided)
                return
            case Inconclusive():
                smallest_undecided = min(smallest_undecided, size_of(sketch))
    if smallest_undecided == size:
        yield replace(solution, smallest=True)
