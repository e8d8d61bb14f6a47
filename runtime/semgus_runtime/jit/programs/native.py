"""This module starts a search that runs whole programs natively. The code generator is imported only then."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from semgus2chc.ir.problem import Program
from semgus2chc.record import record
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.outcomes import Proof, Stopped, Why
from semgus_runtime.core.spec.goals import Goal
from semgus_runtime.jit.trees import Unsupported

if TYPE_CHECKING:
    from semgus_runtime.jit.programs.tester import Tester

_Findings = Iterator[Program | Proof | Stopped]

_STORES_SHARE = 3
"""The store gets a third of a search's memory. Its tables of terms and states, Python and LLVM need the rest."""


@contextmanager
def testing(goal: Goal, budget: Budget) -> Iterator[Tester]:
    """Give a tester for the goal, with a store that lasts as long as the context. This may raise `Unsupported`."""
    from semgus_runtime.jit.programs.tester import Tester
    from semgus_runtime.jit.store import open_store

    with open_store(goal.problem, budget.search_bytes // _STORES_SHARE) as store:
        yield Tester(goal, store)


def stopping_if_unsupported(findings: _Findings) -> _Findings:
    """Pass on what a search finds, and end with a stop if its goal turns out not to suit native code."""
    try:
        yield from findings
    except Unsupported as why:
        yield Stopped(Why.UNSUITED, str(why))


@record
class Native:
    """This search opens a tester for its goal, and hands that to `method`."""

    name: str
    method: Callable[[Tester, Budget], _Findings]

    def search(self, goal: Goal, budget: Budget) -> _Findings:
        return stopping_if_unsupported(self._findings(goal, budget))

    def _findings(self, goal: Goal, budget: Budget) -> _Findings:
        with testing(goal, budget) as tester:
            yield from self.method(tester, budget)
