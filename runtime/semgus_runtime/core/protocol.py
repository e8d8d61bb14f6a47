"""What an engine is."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import field
from typing import Protocol

from semgus2chc.ir.problem import Problem, Program, Term
from semgus2chc.passes.instantiate import Instance
from semgus2chc.record import record
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.claims import Claim
from semgus_runtime.core.outcomes import NoneUpTo, Note, Proof, Stopped
from semgus_runtime.core.spec.goals import Goal


@record
class Exchange:
    """How engines that run side by side share counterexamples, and tell the driver how far they got.

    `hear` gives the new counterexamples, and never waits.
    """

    tell: Callable[[Instance], None] = lambda _: None
    hear: Callable[[], list[Instance]] = list
    note: Callable[[Note], None] = lambda _: None


@record
class Task:
    """`problem` is the user's, untouched."""

    problem: Problem
    budget: Budget = field(default_factory=Budget)
    exchange: Exchange = field(default_factory=Exchange)


Outcome = Claim | Stopped


class Engine(Protocol):
    """An engine runs in a process of its own, which may be paused or killed at any time. Nobody trusts its claim."""

    @property
    def name(self) -> str: ...

    def solve(self, task: Task) -> Outcome: ...


Proposals = Iterator[Program | Proof | Stopped]


class Search(Protocol):
    """It takes a goal and yields programs. A strategy is a search too, so any strategy can call any other.

    `Cegis` makes an engine of one, and does the checking.
    """

    @property
    def name(self) -> str: ...

    def search(self, goal: Goal, budget: Budget) -> Proposals:
        """Yield programs that should meet `goal`, and go on if resumed; a proof or a stop is the last item."""


_listeners: dict[Goal, Callable[[NoneUpTo | Program], None]] = {}


def report(goal: Goal, news: NoneUpTo | Program) -> None:
    """How a search says how far it got, for the message that goes with `fail`. `goal` is the object that it was given.

    - `NoneUpTo(n)`: every program of at most n constructors is known to miss `goal`. A run that spent its fuel, a
      hash, a sample of contexts or a few values for a free constant show no such thing.
    - A program: the nearest miss so far by the search's own measure. Any program of the grammar is safe, since it
      is run again to see what it misses. That takes about a millisecond, so report only a new best.

    Nobody listens to a goal that a strategy made, so a search need not know whose goal it has.
    """
    if listener := _listeners.get(goal):
        listener(news)


@contextmanager
def listening(goal: Goal, listener: Callable[[NoneUpTo | Program], None]) -> Iterator[None]:
    _listeners[goal] = listener
    try:
        yield
    finally:
        del _listeners[goal]


def first_term(search: Search, goal: Goal, budget: Budget) -> Term | None:
    """For a strategy that hands on a goal with one target. The search is closed, since it may hold much memory."""
    with closing(item for item in search.search(goal, budget)) as items:
        found = next(items, None)
    return found[0] if isinstance(found, tuple) else None
