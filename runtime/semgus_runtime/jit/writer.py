"""This module writes the native code of a relation with one result at most."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from llvmlite import ir

from semgus2chc.ir.expr import SELF, Expr, Var
from semgus2chc.ir.fold import follow
from semgus2chc.ir.plans import Plan, Run
from semgus_runtime.jit.cases import shared_start, tail_call
from semgus_runtime.jit.expressions import Emitter
from semgus_runtime.jit.jit import WORD, address
from semgus_runtime.jit.loop import LoopHead
from semgus_runtime.jit.memory import Register, Words
from semgus_runtime.jit.nodes import DONE, HOLE, NO_RESULT, OPEN, UNKNOWN

if TYPE_CHECKING:
    from semgus_runtime.jit.machine import Machine

FRAME_FUEL = 4
"""A call of a term on itself that is no loop costs so much, since it takes about that much longer."""


class Writer:
    """A relation's function switches on the node's choice. A step that fails jumps to `_otherwise`."""

    def __init__(self, machine: Machine, relation: str, function: ir.Function) -> None:
        self._machine, self._trees, self._relation = machine, machine.trees, relation
        self._function = function
        self._node, *self._inputs = self._function.args
        self._builder = ir.IRBuilder(self._block())
        self._stops = {status: self._block() for status in (NO_RESULT, OPEN, UNKNOWN)}
        self._otherwise = self._stops[NO_RESULT]
        self._fuelled, self._repeated = True, set[int]()
        """These say whether the case being written takes fuel, and which of its children it may run many times."""
        self._emitter = Emitter(self._builder, machine.routines, machine.store)

    def write(self) -> None:
        builder = self._builder
        switch = builder.switch(self._trees.load_choice(builder, self._node), self._stops[UNKNOWN])
        for status, block in self._stops.items():
            builder.position_at_end(block)
            self._return([WORD(status)])
        switch.add_case(WORD(HOLE), self._begin())
        self._hole()
        for choices, plans in self._trees.cases[self._relation]:
            self._fuelled = self._takes_fuel(choices[0], plans)
            block = self._begin()
            for choice in choices:
                switch.add_case(WORD(choice), block)
            self._repeated = {subject for plan in plans for subject in self._run_repeatedly(plan)}
            self._case(plans)

    def _takes_fuel(self, choice: int, plans: Sequence[Plan]) -> bool:
        return self._relation in self._machine.unbounded[choice]

    def _run_repeatedly(self, plan: Plan) -> list[int]:
        subjects = [run.subject for run in plan.runs]
        return [subject for subject in subjects if subjects.count(subject) > 1]

    def _block(self) -> ir.Block:
        return self._function.append_basic_block()

    def _begin(self) -> ir.Block:
        self._builder.position_at_end(block := self._block())
        return block

    def _child(self, position: int) -> ir.Value:
        return self._trees.load_child(self._builder, self._node, position)

    def _return(self, values: Sequence[ir.Value]) -> None:
        result = ir.Constant(self._function.ftype.return_type, None)
        for at, value in enumerate(values):
            result = self._builder.insert_value(result, value, at)
        self._builder.ret(result)

    def _leave_if(self, test: ir.Value, block: ir.Block) -> None:
        onward = self._block()
        self._builder.cbranch(test, block, onward)
        self._builder.position_at_end(onward)

    def _is(self, left: ir.Value, relation: str, right: int) -> ir.Value:
        return self._builder.icmp_signed(relation, left, WORD(right))

    def _read(self, memory: Words | Register, at: int = 0) -> ir.Value:
        return self._builder.load(address(self._builder, memory, WORD(at)))

    def _write(self, memory: Words | Register, *values: ir.Value) -> None:
        for at, value in enumerate(values):
            self._builder.store(value, address(self._builder, memory, WORD(at)))

    def _count(self, register: Register, change: int) -> ir.Value:
        self._write(register, count := self._builder.add(self._read(register), WORD(change)))
        return count

    def _take(self, register: Register, amount: int = 1) -> None:
        self._leave_if(self._is(self._count(register, -amount), "<", 0), self._stops[UNKNOWN])

    def _hole(self) -> None:
        builder, machine = self._builder, self._machine
        with builder.if_then(self._is(self._read(machine.passes), ">", 0)):
            self._count(machine.passes, -1)
            builder.ret(builder.call(self._function, [self._child(0), *self._inputs]))
        self._write(machine.hole, self._node)
        self._write(machine.hole_relation, WORD(machine.relations.index(self._relation)))
        self._write(machine.hole_inputs, *self._inputs)
        self._leave_if(self._is(self._read(machine.answering), "==", 0), self._stops[OPEN])
        self._return([WORD(DONE), *(self._read(machine.answer, at) for at in range(machine.outputs(self._relation)))])

    def _spend(self, fuel: int, state: Sequence[ir.Value] = ()) -> None:
        machine = self._machine
        with self._builder.if_then(self._is(self._count(machine.fuel, -fuel), "<", 0), likely=False):
            if state:
                self._write(machine.loop_node, self._node)
                self._write(machine.loop_relation, WORD(machine.relations.index(self._relation)))
                self._write(machine.loop_state, *state)
            self._builder.branch(self._stops[UNKNOWN])

    def _enter(self, inputs: Sequence[ir.Value]) -> None:
        self._emitter = Emitter(self._builder, self._machine.routines, self._machine.store)
        variables = self._trees.modes.inputs(self._relation)
        self._emitter.values.update(zip(variables, self._loaded(inputs, variables), strict=True))

    def _loaded(self, words: Sequence[ir.Value], variables: Sequence[Var]) -> list[ir.Value]:
        return [self._emitter.loaded(word, variable.sort) for word, variable in zip(words, variables, strict=True)]

    def _follow(self, steps: Sequence[Run | Expr], outputs: Sequence[Expr] = ()) -> Sequence[ir.Value]:
        plan = Plan(tuple(steps), tuple(outputs))
        return follow(plan, self._emitter.values, self._evaluate, self._assume, self._call) or ()

    def _evaluate(self, roots: Sequence[Expr], _: object) -> list[ir.Value]:
        values, escaped = self._emitter.words(roots)
        if escaped is not None:
            self._leave_if(escaped, self._stops[UNKNOWN])
        return values

    def _assume(self, condition: ir.Value) -> None:
        self._leave_if(self._is(condition, "==", 0), self._otherwise)

    def _run(self, run: Run, inputs: Sequence[ir.Value]) -> list[ir.Value]:
        """Build a run, which gives its status and then its words."""
        machine = self._machine
        if run.subject == SELF:
            self._take(machine.frames)
            if self._fuelled:
                self._spend(FRAME_FUEL)
        elif run.subject in self._repeated:
            self._take(machine.repeats)
        subject = self._node if run.subject == SELF else self._child(run.subject)
        result = machine.leaves[run.relation].call(self._builder, machine.functions[run.relation], subject, inputs)
        return [self._builder.extract_value(result, at) for at in range(len(result.type.elements))]

    def _call(self, run: Run, inputs: Sequence[ir.Value]) -> list[ir.Value]:
        (status, *outputs), failed = self._run(run, inputs), self._block()
        self._leave_if(self._is(status, "!=", DONE), failed)
        with self._builder.goto_block(failed):
            self._failed(status)
        return self._loaded(outputs, run.outputs)

    def _failed(self, status: ir.Value) -> None:
        switch = self._builder.switch(status, self._stops[UNKNOWN])
        switch.add_case(WORD(NO_RESULT), self._otherwise)
        switch.add_case(WORD(OPEN), self._stops[OPEN])

    def _case(self, plans: Sequence[Plan]) -> None:
        builder = self._builder
        loop = LoopHead(builder, self._inputs) if any(tail_call(self._relation, plan) for plan in plans) else None
        self._enter(loop.state if loop else self._inputs)
        self._otherwise = self._stops[NO_RESULT]
        self._follow(shared := shared_start(plans))
        start, rests = self._emitter, [Plan(plan.steps[len(shared) :], plan.outputs) for plan in plans]
        way_out = next((plan for plan in rests if not plan.runs), None)
        for plan in rests:
            self._emitter, self._otherwise = start.fork(), self._block()
            if loop and (tail := tail_call(self._relation, plan)):  # The rules exclude each other: no other has a turn.
                decided = max((at + 1 for at, step in enumerate(plan.steps) if isinstance(step, Expr)), default=0)
                self._follow(plan.steps[:decided])
                if way_out and self._fuelled:
                    self._cut(loop, start.fork(), way_out)
                state = self._follow(plan.steps[decided:-1], tail.inputs)
                if self._fuelled:
                    self._leave_if(loop.repeats(state), self._stops[NO_RESULT])
                    self._spend(1, state)
                else:
                    self._take(self._machine.repeats)
                loop.go_round(state)
            else:
                self._return([WORD(DONE), *self._follow(plan.steps, plan.outputs)])
            builder.position_at_end(self._otherwise)
        builder.branch(self._stops[NO_RESULT])

    def _cut(self, loop: LoopHead, emitter: Emitter, way_out: Plan) -> None:
        """Leave by the rule without a loop, once the machine's `rounds` are used up."""
        with self._builder.if_then(self._builder.icmp_signed("==", loop.round, self._read(self._machine.rounds))):
            self._count(self._machine.cuts, 1)
            going_on, self._emitter = self._emitter, emitter
            self._return([WORD(DONE), *self._follow((), way_out.outputs)])
            self._emitter = going_on
