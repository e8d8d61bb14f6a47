"""Best-first search over states (Brute, by Cropper and Dumančić), for languages that feed one result to the next.

A *state* is what a partial program has come to on all examples, and each is expanded once. A *move* is a production
with one child left as a hole, and terms from pools for the others. So a loop or a conditional is a move too.

- *Forward*, the hole is a child that is run last and gives its parent's result: the rest of a sequence, the body of a
  `let`, the else-branch of a decision list. The state is the inputs with which each example gets there.
- *Upward*, the hole is a child that is run on the example's own inputs: the list that a `map` is applied to. The state
  is its outputs.

Moves come in bands of doubling size. An entry of the queue is a state and a band (partial expansion, by Yoshizumi,
Miura and Ishida). At first the band is only tried on one example, and a successor is kept only if it is nearer.
Several queues take turns, from one that ignores the distance to one that trusts it, and so does `backward`.
"""

from __future__ import annotations

import time
from collections.abc import Iterator
from typing import TYPE_CHECKING

from semgus2chc.ir.problem import Program, Term
from semgus_runtime.core.budget import Budget
from semgus_runtime.engines.best_first.backward import Backward
from semgus_runtime.engines.best_first.queues import Queues
from semgus_runtime.engines.best_first.transitions import FAILED, POOL, UNKNOWN_DISTANCE, Transitions
from semgus_runtime.jit.memory import Register, words
from semgus_runtime.jit.programs.pools import MOST_TERMS
from semgus_runtime.jit.subset import native

if TYPE_CHECKING:
    from semgus_runtime.jit.programs.tester import Tester

_BIT = 8
"""Costs are in eighths of a bit: a move costs the logarithm of how many new states it was one of."""
_QUEUES = ((64, 1, 160, 0), (0, 8, 8, 0), (16, 4, 16, 0), (4, 2, 48, 4))
"""For each, the price of a unit of distance, the eighths of a path's cost that count, the price of a band, and that of
each doubling of the states at one distance. The last keeps a dead end that looks near from taking all the time."""
_LEVELS = 1 << 10
"""Greater distances count as one."""
_ALIGNING, _BACKWARD = 3, len(_QUEUES)
"""The queue that aligns lists, if any is wanted, and the turn of the search from the other end."""
_TURN = 20_000
"""The runs of one queue before the one that has had least time has its turn."""
_FIRST_WIDENING_SECONDS, _WIDENING_SHARE = 0.02, 0.5
"""Finding a move costs hundreds of times as much as making it, so new bands get this part of the search's time."""
_BANDS = 24
"""They double, so these cover a whole pool."""
_FIRST_TAG = 1 << 29
"""Of the store's tags, which no value has, for the states of each queue."""
_KEY_SHIFT, _STATE_SHIFT = 36, 6
"""An entry of a queue is its key, its state, its band, and whether successors are kept."""
_OBJECT, _PARENT, _MOVE, _COST, _DISTANCE, _EXAMPLE, _NEAREST, _CROWD, _RECORD = range(9)
"""A state's record: its object in the store, how it was reached, its farthest example with the distance there, and
the logarithm of how many states had its distance before."""
_PAUSED, _EMPTY, _FOUND, _NEEDS_MOVES = range(4)
_BYTES_PER_STATE = 8 * (_RECORD + 2) * 3
"""Its record and two entries in a queue may take a third of the memory."""


def search_states(tester: Tester, budget: Budget) -> Iterator[Program]:
    return _States(tester, budget.search_bytes // _BYTES_PER_STATE).programs(budget)


class _States:
    def __init__(self, tester: Tester, most: int) -> None:
        self._tester, self._trees, self._store, self._most = tester, tester.trees, tester.store, min(most, 1 << 29)
        self._transitions = transitions = Transitions(tester)
        self._pools, self._backward = transitions.pools, Backward(tester, transitions, most // 2)
        self._records, self._count = words(self._most * _RECORD), Register()
        self._queues = Queues(2 * len(_QUEUES), 2 * self._most)
        """The second half has the entries that wait for a band."""
        self._per_distance, self._per_cost, self._per_band, self._per_crowd = map(words, zip(*_QUEUES, strict=True))
        self._crowds = words(len(_QUEUES) * _LEVELS)
        self._bounds, self._known = (
            words(len(transitions.moves.pools) * (_BANDS + 1)),
            words(len(transitions.moves.pools)),
        )
        self._needy, self._last_state, self._last_move, self._meeting = (Register() for _ in range(4))
        self._begin_natively, self._resume_natively, self._widen_backward = self._pools.start(
            self._begin, self._resume, self._backward.widen
        )

    def programs(self, budget: Budget) -> Iterator[Program]:
        work = {
            queue: 0.0 for queue in range(len(_QUEUES)) if queue != _ALIGNING or self._transitions.distances.alignable
        }
        for queue in work:
            self._begin_natively(queue)
        work |= {_BACKWARD: 0.0} if self._backward.prepare() else {}
        credit = _FIRST_WIDENING_SECONDS
        while set(work) - {_BACKWARD} and not budget.spent:
            queue, began = min(work, key=work.__getitem__), time.thread_time()
            if queue == _BACKWARD:
                event = _PAUSED if self._widen_backward(_TURN) else _EMPTY
            else:
                event = self._resume_natively(queue, _TURN, credit > 0)
            searched = time.thread_time()
            if event == _NEEDS_MOVES:
                self._widen(self._needy.value)
            credit += _WIDENING_SHARE * (searched - began) - (time.thread_time() - searched)
            work[queue] += searched - began
            if event == _FOUND:
                yield (self._program(),)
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
            self._bounds[at + 2 : (pool + 1) * (_BANDS + 1)] = [FAILED] * (_BANDS - self._known[pool])
            self._known[pool] = _BANDS

    def _program(self) -> Term:
        state, moves = self._last_state.value, [self._last_move.value]
        while self._records[state + _PARENT] != FAILED:
            moves.append(self._records[state + _MOVE])
            state = self._records[state + _PARENT]
        if self._meeting.value > 1:
            moves[:0] = reversed(self._backward.moves_from(self._meeting.value))
        term = None
        for move in moves if self._transitions.moves.forward else reversed(moves):
            term = self._trees.term(move, term)
        assert term
        return term

    @native
    def _begin(self, queue: int) -> None:
        self._transitions.begin()
        state = self._keep(queue, FAILED, 0)
        if state != FAILED:
            self._records[state + _NEAREST] = 1 << 20
            self._push(queue, state, 0, 0, 0)

    @native
    def _resume(self, queue: int, runs: int, widening: int) -> int:
        self._transitions.distances.aligning.value, waiting = queue == _ALIGNING, _BACKWARD + queue
        while runs > 0:
            if self._queues.lengths[waiting] and (widening or not self._queues.lengths[queue]):
                widening = 1
                while self._queues.lengths[waiting]:
                    self._queues.push(queue, self._queues.least(waiting))
                    self._queues.pop(waiting)
            if not self._queues.lengths[queue]:
                return _EMPTY
            entry = self._queues.least(queue)
            state, band = ((entry & (1 << _KEY_SHIFT) - 1) >> _STATE_SHIFT) * _RECORD, entry >> 1 & 31
            pool = self._store.item(self._records[state + _OBJECT], POOL)
            if band >= self._known[pool] and (widening or not band):
                self._needy.value = pool
                return _NEEDS_MOVES
            self._queues.pop(queue)
            if band >= self._known[pool]:
                self._queues.push(waiting, entry)
                continue
            first, stop = self._bounds[pool * (_BANDS + 1) + band], self._bounds[pool * (_BANDS + 1) + band + 1]
            runs -= 1 + (stop - first) * (self._tester.count if entry & 1 else 1)
            if not entry & 1:
                later = _BIT + self._logarithm(stop - first) * self._per_cost[queue] // 16
                if stop > first:
                    self._push(queue, state, band, 1, later)
                if band + 1 < _BANDS and self._bounds[pool * (_BANDS + 1) + band + 2] != FAILED:
                    self._push(queue, state, band + 1, 0, 0)
            if self._expand(queue, state, pool * MOST_TERMS + first, pool * MOST_TERMS + stop, entry & 1, band):
                return _FOUND
        return _PAUSED

    @native
    def _expand(self, queue: int, state: int, first: int, stop: int, keeping: int, band: int) -> int:
        """Whether a move meets the goal. Unless `keeping`, only one that does well on one example is looked at."""
        oldest, example, found = self._count.value, self._records[state + _EXAMPLE], 0
        measuring = max(1, min(self._records[state + _NEAREST], UNKNOWN_DISTANCE)) if self._per_distance[queue] else 0
        self._transitions.load(self._records[state + _OBJECT])
        for at in range(first, stop):
            move = self._pools.terms[at]
            if not keeping:
                self._store.tidy()
                far = self._transitions.apply(move, example, measuring)
                if far == FAILED or (far and (far >= self._records[state + _NEAREST] or not measuring)):
                    continue
            meeting = self._successor(queue, state, move, measuring)
            if meeting and not found:
                found, self._last_state.value, self._last_move.value, self._meeting.value = 1, state, move, meeting
        cost = max(self._logarithm(self._count.value - oldest if keeping else stop - first), _BIT * band) + 1
        for new in range(oldest, self._count.value):
            self._records[new * _RECORD + _COST] = self._records[state + _COST] + cost
            level = queue * _LEVELS + min(self._records[new * _RECORD + _DISTANCE], _LEVELS - 1)
            self._crowds[level] += 1
            self._records[new * _RECORD + _CROWD] = self._logarithm(self._crowds[level])
            self._push(queue, new * _RECORD, 0, 0, 0)
        return found

    @native
    def _successor(self, queue: int, state: int, move: int, measuring: int) -> int:
        """Keep it, if it is new. Gives 1 if it meets the goal, its handle if the backward search has it, or else 0."""
        self._store.release()
        total, worst, nearest = 0, 0, 0
        for example in range(self._tester.count):
            far = self._transitions.apply(move, example, measuring)
            if far == FAILED:
                return 0
            total += far
            if far > nearest:
                worst, nearest = example, far
        if total:
            new = self._keep(queue, state, move)
            if new != FAILED:
                self._records[new + _DISTANCE] = total // self._tester.count
                self._records[new + _EXAMPLE], self._records[new + _NEAREST] = worst, nearest
                return self._backward.find()
        return not total

    @native
    def _keep(self, queue: int, parent: int, move: int) -> int:
        """The record of the drafted state, if it is new."""
        handle, state = self._store.top.value, self._count.value * _RECORD
        self._transitions.put(self._transitions.draft)
        if self._count.value == self._most or not self._store.is_new(_FIRST_TAG + queue, self._transitions.size):
            return FAILED
        self._count.value += 1
        self._records[state + _OBJECT], self._records[state + _PARENT] = handle, parent
        self._records[state + _MOVE] = move
        return state

    @native
    def _logarithm(self, number: int) -> int:
        whole = max(number, 1).bit_length() - 1
        return whole * _BIT + (max(number, 1) * _BIT >> whole) - _BIT

    @native
    def _push(self, queue: int, state: int, band: int, keeping: int, delay: int) -> None:
        key = (
            self._per_distance[queue] * min(self._records[state + _DISTANCE], 1 << 16)
            + self._per_band[queue] * band
            + delay
        )
        key += self._records[state + _COST] * self._per_cost[queue] // 8
        key += self._records[state + _CROWD] * self._per_crowd[queue]
        entry = key << _KEY_SHIFT | state // _RECORD << _STATE_SHIFT | band << 1 | keeping
        self._queues.push(queue, entry)
