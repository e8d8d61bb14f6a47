"""An engine tells the driver how far it got through this module."""

from __future__ import annotations

from functools import cached_property

from semgus2chc.ir.problem import Program
from semgus2chc.passes.instantiate import Instance, Instantiate
from semgus_runtime.cegis.seeds import seeds_of
from semgus_runtime.core.budget import awake_time
from semgus_runtime.core.interpreted import InterpretedExamples
from semgus_runtime.core.outcomes import NearMiss, NoneUpTo
from semgus_runtime.core.protocol import Task
from semgus_runtime.core.semantics.programs import size_of

_SHARE = 0.02
"""This part of an engine's time may go to running near misses."""
_FREE_SECONDS = 0.02
"""They may take this much besides, so that the first is always run."""
_SAMPLES = 8
"""A logical constraint gives so many. They are the same in every engine, so that near misses compare."""
_FUEL = 20_000
"""A longer run would take more than the free seconds."""


class Progress:
    """Only an improvement is passed on. The nearest miss fails the fewest examples and samples."""

    def __init__(self, task: Task) -> None:
        self._task, self._began, self._spent = task, awake_time(), 0.0
        self._size = 0
        self._nearest: NearMiss | None = None

    def none_up_to(self, size: int) -> None:
        if size > self._size:
            self._size = size
            self._task.exchange.note(NoneUpTo(size))

    def near_miss(self, program: Program, counterexample: Instance | None = None) -> None:
        began = awake_time()
        if self._spent > _FREE_SECONDS + _SHARE * (began - self._began):
            return
        missed = self._examples.missed_by(program, _FUEL, self._task.budget)
        self._spent += awake_time() - began
        if missed is not None and (missed or counterexample):
            positions = {*missed, *([counterexample.constraint] if counterexample else [])}
            miss = NearMiss(program, tuple(sorted(positions)), (len(positions), len(missed), size_of(program)))
            if self._nearest is None or miss.rank < self._nearest.rank:
                self._nearest = miss
                self._task.exchange.note(miss)

    @cached_property
    def _examples(self) -> InterpretedExamples:
        instances = seeds_of(self._task.problem, _SAMPLES)
        return InterpretedExamples(Instantiate(instances).apply(self._task.problem).result, instances)
