"""What a move makes of a state, in native code.

A state is some words of the tester's memory: its pool of moves, the node around the whole program if any, and a row for
each example. A row is one more than the number of a relation, and its inputs or outputs. It is zeros once the example
is met.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from semgus_runtime.engines.best_first.moves import Moves
from semgus_runtime.jit.programs.distance import Distances
from semgus_runtime.jit.programs.pools import Pools
from semgus_runtime.jit.subset import native
from semgus_runtime.jit.trees import DONE, OPEN, SPARE

if TYPE_CHECKING:
    from semgus_runtime.jit.programs.tester import Tester

POOL, WRAPPER, ROWS = range(3)
FAILED = -1
UNKNOWN_DISTANCE = 64
"""For a state that cannot be compared with what is wanted: far, but not out of reach."""
_FUEL = 300
"""For one move, which may be a loop."""


class Transitions:
    """A move leads from the state at `source` to the one at `draft`. Each has `size` words."""

    def __init__(self, tester: Tester) -> None:
        self._tester, self._trees, self._store, self._machine = tester, tester.trees, tester.store, tester.machine
        self.moves, self.distances, self._memory = Moves(tester), Distances(tester), tester.memory
        self.pools, self.row, self._forward = (
            Pools(tester, self.moves.pools),
            1 + self._machine.widest,
            self.moves.forward,
        )
        self.size = ROWS + tester.count * self.row
        self.source, self.draft = tester.reserve(self.size), tester.reserve(self.size)
        self._store.longest.value = max(self._store.longest.value, self.size)

    @native
    def begin(self) -> None:
        """Draft the state before any move."""
        for at in range(self.size):
            self._memory[self.draft + at] = 0
        self._memory[self.draft + POOL] = self.moves.first
        for example in range(self._tester.count):
            row = self.draft + ROWS + example * self.row
            self._memory[row] = 1 + self._tester.relation[example]
            for at in range(self.pools.inputs[self._tester.relation[example]]):
                self._memory[row + 1 + at] = self._memory[self._tester.sources[example] + at]

    @native
    def load(self, handle: int) -> None:
        for at in range(self.size):
            self._memory[self.source + at] = self._store.item(handle, at)

    @native
    def put(self, state: int) -> None:
        """As the items of the store's next object."""
        for at in range(self.size):
            self._store.put(at, self._memory[state + at])

    @native
    def apply(self, move: int, example: int, measuring: int) -> int:
        """Draft the row of one example. Gives 0 if it is met, or else its distance, or `FAILED`.

        Unless `measuring`, any distance will do. That number also stands for a distance that is not known.
        """
        given, row = self.source + ROWS + example * self.row, self.draft + ROWS + example * self.row
        for at in range(self.row):
            self._memory[row + at] = 0
        if not self._memory[given]:
            return 0
        if self._forward:
            return self._go_forward(given, move, example, row, measuring)
        for at in range(self.row - 1):
            self._machine.answer[at] = self._memory[given + 1 + at]
        owner = self._trees.owner[self._trees.nodes[move]]
        relation, results = self.moves.relation[owner], self._tester.results[example]
        self._machine.answering.value = 1
        status = self._tester.enter(relation, move, self._tester.sources[example], row + 1, _FUEL)
        self._machine.answering.value = 0
        if status != DONE:
            return FAILED
        self._memory[row], self._memory[self.draft + POOL] = 1 + relation, self.moves.pool[owner]
        if owner != self._trees.starts[0]:
            return max(1, measuring)
        for at in range(self.pools.outputs[relation]):
            self._memory[results + at] = self._memory[row + 1 + at]
        return self.distances.of(example) if measuring else self._tester.misses(example)

    @native
    def _go_forward(self, given: int, move: int, example: int, row: int, measuring: int) -> int:
        relation, wrapper = self._memory[given] - 1, self._memory[self.source + WRAPPER]
        status = self._tester.enter(relation, move, given + 1, self._tester.scratch, _FUEL)
        if status == DONE:
            return FAILED if not self._finish(relation, wrapper, example) or self._tester.misses(example) else 0
        if status != OPEN:
            return FAILED
        relation, hole = self._machine.asked[0], self._machine.hole.value
        self._memory[row] = 1 + relation
        for at in range(self.pools.inputs[relation]):
            self._memory[row + 1 + at] = self._machine.asked[1 + at]
        if self.moves.wraps(move, hole):
            wrapper = move
        self._memory[self.draft + POOL] = self.moves.pool[self._trees.nodes[hole + SPARE]]
        self._memory[self.draft + WRAPPER] = wrapper
        if not measuring or self.moves.kept[relation * self.row] == FAILED:
            return max(1, measuring)
        for at in range(self.pools.outputs[relation]):  # How near it would be if the rest did nothing.
            self._memory[self._tester.scratch + at] = self._memory[row + 1 + self.moves.kept[relation * self.row + at]]
        return 1 + (self.distances.of(example) if self._finish(relation, wrapper, example) else UNKNOWN_DISTANCE)

    @native
    def _finish(self, relation: int, wrapper: int, example: int) -> int:
        """Whether the outputs in the scratch area, as those of the hole, give the example a result."""
        results = self._tester.results[example]
        for at in range(self.pools.outputs[relation]):
            self._machine.answer[at] = self._memory[self._tester.scratch + at]
            if not wrapper:
                self._memory[results + at] = self._memory[self._tester.scratch + at]
        if not wrapper:
            return 1
        self._machine.answering.value = 1
        status = self._tester.enter(
            self._tester.relation[example], wrapper, self._tester.sources[example], results, _FUEL
        )
        self._machine.answering.value = 0
        return status == DONE
