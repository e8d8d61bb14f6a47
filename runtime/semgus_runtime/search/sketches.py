"""Control flow, whose holes each take a band of a pool. The sketches with fewest programs come first."""

from __future__ import annotations

import heapq
from collections.abc import Callable, Iterator
from itertools import count
from typing import NamedTuple

from semgus2chc.ir.problem import Constructor
from semgus_runtime.semantics.control import Control
from semgus_runtime.semantics.native.trees import Trees

MOST_PARTS = 128
"""The frames and holes of one sketch."""
_FIRST_BAND, _WIDENING = 12, 3
_NODE_PRICE, _BRANCH_PRICE = 2, 6
"""What a sequence, and any other control flow, multiply the number of programs by. There are many ways to add one."""
_MOST_SKETCHES = 200_000


class Hole(NamedTuple):
    """It takes the terms of a nonterminal's pool from `start` to below `stop`."""

    nonterminal: int
    start: int
    stop: int


class Frame(NamedTuple):
    choice: int
    children: tuple[Frame | Hole, ...]


Sketch = Frame | Hole


class Sketches:
    """`available` says how many terms the pool of a nonterminal has, up to some number."""

    def __init__(self, trees: Trees, control: Control, available: Callable[[int, int], int]) -> None:
        self._trees, self._control, self._available = trees, control, available
        self._loops = control.loops - control.recursions
        """If there are any, a sketch has one. Other searches are better at what needs none."""

    def __iter__(self) -> Iterator[Sketch]:
        root, serials = self._hole(int(self._trees.starts[0])), count()
        pending: list[tuple[float, int, Sketch]] = [(0, next(serials), root)]
        seen: set[Sketch] = {root}
        while pending and len(seen) < _MOST_SKETCHES:
            sketch = heapq.heappop(pending)[2]
            if len(parts := list(_parts(sketch))) > MOST_PARTS:
                continue
            holes = [own for own in parts if isinstance(own, Hole)]
            loops = any(self._is(own, self._loops) for own in parts) or not self._loops
            if whole := loops and all(hole.stop for hole in holes):
                yield sketch
            for other in self._changed(sketch, None, widen=whole, deepen=not any(hole.start for hole in holes)):
                if other not in seen:
                    seen.add(other)
                    heapq.heappush(pending, (self._price(other), next(serials), other))

    def _hole(self, nonterminal: int) -> Hole:
        return Hole(nonterminal, 0, self._available(nonterminal, _FIRST_BAND))

    def _is(self, sketch: Sketch, constructors: set[Constructor]) -> bool:
        return isinstance(sketch, Frame) and self._trees.choices[sketch.choice].constructor in constructors

    def _price(self, sketch: Sketch) -> float:
        price = 1.0
        for part in _parts(sketch):
            if isinstance(part, Hole):
                price *= max(1, part.stop)
            else:
                price *= _NODE_PRICE if self._is(part, self._control.sequences) else _BRANCH_PRICE
        return price

    def _changed(self, sketch: Sketch, barred: int | None, *, widen: bool, deepen: bool) -> Iterator[Sketch]:
        """With one hole moved to its next band, or made a frame. A sequence never begins with a like one."""
        if isinstance(sketch, Frame):
            for at, child in enumerate(sketch.children):
                first = sketch.choice if at == 0 and self._associates(sketch.choice) else None
                for other in self._changed(child, first, widen=widen, deepen=deepen):
                    yield Frame(sketch.choice, (*sketch.children[:at], other, *sketch.children[at + 1 :]))
            return
        trees, name = self._trees, sketch.nonterminal
        if widen and (stop := self._available(name, sketch.stop * _WIDENING)) > sketch.stop:
            yield Hole(name, sketch.stop, stop)
        for choice in range(trees.first[name], trees.first[name + 1]) if deepen else ():
            if choice != barred and self._control.is_part(trees.choices[choice]):
                yield Frame(choice, tuple(self._hole(trees.names.index(n)) for n in trees.choices[choice].nonterminals))

    def _associates(self, choice: int) -> bool:
        production, owner = self._trees.choices[choice], self._trees.names[self._trees.owner[choice]]
        return production.constructor in self._control.sequences and production.slots == (owner, owner)


def _parts(sketch: Sketch) -> Iterator[Sketch]:
    yield sketch
    for child in sketch.children if isinstance(sketch, Frame) else ():
        yield from _parts(child)
