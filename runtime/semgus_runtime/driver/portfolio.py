"""Running engines side by side, until one has a verdict.

There are usually more engines than cores. They take turns, each getting time in proportion to its share, so that
the best guess starts at once and a long shot still gets its chance.
"""

from __future__ import annotations

import os
import pickle
import select
import signal
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from semgus2chc.ir.problem import Problem
from semgus2chc.passes.instantiate import Instance
from semgus_runtime.budget import Budget
from semgus_runtime.driver.workers import Worker
from semgus_runtime.outcomes import Outcome, Stopped, Why
from semgus_runtime.search.protocol import Engine, Exchange, Task
from semgus_runtime.solvers.guardian import Guardian

_TURN_SECONDS = 0.1
"""Short enough to be fair within a second, and long enough that switching costs little."""
_HEAD_START_SECONDS = 0.5
"""An engine spends about this long on imports and set-up, so a shorter first turn would be wasted."""
_FIRST_MEMORY_CHECK = 5
"""In turns. An easy problem is answered by then, without the cost of importing psutil."""
_LAST_WORDS_SECONDS = 0.15
"""After the deadline, for an engine to name a candidate that it could not verify."""

Progress = Callable[[list[str]], None]
"""Told the names of the engines that are running."""


@dataclass(frozen=True)
class Entry:
    """An engine's place in a portfolio. It gets a core for a part of the time that is proportional to `share`."""

    engine: Engine
    share: float = 1.0


@dataclass(frozen=True)
class Race:
    """`outcomes` has those of the engines that ended, by name. The winner's is the only verdict among them."""

    winner: str | None
    outcomes: dict[str, Outcome]


@dataclass(eq=False)
class _Runner:
    entry: Entry
    worker: Worker[Outcome] | None = None
    seconds: float = 0.0

    @property
    def due(self) -> float:
        return max(self.seconds, _HEAD_START_SECONDS) / self.entry.share


def race(
    problem: Problem, entries: Sequence[Entry], budget: Budget, jobs: int, progress: Progress | None = None
) -> Race:
    with Guardian() as guardian:
        # Several engines may be large at once, so each plans for a part of the memory. The total is enforced below.
        own = replace(budget, memory_mb=budget.memory_mb // min(2, len(entries) or 1))
        contest = _Contest(guardian, Task(problem, own, _exchange(guardian.folder / "instances")), entries)
        try:
            return contest.run(budget, jobs, progress)
        finally:
            for runner in contest.live:
                if runner.worker:
                    runner.worker.send(signal.SIGKILL)
            for runner in contest.live:
                if runner.worker:
                    runner.worker.finish()


class _Contest:
    def __init__(self, guardian: Guardian, task: Task, entries: Sequence[Entry]) -> None:
        self._guardian, self._task = guardian, task
        self.live = [_Runner(entry) for entry in entries]
        self._outcomes: dict[str, Outcome] = {}
        self._winner: str | None = None

    def run(self, budget: Budget, jobs: int, progress: Progress | None) -> Race:
        running: list[_Runner] = []
        turn = 0
        while self.live and not self._winner and not budget.spent:
            chosen = sorted(self.live, key=lambda runner: runner.due)[:jobs]
            for runner in running:
                if runner.worker and runner not in chosen:
                    runner.worker.pause()
            running = chosen
            if progress:
                progress([runner.entry.engine.name for runner in running])
            self._turn(running, min(_TURN_SECONDS, budget.seconds_left))
            if (turn := turn + 1) >= _FIRST_MEMORY_CHECK and turn % 2 and not self._winner:
                self._limit_memory(budget.memory_mb)
        # At the deadline an engine may have a candidate that it could not verify, and that is worth hearing of.
        last_words = Budget().at_most(_LAST_WORDS_SECONDS)
        while not (self._winner or last_words.spent) and (started := [own for own in self.live if own.worker]):
            self._turn(started, last_words.seconds_left)
        if not self._winner:
            self._outcomes |= {runner.entry.engine.name: Stopped(Why.TIMEOUT) for runner in self.live}
        return Race(self._winner, self._outcomes)

    def _turn(self, running: list[_Runner], seconds: float) -> None:
        workers = [self._resumed(runner) for runner in running]
        began = time.monotonic()
        ended = select.select(workers, [], [], seconds)[0]
        for runner in running:
            runner.seconds += time.monotonic() - began
            if runner.worker in ended and not self._winner:
                self._retire(runner)

    def _resumed(self, runner: _Runner) -> Worker[Outcome]:
        runner.worker = runner.worker or Worker(self._guardian, lambda: [runner.entry.engine.solve(self._task)])
        runner.worker.resume()
        return runner.worker

    def _retire(self, runner: _Runner, otherwise: Stopped | None = None) -> None:
        assert runner.worker
        outcome = self._outcomes[runner.entry.engine.name] = runner.worker.finish(otherwise)
        self.live.remove(runner)
        if not isinstance(outcome, Stopped):
            self._winner = runner.entry.engine.name

    def _limit_memory(self, megabytes: int) -> None:
        sizes = {runner: runner.worker.megabytes() for runner in self.live if runner.worker}
        if sum(sizes.values()) > megabytes:
            self._retire(max(sizes, key=sizes.__getitem__), Stopped(Why.MEMORY))


def _exchange(path: Path) -> Exchange:
    """A file that every engine appends to. Each process has its own copy of `heard`, made by the fork."""
    path.touch()
    heard = 0

    def tell(instance: Instance) -> None:
        message = pickle.dumps(instance)
        descriptor = os.open(path, os.O_WRONLY | os.O_APPEND)
        os.write(descriptor, len(message).to_bytes(8) + message)
        os.close(descriptor)

    def hear() -> list[Instance]:
        nonlocal heard
        found = []
        with path.open("rb") as file:
            file.seek(heard)
            while len(size := file.read(8)) == 8 and len(message := file.read(int.from_bytes(size))) == int.from_bytes(
                size
            ):
                found.append(pickle.loads(message))
                heard = file.tell()
        return found

    return Exchange(tell, hear)
