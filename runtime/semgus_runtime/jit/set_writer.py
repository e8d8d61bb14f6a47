"""This module writes the native code of a relation with several results."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from llvmlite import ir

from semgus2chc.ir.plans import Plan, Run
from semgus2chc.ir.sorts import INT, sequence
from semgus_runtime.jit.cases import tail_call
from semgus_runtime.jit.jit import WORD
from semgus_runtime.jit.nodes import DONE, NO_RESULT, UNKNOWN
from semgus_runtime.jit.writer import Writer

if TYPE_CHECKING:
    from semgus_runtime.jit.machine import Machine


class SetWriter(Writer):
    """The code follows every rule and each result of a run. A loop goes through its states breadth first, each once."""

    def __init__(self, machine: Machine, relation: str) -> None:
        super().__init__(machine, relation)
        builder = self._builder
        self._status, self._results, self._states = (builder.alloca(WORD) for _ in range(3))
        self._empty = WORD(machine.store.word((), sequence(INT)))
        builder.store(WORD(DONE), self._status)
        builder.store(self._empty, self._results)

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

    def _doubt(self, status: ir.Value) -> None:
        """Keep the first status that says that there may be more results."""
        builder, known = self._builder, self._builder.load(self._status)
        news = builder.and_(self._is(known, "==", DONE), self._is(status, "!=", NO_RESULT))
        builder.store(builder.select(news, status, known), self._status)

    def _failed(self, status: ir.Value) -> None:
        self._doubt(status)
        self._builder.branch(self._otherwise)

    def _call(self, run: Run, inputs: Sequence[ir.Value]) -> list[ir.Value]:
        if run.relation not in self._trees.modes.branching:
            return super()._call(run, inputs)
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
        finished = self._otherwise
        for plan in plans:
            self._enter(inputs)
            self._otherwise = following = self._block()
            if tail := tail_call(self._relation, plan):
                self._include(self._states, self._follow(plan.steps[:-1], tail.inputs), in_order=False)
            else:
                self._include(self._results, self._follow(plan.steps, plan.outputs), in_order=True)
            builder.branch(self._otherwise)
            builder.position_at_end(following)
        builder.branch(finished)
        builder.position_at_end(done)
        self._return([builder.load(self._status)])
