"""This module gives the order of bottom-up enumeration: in each pool, every way to combine kept terms, by cost.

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
    """An operation's `children` are pools. If it is `symmetric`, there are two, and swapping them changes nothing."""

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
    """These are the terms of each cost that has some."""
    cost: int = 0
    """All terms up to this cost have been tried."""
    work: int = 0
    batches: Iterator[int] | None = None
    saturated: bool = False


def below(operations: Mapping[int, Iterable[Combining]], *pools: int) -> list[int]:
    """This lists these pools and all that they reach, the nearest first."""
    reached = list(dict.fromkeys(pools))
    seen = set(reached)
    for pool in reached:
        more = {child: None for operation in operations[pool] for child in operation.children if child not in seen}
        seen.update(more)
        reached += more
    return reached


def choice(ranges: Sequence[range], serial: int) -> list[int]:
    """A choice is one term from each range. As the serial counts up, the last changes fastest."""
    terms = []
    for candidates in reversed(ranges):
        serial, at = divmod(serial, len(candidates))
        terms.append(candidates[at])
    return terms[::-1]


class Enumerator(ABC, Generic[Op]):
    """`work` counts candidates, and `effort` the steps between them too. A pool numbers its terms as they arrive."""

    def __init__(self, operations: Mapping[int, Sequence[Op]], batch: int) -> None:
        self._operations, self.batch = operations, batch
        self.work = self.effort = 0
        self._parents: dict[int, set[int]] = {pool: set() for pool in operations}
        for pool in operations:
            for child in {child for operation in operations[pool] for child in operation.children}:
                self._parents[child].add(pool)
        least = self._least_costs()
        self._growth = {pool: _Growth(cost=least.get(pool, 1) - 1) for pool in operations}
        self._below = {pool: below(operations, pool) for pool in operations}
        self._unfinished = set(operations)
        """These pools may get more terms from those that their children have now."""
        self._changed = set(operations)
        """For these pools that is to be worked out again. In a deep grammar, a step concerns few."""
        self._ready = {pool for pool in operations if not self._is_waiting(pool)}

    def _least_costs(self) -> dict[int, int]:
        """Knuth's generalization of Dijkstra's algorithm gives the least cost of a term, in each pool that has one."""
        least: dict[int, int] = {}
        offers = sorted(
            (operation.cost, pool)
            for pool, operations in self._operations.items()
            for operation in operations
            if not operation.children
        )
        while offers:
            cost, pool = heapq.heappop(offers)
            if pool in least:
                continue
            least[pool] = cost
            for parent in self._parents[pool].difference(least):
                for operation in self._operations[parent]:
                    if all(child in least for child in operation.children):
                        children_cost = sum(least[child] for child in operation.children)
                        heapq.heappush(offers, (operation.cost + children_cost, parent))
        return {pool: max(cost, 1) for pool, cost in least.items()}

    @abstractmethod
    def kept(self, pool: int) -> int:
        """The pool has so many terms."""

    @abstractmethod
    def _combine(self, pool: int, operation: Op, ranges: Sequence[range], serials: range) -> None:
        """This keeps those of these `choice`s of children that are new."""

    def is_saturated(self, pool: int) -> bool:
        """A pool is saturated if it is enumerated here, and will get no more terms."""
        return pool in self._growth and self._growth[pool].saturated

    def is_cheapest(self, pool: int, term: int) -> bool:
        """This tells whether the term costs 1, as a variable does."""
        return term in self._growth[pool].levels.get(1, ()) or self._growth[pool].cost == 0

    def finished(self, pool: int) -> int:
        """All terms of the pool up to this cost have been tried."""
        return self._growth[pool].cost

    def grow(self, towards: int | None = None) -> bool:
        """This tries one batch of candidates, and returns False instead if every pool is saturated.

        With `towards`, only that pool grows, or one that it waits for.
        """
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

    def _is_waiting(self, pool: int) -> bool:
        """A pool waits if its next level may need terms that a child does not have yet."""
        cost = self._growth[pool].cost + 1
        return any(
            child.cost < cost - operation.cost - len(operation.children) + 1 and not child.saturated
            for operation in self._operations[pool]
            for child in map(self._growth.__getitem__, operation.children)
        )

    def _note_level(self, pool: int) -> None:
        """This works out which pools are saturated and which are ready, now that this one has ended a level."""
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
            if self._growth[other].batches or not (self.is_saturated(other) or self._is_waiting(other)):
                self._ready.add(other)
            else:
                self._ready.discard(other)

    def _is_finished(self, pool: int) -> bool:
        """A pool is finished if it has tried every combination of the terms that its children have now."""
        growth = self._growth[pool]
        return not growth.batches and all(
            growth.cost >= operation.cost + sum(map(self._highest_cost, operation.children))
            for operation in self._operations[pool]
        )

    def _highest_cost(self, pool: int) -> int:
        return next(reversed(self._growth[pool].levels), 0)

    def _level(self, pool: int, cost: int) -> Iterator[int]:
        """This adds the terms of one cost, and yields the size of each batch. Leaves come first, without a pause."""
        first = self.kept(pool)
        for operation in sorted(self._operations[pool], key=lambda operation: bool(operation.children)):
            for ranges in self._ranges(operation.children, cost - operation.cost):
                if operation.symmetric and ranges[0].start > ranges[1].start:
                    continue
                total = math.prod(map(len, ranges))
                for start in range(0, total, self.batch):
                    serials = range(start, min(total, start + self.batch))
                    self._combine(pool, operation, ranges, serials)
                    if operation.children:
                        yield len(serials)
        self._growth[pool].cost = cost
        if self.kept(pool) > first:
            self._growth[pool].levels[cost] = range(first, self.kept(pool))

    def _ranges(self, children: Sequence[int], cost: int) -> Iterator[tuple[range, ...]]:
        """This yields each way to share `cost` among the children, as the terms of each."""
        if not children:
            if cost == 0:
                yield ()
            return
        for first_cost, terms in list(self._growth[children[0]].levels.items()):
            if first_cost <= cost:
                yield from ((terms, *rest) for rest in self._ranges(children[1:], cost - first_cost))
