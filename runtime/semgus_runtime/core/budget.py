"""The time and memory that a piece of work may use."""

from __future__ import annotations

import math
import mmap
import time
from dataclasses import replace

from semgus2chc.record import record
from semgus_runtime.core.machine import address_room

DEFAULT_MEMORY_MB = 2048
_RESERVED_MB = 200
"""For Python, LLVM, the solver that checks programs, and passing arrays."""
_MAPPED_PER_BYTE = 4
"""A search maps up to three times its bytes before it fills them, and a table that grows is there twice."""
_LEAST_SEARCH_BYTES = 8 << 20


class Pauses:
    """How long a worker has been paused in all, in memory that it shares with the process that pauses it."""

    def __init__(self) -> None:
        self._cell = memoryview(mmap.mmap(-1, 8)).cast("d")

    @property
    def seconds(self) -> float:
        return self._cell[0]

    def add(self, seconds: float) -> None:
        self._cell[0] += seconds

    def adopt(self) -> None:
        """Makes these the pauses of this process."""
        global _pauses
        _pauses = self


_pauses = Pauses()


def awake_time() -> float:
    """A clock that stands still while the portfolio has this process paused."""
    return time.monotonic() - _pauses.seconds


@record
class Budget:
    """`deadline` is on the clock of `time.monotonic`, and `allowance` on that of `awake_time`."""

    deadline: float = math.inf
    memory_mb: int = DEFAULT_MEMORY_MB
    allowance: float = math.inf

    @property
    def seconds_left(self) -> float:
        return max(0.0, min(self.deadline, self.allowance + _pauses.seconds) - time.monotonic())

    @property
    def search_bytes(self) -> int:
        """What a search may fill with terms, values and tables."""
        wanted, room = max(self.memory_mb * 3 // 4 - _RESERVED_MB << 20, self.memory_mb << 17), address_room()
        return wanted if room is None else min(wanted, max(room // _MAPPED_PER_BYTE, _LEAST_SEARCH_BYTES))

    @property
    def spent(self) -> bool:
        return self.seconds_left == 0

    def at_most(self, seconds: float) -> Budget:
        """For one step of an engine, which must not lose its time to other engines' turns."""
        return replace(self, allowance=min(self.allowance, awake_time() + seconds))
