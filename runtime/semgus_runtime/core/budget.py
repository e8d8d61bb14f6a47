"""The time and memory that a piece of work may use."""

from __future__ import annotations

import math
import mmap
import time
from dataclasses import replace

from semgus2chc.record import record
from semgus_runtime.core.machine import address_room

DEFAULT_MEMORY_MB = 2048
"""A few workers of this size fit in a laptop's memory."""
_DOUBLE_BYTES = 8
_MOST_SEARCH_SHARE = 3 / 4
"""The rest of the memory is slack for tables that grow."""
_LEAST_SEARCH_SHARE = 1 / 8
"""A search gets this much of a memory so small that the reserve would take it all."""
_RESERVED_MB = 200
"""This is kept for Python, LLVM, the solver that checks programs, and passing arrays."""
_MAPPED_PER_BYTE = 4
"""A search maps up to three times its bytes before it fills them, and a table that grows is there twice."""
_LEAST_SEARCH_BYTES = 8 << 20
"""However tight `ulimit` is, a search gets room for its first tables."""


class Pauses:
    """This counts how long a worker has been paused in all, in memory shared with the process that pauses it."""

    def __init__(self) -> None:
        self._cell = memoryview(mmap.mmap(-1, _DOUBLE_BYTES)).cast("d")

    @property
    def seconds(self) -> float:
        return self._cell[0]

    def add(self, seconds: float) -> None:
        self._cell[0] += seconds

    def adopt(self) -> None:
        """This makes them the pauses of the calling process."""
        global _pauses
        _pauses = self


_pauses = Pauses()


def awake_time() -> float:
    """This clock stands still while the portfolio has the process paused."""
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
        """A search may fill this many bytes with terms, values and tables."""
        megabytes = max(int(self.memory_mb * _MOST_SEARCH_SHARE) - _RESERVED_MB, self.memory_mb * _LEAST_SEARCH_SHARE)
        wanted, room = int(megabytes * (1 << 20)), address_room()
        return wanted if room is None else min(wanted, max(room // _MAPPED_PER_BYTE, _LEAST_SEARCH_BYTES))

    @property
    def spent(self) -> bool:
        return self.seconds_left == 0

    def at_most(self, seconds: float) -> Budget:
        """The new budget is for one step of an engine, which must not lose its time to other engines' turns."""
        return replace(self, allowance=min(self.allowance, awake_time() + seconds))
