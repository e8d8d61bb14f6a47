"""A transition is what a move makes of a state. It is computed in native code, in the tester's memory."""

from __future__ import annotations

from typing import TYPE_CHECKING

from semgus_runtime.engines.best_first.moves import NO_INPUT, Moves
from semgus_runtime.jit.memory import RecordArray, Words, layout, size_in_words, words
from semgus_runtime.jit.nodes import DONE, OPEN
from semgus_runtime.jit.programs.distance import Distances
from semgus_runtime.jit.programs.pools import Pools
from semgus_runtime.jit.subset import native

if TYPE_CHECKING:
    from semgus_runtime.jit.programs.tester import Tester

FAILED = -1
UNKNOWN_DISTANCE = 64
"""A state that cannot be compared with what is wanted is far, but not out of reach."""
_FUEL = 300
"""One move may be a loop over an example's data."""


@layout
class StateHeader:
    """A state is this header, and then a row for each example."""

    pool: int
    """The moves from the state are in this pool."""
    wrapper: int
    """This is the node around the whole program, or 0 if there is none."""


@layout
class ExampleRow:
    """A row is all zeros once its example is met."""

    relation_plus_one: int
    values: Words
    """Going forward they are the relation's inputs, and going upward its outputs."""


_HEADER_WORDS, _VALUES_START = size_in_words(StateHeader), size_in_words(ExampleRow)


class Transitions:
    """A move leads from the state at `source` to the one at `draft`. Each has `size` words."""

    def __init__(self, tester: Tester, *, pruning: bool = True) -> None:
        self._tester, self._trees, self._store, self._machine = tester, tester.trees, tester.store, tester.machine
        self.moves, self.distances, self._memory = Moves(tester), Distances(tester), tester.memory
        self.pools = Pools(tester, [pool._replace(pruned=pool.pruned and pruning) for pool in self.moves.pools])
        self.headers, self.rows = RecordArray(StateHeader, tester.memory), RecordArray(ExampleRow, tester.memory)
        self._row_words = _VALUES_START + self._machine.widest
        self.size = _HEADER_WORDS + tester.count * self._row_words
        self.row_start = words(range(_HEADER_WORDS, self.size, self._row_words))
        """Each example's row starts so far into a state."""
        self.source, self.draft = tester.reserve(self.size), tester.reserve(self.size)
        self._store.longest.value = max(self._store.longest.value, self.size)

    @native
    def begin(self) -> None:
        """Draft the state before any move."""
        for at in range(self.size):
            self._memory[self.draft + at] = 0
        self.headers[self.draft].pool = self.moves.first
        for example in range(self._tester.count):
            row, relation = self.rows[self.draft + self.row_start[example]], self._tester.relation[example]
            row.relation_plus_one = relation + 1
            for at in range(self._tester.input_count[relation]):
                row.values[at] = self._memory[self._tester.sources[example] + at]

    @native
    def load(self, handle: int) -> None:
        """Make an object of the store the source."""
        for at in range(self.size):
            self._memory[self.source + at] = self._store.item(handle, at)

    @native
    def put(self, state: int) -> None:
        """Put a state as the items of the store's next object."""
        for at in range(self.size):
            self._store.put(at, self._memory[state + at])

    @native
    def apply(self, move: int, example: int, measuring: int) -> int:
        """Draft the row of one example. Give 0 if it is met, or else its distance, or `FAILED`.

        Unless `measuring`, any distance will do. That number also stands for a distance that is not known.
        """
        given, drafted = self.source + self.row_start[example], self.draft + self.row_start[example]
        for at in range(self._row_words):
            self._memory[drafted + at] = 0
        if not self.rows[given].relation_plus_one:
            return 0
        if self.moves.forward:
            return self._go_forward(move, example, given, drafted, measuring)
        return self._go_upward(move, example, given, drafted, measuring)

    @native
    def _go_upward(self, move: int, example: int, given: int, drafted: int, measuring: int) -> int:
        for at in range(self._machine.widest):
            self._machine.answer[at] = self.rows[given].values[at]
        owner = self._trees.owner[self._trees.nodes[move].choice]
        relation, results = self.moves.relation[owner], self._tester.results[example]
        self._machine.answering.value = True
        status = self._tester.enter(relation, move, self._tester.sources[example], drafted + _VALUES_START, _FUEL)
        self._machine.answering.value = False
        if status != DONE:
            return FAILED
        self.rows[drafted].relation_plus_one = relation + 1
        self.headers[self.draft].pool = self.moves.pool[owner]
        if owner != self._trees.starts[0]:
            return max(1, measuring)
        for at in range(self._tester.output_count[relation]):
            self._memory[results + at] = self.rows[drafted].values[at]
        return self.distances.of(example) if measuring else self._tester.misses(example)

    @native
    def _go_forward(self, move: int, example: int, given: int, drafted: int, measuring: int) -> int:
        relation, wrapper = self.rows[given].relation_plus_one - 1, self.headers[self.source].wrapper
        status = self._tester.enter(relation, move, given + _VALUES_START, self._tester.scratch, _FUEL)
        if status == DONE:
            return FAILED if not self._finish(relation, wrapper, example) or self._tester.misses(example) else 0
        if status != OPEN:
            return FAILED
        row, relation, hole = self.rows[drafted], self._machine.hole_relation.value, self._machine.hole.value
        row.relation_plus_one = relation + 1
        for at in range(self._tester.input_count[relation]):
            row.values[at] = self._machine.hole_inputs[at]
        if self.moves.wraps(move, hole):
            wrapper = move
        self.headers[self.draft].pool = self.moves.pool[self._trees.nodes[hole].nonterminal]
        self.headers[self.draft].wrapper = wrapper
        continued = relation * self._machine.widest
        if not measuring or self.moves.continued_input[continued] == NO_INPUT:
            return max(1, measuring)
        for at in range(self._tester.output_count[relation]):  # It is as near as it would be if the rest did nothing.
            self._memory[self._tester.scratch + at] = row.values[self.moves.continued_input[continued + at]]
        return 1 + (self.distances.of(example) if self._finish(relation, wrapper, example) else UNKNOWN_DISTANCE)

    @native
    def _finish(self, relation: int, wrapper: int, example: int) -> int:
        """Say whether the outputs in the scratch area, as those of the hole, give the example a result."""
        source, results = self._tester.sources[example], self._tester.results[example]
        for at in range(self._tester.output_count[relation]):
            self._machine.answer[at] = self._memory[self._tester.scratch + at]
            if not wrapper:
                self._memory[results + at] = self._memory[self._tester.scratch + at]
        if not wrapper:
            return True
        self._machine.answering.value = True
        status = self._tester.enter(self._tester.relation[example], wrapper, source, results, _FUEL)
        self._machine.answering.value = False
        return status == DONE
