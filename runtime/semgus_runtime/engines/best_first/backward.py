"""This search goes breadth first from the wanted state (perimeter search, by Dillenburg and Nelson; also in Lens).

Inverses are found by testing: a move is undone by some move, done some number of times. That holds of a rotation, an
exchange or a step on a grid, however its rules are written. Each predecessor is only a guess until the move itself has
led from it to the known state.
"""

from __future__ import annotations

from bisect import bisect_left
from typing import TYPE_CHECKING

from semgus2chc.ir.expr import Var
from semgus_runtime.engines.best_first.moves import NO_INPUT, NO_POOL
from semgus_runtime.engines.best_first.transitions import FAILED, Transitions
from semgus_runtime.jit.memory import RecordArray, Register, layout, size_in_words, words
from semgus_runtime.jit.programs.pools import MOST_TERMS
from semgus_runtime.jit.subset import native

if TYPE_CHECKING:
    from semgus_runtime.jit.programs.tester import Tester

_MOST_MOVES, _MOST_TIMES = 96, 12
"""Finding the inverses takes up to 12 runs for each two of the first 96 moves."""
_TAG = 1 << 28
"""No value has this tag in the store."""
_WANTED = 0
"""This is the number of the wanted state, which has nothing left to do."""
_ELSEWHERE, _TO_KNOWN, _TO_GOAL = range(3)
"""A move leads to the known state, meets the goal, or does neither."""


@layout
class _MoveInverse:
    """`undoer`, made `times` times, undoes `move`. If none was found, `times` is 0."""

    move: int
    undoer: int
    times: int
    leads: int
    """This is `_TO_GOAL` for a move that ends the program, and else `_TO_KNOWN`."""


_INVERSE_WORDS = size_in_words(_MoveInverse)


class Backward:
    """States are numbered as they are reached. From each but the wanted one, its move leads to its parent."""

    def __init__(self, tester: Tester, transitions: Transitions, most: int) -> None:
        self._tester, self._transitions, self._store, self._memory = tester, transitions, tester.store, tester.memory
        self._source, self._draft, self._size = transitions.source, transitions.draft, transitions.size
        self._most, self._pool = most, transitions.moves.cycle
        self._handles, self._parents, self._moves = (words(most + _MOST_MOVES) for _ in range(3))
        self._known = tester.reserve(self._size)
        """The state whose predecessors are sought stands here."""
        self._inverses, self._move_count = RecordArray(_MoveInverse, words(_MOST_MOVES * _INVERSE_WORDS)), Register()
        self._count, self._expanded = Register(), Register()

    def prepare(self) -> bool:
        """Write down the wanted state if that can be done, with the drafted one for the inputs that no output sets."""
        tester, transitions = self._tester, self._transitions
        if self._pool == NO_POOL:
            return False
        pairs = zip(tester.wants, tester.wanted, strict=True)
        wanted = {want.place: word for want, word in pairs if isinstance(want.place, Var)}
        self._memory[self._known : self._known + self._size] = self._memory[self._draft : self._draft + self._size]
        header = transitions.headers[self._known]
        header.pool, header.wrapper = self._pool, 0
        for number, example in enumerate(tester.goal.examples):
            row = transitions.rows[self._known + transitions.row_start[number]]
            continued = transitions.moves.continued_input[tester.relation[number] * tester.machine.widest :]
            for output, position in zip(example.outputs, continued, strict=False):
                if position == NO_INPUT or output not in wanted:
                    return False
                row.values[position] = wanted[output]
        self._move_count.value = transitions.pools.available(self._pool, _MOST_MOVES)
        for at in range(self._move_count.value):
            self._inverses[at * _INVERSE_WORDS].move = transitions.pools.terms[self._pool * MOST_TERMS + at]
        return True

    def moves_from(self, handle: int) -> list[int]:
        """List the moves that lead from one of these states to the goal."""
        state, moves = bisect_left(self._handles, handle, 0, self._count.value), []
        while state != _WANTED:
            moves.append(self._moves[state])
            state = self._parents[state]
        return moves

    @native
    def find(self) -> int:
        """Give the handle of the drafted state if it is one of these, or else 0."""
        if self._count.value <= 1:
            return 0
        before = self._store.top.value
        self._transitions.put(self._draft)
        handle = self._store.intern(_TAG, self._size)
        self._store.failed.value = 0
        self._store.release()
        return handle if handle < before else 0

    @native
    def widen(self, runs: int) -> int:
        """Expand states for about so many runs, and say whether there is more to do."""
        if not self._count.value:
            self._count.value = 1
            self._find_inverses()
        while runs > 0 and self._expanded.value < self._count.value and self._count.value < self._most:
            state, leads = self._expanded.value, _TO_GOAL
            if state != _WANTED:
                leads = _TO_KNOWN
                for at in range(self._size):
                    self._memory[self._known + at] = self._store.item(self._handles[state], at)
            for at in range(self._move_count.value):
                inverse = self._inverses[at * _INVERSE_WORDS]
                if inverse.leads == leads:
                    runs -= (1 + inverse.times) * self._tester.count
                    self._store.release()
                    if self._repeat(inverse.undoer, inverse.times) and self._leads(inverse.move) == leads:
                        self._keep(state, inverse.move)
            self._expanded.value += 1
            runs -= self._move_count.value
        return runs <= 0

    @native
    def _keep(self, parent: int, move: int) -> None:
        state = self._count.value
        self._handles[state], self._parents[state], self._moves[state] = self._store.top.value, parent, move
        self._transitions.put(self._source)
        self._count.value += self._store.is_new(_TAG, self._size)

    @native
    def _find_inverses(self) -> None:
        """Find for each move the undoer that takes fewest times."""
        for times in range(1, _MOST_TIMES + 1):
            for number in range(self._move_count.value):
                undoer = self._inverses[number * _INVERSE_WORDS].move
                self._store.release()
                if not self._repeat(undoer, times) or self._is_known(self._source):
                    continue
                for at in range(self._move_count.value):
                    inverse = self._inverses[at * _INVERSE_WORDS]
                    if not inverse.times:
                        inverse.leads = self._leads(inverse.move)
                        if inverse.leads != _ELSEWHERE:
                            inverse.undoer, inverse.times = undoer, times

    @native
    def _repeat(self, move: int, times: int) -> int:
        """Say whether the move can be made so often from the known state. The result becomes the source."""
        self._make_source(self._known)
        for _ in range(times):
            for example in range(self._tester.count):
                if self._transitions.apply(move, example, False) <= 0:
                    return False
            self._make_source(self._draft)
        header = self._transitions.headers[self._source]
        return header.pool == self._pool and not header.wrapper

    @native
    def _leads(self, move: int) -> int:
        """Say where a move leads from the source."""
        left = 0
        for example in range(self._tester.count):
            distance = self._transitions.apply(move, example, False)
            if distance == FAILED:
                return _ELSEWHERE
            left += distance
        if not left:
            return _TO_GOAL
        return _TO_KNOWN if self._is_known(self._draft) else _ELSEWHERE

    @native
    def _make_source(self, state: int) -> None:
        for at in range(self._size):
            self._memory[self._source + at] = self._memory[state + at]

    @native
    def _is_known(self, state: int) -> int:
        at = 0
        while at < self._size and self._memory[state + at] == self._memory[self._known + at]:
            at += 1
        return at == self._size
