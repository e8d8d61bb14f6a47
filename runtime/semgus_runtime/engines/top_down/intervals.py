"""The user's rules over intervals: a box that holds every result of a run, or the fact that it has none.

Every rule that may apply is followed, and the results are joined. A hole, or a run without fuel, may give anything.
A loop is followed round by round for `delay` rounds. From then on, every `period` rounds, its state is widened until
it lies within the state of a period before. Later rounds then have no state, and so no way out, that was not covered.
"""

from __future__ import annotations

import ctypes
import math
from collections.abc import Iterable, Sequence
from functools import reduce
from itertools import accumulate, chain, islice

from llvmlite import ir

from semgus2chc.ir.expr import SELF, Expr, Var
from semgus2chc.ir.fold import follow
from semgus2chc.ir.plans import Plan, Run
from semgus2chc.ir.sorts import Sort
from semgus2chc.ir.values import Value
from semgus_runtime.core.spec.goals import Wanted
from semgus_runtime.jit.boxes import ANYTHING, INTERVAL, LIMIT, NOTHING, Box, Boxes, bounds, is_numeric
from semgus_runtime.jit.jit import WORD, address
from semgus_runtime.jit.memory import Register, Words, words
from semgus_runtime.jit.programs.tester import Tester
from semgus_runtime.jit.store import fits_word
from semgus_runtime.jit.subset import native
from semgus_runtime.jit.trees import shared_start, tail_call
from semgus_runtime.jit.writer import FRAME_FUEL

_MOST_TRACKED = 6
"""Each index makes the box of an array one interval wider."""
_FLAG = ir.IntType(1)


def suit(tester: Tester) -> bool:
    """Whether every value is a number or an array of those, and a run has one result at most."""
    sorts = [param.sort for own in tester.trees.problem.relations.values() for param in own.params]
    return all(map(is_numeric, sorts)) and tester.goal.deterministic


class Intervals:
    def __init__(self, tester: Tester) -> None:
        self.tester, self.trees = tester, tester.trees
        self.delay, self.period, self.fuel = Register(0), Register(1), Register(0)
        examples, modes = tester.goal.examples, tester.trees.modes
        given = [list(zip(example.inputs, modes.inputs(example.relation), strict=True)) for example in examples]
        indices = [own.slot[1] for own in tester.wants if own.slot and own.slot[1] is not None]
        indices += [i for own in given for value, var in own if var.sort.kind == "Array" for i in value.entries]
        self.tracked = [int(index) for index in dict.fromkeys(indices) if abs(index) <= LIMIT][:_MOST_TRACKED]
        inputs = [[bound for value, var in own for bound in self._box(value, var.sort)] for own in given]
        self._sources = words(accumulate(map(len, inputs), initial=0))
        self._inputs = (ctypes.c_double * self._sources[-1])(*chain(*inputs))
        self._lay_out_results()
        self.aim(tester.wants)
        self._functions: dict[str, ir.Function] = {}
        self._unwritten: list[str] = []
        self._enter = self._entrance()
        while self._unwritten:
            _Writer(self, self._unwritten.pop()).write()

    def _box(self, value: Value, sort: Sort) -> list[float]:
        if sort.kind != "Array":
            return bounds(value, value)
        rest = [value.default, *(element for index, element in value.entries.items() if index not in self.tracked)]
        cells = [bound for index in self.tracked for bound in bounds(value.select(index), value.select(index))]
        return cells + bounds(min(rest), max(rest))

    def _lay_out_results(self) -> None:
        examples, width = self.tester.goal.examples, Boxes(None, self.tracked).width
        ends = list(accumulate((2 * width(own.sort) for example in examples for own in example.outputs), initial=0))
        self._places = dict(zip((own for example in examples for own in example.outputs), ends, strict=False))
        self._results = words(
            ends[count] for count in accumulate((len(example.outputs) for example in examples), initial=0)
        )
        self._wanted: Words = (ctypes.c_double * ends[-1])()

    def aim(self, wants: Iterable[Wanted]) -> None:
        """Set the box that each example's outputs must hold: a wanted value, and nothing where there is none."""
        self._wanted[:] = [-math.inf] * len(self._wanted)
        for want in wants:
            if want.slot and fits_word(want.place.sort) and abs(want.value) <= LIMIT:
                output, cell = want.slot
                if cell in (None, *self.tracked):
                    place = self._places[output] + (0 if cell is None else 2 * self.tracked.index(cell))
                    self._wanted[place : place + 2] = bounds(want.value, want.value)

    def function(self, relation: str) -> ir.Function:
        """From a node and the box of the inputs, to whether there may be a result and the box of the outputs."""
        if relation not in self._functions:
            modes, width = self.trees.modes, Boxes(None, self.tracked).width
            inputs, outputs = (sum(width(own.sort) for own in side(relation)) for side in (modes.inputs, modes.outputs))
            result = ir.LiteralStructType([_FLAG, *[INTERVAL] * outputs])
            self._functions[relation] = self.tester.machine.define(result, [WORD, *[INTERVAL] * inputs])
            self._unwritten.append(relation)
        return self._functions[relation]

    def _entrance(self) -> ir.Function:
        function = self.tester.machine.define(WORD, 4)
        position, node, source, wanted = function.args
        builder = ir.IRBuilder(function.append_basic_block())
        boxes = Boxes(builder, self.tracked)

        def load(memory: Words, start: ir.Value, count: int) -> Box:
            first = builder.bitcast(address(builder, memory, start), INTERVAL.as_pointer())
            return [builder.load(builder.gep(first, [WORD(at)]), align=8) for at in range(count)]

        relations = {at: self.tester.machine.relations[at] for at in self.tester.relation}
        for number, relation in relations.items():
            with builder.if_then(builder.icmp_signed("==", position, WORD(number))):
                callee = self.function(relation)
                possible, *outputs = _call(builder, callee, node, load(self._inputs, source, len(callee.args) - 1))
                fits = map(boxes.within, load(self._wanted, wanted, len(outputs)), outputs)
                builder.ret(builder.zext(reduce(builder.and_, fits, possible), WORD))
        builder.ret(WORD(1))
        return function

    @native
    def refutes(self, example: int, delay: int, period: int, fuel: int) -> int:
        """Whether no result of the example meets its wants, whatever fills the holes."""
        self.delay.value, self.period.value, self.fuel.value = delay, period, fuel
        root = self.trees.roots[self.tester.target[example]]
        return not self._enter(self.tester.relation[example], root, self._sources[example], self._results[example])


def _call(builder: ir.IRBuilder, function: ir.Function, node: ir.Value, inputs: Box) -> list[ir.Value]:
    result = builder.call(function, [node, *inputs])
    return [builder.extract_value(result, at) for at in range(len(result.type.elements))]


class _Join:
    """Variables that gather boxes. The first says whether there has been any."""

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


class _Writer:
    """Writes the function of one relation."""

    def __init__(self, intervals: Intervals, relation: str) -> None:
        self._intervals, self._trees, self._relation = intervals, intervals.trees, relation
        self._function = intervals.function(relation)
        self._node, *self._inputs = self._function.args
        self._builder = builder = ir.IRBuilder(self._block())
        self._boxes = Boxes(builder, intervals.tracked)
        self._width = len(self._function.ftype.return_type.elements) - 1
        self._results = _Join(builder, self._boxes, self._width)
        self._state, self._anchor = (_Join(builder, self._boxes, len(self._inputs)) for _ in range(2))
        self._wait = builder.alloca(WORD)
        self._finish, self._give_up = self._block(), self._block()

    def write(self) -> None:
        builder = self._builder
        self._results.clear()
        switch = builder.switch(self._word(0), self._give_up)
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

    def _word(self, offset: int) -> ir.Value:
        return self._trees.load(self._builder, self._node, offset)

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
        return {own: list(islice(intervals, self._boxes.width(own.sort))) for own in variables}

    def _follow(self, plan: Plan, known: dict[Expr, Box], otherwise: ir.Block) -> Box:
        def evaluate(roots: Sequence[Expr], known: dict[Expr, Box]) -> list[Box]:
            return [self._boxes.of((root,), known) for root in roots]

        def assume(condition: Box) -> None:
            self._go_on_if(self._boxes.may_be(condition[0], 1), otherwise)

        def call(run: Run, inputs: Sequence[Box]) -> list[Box]:
            if run.subject == SELF:
                self._count_down(address(self._builder, self._intervals.fuel), self._give_up, FRAME_FUEL)
            subject = self._node if run.subject == SELF else self._word(run.subject)
            possible, *outputs = _call(
                self._builder, self._intervals.function(run.relation), subject, [*chain(*inputs)]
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
        builder, boxes, intervals = self._builder, self._boxes, self._intervals
        head, check = self._block(), self._block()
        self._state.set([_FLAG(1), *self._inputs])
        self._anchor.clear()
        builder.store(builder.load(address(builder, intervals.delay)), self._wait)
        builder.branch(head)
        builder.position_at_end(head)
        _, *state = self._state.get()
        self._state.clear()
        self._round(plans, state)
        alive, *state = self._state.get()
        self._go_on_if(alive, self._finish)
        self._count_down(address(builder, intervals.fuel), self._give_up)
        self._count_down(self._wait, check)
        builder.branch(head)
        builder.position_at_end(check)
        anchored, *anchor = self._anchor.get()
        covered = reduce(builder.and_, map(boxes.within, state, anchor), anchored)
        self._go_on_if(builder.not_(covered), self._finish)
        widened = [builder.select(anchored, boxes.widen(old, new), new) for old, new in zip(anchor, state, strict=True)]
        for variables in (self._anchor, self._state):
            variables.set([_FLAG(1), *widened])
        builder.store(builder.load(address(builder, intervals.period)), self._wait)
        builder.branch(head)
