"""This is the entry to bottom-up search. It loads numpy and LLVM only once the search runs."""

from __future__ import annotations

from semgus2chc.ir.expr import Expr
from semgus2chc.record import record
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.outcomes import Stopped, Why
from semgus_runtime.core.protocol import Proposals
from semgus_runtime.core.spec.goals import Goal


@record
class BottomUp:
    """`general` says that the examples are samples of a logical specification, whose `subgoals` may guide it."""

    subgoals: tuple[Expr, ...] = ()
    general: bool = False

    @property
    def name(self) -> str:
        return "enumerate bottom-up" + (", by subgoals" if self.subgoals else "")

    def search(self, goal: Goal, budget: Budget) -> Proposals:
        from semgus_runtime.engines.bottom_up.enumeration import Enumeration

        if goal.runnable:
            yield from Enumeration(goal, budget, self.subgoals, general=self.general).run()
        else:
            yield Stopped(Why.UNSUITED, "the examples do not give the inputs of each run")
