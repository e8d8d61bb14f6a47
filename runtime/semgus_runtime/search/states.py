"""Best-first search over states (Brute, by Cropper and Dumančić), for languages that feed one result to the next.

A *state* is what a partial program has come to on all examples, and each is expanded once. A *move* is a production
with one child left as a hole, and terms from pools for the others. So a loop or a conditional is a move too.

- *Forward*, the hole is a child that is run last and gives its parent's result: the rest of a sequence, the body of a
  `let`, the else-branch of a decision list. The state is the inputs with which each example gets there.
- *Upward*, the hole is a child that is run on the example's own inputs: the list that a `map` is applied to. The state
  is its outputs.

Moves come in bands of doubling size. An entry of the queue is a state and a band (partial expansion, by Yoshizumi,
Miura and Ishida). At first the band is only tried on one example, and a successor is kept only if it is nearer.
Several queues take turns, from one that ignores the distance to one that trusts it.
"""

from __future__ import annotations

import time
from collections.abc import Iterator
from typing import TYPE_CHECKING

from semgus2chc.ir.problem import Program, Term
from semgus_runtime.budget import Budget
from semgus_runtime.search.distance import Distances
from semgus_runtime.search.moves import Moves
from semgus_runtime.search.pools import MOST_TERMS, Pools
from semgus_runtime.search.queues import Queues
from semgus_runtime.semantics.native.memory import Register, words
from semgus_runtime.semantics.native.trees import DONE, OPEN, SPARE

if TYPE_CHECKING:
    from semgus_runtime.search.tester import Tester

_BIT = 8
"""Costs are in eighths of a bit: a move costs the logarithm of how many new states it was one of."""
_QUEUES = ((64, 1, 160), (0, 8, 8), (16, 4, 16))
"""For each, the price of a unit of distance, the eighths of a path's cost that count, and the price of a band."""
_TURN = 20_000
"""The runs of one queue before the one that has had least time has its turn."""
_UNKNOWN_DISTANCE = 64
"""For a state that cannot be compared with what is wanted: far, but not out of reach."""
_FUEL = 300
"""For one move, which may be a loop."""
_BANDS = 24
"""They double, so these cover a whole pool."""
_FIRST_TAG = 1 << 29
"""Of the store's tags, which no value has, for the states of each queue."""
_KEY_SHIFT, _STATE_SHIFT = 36, 6
"""An entry of a queue is its key, its state, its band, and whether successors are kept."""
_OBJECT, _PARENT, _MOVE, _COST, _DISTANCE, _EXAMPLE, _NEAREST, _RECORD = range(8)
"""A state's record: its object in the store, how it was reached, and its farthest example with the distance there."""
_POOL, _WRAPPER, _VALUES = range(3)
"""A state's object: its pool of moves, the node around the whole program if any, and a row for each example.

A row is one more than the number of a relation, and its inputs or outputs. It is zeros once the example is met.
"""
_PAUSED, _EMPTY, _FOUND, _NEEDS_MOVES = range(4)
_FAILED = -1
_BYTES_PER_STATE = 8 * (_RECORD + 2) * 3
"""Its record and two entries in a queue may take a third of the memory."""


def search_states(tester: Tester, budget: Budget) -> Iterator[Program]:
    return _States(tester, budget.search_bytes // _BYTES_PER_STATE).programs(budget)


class _States:
    def __init__(self, tester: Tester, most: int) -> None:
        self._tester, self._trees, self._store, self._machine = tester, tester.trees, tester.store, tester.machine
        self._moves, self._memory, self._most = Moves(tester), tester.memory, min(most, 1 << 29)
        self._pools, self._distances = Pools(tester, self._moves.pools), Distances(tester)
        self._forward, self._row = self._moves.forward, 1 + self._machine.widest
        self._size = _VALUES + tester.count * self._row
        self._given, self._draft = tester.reserve(self._row), tester.reserve(self._size)
        self._store.longest.value = max(self._store.longest.value, self._size)
        self._records, self._count = words(self._most * _RECORD), Register()
        self._queues = Queues(len(_QUEUES), 2 * self._most)
        self._per_distance, self._per_cost, self._per_band = (words(own) for own in zip(*_QUEUES, strict=True))
        self._bounds, self._known = words(len(self._moves.pools) * (_BANDS + 1)), words(len(self._moves.pools))
        self._needy, self._last_state, self._last_move = Register(), Register(), Register()
        self._begin_natively, self._resume_natively = self._pools.start(self._begin, self._resume)

    def programs(self, budget: Budget) -> Iterator[Program]:
        work = dict.fromkeys(range(len(_QUEUES)), 0.0)
        for queue in work:
            self._begin_natively(queue)
        while work and not budget.spent:
            queue, began = min(work, key=work.__getitem__), time.thread_time()
            event = self._resume_natively(queue, _TURN)
            if event == _FOUND:
                yield (self._program(),)
            elif event == _NEEDS_MOVES:
                self._widen(self._needy.value)
            work[queue] += time.thread_time() - began
            if event == _EMPTY:
                del work[queue]

    def _widen(self, pool: int) -> None:
        """Add a band. The first has the moves of the least size."""
        at = pool * (_BANDS + 1) + self._known[pool]
        before = self._bounds[at]
        if before:
            self._bounds[at + 1] = self._pools.available(pool, 2 * before)
        else:
            self._bounds[at + 1] = self._pools.cheapest(pool)
        self._known[pool] += 1
        if self._pools.is_saturated(pool) and self._bounds[at + 1] == self._pools.kept(pool):
            self._bounds[at + 2 : (pool + 1) * (_BANDS + 1)] = [_FAILED] * (_BANDS - self._known[pool])
            self._known[pool] = _BANDS

    def _program(self) -> Term:
        state, moves = self._last_state.value, [self._last_move.value]
        while self._records[state + _PARENT] != _FAILED:
            moves.append(self._records[state + _MOVE])
            state = self._records[state + _PARENT]
        term = None
        for move in moves if self._forward else reversed(moves):
            term = self._trees.term(move, term)
        assert term
        return term

    def _begin(self, queue: int) -> None:
        for at in range(self._size):
            self._memory[self._draft + at] = 0
        self._memory[self._draft + _POOL] = self._moves.first
        for example in range(self._tester.count):
            row = self._draft + _VALUES + example * self._row
            self._memory[row] = 1 + self._tester.relation[example]
            for at in range(self._pools.inputs[self._tester.relation[example]]):
                self._memory[row + 1 + at] = self._memory[self._tester.sources[example] + at]
        state = self._keep(queue, _FAILED, 0)
        if state != _FAILED:
            self._records[state + _NEAREST] = 1 << 20
            self._push(queue, state, 0, 0, 0)

    def _resume(self, queue: int, runs: int) -> int:
        while runs > 0:
            if not self._queues.lengths[queue]:
                return _EMPTY
            entry = self._queues.least(queue)
            state, band = ((entry & (1 << _KEY_SHIFT) - 1) >> _STATE_SHIFT) * _RECORD, entry >> 1 & 31
            pool = self._store.item(self._records[state + _OBJECT], _POOL)
            if band >= self._known[pool]:
                self._needy.value = pool
                return _NEEDS_MOVES
            self._queues.pop(queue)
            first, stop = self._bounds[pool * (_BANDS + 1) + band], self._bounds[pool * (_BANDS + 1) + band + 1]
            runs -= 1 + (stop - first) * (self._tester.count if entry & 1 else 1)
            if not entry & 1:
                later = _BIT + self._logarithm(stop - first) * self._per_cost[queue] // 16
                if stop > first:
                    self._push(queue, state, band, 1, later)
                if band + 1 < _BANDS and self._bounds[pool * (_BANDS + 1) + band + 2] != _FAILED:
                    self._push(queue, state, band + 1, 0, 0)
            if self._expand(queue, state, pool * MOST_TERMS + first, pool * MOST_TERMS + stop, entry & 1, band):
                return _FOUND
        return _PAUSED

    def _expand(self, queue: int, state: int, first: int, stop: int, keeping: int, band: int) -> int:
        """Whether a move meets the goal. Unless `keeping`, only one that does well on one example is looked at."""
        oldest, example, found = self._count.value, self._records[state + _EXAMPLE], 0
        for at in range(first, stop):
            move = self._pools.terms[at]
            if not keeping:
                self._store.tidy()
                far = self._apply(state, move, example, self._per_distance[queue])
                if far == _FAILED or (
                    far and (far >= self._records[state + _NEAREST] or not self._per_distance[queue])
                ):
                    continue
            if self._successor(queue, state, move) and not found:
                found, self._last_state.value, self._last_move.value = 1, state, move
        cost = max(self._logarithm(self._count.value - oldest if keeping else stop - first), _BIT * band) + 1
        for new in range(oldest, self._count.value):
            self._records[new * _RECORD + _COST] = self._records[state + _COST] + cost
            self._push(queue, new * _RECORD, 0, 0, 0)
        return found

    def _successor(self, queue: int, state: int, move: int) -> int:
        """Keep it, if it is new. Whether it meets the goal."""
        self._store.release()
        total, worst, nearest = 0, 0, 0
        for example in range(self._tester.count):
            far = self._apply(state, move, example, self._per_distance[queue])
            if far == _FAILED:
                return 0
            total += far
            if far > nearest:
                worst, nearest = example, far
        if total:
            new = self._keep(queue, state, move)
            if new != _FAILED:
                self._records[new + _DISTANCE] = total // self._tester.count
                self._records[new + _EXAMPLE], self._records[new + _NEAREST] = worst, nearest
        return not total

    def _keep(self, queue: int, parent: int, move: int) -> int:
        """The record of the drafted state, if it is new."""
        handle, state = self._store.top.value, self._count.value * _RECORD
        for at in range(self._size):
            self._store.put(at, self._memory[self._draft + at])
        if self._count.value == self._most or not self._store.is_new(_FIRST_TAG + queue, self._size):
            return _FAILED
        self._count.value += 1
        self._records[state + _OBJECT], self._records[state + _PARENT], self._records[state + _MOVE] = (
            handle,
            parent,
            move,
        )
        return state

    def _apply(self, state: int, move: int, example: int, measuring: int) -> int:
        """Draft the row of one example after a move. Gives 0 if it is met, or else its distance, or `_FAILED`."""
        handle, row = self._records[state + _OBJECT], self._draft + _VALUES + example * self._row
        for at in range(self._row):
            self._memory[row + at] = 0
            self._memory[self._given + at] = self._store.item(handle, _VALUES + example * self._row + at)
        if not self._memory[self._given]:
            return 0
        if self._forward:
            return self._go_forward(handle, move, example, row, measuring)
        for at in range(self._row - 1):
            self._machine.answer[at] = self._memory[self._given + 1 + at]
        owner = self._trees.owner[self._trees.nodes[move]]
        relation, results = self._moves.relation[owner], self._tester.results[example]
        self._machine.answering.value = 1
        status = self._tester.enter(relation, move, self._tester.sources[example], row + 1, _FUEL)
        self._machine.answering.value = 0
        if status != DONE:
            return _FAILED
        self._memory[row], self._memory[self._draft + _POOL] = 1 + relation, self._moves.pool[owner]
        if owner != self._trees.starts[0]:
            return max(1, min(self._records[state + _NEAREST], _UNKNOWN_DISTANCE))
        for at in range(self._pools.outputs[relation]):
            self._memory[results + at] = self._memory[row + 1 + at]
        return self._distances.of(example) if measuring else self._tester.misses(example)

    def _go_forward(self, handle: int, move: int, example: int, row: int, measuring: int) -> int:
        relation, wrapper = self._memory[self._given] - 1, self._store.item(handle, _WRAPPER)
        status = self._tester.enter(relation, move, self._given + 1, self._tester.scratch, _FUEL)
        if status == DONE:
            return _FAILED if not self._finish(relation, wrapper, example) or self._tester.misses(example) else 0
        if status != OPEN:
            return _FAILED
        relation, hole = self._machine.asked[0], self._machine.hole.value
        self._memory[row] = 1 + relation
        for at in range(self._pools.inputs[relation]):
            self._memory[row + 1 + at] = self._machine.asked[1 + at]
        if self._moves.wraps(move, hole):
            wrapper = move
        self._memory[self._draft + _POOL] = self._moves.pool[self._trees.nodes[hole + SPARE]]
        self._memory[self._draft + _WRAPPER] = wrapper
        if not measuring or self._moves.kept[relation * self._row] == _FAILED:
            return 1
        for at in range(self._pools.outputs[relation]):  # How near it would be if the rest did nothing.
            self._memory[self._tester.scratch + at] = self._memory[
                row + 1 + self._moves.kept[relation * self._row + at]
            ]
        return 1 + (self._distances.of(example) if self._finish(relation, wrapper, example) else _UNKNOWN_DISTANCE)

    def _finish(self, relation: int, wrapper: int, example: int) -> int:
        """Whether the outputs in the scratch area, as those of the hole, give the example a result."""
        results = self._tester.results[example]
        for at in range(self._pools.outputs[relation]):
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

    def _logarithm(self, number: int) -> int:
        whole = max(number, 1).bit_length() - 1
        return whole * _BIT + (max(number, 1) * _BIT >> whole) - _BIT

    def _push(self, queue: int, state: int, band: int, keeping: int, delay: int) -> None:
        key = (
            self._per_distance[queue] * min(self._records[state + _DISTANCE], 1 << 16)
            + self._per_band[queue] * band
            + delay
        )
        key += self._records[state + _COST] * self._per_cost[queue] // 8
        entry = key << _KEY_SHIFT | state // _RECORD << _STATE_SHIFT | band << 1 | keeping
        self._queues.push(queue, entry)
