"""The time and memory that a piece of work may use."""

from __future__ import annotations

import math
import time
from dataclasses import dataclass, replace

DEFAULT_MEMORY_MB = 2048


@dataclass(frozen=True)
class Budget:
    """`deadline` is on the clock of `time.monotonic`, and may be infinite."""

    deadline: float = math.inf
    memory_mb: int = DEFAULT_MEMORY_MB

    @property
    def seconds_left(self) -> float:
        return max(0.0, self.deadline - time.monotonic())

    @property
    def spent(self) -> bool:
        return time.monotonic() >= self.deadline

    def at_most(self, seconds: float) -> Budget:
        return replace(self, deadline=min(self.deadline, time.monotonic() + seconds))
