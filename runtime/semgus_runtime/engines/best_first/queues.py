"""Native code keeps its priority queues of words as binary heaps, side by side in one array."""

from __future__ import annotations

from semgus_runtime.jit.memory import words
from semgus_runtime.jit.subset import native

_ROOT = 1
"""A heap leaves its word 0 unused, so that the children of a position are at twice that and the next."""


class Queues:
    """There are `count` queues, each with `room` words. A full one drops what is pushed."""

    def __init__(self, count: int, room: int) -> None:
        self._heaps, self.lengths, self._room = words(count * room), words(count), room

    @native
    def least(self, queue: int) -> int:
        return int(self._heaps[queue * self._room + _ROOT])

    @native
    def push(self, queue: int, entry: int) -> None:
        heap, at = queue * self._room, self.lengths[queue] + 1
        if at < self._room:
            self.lengths[queue] = at
            while at > _ROOT and self._heaps[heap + at // 2] > entry:
                self._heaps[heap + at] = self._heaps[heap + at // 2]
                at //= 2
            self._heaps[heap + at] = entry

    @native
    def pop(self, queue: int) -> None:
        """Remove the least entry."""
        heap, at = queue * self._room, _ROOT
        entry = self._heaps[heap + self.lengths[queue]]
        self.lengths[queue] -= 1
        while 2 * at <= self.lengths[queue]:
            child = 2 * at
            child += child < self.lengths[queue] and self._heaps[heap + child + 1] < self._heaps[heap + child]
            if self._heaps[heap + child] >= entry:
                break
            self._heaps[heap + at] = self._heaps[heap + child]
            at = child
        self._heaps[heap + at] = entry
