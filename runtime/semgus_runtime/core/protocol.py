"""This module says what an engine is, and what a search is."""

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
    """Engines that run side by side share counterexamples through this, and tell the driver how far they got.

    `hear` gives the new counterexamples, and never waits. `say` takes a few words for `--verbose`.
    From `begin_proof` to `end_proof`, an engine looks for the proof of a program that has passed its tests, and keeps a
    core for that. `begin_proof` gives False if the program is another engine's to prove, and `end_proof` is told
    whether the program was proved or refuted.
    """

    tell: Callable[[Instance], None] = lambda _: None
    hear: Callable[[], list[Instance]] = list
    note: Callable[[Note], None] = lambda _: None
    say: Callable[[str], None] = lambda _: None
    begin_proof: Callable[[Program], bool] = lambda _: True
    end_proof: Callable[[bool], None] = lambda _: None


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
    """A search takes a goal and yields programs. A strategy is a search too, so any strategy can call any other.

    `Cegis` makes an engine of one, and submits what it proposes to the gate.
    """

    @property
    def name(self) -> str: ...

    def search(self, goal: Goal, budget: Budget) -> Proposals:
        """The programs should meet `goal`, and more come if it is resumed. A proof or a stop is the last item."""


_listeners: dict[Goal, Callable[[NoneUpTo | Program], None]] = {}


def report(goal: Goal, news: NoneUpTo | Program) -> None:
    """A search says here how far it got on the `goal` that it was given, for the message that goes with `fail`.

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
    """A strategy hands on a goal with one target here. The search is closed, since it may hold much memory."""
    with closing(item for item in search.search(goal, budget)) as proposals:
        first = next(proposals, None)
    return first[0] if isinstance(first, tuple) else None
