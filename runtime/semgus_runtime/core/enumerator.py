"""The order of bottom-up enumeration: in each pool, every way to combine kept terms, by growing cost.

Pools grow side by side, each with an equal share of the work, so one that explodes does not hold up its children.
"""

from __future__ import annotations

import heapq
import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Generic, Protocol, TypeVar

_LEAST_EFFORT = 16
"""However small a batch is, starting it costs about this fraction of a whole one."""


class Combining(Protocol):
    """`children` are pools. If it is `symmetric`, there are two, and swapping them changes nothing."""

    @property
    def children(self) -> tuple[int, ...]: ...
    @property
    def cost(self) -> int: ...
    @property
    def symmetric(self) -> bool: ...


Op = TypeVar("Op", bound=Combining)


@dataclass
class _Growth:
    levels: dict[int, range] = field(default_factory=dict)
    """The terms of each cost that has some."""
    cost: int = 0
    """All terms up to this cost have been tried."""
    work: int = 0
    batches: Iterator[int] | None = None
    saturated: bool = False


def below(children: Mapping[int, Iterable[Combining]], *pools: int) -> list[int]:
    """These pools and all that they reach."""
    found = list(dict.fromkeys(pools))
    seen = set(found)
    for pool in found:
        more = {child: None for own in children[pool] for child in own.children if child not in seen}
        seen.update(more)
        found += more
    return found


def choice(ranges: Sequence[range], serial: int) -> list[int]:
    """One term from each range. As the serial counts up, the last changes fastest."""
    terms = []
    for own in reversed(ranges):
        serial, at = divmod(serial, len(own))
        terms.append(own[at])
    return terms[::-1]


class Enumerator(ABC, Generic[Op]):
    """`work` counts candidates, and `effort` the steps between them too. A pool numbers its terms as they arrive."""

    def __init__(self, operations: Mapping[int, Sequence[Op]], batch: int) -> None:
        self._operations, self.batch = operations, batch
        self.work = self.effort = 0
        self._parents: dict[int, set[int]] = {pool: set() for pool in operations}
        for pool, own in operations.items():
            for child in {child for operation in own for child in operation.children}:
                self._parents[child].add(pool)
        least = self._least_costs()
        self._growth = {pool: _Growth(cost=least.get(pool, 1) - 1) for pool in operations}
        self._below = {pool: below(operations, pool) for pool in operations}
        self._unfinished = set(operations)
        """The pools that may get more terms from those that their children have now."""
        self._changed = set(operations)
        """The pools of which that is to be worked out again. In a deep grammar, a step concerns few."""
        self._ready = {pool for pool in operations if not self._awaited(pool)}

    def _least_costs(self) -> dict[int, int]:
        """Of a term of each pool that has one, by Knuth's generalization of Dijkstra's algorithm."""
        least: dict[int, int] = {}
        offers = sorted((op.cost, pool) for pool, own in self._operations.items() for op in own if not op.children)
        while offers:
            cost, pool = heapq.heappop(offers)
            if pool in least:
                continue
            least[pool] = cost
            for parent in self._parents[pool].difference(least):
                for operation in self._operations[parent]:
                    if all(child in least for child in operation.children):
                        heapq.heappush(offers, (operation.cost + sum(least[c] for c in operation.children), parent))
        return {pool: max(cost, 1) for pool, cost in least.items()}

    @abstractmethod
    def kept(self, pool: int) -> int:
        """How many terms it has."""

    @abstractmethod
    def _combine(self, pool: int, operation: Op, ranges: Sequence[range], serials: range) -> None:
        """Keep those of these `choice`s of children that are new."""

    def is_saturated(self, pool: int) -> bool:
        """Whether it is one of the pools, and will get no more terms."""
        return pool in self._growth and self._growth[pool].saturated

    def is_cheapest(self, pool: int, term: int) -> bool:
        return term in self._growth[pool].levels.get(1, ()) or self._growth[pool].cost == 0

    def finished(self, pool: int) -> int:
        """The cost up to which all its terms have been tried."""
        return self._growth[pool].cost

    def grow(self, towards: int | None = None) -> bool:
        """Try one batch of candidates, unless every pool is saturated. With `towards`, only one that it waits for."""
        pools = self._growth if towards is None else self._below[towards]
        ready = list(filter(self._ready.__contains__, pools))
        if not ready or (towards is not None and self.is_saturated(towards)):
            return False
        if towards is None:
            pool = min(ready, key=lambda pool: self._growth[pool].work)
        else:
            pool = towards if towards in ready else min(ready, key=self.finished)
        growth = self._growth[pool]
        growth.batches = growth.batches or self._level(pool, growth.cost + 1)
        tried = next(growth.batches, None)
        self._changed.add(pool)
        if tried is None:
            growth.batches = None
            self._note_level(pool)
        effort = max(tried or 0, self.batch // _LEAST_EFFORT)
        self.work, self.effort, growth.work = self.work + (tried or 0), self.effort + effort, growth.work + effort
        return True

    def _awaited(self, pool: int) -> bool:
        """Whether the next level may need terms that a child does not have yet."""
        cost = self._growth[pool].cost + 1
        return any(
            child.cost < cost - own.cost - len(own.children) + 1 and not child.saturated
            for own in self._operations[pool]
            for child in map(self._growth.__getitem__, own.children)
        )

    def _note_level(self, pool: int) -> None:
        """Work out which pools are saturated and which are ready, now that this one has ended a level."""
        changed, self._changed = self._changed | self._parents[pool], set()
        finished = set(filter(self._is_finished, changed))
        self._unfinished = (self._unfinished | changed) - finished
        candidates = list(finished)
        for other in candidates:
            if not self.is_saturated(other) and self._unfinished.isdisjoint(self._below[other]):
                candidates += self._parents[other]
                self._growth[other].saturated = True
                changed |= {other, *self._parents[other]}
        for other in changed:
            if self._growth[other].batches or not (self.is_saturated(other) or self._awaited(other)):
                self._ready.add(other)
            else:
                self._ready.discard(other)

    def _is_finished(self, pool: int) -> bool:
        growth = self._growth[pool]
        return not growth.batches and all(
            growth.cost >= own.cost + sum(next(reversed(self._growth[child].levels), 0) for child in own.children)
            for own in self._operations[pool]
        )

    def _level(self, pool: int, cost: int) -> Iterator[int]:
        """Add the terms of one cost, and yield the size of each batch."""
        first = self.kept(pool)
        for own in sorted(self._operations[pool], key=lambda own: bool(own.children)):
            for ranges in self._ranges(own.children, cost - own.cost):
                if not (own.symmetric and ranges[0].start > ranges[1].start):
                    total = math.prod(map(len, ranges))
                    for serial in range(0, total, self.batch):
                        self._combine(pool, own, ranges, serials := range(serial, min(total, serial + self.batch)))
                        yield from [len(serials)] if ranges else []
        self._growth[pool].cost = cost
        if self.kept(pool) > first:
            self._growth[pool].levels[cost] = range(first, self.kept(pool))

    def _ranges(self, children: Sequence[int], cost: int) -> Iterator[tuple[range, ...]]:
        """Each way to share `cost` among the children, as the terms of each."""
        if not children:
            yield from [()] if cost == 0 else []
            return
        for own, terms in list(self._growth[children[0]].levels.items()):
            if own <= cost:
                yield from ((terms, *rest) for rest in self._ranges(children[1:], cost - own))
