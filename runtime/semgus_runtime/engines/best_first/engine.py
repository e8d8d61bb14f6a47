"""This is best-first search over states (Brute, by Cropper and Dumančić), for languages that feed results onward.

A *state* is what a partial program has come to on all examples, and each is expanded once. A *move* is a production
with one child left as a hole, and terms from pools for the others. So a loop or a conditional is a move too.

- *Forward*, the hole is a child that is run last and gives its parent's result: the rest of a sequence, the body of a
  `let`, the else-branch of a decision list. The state is the inputs with which each example gets there.
- *Upward*, the hole is a child that is run on the example's own inputs: the list that a `map` is applied to. The state
  is its outputs.

An entry of a queue is a state and a band of moves (partial expansion, by Yoshizumi, Miura and Ishida). At first the
band is only tried on one example, and a successor is kept only if it is nearer. Several queues take turns, from one
that ignores the distance to one that trusts it, and so does the search from the other end.
"""

from __future__ import annotations

import time
from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

from semgus2chc.ir.problem import Program, Term
from semgus_runtime.core.budget import Budget
from semgus_runtime.engines.best_first.backward import Backward
from semgus_runtime.engines.best_first.bands import BAND_WORDS, MOST_BANDS, Bands
from semgus_runtime.engines.best_first.queues import Queues
from semgus_runtime.engines.best_first.transitions import FAILED, UNKNOWN_DISTANCE, Transitions
from semgus_runtime.jit.memory import WORD_BYTES, RecordArray, Register, layout, size_in_words, words
from semgus_runtime.jit.subset import native

if TYPE_CHECKING:
    from semgus_runtime.jit.programs.tester import Tester


class _Prices(NamedTuple):
    """A queue orders its entries by the sum of these."""

    distance: int
    cost: int
    """So many eighths of a path's cost count."""
    band: int
    crowd: int
    """Each doubling of the states at one distance adds this, so a dead end that looks near cannot take all the time."""


@layout
class _Visit:
    """A state that was reached has this record, and is known by the record's offset."""

    handle: int
    pool: int
    parent: int
    move: int
    cost: int
    distance: int
    """This is the mean over the examples."""
    farthest_example: int
    farthest_distance: int
    crowd: int
    """This is the logarithm of how many states had its distance before."""


_BIT = 8
"""Costs are in eighths of a bit: a move costs the logarithm of how many new states it was one of."""
_QUEUES = (
    _Prices(distance=64, cost=1, band=160, crowd=0),
    _Prices(distance=0, cost=8, band=8, crowd=0),
    _Prices(distance=16, cost=4, band=16, crowd=0),
    _Prices(distance=4, cost=2, band=48, crowd=4),
)
"""A distance can mislead, so one queue is greedy, one is blind, and the others lie between."""
_QUEUE_COUNT = len(_QUEUES)
_ALIGNING, _BACKWARD = _QUEUE_COUNT - 1, _QUEUE_COUNT
"""The last queue aligns lists, and runs only if one is wanted. The search from the other end has the turn after it."""
_CROWD_LEVELS, _MOST_DISTANCE = 1 << 10, 1 << 16
"""Greater distances count as one: the first bounds the table of crowds, and the second keeps a key within its bits."""
_UNPRUNED_BAND_PRICE, _DEAREST_BAND = 64, 18
"""Without pruning, the nearest state would try a million moves before the next tries one. So a band also has a price
that doubles as its size does, up to where a key would outgrow its bits."""
_UNMEASURED = 1 << 20
"""The first state is so far away that any successor is nearer."""
_RUNS_PER_TURN = 20_000
"""After some milliseconds of one queue, the one that has had least time has its turn."""
_FIRST_WIDENING_SECONDS, _WIDENING_SHARE = 0.02, 0.5
"""Finding a move costs hundreds of times as much as making it, so new bands get this part of the search's time."""
_FIRST_TAG = 1 << 29
"""The states of each queue have a tag in the store from here on, which no value has."""
_BAND_SHIFT, _STATE_SHIFT, _KEY_SHIFT = 1, 6, 36
"""An entry of a queue is one word. From the top it has its key, its state, its band, and if it keeps successors."""
_KEEPING_MASK, _BAND_MASK, _STATE_MASK = 1, (1 << _STATE_SHIFT - _BAND_SHIFT) - 1, (1 << _KEY_SHIFT - _STATE_SHIFT) - 1
_MOST_STATES = 1 << 29
"""Their numbers fit an entry."""
_VISIT_WORDS, _ENTRIES_PER_STATE = size_in_words(_Visit), 2
_BYTES_PER_STATE = 3 * WORD_BYTES * (_VISIT_WORDS + _ENTRIES_PER_STATE)
"""The records and the entries may take a third of the memory."""
_NO_STATE = -1
_NOT_MET, _GOAL_MET = 0, 1
"""A successor has one of these, or else the handle by which the backward search knows it."""
_PAUSED, _EMPTY, _SOLVED, _NEEDS_MOVES = range(4)


def search_states(tester: Tester, budget: Budget, *, pruning: bool = True) -> Iterator[Program]:
    """Without `pruning`, the pools keep every move. A sample of contexts seldom tells two keys or thresholds apart."""
    return StateSearch(tester, budget.search_bytes // _BYTES_PER_STATE, pruning=pruning).programs(budget)


class StateSearch:
    """The search keeps up to `most` states. Python gives out the turns, and native code takes them."""

    def __init__(self, tester: Tester, most: int, *, pruning: bool = True) -> None:
        self._tester, self._trees, self._store, self._most = tester, tester.trees, tester.store, min(most, _MOST_STATES)
        self._transitions = transitions = Transitions(tester, pruning=pruning)
        self._pools, self._backward = transitions.pools, Backward(tester, transitions, most // 2)
        self._bands = Bands(self._pools, len(transitions.moves.pools))
        self._visits, self._count = RecordArray(_Visit, words(self._most * _VISIT_WORDS)), Register()
        self._queues = Queues(2 * _QUEUE_COUNT, _ENTRIES_PER_STATE * self._most)
        """The second half has the entries that wait for a band."""
        self._per_distance = words(prices.distance for prices in _QUEUES)
        self._per_cost = words(prices.cost for prices in _QUEUES)
        self._per_band = words(prices.band for prices in _QUEUES)
        self._per_crowd = words(prices.crowd for prices in _QUEUES)
        self._first_band_price = 0 if pruning else _UNPRUNED_BAND_PRICE
        self._crowds = words(_QUEUE_COUNT * _CROWD_LEVELS)
        self._pool_in_need = Register()
        self._last_state, self._last_move, self._meeting = Register(), Register(), Register()
        """A solution ends with this move from this state, which meets the goal or the backward search."""
        self._begin_natively, self._resume_natively, self._widen_backward = self._pools.start(
            self._begin, self._resume, self._backward.widen
        )

    def programs(self, budget: Budget) -> Iterator[Program]:
        queues = [queue for queue in range(_QUEUE_COUNT) if queue != _ALIGNING or self._transitions.distances.alignable]
        for queue in queues:
            self._begin_natively(queue)
        if self._backward.prepare():
            queues.append(_BACKWARD)
        seconds, widening_credit = dict.fromkeys(queues, 0.0), _FIRST_WIDENING_SECONDS
        while seconds.keys() - {_BACKWARD} and not budget.spent:
            queue, began = min(seconds, key=seconds.__getitem__), time.thread_time()
            if queue == _BACKWARD:
                event = _PAUSED if self._widen_backward(_RUNS_PER_TURN) else _EMPTY
            else:
                event = self._resume_natively(queue, _RUNS_PER_TURN, widening_credit > 0)
            searched = time.thread_time()
            if event == _NEEDS_MOVES:
                self._bands.add(self._pool_in_need.value)
            widening_credit += _WIDENING_SHARE * (searched - began) - (time.thread_time() - searched)
            seconds[queue] += searched - began
            if event == _SOLVED:
                yield (self._program(),)
            if event == _EMPTY:
                del seconds[queue]

    def _program(self) -> Term:
        visit, last_to_first = self._visits[self._last_state.value], [self._last_move.value]
        while visit.parent != _NO_STATE:
            last_to_first.append(visit.move)
            visit = self._visits[visit.parent]
        if self._meeting.value != _GOAL_MET:
            last_to_first[:0] = reversed(self._backward.moves_from(self._meeting.value))
        term = None
        for move in last_to_first if self._transitions.moves.forward else reversed(last_to_first):
            term = self._trees.term(move, term)
        assert term
        return term

    @native
    def _begin(self, queue: int) -> None:
        self._transitions.begin()
        state = self._keep(queue, _NO_STATE, 0)
        if state != _NO_STATE:
            self._visits[state].farthest_distance = _UNMEASURED
            self._push(queue, state, 0, False, 0)

    @native
    def _resume(self, queue: int, runs: int, widening: int) -> int:
        """Take a turn. Unless `widening`, an entry whose band is not enumerated yet waits while there are others."""
        self._transitions.distances.aligning.value = queue == _ALIGNING
        waiting = _QUEUE_COUNT + queue
        while runs > 0:
            if self._queues.lengths[waiting] and (widening or not self._queues.lengths[queue]):
                widening = True
                while self._queues.lengths[waiting]:
                    self._queues.push(queue, self._queues.least(waiting))
                    self._queues.pop(waiting)
            if not self._queues.lengths[queue]:
                return _EMPTY
            entry = self._queues.least(queue)
            state = (entry >> _STATE_SHIFT & _STATE_MASK) * _VISIT_WORDS
            number, keeping, pool = entry >> _BAND_SHIFT & _BAND_MASK, entry & _KEEPING_MASK, self._visits[state].pool
            if number >= self._bands.known[pool] and (widening or not number):
                self._pool_in_need.value = pool
                return _NEEDS_MOVES
            self._queues.pop(queue)
            if number >= self._bands.known[pool]:
                self._queues.push(waiting, entry)
                continue
            band = self._bands.table[(pool * MOST_BANDS + number) * BAND_WORDS]
            moves = band.stop - band.first
            runs -= 1 + moves * (self._tester.count if keeping else 1)
            if not keeping:
                if moves:  # The band comes again, a bit later and by half of what its successors will cost.
                    self._push(
                        queue, state, number, True, _BIT + self._bits(moves) * self._per_cost[queue] // _BIT // 2
                    )
                if not band.is_last:
                    self._push(queue, state, number + 1, False, 0)
            if self._expand(queue, state, band.first, band.stop, keeping, number):
                return _SOLVED
        return _PAUSED

    @native
    def _expand(self, queue: int, state: int, first: int, stop: int, keeping: int, band: int) -> int:
        """Say whether a move meets the goal. Unless `keeping`, only one that does well on one example is looked at."""
        visit, oldest, solved = self._visits[state], self._count.value, False
        measuring = max(1, min(visit.farthest_distance, UNKNOWN_DISTANCE)) if self._per_distance[queue] else 0
        self._transitions.load(visit.handle)
        for at in range(first, stop):
            move = self._pools.terms[at]
            if not keeping:
                self._store.tidy()
                distance = self._transitions.apply(move, visit.farthest_example, measuring)
                if distance == FAILED or (distance and (distance >= visit.farthest_distance or not measuring)):
                    continue
            meeting = self._successor(queue, state, move, measuring)
            if meeting != _NOT_MET and not solved:
                solved = True
                self._last_state.value, self._last_move.value, self._meeting.value = state, move, meeting
        cost = max(self._bits(self._count.value - oldest if keeping else stop - first), _BIT * band) + 1
        for number in range(oldest, self._count.value):
            successor = self._visits[number * _VISIT_WORDS]
            level = queue * _CROWD_LEVELS + min(successor.distance, _CROWD_LEVELS - 1)
            self._crowds[level] += 1
            successor.cost, successor.crowd = visit.cost + cost, self._bits(self._crowds[level])
            self._push(queue, number * _VISIT_WORDS, 0, False, 0)
        return solved

    @native
    def _successor(self, queue: int, state: int, move: int, measuring: int) -> int:
        """Make the move on all examples, keep the successor if it is new, and say what it meets."""
        self._store.release()
        total, farthest_example, farthest_distance = 0, 0, 0
        for example in range(self._tester.count):
            distance = self._transitions.apply(move, example, measuring)
            if distance == FAILED:
                return _NOT_MET
            total += distance
            if distance > farthest_distance:
                farthest_example, farthest_distance = example, distance
        if not total:
            return _GOAL_MET
        successor = self._keep(queue, state, move)
        if successor == _NO_STATE:
            return _NOT_MET
        visit = self._visits[successor]
        visit.distance = total // self._tester.count
        visit.farthest_example, visit.farthest_distance = farthest_example, farthest_distance
        return self._backward.find()

    @native
    def _keep(self, queue: int, parent: int, move: int) -> int:
        """Give the drafted state a record if it is new, and else give `_NO_STATE`."""
        handle, state = self._store.top.value, self._count.value * _VISIT_WORDS
        self._transitions.put(self._transitions.draft)
        if self._count.value == self._most or not self._store.is_new(_FIRST_TAG + queue, self._transitions.size):
            return _NO_STATE
        self._count.value += 1
        visit = self._visits[state]
        visit.handle, visit.parent, visit.move = handle, parent, move
        visit.pool = self._transitions.headers[self._transitions.draft].pool
        return state

    @native
    def _bits(self, count: int) -> int:
        """Give the logarithm of a count, as a cost. A straight line joins the powers of two."""
        whole = max(count, 1).bit_length() - 1
        return whole * _BIT + (max(count, 1) * _BIT >> whole) - _BIT

    @native
    def _push(self, queue: int, state: int, band: int, keeping: int, delay: int) -> None:
        visit = self._visits[state]
        key = delay + self._per_distance[queue] * min(visit.distance, _MOST_DISTANCE) + self._per_band[queue] * band
        key += visit.cost * self._per_cost[queue] // _BIT + visit.crowd * self._per_crowd[queue]
        key += self._first_band_price << min(band, _DEAREST_BAND)
        entry = key << _KEY_SHIFT | state // _VISIT_WORDS << _STATE_SHIFT | band << _BAND_SHIFT | keeping
        self._queues.push(queue, entry)
