"""This module writes the native code of a relation with several results."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import reduce
from typing import TYPE_CHECKING

from llvmlite import ir

from semgus2chc.ir.expr import SELF
from semgus2chc.ir.guesses import GUESS, MOST_OPTIONS, RANGE, keeps_to_parts
from semgus2chc.ir.plans import Plan, Run
from semgus2chc.ir.sorts import INT, sequence
from semgus_runtime.jit.cases import tail_call
from semgus_runtime.jit.jit import WORD
from semgus_runtime.jit.nodes import DONE, NO_RESULT, UNKNOWN
from semgus_runtime.jit.store import BIG
from semgus_runtime.jit.writer import Writer

if TYPE_CHECKING:
    from semgus_runtime.jit.machine import Machine

_MEMO_FRAMES = 4
"""A call through the memo table takes the native stack of so many more plain calls."""


class SetWriter(Writer):
    """The code follows every rule and each result of a run. A loop goes through its states breadth first, each once."""

    def __init__(self, machine: Machine, relation: str, function: ir.Function) -> None:
        super().__init__(machine, relation, function)
        builder = self._builder
        self._status, self._results, self._states = (builder.alloca(WORD) for _ in range(3))
        self._empty = WORD(machine.no_results)
        self._state: Sequence[ir.Value] = self._inputs
        """The rule being written is run on these words."""
        builder.store(WORD(DONE), self._status)
        builder.store(self._empty, self._results)

    def _takes_fuel(self, choice: int, plans: Sequence[Plan]) -> bool:
        """With a memo table, a recursion among the parts of its inputs soon ends."""
        if self._machine.memo and all(
            keeps_to_parts(plan, self._relation, self._trees.modes.inputs(self._relation)) for plan in plans
        ):
            return False
        return super()._takes_fuel(choice, plans)

    def _run_repeatedly(self, plan: Plan) -> list[int]:
        return [run.subject for run in plan.runs]

    def _return(self, values: Sequence[ir.Value]) -> None:
        """A status that comes without a set is returned with the results so far."""
        status, *answer = values
        super()._return([status, *(answer or [self._builder.load(self._results)])])

    def _routine(self, routine: object, *args: ir.Value) -> ir.Value:
        return self._machine.routines.call(self._builder, routine, *args)

    def _include(self, place: ir.Value, words: Sequence[ir.Value], *, in_order: bool) -> None:
        builder, item = self._builder, self._emitter.made(0, words)
        more = self._routine(self._machine.store.include, builder.load(place), item, WORD(int(in_order)))
        self._leave_if(self._emitter.failed(), self._stops[UNKNOWN])
        builder.store(more, place)

    def _each(self, items: Callable[[], ir.Value], count: int) -> list[ir.Value]:
        """Open a loop over the objects among `items`, and give the words of each. Failing goes on with the next."""
        builder, store, before = self._builder, self._machine.store, self._builder.block
        head, again = self._block(), self._block()
        builder.branch(head)
        builder.position_at_end(head)
        at = builder.phi(WORD)
        at.add_incoming(WORD(0), before)
        with builder.goto_block(again):
            at.add_incoming(builder.add(at, WORD(1)), again)
            builder.branch(head)
        self._leave_if(builder.icmp_signed(">=", at, self._routine(store.size, items())), self._otherwise)
        self._otherwise, item = again, self._routine(store.item, items(), at)
        return [self._routine(store.item, item, WORD(position)) for position in range(count)]

    def _guess(self, run: Run, low: ir.Value, high: ir.Value) -> ir.Value:
        """Open a loop over the options of a guess, as `guesses.options` has them. Failing goes on with the next."""
        builder, number = self._builder, low.type
        if run.relation == RANGE:
            for end in (low, high) if self._machine.store.big else ():
                self._leave_if(self._is(end, ">=", BIG), self._stops[UNKNOWN])
            self._leave_if(builder.icmp_signed(">", low, high), self._otherwise)
            too_many = builder.icmp_unsigned(">=", builder.sub(high, low), WORD(MOST_OPTIONS))
        else:
            self._leave_if(builder.icmp_unsigned("!=", builder.and_(low, high), low), self._otherwise)
            free = builder.xor(low, high)
            too_many = self._is(
                self._emitter.lanes.resize(builder.ctpop(free), WORD.width), ">=", MOST_OPTIONS.bit_length()
            )
        self._leave_if(too_many, self._stops[UNKNOWN])
        before, head, again = builder.block, self._block(), self._block()
        builder.branch(head)
        builder.position_at_end(head)
        option = builder.phi(number)
        option.add_incoming(low, before)
        with builder.goto_block(again):
            if run.relation == RANGE:
                following = builder.add(option, number(1))
            else:
                following = builder.or_(low, builder.and_(builder.sub(builder.xor(option, low), free), free))
            option.add_incoming(following, again)
            builder.cbranch(builder.icmp_unsigned("==", option, high), self._otherwise, head)
        self._otherwise = again
        self._take(self._machine.repeats)
        return option

    def _doubt(self, status: ir.Value) -> None:
        """Keep the first status that says that there may be more results."""
        builder, known = self._builder, self._builder.load(self._status)
        news = builder.and_(self._is(known, "==", DONE), self._is(status, "!=", NO_RESULT))
        builder.store(builder.select(news, status, known), self._status)

    def _failed(self, status: ir.Value) -> None:
        self._doubt(status)
        self._builder.branch(self._otherwise)

    def _call(self, run: Run, inputs: Sequence[ir.Value]) -> list[ir.Value]:
        if run.subject == GUESS:
            return [self._guess(run, *self._loaded(inputs, run.outputs * 2))]
        if run.relation not in self._trees.modes.branching:
            return super()._call(run, inputs)
        if run.subject == SELF and self._machine.memo:
            self._take(self._machine.frames, _MEMO_FRAMES)
            if run.relation == self._relation and not run.outputs:  # No shortest derivation has its conclusion twice.
                same = (self._builder.icmp_signed("==", *pair) for pair in zip(inputs, self._state, strict=True))
                self._leave_if(reduce(self._builder.and_, same, ir.IntType(1)(1)), self._otherwise)
        status, results = self._run(run, inputs)
        self._doubt(status)
        return self._loaded(self._each(lambda: results, len(run.outputs)), run.outputs)

    def _case(self, plans: Sequence[Plan]) -> None:
        builder, inputs, done = self._builder, self._inputs, self._block()
        self._otherwise = done
        if any(tail_call(self._relation, plan) for plan in plans):
            builder.store(self._empty, self._states)
            self._include(self._states, inputs, in_order=False)
            inputs = self._each(lambda: builder.load(self._states), len(inputs))
            if self._fuelled:
                self._spend(1)
        finished, self._state = self._otherwise, inputs
        for plan in plans:
            self._enter(inputs)
            self._otherwise = following = self._block()
            if tail := tail_call(self._relation, plan):
                self._include(self._states, self._follow(plan.steps[:-1], tail.inputs), in_order=False)
            elif plan.outputs:
                self._include(self._results, self._follow(plan.steps, plan.outputs), in_order=True)
            else:  # A relation without outputs has no second result.
                self._follow(plan.steps)
                self._return([WORD(DONE), WORD(self._machine.store.word(((),), sequence(sequence(INT))))])
                self._begin()
            builder.branch(self._otherwise)
            builder.position_at_end(following)
        builder.branch(finished)
        builder.position_at_end(done)
        self._return([builder.load(self._status)])
