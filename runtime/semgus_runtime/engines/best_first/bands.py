"""The moves of a pool come in *bands* of doubling size, which are enumerated only when the search asks for them."""

from __future__ import annotations

from semgus_runtime.jit.memory import RecordArray, layout, size_in_words, words
from semgus_runtime.jit.programs.pools import MOST_TERMS, Pools

MOST_BANDS = 24
"""Bands double, so these cover a whole pool."""


@layout
class Band:
    """A band has the pool's moves from `first` to before `stop` in `Pools.terms`."""

    first: int
    stop: int
    is_last: bool


BAND_WORDS = size_in_words(Band)


class Bands:
    """`table` has `MOST_BANDS` bands for each pool, of which the first `known` have been enumerated."""

    def __init__(self, pools: Pools, count: int) -> None:
        self._pools = pools
        self.table, self.known = RecordArray(Band, words(count * MOST_BANDS * BAND_WORDS)), words(count)

    def add(self, pool: int) -> None:
        """Enumerate the pool's next band. The first has the moves of the least size."""
        number, start = self.known[pool], pool * MOST_TERMS
        offset = (pool * MOST_BANDS + number) * BAND_WORDS
        before = self.table[offset - BAND_WORDS].stop - start if number else 0
        after = self._pools.available(pool, 2 * before) if before else self._pools.cheapest(pool)
        band = self.table[offset]
        band.first, band.stop = start + before, start + after
        band.is_last = number + 1 == MOST_BANDS or (self._pools.is_saturated(pool) and after == self._pools.kept(pool))
        self.known[pool] += 1
