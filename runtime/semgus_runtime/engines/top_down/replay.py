"""The native walk replays a proof by exhaustion, for grammars that the reference interpreter would take hours on.

This is the code that found the proof, so a mistake in it would be made twice. The gate names it in a verdict that
relies on it.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from semgus2chc.ir.problem import Problem
from semgus_runtime.check.proofs.exhaustion import SECONDS_A_PROGRAM, UNSUITED, applies
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.outcomes import Inconclusive, Invalid, Judgement, Valid
from semgus_runtime.core.spec.goals import goal_of
from semgus_runtime.engines.top_down.engine import FINISHED, PAUSED, TopDown
from semgus_runtime.engines.top_down.patterns import UNDECIDED
from semgus_runtime.engines.top_down.recurrence import Recurrence
from semgus_runtime.jit.programs.native import testing
from semgus_runtime.jit.trees import Unsupported
from semgus_runtime.verify import judge

if TYPE_CHECKING:
    from semgus_runtime.jit.programs.tester import Tester


def replay(examples: Problem, data: dict[str, Any], budget: Budget) -> Judgement:
    if not applies(examples):
        return Invalid(UNSUITED)
    try:
        with testing(goal_of(examples), budget) as tester:
            return _replay(tester, max(0, int(data["size"])), budget)
    except Unsupported as unsupported:
        return Inconclusive(str(unsupported))


def _replay(tester: Tester, size: int, budget: Budget) -> Judgement:
    examples, search = tester.goal.problem, TopDown(tester)
    recurrence = Recurrence(tester, search.run, budget)
    for event in search.events(size, budget):
        if search.too_large.value:
            return Invalid(f"programs of more than {size} nodes remain")
        if event == FINISHED:
            return Valid()
        if event == PAUSED or (event == UNDECIDED and recurrence.diverges()):
            continue
        judgement = judge(examples, program := tester.trees.program(), budget.at_most(SECONDS_A_PROGRAM))
        if isinstance(judgement, Valid):
            return Invalid("a program satisfies the examples", witness=program)
        if event != UNDECIDED or not isinstance(judgement, Invalid):  # What fits may have holes, and other completions.
            return Inconclusive("a program could not be refuted")
    return Inconclusive("time ran out")
