"""A *sketch* is control flow whose holes each take a band of a pool. Those with fewest programs come first."""

from __future__ import annotations

import heapq
from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

from semgus2chc.ir.problem import Constructor
from semgus_runtime.core.semantics.control import Control
from semgus_runtime.jit.programs.pools import MOST_TERMS, Pools
from semgus_runtime.jit.trees import Trees

MOST_PARTS = 128
"""A sketch has at most so many frames and holes, far more than the search gets to."""
_FIRST_BAND, _WIDENING = 12, 3
"""The first band has the leaves and simplest statements of a usual grammar, and each reaches 3 times as far."""
_NODE_PRICE, _BRANCH_PRICE = 2, 6
"""A sequence, and any other control flow, multiply the number of programs by these: there are many ways to add one."""
_TERM_PRICE = 300
"""Finding one more term for a pool costs about as much as trying so many programs."""
_MOST_SKETCHES = 200_000
"""All sketches that were seen are kept in memory."""


class BandHole(NamedTuple):
    """A hole takes the terms of one band of its nonterminal's pool."""

    nonterminal: int
    band: int = 0


class Frame(NamedTuple):
    """A frame is a node of the control flow."""

    choice: int
    children: tuple[Frame | BandHole, ...]


Sketch = Frame | BandHole


class Sketches:
    """If the grammar has loops, each sketch has one: other searches are better at what needs none."""

    def __init__(self, trees: Trees, control: Control, pools: Pools) -> None:
        self._trees, self._control, self._pools = trees, control, pools
        self._bounds = [[0] for _ in trees.names]

    def __iter__(self) -> Iterator[Sketch]:
        root, serials = BandHole(self._trees.starts[0]), count()
        pending: list[tuple[float, int, Sketch]] = [(0, next(serials), root)]
        seen: set[Sketch] = {root}
        while pending and len(seen) < _MOST_SKETCHES:
            sketch = heapq.heappop(pending)[2]
            if len(parts := list(_parts(sketch))) > MOST_PARTS:
                continue
            holes = [part for part in parts if isinstance(part, BandHole)]
            loops = not self._control.loops or any(self._is(part, self._control.loops) for part in parts)
            whole = loops and all(self.terms(hole).stop for hole in holes)
            if whole and all(map(self.terms, holes)):
                yield sketch
            for other in self._changed(sketch, None, widen=whole, deepen=not any(hole.band for hole in holes)):
                if other not in seen:
                    seen.add(other)
                    heapq.heappush(pending, (self._price(other), next(serials), other))

    def terms(self, hole: BandHole) -> range:
        """Give the numbers of the hole's terms in its pool, which is grown for that."""
        bounds = self._bounds[hole.nonterminal]
        while len(bounds) <= hole.band + 1:
            bounds.append(self._pools.available(hole.nonterminal, _FIRST_BAND * _WIDENING ** (len(bounds) - 1)))
        return range(*bounds[hole.band : hole.band + 2])

    def _is(self, sketch: Sketch, constructors: set[Constructor]) -> bool:
        return isinstance(sketch, Frame) and self._trees.choices[sketch.choice].constructor in constructors

    def _price(self, sketch: Sketch) -> float:
        """Estimate the work of trying all the sketch's programs, and of growing its largest pool."""
        price, largest = 1.0, 0
        for part in _parts(sketch):
            if isinstance(part, BandHole):
                terms = _FIRST_BAND * _WIDENING**part.band if part.band else self.terms(part).stop
                price *= max(1, terms)
                if part.band > 1:
                    largest = max(largest, terms)
            else:
                price *= _NODE_PRICE if self._is(part, self._control.sequences) else _BRANCH_PRICE
        return price + _TERM_PRICE * largest

    def _changed(self, sketch: Sketch, barred: int | None, *, widen: bool, deepen: bool) -> Iterator[Sketch]:
        """Move one hole to its next band, or make it a frame. A sequence never begins with a like one."""
        if isinstance(sketch, Frame):
            for at, child in enumerate(sketch.children):
                first = sketch.choice if at == 0 and self._trees.associates[sketch.choice] else None
                for other in self._changed(child, first, widen=widen, deepen=deepen):
                    yield Frame(sketch.choice, (*sketch.children[:at], other, *sketch.children[at + 1 :]))
            return
        trees, (pool, band) = self._trees, sketch
        if widen and _FIRST_BAND * _WIDENING**band < MOST_TERMS:
            ended = self._pools.is_saturated(pool) and self.terms(sketch).stop == self._pools.kept(pool)
            if not ended:
                yield BandHole(pool, band + 1)
        for choice in trees.choices_of(pool) if deepen else ():
            if choice != barred and self._control.leads_to_control(trees.choices[choice]):
                yield Frame(choice, tuple(map(BandHole, trees.children[choice])))


def _parts(sketch: Sketch) -> Iterator[Sketch]:
    yield sketch
    for child in sketch.children if isinstance(sketch, Frame) else ():
        yield from _parts(child)
