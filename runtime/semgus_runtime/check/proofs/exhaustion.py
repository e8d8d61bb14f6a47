"""A proof by exhaustion: every program fails an example. `size` bounds the patterns that have to be looked at.

The check walks the whole grammar again, and passes only if that bound left nothing out. It trusts mode analysis, the
native runner with its interval arithmetic, LLVM, and for the few programs that those leave undecided, Z3 and the
check of a program.
"""

from __future__ import annotations

from typing import Any

from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.problem import Problem
from semgus2chc.ir.sorts import Sort
from semgus_runtime.budget import Budget
from semgus_runtime.check.program import check_program
from semgus_runtime.outcomes import Inconclusive, Invalid, Judgement, Valid
from semgus_runtime.spec.examples import table_of

KIND = "exhaustion"
_SECONDS_A_PROGRAM = 2


def applies(examples: Problem) -> bool:
    """Whether each production is one choice, and a run has one result at most."""
    table = table_of(examples)
    slots = [slot for own in examples.grammar.values() for production in own.productions for slot in production.slots]
    closed = not any(isinstance(slot, Sort) for slot in slots)
    return table is not None and closed and all(own.relation in modes_of(examples).deterministic for own in table.lanes)


def check(examples: Problem, data: dict[str, Any], budget: Budget) -> Judgement:
    from semgus_runtime.semantics.native.runner.trees import Unsupported
    from semgus_runtime.spec.recurrence import Recurrence
    from semgus_runtime.spec.trial import Trial
    from semgus_runtime.spec.walk import FINISHED, PAUSED, STEPS, UNDECIDED, Walk

    size = max(0, int(data["size"]))
    if not applies(examples):
        return Invalid("exhaustion needs examples, deterministic rules, and a grammar that lists its constants")
    try:
        trial = Trial(examples, {})
        walk, recurrence = Walk(trial), Recurrence(trial, budget)
    except Unsupported as why:
        return Inconclusive(str(why))
    walk.start(size)
    while not budget.spent:
        event = walk.resume(STEPS)
        if walk.too_large.value:
            return Invalid(f"programs of more than {size} nodes remain")
        if event == FINISHED:
            return Valid()
        if event == PAUSED or (event == UNDECIDED and recurrence.diverges()):
            continue
        judgement = check_program(examples, program := trial.trees.program(), budget.at_most(_SECONDS_A_PROGRAM))
        if isinstance(judgement, Valid):
            return Invalid("a program satisfies the examples", witness=program)
        if event != UNDECIDED or not isinstance(judgement, Invalid):  # What fits may have holes, and other completions.
            return Inconclusive("a program could not be refuted")
    return Inconclusive("time ran out")
