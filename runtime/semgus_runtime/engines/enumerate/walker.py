"""Search over the states of a straight-line program, for when a statement must read what an earlier one wrote.

A small bank on each state gives the steps out of it, and is asked for a last step that meets the examples. Two queues
take turns. One prefers short programs that leave few outputs wrong. The other holds only states with a value that no
state had before, so it gets far along a chain of intermediate results.
"""

from __future__ import annotations

import heapq
from collections.abc import Iterator
from dataclasses import replace
from itertools import count, cycle
from typing import NamedTuple, cast

from semgus2chc.ir.problem import Problem, Program, Term
from semgus2chc.ir.values import Value
from semgus_runtime.budget import Budget
from semgus_runtime.engines.enumerate.bank import Bank
from semgus_runtime.engines.enumerate.constants import constants_of
from semgus_runtime.engines.enumerate.goals import Pin, Splitter, goal_of
from semgus_runtime.engines.enumerate.refute import Refuter
from semgus_runtime.engines.enumerate.solver import Solver
from semgus_runtime.engines.enumerate.stores import InterpretedStore, store_bytes
from semgus_runtime.execute.space.examples import layout_of
from semgus_runtime.execute.space.sequences import State, Walk
from semgus_runtime.outcomes import Proof, Stopped, Why

_FIRST_CANDIDATES = 400
_FIRST_STATES = 300
_WRONG_OUTPUT = 4
"""What an output that is still wrong adds to the size of a program, in the queue."""
_BYTES_PER_STATE = 600
_BYTES_PER_VALUE = 16
_STEPS = 1
"""The cell of the steps, which is the only child of the root."""


class _Visit(NamedTuple):
    rank: int
    serial: int
    state: State
    steps: tuple[Term, ...]


class Walker:
    def __init__(self, examples: Problem, walk: Walk, budget: Budget) -> None:
        self._walk, self._budget, self._refuter = walk, budget, Refuter(examples, budget)
        self._layout = layout_of(walk.steps, walk.table, constants_of(examples, walk.table))
        self._goal = goal_of(self._layout.conditions)
        values = sum(map(len, self._layout.lanes))
        self._most_states = store_bytes(budget) // 2 // (_BYTES_PER_STATE + _BYTES_PER_VALUE * values)
        self._work, self._closed, self._full = 0, False, False

    def run(self) -> Iterator[Program | Proof | Stopped]:
        """Each round takes more states, and larger steps."""
        for turn in count():
            yield from self._round(_FIRST_CANDIDATES << turn, _FIRST_STATES << 2 * turn)
            if end := self._end():
                yield end
                return

    def _end(self) -> Proof | Stopped | None:
        if self._budget.spent:
            return Stopped(Why.TIMEOUT)
        if proof := self._refuter.from_single_examples():
            return proof
        if self._closed:
            stop = Stopped(Why.GAVE_UP, "no state that the steps reach meets the examples")
            return self._refuter.from_all_examples(self._work) or stop
        return Stopped(Why.MEMORY, "the states filled the memory") if self._full else None

    def _round(self, candidates: int, states: int) -> Iterator[Program]:
        first = _Visit(0, 0, self._layout.lanes, ())
        near: list[_Visit] = [first]
        novel: list[_Visit] = []
        seen, expanded, saturated = {first.state}, set[State](), True
        values: set[tuple[Value, ...]] = set(zip(*first.state, strict=True))
        for queue in cycle((near, novel)):
            if not near or len(expanded) >= states or self._full or self._budget.spent:
                break
            if not queue or (visit := heapq.heappop(queue)).state in expanded:
                continue
            expanded.add(visit.state)
            bank, store = self._steps_from(visit.state, candidates)
            saturated &= bank.is_saturated(_STEPS)
            if last := Solver(bank, Splitter(bank.layout, self._walk.steps.datatypes), self._budget).solve(
                _STEPS, self._goal
            ):
                yield (self._walk.program([*visit.steps, cast(Term, last)]),)
            for row, step in enumerate(store.rows[_STEPS]):
                state = self._walk.after(visit.state, step)
                if state is None or state in seen:
                    continue
                seen.add(state)
                steps = (*visit.steps, cast(Term, bank.term(_STEPS, row)))
                size = sum(own.size for own in steps)
                pins = (pin for pin in self._goal if isinstance(pin, Pin))
                wrong = len({pin.column for pin in pins if not pin.accepts(step[pin.column][pin.lane])})
                heapq.heappush(near, _Visit(size + _WRONG_OUTPUT * wrong, len(seen), state, steps))
                if not values.issuperset(step):
                    values.update(step)
                    heapq.heappush(novel, _Visit(size, len(seen), state, steps))
            self._full = store.full or len(seen) > self._most_states
        self._closed = saturated and not near

    def _steps_from(self, state: State, candidates: int) -> tuple[Bank, InterpretedStore]:
        layout = replace(self._layout, lanes=state)
        store = InterpretedStore(layout, store_bytes(self._budget) // 2)
        bank = Bank(layout, layout.space.below(_STEPS), store)
        while bank.effort < 4 * candidates and bank.work < candidates and bank.grow():
            if store.full or self._budget.spent:
                break
        self._work += bank.effort
        return bank, store
