"""This module writes the user's rules over intervals, as native code.

Every rule that may apply is followed, and the results are joined. A hole, or a run without fuel, may give anything.
A loop is followed round by round for `delay` rounds. From then on, every `period` rounds, its state is widened until
it lies within the state of a period before. Later rounds then have no state, and so no way out, that was not covered.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce
from itertools import chain, islice

from llvmlite import ir

from semgus2chc.ir.expr import SELF, Expr, Var
from semgus2chc.ir.fold import follow
from semgus2chc.ir.plans import Plan, Run
from semgus_runtime.engines.top_down.boxes import (
    ANYTHING,
    INTERVAL,
    NOTHING,
    Box,
    Boxes,
    box_width,
)
from semgus_runtime.jit.cases import shared_start, tail_call
from semgus_runtime.jit.jit import WORD, address
from semgus_runtime.jit.machine import Machine
from semgus_runtime.jit.memory import Register
from semgus_runtime.jit.writer import FRAME_FUEL

_FLAG = ir.IntType(1)


class IntervalMachine:
    """A relation's function goes from a node and the inputs' box to whether there may be a result, and its box."""

    def __init__(self, machine: Machine, tracked: Sequence[int]) -> None:
        self._machine, self.trees, self.tracked = machine, machine.trees, tracked
        self.delay, self.period, self.fuel = Register(0), Register(1), Register(0)
        self._functions: dict[str, ir.Function] = {}
        self._unwritten: list[str] = []

    def function(self, relation: str) -> ir.Function:
        """Declare the relation's function, which `write` will fill in."""
        if relation not in self._functions:
            inputs = sum(box_width(param.sort, self.tracked) for param in self.trees.modes.inputs(relation))
            outputs = sum(box_width(param.sort, self.tracked) for param in self.trees.modes.outputs(relation))
            result = ir.LiteralStructType([_FLAG, *[INTERVAL] * outputs])
            self._functions[relation] = self._machine.define(result, [WORD, *[INTERVAL] * inputs])
            self._unwritten.append(relation)
        return self._functions[relation]

    def write(self) -> None:
        """Write the functions that were declared, and those that they call."""
        while self._unwritten:
            _IntervalWriter(self, self._unwritten.pop()).write()


def call_on_box(builder: ir.IRBuilder, function: ir.Function, node: ir.Value, inputs: Box) -> list[ir.Value]:
    """Build a call, which gives whether there may be a result and then the intervals of the outputs."""
    result = builder.call(function, [node, *inputs])
    return [builder.extract_value(result, at) for at in range(len(result.type.elements))]


class _Join:
    """A join gathers boxes in variables. The first says whether there has been any."""

    def __init__(self, builder: ir.IRBuilder, boxes: Boxes, width: int) -> None:
        self._builder, self._boxes = builder, boxes
        self._places = [builder.alloca(_FLAG), *(builder.alloca(INTERVAL) for _ in range(width))]

    def set(self, values: Sequence[ir.Value]) -> None:
        for place, value in zip(self._places, values, strict=True):
            self._builder.store(value, place)

    def get(self) -> list[ir.Value]:
        return [self._builder.load(place) for place in self._places]

    def clear(self) -> None:
        self.set([_FLAG(0), *[NOTHING] * (len(self._places) - 1)])

    def add(self, box: Box) -> None:
        self.set([_FLAG(1), *map(self._boxes.join, self.get()[1:], box)])


class _IntervalWriter:
    """The function of one relation switches on the node's choice. A hole leads to `_give_up`."""

    def __init__(self, machine: IntervalMachine, relation: str) -> None:
        self._machine, self._trees, self._relation = machine, machine.trees, relation
        self._function = machine.function(relation)
        self._node, *self._inputs = self._function.args
        self._builder = builder = ir.IRBuilder(self._block())
        self._boxes = Boxes(builder, machine.tracked)
        self._width = len(self._function.ftype.return_type.elements) - 1
        self._results = _Join(builder, self._boxes, self._width)
        self._state, self._anchor = (_Join(builder, self._boxes, len(self._inputs)) for _ in range(2))
        self._wait = builder.alloca(WORD)
        self._finish, self._give_up = self._block(), self._block()

    def write(self) -> None:
        builder = self._builder
        self._results.clear()
        switch = builder.switch(self._trees.load_choice(builder, self._node), self._give_up)
        builder.position_at_end(self._give_up)
        self._results.set([_FLAG(1), *[ANYTHING] * self._width])
        builder.branch(self._finish)
        builder.position_at_end(self._finish)
        result = ir.Constant(self._function.ftype.return_type, None)
        for at, value in enumerate(self._results.get()):
            result = builder.insert_value(result, value, at)
        builder.ret(result)
        for choices, plans in self._trees.cases[self._relation]:
            builder.position_at_end(self._block())
            for choice in choices:
                switch.add_case(WORD(choice), builder.block)
            if any(tail_call(self._relation, plan) for plan in plans):
                self._loop(plans)
            else:
                self._round(plans, self._inputs)
                builder.branch(self._finish)

    def _block(self) -> ir.Block:
        return self._function.append_basic_block()

    def _go_on_if(self, test: ir.Value, otherwise: ir.Block) -> None:
        onward = self._block()
        self._builder.cbranch(test, onward, otherwise)
        self._builder.position_at_end(onward)

    def _count_down(self, place: ir.Value, otherwise: ir.Block, by: int = 1) -> None:
        left = self._builder.sub(self._builder.load(place), WORD(by))
        self._builder.store(left, place)
        self._go_on_if(self._builder.icmp_signed(">", left, WORD(0)), otherwise)

    def _bind(self, variables: Sequence[Var], box: Box) -> dict[Expr, Box]:
        intervals = iter(box)
        return {variable: list(islice(intervals, self._boxes.width(variable.sort))) for variable in variables}

    def _follow(self, plan: Plan, known: dict[Expr, Box], otherwise: ir.Block) -> Box:
        def evaluate(roots: Sequence[Expr], known: dict[Expr, Box]) -> list[Box]:
            return [self._boxes.of((root,), known) for root in roots]

        def assume(condition: Box) -> None:
            self._go_on_if(self._boxes.may_be(condition[0], 1), otherwise)

        def call(run: Run, inputs: Sequence[Box]) -> list[Box]:
            if run.subject == SELF:
                self._count_down(address(self._builder, self._machine.fuel), self._give_up, FRAME_FUEL)
            subject = (
                self._node if run.subject == SELF else self._trees.load_child(self._builder, self._node, run.subject)
            )
            possible, *outputs = call_on_box(
                self._builder, self._machine.function(run.relation), subject, [*chain(*inputs)]
            )
            self._go_on_if(possible, otherwise)
            return list(self._bind(run.outputs, outputs).values())

        return [*chain(*follow(plan, known, evaluate, assume, call) or ())]

    def _round(self, plans: Sequence[Plan], inputs: Box) -> None:
        """Add what the plans give to the results, and what they go round with to the state."""
        start, shared = self._bind(self._trees.modes.inputs(self._relation), inputs), shared_start(plans)
        self._follow(Plan(tuple(shared), ()), start, self._finish)
        for plan in plans:
            otherwise, tail = self._block(), tail_call(self._relation, plan)
            rest = Plan(plan.steps[len(shared) : -1 if tail else None], tail.inputs if tail else plan.outputs)
            (self._state if tail else self._results).add(self._follow(rest, dict(start), otherwise))
            self._builder.branch(otherwise)
            self._builder.position_at_end(otherwise)

    def _loop(self, plans: Sequence[Plan]) -> None:
        builder, boxes, machine = self._builder, self._boxes, self._machine
        head, check = self._block(), self._block()
        self._state.set([_FLAG(1), *self._inputs])
        self._anchor.clear()
        builder.store(builder.load(address(builder, machine.delay)), self._wait)
        builder.branch(head)
        builder.position_at_end(head)
        _, *state = self._state.get()
        self._state.clear()
        self._round(plans, state)
        alive, *state = self._state.get()
        self._go_on_if(alive, self._finish)
        self._count_down(address(builder, machine.fuel), self._give_up)
        self._count_down(self._wait, check)
        builder.branch(head)
        builder.position_at_end(check)
        anchored, *anchor = self._anchor.get()
        covered = reduce(builder.and_, map(boxes.within, state, anchor), anchored)
        self._go_on_if(builder.not_(covered), self._finish)
        widened = [builder.select(anchored, boxes.widen(old, new), new) for old, new in zip(anchor, state, strict=True)]
        for variables in (self._anchor, self._state):
            variables.set([_FLAG(1), *widened])
        builder.store(builder.load(address(builder, machine.period)), self._wait)
        builder.branch(head)
