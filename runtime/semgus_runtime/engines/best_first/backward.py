"""Breadth-first search from the wanted state (perimeter search, by Dillenburg and Nelson; for programs, Lens).

Inverses are found by testing: a move is undone by some move, done some number of times. That holds of a rotation, an
exchange or a step on a grid, however its rules are written. Each predecessor is only a guess until the move itself has
led from it to the known state.
"""

from __future__ import annotations

from bisect import bisect_left
from typing import TYPE_CHECKING

from semgus2chc.ir.expr import Var
from semgus_runtime.engines.best_first.transitions import FAILED, POOL, ROWS, WRAPPER, Transitions
from semgus_runtime.jit.memory import Register, words
from semgus_runtime.jit.programs.pools import MOST_TERMS
from semgus_runtime.jit.subset import native

if TYPE_CHECKING:
    from semgus_runtime.jit.programs.tester import Tester

_MOST_MOVES, _MOST_TIMES = 96, 12
"""Finding the inverses takes so many runs of each two moves."""
_TAG = 1 << 28
"""Of the store's tags, one that no value has."""


class Backward:
    """State 0 is the wanted one, with nothing left to do. From each other, its move leads to its parent."""

    def __init__(self, tester: Tester, transitions: Transitions, most: int) -> None:
        self._tester, self._transitions, self._store, self._memory = tester, transitions, tester.store, tester.memory
        self._source, self._draft, self._size, self._most = (
            transitions.source,
            transitions.draft,
            transitions.size,
            most,
        )
        self._handles, self._parents, self._moves = (words(most + _MOST_MOVES) for _ in range(3))
        self._known, self._pool = tester.reserve(self._size), transitions.moves.cycle
        self._candidates, self._undoers, self._times = (words(_MOST_MOVES) for _ in range(3))
        self._count, self._expanded, self._width = Register(), Register(), Register()

    def prepare(self) -> bool:
        """Whether the wanted state can be written down, with the drafted one for the inputs that no output sets."""
        tester, moves, row = self._tester, self._transitions.moves, self._transitions.row
        if self._pool == FAILED:
            return False
        wanted = {
            own.place: word for own, word in zip(tester.wants, tester.wanted, strict=True) if isinstance(own.place, Var)
        }
        self._memory[self._known : self._known + self._size] = self._memory[self._draft : self._draft + self._size]
        self._memory[self._known + POOL], self._memory[self._known + WRAPPER] = self._pool, 0
        for at, example in enumerate(tester.goal.examples):
            for output, kept in zip(example.outputs, moves.kept[tester.relation[at] * row :], strict=False):
                if kept == FAILED or output not in wanted:
                    return False
                self._memory[self._known + ROWS + at * row + 1 + kept] = wanted[output]
        self._width.value, first = self._transitions.pools.available(self._pool, _MOST_MOVES), self._pool * MOST_TERMS
        self._candidates[:] = self._transitions.pools.terms[first : first + _MOST_MOVES]
        return True

    def moves_from(self, handle: int) -> list[int]:
        """Those that lead from one of these states to the goal."""
        state, moves = bisect_left(self._handles, handle, 0, self._count.value), []
        while state:
            moves.append(self._moves[state])
            state = self._parents[state]
        return moves

    @native
    def find(self) -> int:
        """The handle of the drafted state if it is one of these, or else 0."""
        if self._count.value < 2:
            return 0
        before = self._store.top.value
        self._transitions.put(self._draft)
        handle = self._store.intern(_TAG, self._size)
        self._store.failed.value = 0
        self._store.release()
        return handle if handle < before else 0

    @native
    def widen(self, runs: int) -> int:
        """Whether there is more to do."""
        if not self._count.value:
            self._count.value = 1
            self._find_inverses()
        while runs > 0 and self._expanded.value < self._count.value and self._count.value < self._most:
            state = self._expanded.value
            for at in range(self._size if state else 0):
                self._memory[self._known + at] = self._store.item(self._handles[state], at)
            for at in range(self._width.value):
                if self._times[at] and (self._times[at] < 0) == (state == 0):
                    runs -= (1 + abs(self._times[at])) * self._tester.count
                    self._store.release()
                    if self._repeat(self._undoers[at], abs(self._times[at])) and self._leads(at) == 1 + (state == 0):
                        self._keep(state, self._candidates[at])
            self._expanded.value += 1
            runs -= self._width.value
        return runs <= 0

    @native
    def _keep(self, parent: int, move: int) -> None:
        state = self._count.value
        self._handles[state], self._parents[state], self._moves[state] = self._store.top.value, parent, move
        self._transitions.put(self._source)
        self._count.value += self._store.is_new(_TAG, self._size)

    @native
    def _find_inverses(self) -> None:
        """For each move, the undoer that takes fewest times. Those are negative for a move that ends the program."""
        for times in range(1, _MOST_TIMES + 1):
            for undoer in range(self._width.value):
                self._store.release()
                moved = self._repeat(self._candidates[undoer], times) and not self._is_known(self._source)
                for at in range(self._width.value if moved else 0):
                    end = 0 if self._times[at] else self._leads(at)
                    if end:
                        self._undoers[at], self._times[at] = self._candidates[undoer], times if end == 1 else -times

    @native
    def _repeat(self, move: int, times: int) -> int:
        """Whether the move can be made so often from the known state. The result is the source of the next."""
        self._copy(self._known)
        for _ in range(times):
            for example in range(self._tester.count):
                if self._transitions.apply(move, example, 0) <= 0:
                    return 0
            self._copy(self._draft)
        return self._memory[self._source + POOL] == self._pool and not self._memory[self._source + WRAPPER]

    @native
    def _leads(self, at: int) -> int:
        """1 if a move leads from the source to the known state, 2 if it meets the goal, or else 0."""
        left = 0
        for example in range(self._tester.count):
            far = self._transitions.apply(self._candidates[at], example, 0)
            if far == FAILED:
                return 0
            left += far
        return self._is_known(self._draft) if left else 2

    @native
    def _copy(self, state: int) -> None:
        for at in range(self._size):
            self._memory[self._source + at] = self._memory[state + at]

    @native
    def _is_known(self, state: int) -> int:
        for at in range(self._size):
            if self._memory[state + at] != self._memory[self._known + at]:
                return 0
        return 1
