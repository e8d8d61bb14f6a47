"""Running engines side by side, until one has a verdict.

There are usually more engines than cores. They take turns, each getting time in proportion to its share, so that
the best guess starts at once and a long shot still gets its chance.
"""

from __future__ import annotations

import os
import pickle
import signal
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from enum import StrEnum
from pathlib import Path
from typing import Generic, TypeVar

from semgus2chc.ir.problem import Problem, Program
from semgus2chc.passes.instantiate import Instance
from semgus2chc.record import record
from semgus_runtime.check.gate import admit
from semgus_runtime.check.verdicts import Realizable
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.outcomes import NoneUpTo, Note, Stopped, Why
from semgus_runtime.core.protocol import Engine, Exchange, Task
from semgus_runtime.core.semantics.programs import size_of
from semgus_runtime.core.solvers.guardian import Guardian
from semgus_runtime.core.solvers.process import readable
from semgus_runtime.driver.conclusion import Conclusion, verdict_of
from semgus_runtime.driver.workers import Worker

T = TypeVar("T")

_TURN_SECONDS = 0.1
"""Short enough to be fair within a second, and long enough that switching costs little."""
_HEAD_START_SECONDS = 0.5
"""An engine spends about this long on imports and set-up, so a shorter first turn would be wasted."""
_FIRST_MEMORY_CHECK = 5
"""In turns. An easy problem is answered by then, without the cost of importing psutil."""
_LOOK_ALONE_SECONDS, _LOOK_BESIDE_SECONDS = 0.4, 0.04
"""How long a first look has before the other engines are loaded: on the only core, and with another to load them on."""
_LAST_WORDS_SECONDS = 0.15
"""After the deadline, for an engine to name a candidate that it could not verify."""
_LEAST_SHRINKING_SECONDS, _SHRINKING_SHARE = 0.29, 1 / 3
"""The winner may shrink its program for so long, or for this part of the time that the race took."""
_MOST_SHRINKERS = 4
"""Each is a fork of the winner, and may come to need as much memory."""

Progress = Callable[[list[str]], None]
"""Told the names of the engines that are running."""


class EngineName(StrEnum):
    AUTO = "auto"
    HORN = "horn"
    ENUMERATE = "enumerate"
    BOUNDED = "bounded"
    BASELINE = "baseline"


@record
class Entry:
    """An engine's place in a portfolio. It gets a core for a part of the time that is proportional to `share`."""

    engine: Engine
    share: float = 1.0


@record
class Race:
    """`outcomes` has those of the engines that ended, by name. The winner's is the only verdict among them."""

    winner: str | None
    outcomes: dict[str, Conclusion]
    notes: tuple[Note, ...] = ()
    unshrunk: Realizable | None = None
    """If the winner's program was shrunk, this is the verdict on the one that it found first."""


@dataclass(eq=False)
class _Runner:
    entry: Entry
    worker: Worker[Conclusion] | None = None
    seconds: float = 0.0

    @property
    def due(self) -> float:
        return max(self.seconds, _HEAD_START_SECONDS) / self.entry.share


def race(
    problem: Problem,
    entries: Sequence[Entry],
    budget: Budget,
    jobs: int,
    progress: Progress | None = None,
    *,
    shrink: bool = False,
    later: Iterator[list[Entry]] | None = None,
) -> Race:
    """With `shrink`, a winner goes on to make its program smaller, on all cores. It has loaded what that needs.

    With `later`, `entries` only have a first look. Unless they win at once, the first engines that it gives join them.
    It loads them in steps that give none, so that a winner is noticed meanwhile.
    """
    with Guardian() as guardian:
        contest = _Contest(
            guardian, problem, entries, budget, min(jobs, _MOST_SHRINKERS) * shrink, progress or (lambda _: None)
        )
        try:
            return contest.run(jobs, later)
        finally:
            for runner in contest.live:
                if runner.worker:
                    runner.worker.send(signal.SIGKILL)
            for runner in contest.live:
                if runner.worker:
                    runner.worker.finish()


class _Contest:
    def __init__(
        self,
        guardian: Guardian,
        problem: Problem,
        entries: Sequence[Entry],
        budget: Budget,
        shrinkers: int,
        progress: Progress,
    ) -> None:
        self._guardian, self._budget, self._began = guardian, budget, time.monotonic()
        self._shrinkers, self._progress = shrinkers, progress
        self._instances = _Log[Instance](guardian.folder / "instances")
        self._notes = _Log[Note](guardian.folder / "notes")
        self._task = Task(problem, budget, Exchange(self._instances.append, self._instances.read, self._notes.append))
        self.live: list[_Runner] = []
        self._enter(entries)
        self._outcomes: dict[str, Conclusion] = {}
        self._winner: str | None = None
        self._unshrunk: Realizable | None = None

    def _enter(self, entries: Sequence[Entry]) -> None:
        # Several engines may be large at once, so each plans for a part of the memory. The total is enforced too.
        own = replace(self._budget, memory_mb=self._budget.memory_mb // min(2, len(entries) or 1))
        self._task = replace(self._task, budget=own)
        self.live += map(_Runner, entries)

    def run(self, jobs: int, later: Iterator[list[Entry]] | None) -> Race:
        budget, turn = self._budget, 0
        if later:
            self._look(later, _LOOK_BESIDE_SECONDS if jobs > 1 else _LOOK_ALONE_SECONDS)
        running = [runner for runner in self.live if runner.worker]
        while self.live and not self._winner and not budget.spent:
            chosen = sorted(self.live, key=lambda runner: runner.due)[:jobs]
            for runner in running:
                if runner.worker and runner not in chosen:
                    runner.worker.pause()
            running = chosen
            self._progress([runner.entry.engine.name for runner in running])
            self._turn(running, min(_TURN_SECONDS, budget.seconds_left))
            if (turn := turn + 1) >= _FIRST_MEMORY_CHECK and turn % 2 and not self._winner:
                self._limit_memory(budget.memory_mb)
        # At the deadline an engine may have a candidate that it could not verify, and that is worth hearing of.
        last_words = Budget().at_most(_LAST_WORDS_SECONDS)
        while not (self._winner or last_words.spent) and (started := [own for own in self.live if own.worker]):
            self._turn(started, last_words.seconds_left)
        if not self._winner:
            self._outcomes |= {runner.entry.engine.name: Stopped(Why.TIMEOUT) for runner in self.live}
        return Race(self._winner, self._outcomes, tuple(self._notes.read()), self._unshrunk)

    def _look(self, later: Iterator[list[Entry]], seconds: float) -> None:
        self._progress([runner.entry.engine.name for runner in self.live])
        self._turn(list(self.live), min(seconds, self._budget.seconds_left))
        while not (self._winner or self._budget.spent) and (entries := next(later, None)) is not None:
            if entries:
                self._enter(entries)
                return
            self._turn(list(self.live), 0)

    def _turn(self, running: list[_Runner], seconds: float) -> None:
        workers = [self._resumed(runner) for runner in running]
        began = time.monotonic()
        ended = readable(workers, seconds)
        for runner in running:
            runner.seconds += time.monotonic() - began
            if runner.worker in ended and not self._winner:
                self._let_shrink(runner)
                self._retire(runner)

    def _resumed(self, runner: _Runner) -> Worker[Conclusion]:
        runner.worker = runner.worker or Worker(self._guardian, lambda: self._work(runner))
        runner.worker.resume()
        return runner.worker

    def _work(self, runner: _Runner) -> Iterator[Conclusion]:
        yield (found := verdict_of(runner.entry.engine, self._task))
        if self._shrinkers and isinstance(found, Realizable) and not self._is_smallest(found):
            from semgus_runtime.shrink.edits import shrink

            self._instances.position, smaller = 0, self._smaller(runner)
            task = replace(self._task, budget=self._task.budget.at_most(self._to_shrink()))

            def hear() -> list[Program]:
                return [verdict.program for verdict in smaller.read()]

            for claim in shrink(task, found.program, runner.entry.engine, self._spread, hear):
                if isinstance(verdict := admit(task.problem, claim, task.budget), Realizable):
                    smaller.append(verdict)

    def _smaller(self, runner: _Runner) -> _Log[Realizable]:
        return _Log(self._guardian.folder / f"smaller-{id(runner)}")

    def _spread(self) -> int:
        """The forks are in the worker's process group, and so end with it."""
        with suppress(OSError):
            return next((seed for seed in range(1, self._shrinkers) if not os.fork()), 0)
        return 0

    def _is_smallest(self, found: Realizable) -> bool:
        sizes = (own.size for own in self._notes.read() if isinstance(own, NoneUpTo))
        return found.smallest or size_of(found.program) == max(sizes, default=0) + 1

    def _to_shrink(self) -> float:
        """It leaves time for the check of the program as it is printed."""
        seconds = max(_LEAST_SHRINKING_SECONDS, _SHRINKING_SHARE * (time.monotonic() - self._began))
        return min(seconds, self._budget.seconds_left / 2)

    def _let_shrink(self, runner: _Runner) -> None:
        assert runner.worker
        if self._shrinkers and isinstance(runner.worker.latest(Stopped(Why.CRASHED)), Realizable):
            for other in self.live:
                if other.worker and other is not runner:
                    other.worker.send(signal.SIGKILL)
            self._progress(["shrink"])
            runner.worker.await_end(self._budget.at_most(self._to_shrink()))

    def _retire(self, runner: _Runner, otherwise: Stopped | None = None) -> None:
        assert runner.worker
        outcome = runner.worker.finish(otherwise)
        if isinstance(outcome, Realizable) and (smaller := self._smaller(runner).read()):
            self._unshrunk, outcome = outcome, min(smaller, key=lambda verdict: size_of(verdict.program))
        self._outcomes[runner.entry.engine.name] = outcome
        self.live.remove(runner)
        if not isinstance(outcome, Stopped):
            self._winner = runner.entry.engine.name

    def _limit_memory(self, megabytes: int) -> None:
        sizes = {runner: runner.worker.megabytes() for runner in self.live if runner.worker}
        if sum(sizes.values()) > megabytes:
            self._retire(max(sizes, key=sizes.__getitem__), Stopped(Why.MEMORY))


class _Log(Generic[T]):
    """A file that every engine appends to. Each process has its own copy of `position`, made by the fork."""

    def __init__(self, path: Path) -> None:
        self._path, self.position = path, 0
        path.touch()

    def append(self, item: T) -> None:
        message = pickle.dumps(item)
        with self._path.open("ab", buffering=0) as file:
            file.write(len(message).to_bytes(8) + message)

    def read(self) -> list[T]:
        """What is new and whole."""
        found = []
        with self._path.open("rb") as file:
            file.seek(self.position)
            while len(head := file.read(8)) == 8 and len(message := file.read(size := int.from_bytes(head))) == size:
                found.append(pickle.loads(message))
                self.position = file.tell()
        return found
