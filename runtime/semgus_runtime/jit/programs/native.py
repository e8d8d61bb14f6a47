"""What the searches that run whole programs share. LLVM is loaded only once one of them starts."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from semgus2chc.record import record
from semgus_runtime.cegis.protocol import Found
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.outcomes import Stopped, Why
from semgus_runtime.core.spec.goals import Goal
from semgus_runtime.jit.trees import Unsupported

if TYPE_CHECKING:
    from semgus_runtime.jit.programs.tester import Tester

Method = Callable[["Tester", Budget], Found]

_STORES_SHARE = 3
"""The store gets a third of a search's memory. Its tables of terms and states, Python and LLVM need the rest."""


@contextmanager
def testing(goal: Goal, budget: Budget) -> Iterator[Tester]:
    """Raises `Unsupported`."""
    from semgus_runtime.jit.programs.tester import Tester
    from semgus_runtime.jit.store import open_store

    with open_store(goal.problem, budget.search_bytes // _STORES_SHARE) as store:
        yield Tester(goal, store)


@record
class Native:
    """Makes a search of a function that works with a tester."""

    name: str
    method: Method

    def search(self, goal: Goal, budget: Budget) -> Found:
        try:
            with testing(goal, budget) as tester:
                yield from self.method(tester, budget)
        except Unsupported as why:
            yield Stopped(Why.UNSUITED, str(why))
