"""The last resort: every program by size, each judged against the untouched constraints.

It is slow, but asks nothing of the semantics or the specification. It finds a solution if the checker can verify one,
and it refutes a finite grammar.
"""

from __future__ import annotations

import math
from collections.abc import Iterable

from semgus2chc.ir.expr import App, Call, Quantified, postorder
from semgus2chc.ir.logic import TooManyCases, negation_normal
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.problem import Problem, Program
from semgus2chc.passes.instantiate import Instance, universals
from semgus_runtime.check.program.holes import judge_sketch
from semgus_runtime.check.proofs import check_proof
from semgus_runtime.engines.protocol import Entry, Task
from semgus_runtime.execute.examples import is_executable
from semgus_runtime.execute.programs import Programs, holes_of
from semgus_runtime.outcomes import Inconclusive, Invalid, Outcome, Proof, Realizable, Stopped, Unrealizable, Valid, Why

_SECONDS_PER_PROGRAM = 1.5


def entries(problem: Problem) -> list[Entry]:
    """Where the semantics or the specification is more than examples of a function."""
    if len(problem.targets) > 1 or not is_executable(problem):
        return [Entry(Fallback(), 0.5)]
    return [Entry(Fallback(), 0.3)] if _may_lose_constraints(problem) else []


def _may_lose_constraints(problem: Problem) -> bool:
    """Whether examples may say less than the constraints do at their inputs."""
    total = modes_of(problem).total
    for index, constraint in enumerate(problem.constraints):
        try:
            body = negation_normal(constraint.args[0] if universals(problem, index) else constraint)
        except TooManyCases:
            return True
        for node in postorder((body,)):
            match node:
                case Quantified(True):
                    return True
                case App("not", (Call(relation),)) if relation not in total:
                    return True
    return False


class Fallback:
    name = "fallback"

    def solve(self, task: Task) -> Outcome:
        problem, budget = task.problem, task.budget
        failed: dict[Instance, None] = {}
        unverified: Stopped | None = None
        sketches: Iterable[Program] = Programs(problem).up_to(task.size_limit)
        # One hard program must not hold up the rest, so it waits until they are done.
        for limit in (_SECONDS_PER_PROGRAM, math.inf):
            postponed = []
            for sketch in sketches:
                match judge_sketch(problem, sketch, budget.at_most(limit)):
                    case Realizable() as found:
                        return found
                    case Invalid(_, counterexample):
                        failed.update(dict.fromkeys([counterexample] if counterexample else _whole(problem)))
                    case Inconclusive(reason) if not budget.spent:
                        postponed.append(sketch)
                        if not (unverified or holes_of(sketch)):
                            unverified = Stopped(Why.UNVERIFIED, reason, sketch)
                if budget.spent:
                    return unverified or Stopped(Why.TIMEOUT)
            sketches = postponed
        if postponed:
            return unverified or Stopped(Why.GAVE_UP, "some programs could be neither verified nor refuted")
        if task.size_limit is not None:
            return Stopped(Why.GAVE_UP, "no program is small enough")
        verdict = Unrealizable(tuple(failed), Proof("programs", {}))
        judgement = check_proof(problem, verdict.instances, verdict.proof, budget)
        if isinstance(judgement, Valid):
            return verdict
        return Stopped(Why.TIMEOUT if budget.spent else Why.GAVE_UP, f"its proof did not pass: {judgement.reason}")


def _whole(problem: Problem) -> list[Instance]:
    return [Instance(index, universals(problem, index)) for index in range(len(problem.constraints))]
