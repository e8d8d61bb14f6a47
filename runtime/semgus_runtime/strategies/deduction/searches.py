"""The bottom-up search. It loads numpy and LLVM only once it runs."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from semgus2chc.ir.expr import Expr
from semgus2chc.ir.problem import Problem, Program
from semgus_runtime.budget import Budget
from semgus_runtime.outcomes import Proof, Stopped, Why
from semgus_runtime.spec.examples import table_of


@dataclass(frozen=True)
class BottomUp:
    """`general` says that the examples are samples of a logical specification, whose `subgoals` may guide it."""

    subgoals: tuple[Expr, ...] = ()
    general: bool = False

    @property
    def name(self) -> str:
        return "enumerate bottom-up" + (", by subgoals" if self.subgoals else "")

    def search(self, examples: Problem, budget: Budget) -> Iterator[Program | Proof | Stopped]:
        from semgus_runtime.strategies.deduction.enumeration import Enumeration

        if table := table_of(examples):
            yield from Enumeration(examples, table, budget, self.subgoals, general=self.general).run()
        else:
            yield Stopped(Why.UNSUITED, "the examples do not give the inputs of each run")
