"""This module validates what the caller of an operation chose."""

from __future__ import annotations

import math
import os
import time
from collections.abc import Callable
from dataclasses import field
from enum import StrEnum
from typing import TYPE_CHECKING

from semgus2chc.passes.encoding import Encoding
from semgus2chc.record import record
from semgus_runtime.core.budget import DEFAULT_MEMORY_MB, Budget
from semgus_runtime.core.solvers.horn import HornSolver
from semgus_runtime.core.solvers.process import split_command
from semgus_runtime.results import Result

if TYPE_CHECKING:
    from semgus_runtime.driver.portfolio import Race


class ArgumentError(ValueError):
    pass


class EngineName(StrEnum):
    """`--engine` names a family of engines, or with `auto` all but the baseline."""

    AUTO = "auto"
    HORN = "horn"
    ENUMERATE = "enumerate"
    BOUNDED = "bounded"
    BASELINE = "baseline"


@record
class EngineChoice:
    """With an `encoding` or a solver's command, the horn engine runs alone and asks just that."""

    family: EngineName
    encoding: Encoding | None
    solver: HornSolver

    @property
    def allows_horn(self) -> bool:
        return self.family in (EngineName.AUTO, EngineName.HORN)


@record
class SolveOptions:
    """`progress` is told the names of the running engines, and `log` what each is doing.

    With `certify`, a program comes with its certificate. With `until_unproved`, a race ends when a proof has failed.

    A race that is `optimizing` is one step towards an optimum, and a search runs beside it. Before each turn,
    `cores_lent` says how many of the `jobs` that has, and `is_obsolete` whether it has settled the race's question.
    `improved` is told of each program that is the best so far. `won` is told of a race when it has a winner,
    and again when a better program has taken the place of the winner's.
    """

    budget: Budget
    jobs: int
    shrink: bool = False
    minimize: bool = False
    progress: Callable[[list[str]], None] | None = None
    log: Callable[[str], None] | None = None
    certify: bool = False
    until_unproved: bool = False
    optimizing: bool = False
    cores_lent: Callable[[], int] = lambda: 0
    is_obsolete: Callable[[], bool] = lambda: False
    improved: Callable[[Result], None] | None = None
    won: Callable[[Race], None] = lambda _: None
    began: float = field(default_factory=time.monotonic)

    @property
    def seconds_taken(self) -> float:
        return round(time.monotonic() - self.began, 3)

    def show_running(self, *names: str) -> None:
        if self.progress:
            self.progress(list(names))

    def say(self, who: str, what: str, when: float | None = None) -> None:
        """A line goes to the log, if there is one. `when` is on the clock of `time.monotonic`."""
        if self.log:
            self.log(f"{(when or time.monotonic()) - self.began:6.2f} s  {who}: {what}")


def engine_choice(engine: str, encoding: Encoding | None, solver: str | None) -> EngineChoice:
    try:
        command = None if solver is None else split_command(solver)
        choice = EngineChoice(EngineName(engine), encoding, HornSolver(command))
    except ValueError as error:
        raise ArgumentError(f"the engine or the solver's command cannot be used: {error}") from None
    if (encoding or solver) and not choice.allows_horn:
        raise ArgumentError(f"an encoding or a solver is for the horn engine, not for {choice.family}")
    return choice


def budget_of(timeout: float | None, memory_mb: int = DEFAULT_MEMORY_MB) -> Budget:
    if timeout is not None and not timeout > 0:
        raise ArgumentError("the timeout is a number of seconds above 0")
    return Budget(math.inf if timeout is None else time.monotonic() + timeout, memory_mb)


def size_bound(bounded: int | None) -> int | None:
    if bounded is not None and (type(bounded) is not int or bounded < 0):
        raise ArgumentError("the size for a bounded check is a whole number, 0 or more")
    return bounded


def cores() -> int:
    """The count is of those that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
