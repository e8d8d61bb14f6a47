"""This module looks for a program with a shorter description than one that looks like a table of its examples.

The `ranked` search deduces programs from a bank. Where a bank cannot hold every program, as in a language that threads
a state, shrinking goes on for longer than it does after a race.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from semgus2chc.ir.problem import Program
from semgus_runtime.core.protocol import Task
from semgus_runtime.core.semantics.control import Control
from semgus_runtime.core.semantics.programs import size_of
from semgus_runtime.core.spec.coverage import covers_domain
from semgus_runtime.core.spec.goals import Goal
from semgus_runtime.core.spec.usage import goal_of_examples
from semgus_runtime.shrink.best import BestSoFar
from semgus_runtime.shrink.description import Descriptions

_DESCRIBING_SECONDS = 0.02
"""A description may take so long for each constructor. It needs a small part of that, unless the runs are long."""


def generalize(task: Task, program: Program) -> Iterator[Program]:
    """Each program meets the examples, and has a shorter description than the last. A plain `program` gives none."""
    if not (goal := goal_of_examples(task.problem)) or _has_every_input(goal):
        return
    description = Descriptions(goal).of_program(program, task.budget.at_most(_DESCRIBING_SECONDS * size_of(program)))
    if not (description and description.is_suspect):
        return
    best, is_exact = BestSoFar(goal, program, description, task.budget), False
    if not Control(task.problem).threading:
        from semgus_runtime.shrink.ranked.rounds import Rounds

        rounds = Rounds(goal, best, task.budget)
        yield from rounds.programs()
        is_exact = rounds.space.exact
    if not is_exact and best.patience:
        from semgus_runtime.shrink.edits import shrink

        claims = shrink(replace(task, budget=task.budget.at_most(best.patience)), best.program)
        yield from (claim.program for claim in claims if best.adopts(claim.program))


def _has_every_input(goal: Goal) -> bool:
    """Such examples are a whole truth table, and leave nothing to generalize to. Without inputs, there is no table."""
    runs = {(example.target, example.relation, example.inputs) for example in goal.examples}
    counts = Counter((target, relation) for target, relation, _ in runs)
    has_inputs = all(example.inputs for example in goal.examples)
    return has_inputs and all(covers_domain(goal.problem, relation, count) for (_, relation), count in counts.items())
