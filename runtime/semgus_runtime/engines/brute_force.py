"""Generate and test is the last resort: every program, by size, is judged against the untouched constraints.

It is slow, but asks nothing of the semantics or the specification. It finds a solution if the checker can verify one,
and it refutes a finite grammar. It runs no examples, so it has no use for CEGIS.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator

from semgus2chc.ir.expr import calls_in
from semgus2chc.ir.grammar import trimmed
from semgus2chc.ir.problem import Problem, Program
from semgus2chc.passes.instantiate import Instance, universals
from semgus_runtime.cegis.endless_runs import with_endless_runs
from semgus_runtime.cegis.judge import submit_refutation, submit_sketch
from semgus_runtime.cegis.progress import Progress
from semgus_runtime.core.claims import ProgramClaim, RefutationClaim
from semgus_runtime.core.outcomes import Inconclusive, Invalid, Proof, Stopped, Valid, Why
from semgus_runtime.core.protocol import Outcome, Task
from semgus_runtime.core.semantics.programs import Programs, count_programs, holes_of, size_of

_SECONDS_PER_PROGRAM = 1.5
"""A program that needs more is postponed."""
_SECONDS_FOR_ALL = 20.0
"""A few programs share this instead, since a long run that is postponed starts from the beginning."""


class BruteForce:
    name = "fallback"

    def solve(self, task: Task) -> Outcome:
        problem, budget = task.problem, task.budget
        failed: dict[Instance, None] = {}
        unverified: Stopped | None = None
        postponed: dict[Program, None] = {}
        progress = Progress(task)
        seconds = max(_SECONDS_PER_PROGRAM, _SECONDS_FOR_ALL / max(count_programs(trimmed(problem)), 1))
        for sketch, limit in _turns(Programs(problem).up_to(), postponed, seconds):
            if not postponed:
                progress.none_up_to(size_of(sketch) - 1)
            postponed.pop(sketch, None)
            match submit_sketch(problem, sketch, budget.at_most(limit)):
                case ProgramClaim() as claim:
                    return claim
                case Invalid(_, Instance() as instance) if not calls_in(problem.constraints[instance.constraint]):
                    return _refuted(task, (instance,))
                case Invalid(_, counterexample):
                    failed.update(dict.fromkeys([counterexample] if counterexample else _whole_constraints(problem)))
                    if counterexample:
                        progress.near_miss(sketch, counterexample)
                case Inconclusive(reason) if not budget.spent:
                    postponed[sketch] = None
                    if not (unverified or holes_of(sketch)):
                        unverified = Stopped(Why.UNVERIFIED, reason, sketch)
            if budget.spent:
                return unverified or Stopped(Why.TIMEOUT)
        if postponed:
            return unverified or Stopped(Why.GAVE_UP, "some programs could be neither verified nor refuted")
        return _refuted(task, tuple(failed))


def _refuted(task: Task, instances: tuple[Instance, ...]) -> Outcome:
    bare = RefutationClaim(instances, Proof("programs", {}))
    claim = with_endless_runs(task.problem, bare, task.budget) or bare
    judgement = submit_refutation(task.problem, claim, task.budget)
    if isinstance(judgement, Valid):
        return claim
    return Stopped(Why.TIMEOUT if task.budget.spent else Why.GAVE_UP, f"its proof did not pass: {judgement.reason}")


def _turns(
    sketches: Iterable[Program], postponed: dict[Program, None], seconds: float
) -> Iterator[tuple[Program, float]]:
    """Each program comes with the seconds that it may take. The caller keeps `postponed`, longest waiting first.

    One hard program must not hold up the rest, but the rest may never end. So whenever the postponed have doubled,
    one of them gets as much time as they have had together.
    """
    due = 2
    for sketch in sketches:
        yield sketch, seconds
        if len(postponed) >= due:
            yield next(iter(postponed)), due * seconds
            due *= 2
    yield from [(sketch, math.inf) for sketch in postponed]


def _whole_constraints(problem: Problem) -> list[Instance]:
    return [Instance(index, universals(problem, index)) for index in range(len(problem.constraints))]
