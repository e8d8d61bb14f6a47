"""The user's rules as native functions, one for each relation, which run a node of `Trees` on exact values.

A run ends with one of four statuses. `DONE` gives a true result. For a deterministic relation, `NO_RESULT` is a fact:
the run is stuck, or a loop came back to a state. `UNKNOWN` (an escape, or no fuel) decides nothing, and neither does
`OPEN`, which says that the run reached the hole in `hole`. None of them depends on a hole that was not reached.
"""

from __future__ import annotations

from collections.abc import Sequence

from llvmlite import ir

from semgus2chc.ir.expr import SELF, Expr
from semgus2chc.ir.plans import Plan, Run
from semgus_runtime.semantics.native.expressions import Emitter, has_native_code
from semgus_runtime.semantics.native.jit import WORD
from semgus_runtime.semantics.native.runner.arrays import Arrays, type_of
from semgus_runtime.semantics.native.runner.leaves import Leaves
from semgus_runtime.semantics.native.runner.loop import Loop
from semgus_runtime.semantics.native.runner.routines import Cell, Routines, Words, address, words
from semgus_runtime.semantics.native.runner.trees import Trees, Unsupported, shared_start, tail_call
from semgus_runtime.semantics.native.sorts import fits_runner

DONE, NO_RESULT, OPEN, UNKNOWN = range(4)
NO_LIMIT = -1
FRAME_FUEL = 4
"""What a call of a term on itself costs if it is no loop, so that fuel bounds the native stack."""


class Machine:
    """Each round of a loop takes one of `fuel`.

    A search may set `rounds`: a loop that wants more leaves by its rule without a loop, and adds one to `cuts`.
    That is no run of the user's semantics, but it tells how near a program is that does not end yet.
    """

    def __init__(self, trees: Trees, stores: int) -> None:
        self.trees = trees
        self.module = ir.Module()
        self.routines = Routines(self.module)
        self.arrays = Arrays(self.routines, stores)
        self.fuel, self.hole, self.rounds, self.cuts = Cell(0), Cell(0), Cell(NO_LIMIT), Cell(0)
        self.spinning = words(2 + max(len(own.params) for own in trees.problem.relations.values()))
        """Where a loop last ran out of fuel: its node, its relation's position in the problem, and its next state."""
        self._functions: dict[str, ir.Function] = {}
        self._leaves: dict[str, Leaves] = {}
        self._unwritten: list[str] = []

    def entrance(self, relations: Sequence[str], memory: Words) -> ir.Function:
        """A function from a relation's position, a node, and two offsets in `memory`, to the status of that run.

        The inputs stand at the first offset, and the outputs are put at the second.
        """
        function = self.define(WORD, [WORD] * 4)
        position, node, source, destination = function.args
        builder = ir.IRBuilder(function.append_basic_block())
        blocks = [function.append_basic_block() for _ in relations]
        switch = builder.switch(position, blocks[0])
        for number, (relation, block) in enumerate(zip(relations, blocks, strict=True)):
            switch.add_case(WORD(number), block)
            builder.position_at_end(block)
            inputs = [
                builder.trunc(builder.load(address(builder, memory, builder.add(source, WORD(at)))), type_of(own.sort))
                for at, own in enumerate(self.trees.modes.inputs(relation))
            ]
            result = builder.call(self.function(relation), [node, *inputs])
            for at in range(len(self.trees.modes.outputs(relation))):
                output = builder.zext(builder.extract_value(result, at + 1), WORD)
                builder.store(output, address(builder, memory, builder.add(destination, WORD(at))))
            builder.ret(builder.extract_value(result, 0))
        while self._unwritten:
            _Writer(self, self._unwritten.pop()).write()
        return function

    def call(self, builder: ir.IRBuilder, relation: str, node: ir.Value, inputs: Sequence[ir.Value]) -> ir.Value:
        function = self.function(relation)
        if relation not in self._leaves:
            self._leaves[relation] = Leaves(self.trees, relation)
        return self._leaves[relation].call(builder, function, node, inputs)

    def define(self, result: ir.Type, parameters: Sequence[ir.Type]) -> ir.Function:
        function = ir.Function(self.module, ir.FunctionType(result, parameters), self.module.get_unique_name("run"))
        function.linkage = "internal"
        return function

    def function(self, relation: str) -> ir.Function:
        if relation not in self._functions:
            inputs, outputs = self.trees.modes.inputs(relation), self.trees.modes.outputs(relation)
            if not all(fits_runner(own.sort) for own in (*inputs, *outputs)):
                raise Unsupported("a sort has no native code")
            result = ir.LiteralStructType([WORD, *(type_of(own.sort) for own in outputs)])
            self._functions[relation] = self.define(result, [WORD, *(type_of(own.sort) for own in inputs)])
            self._unwritten.append(relation)
        return self._functions[relation]


class _Writer:
    """Writes the function of one relation."""

    def __init__(self, machine: Machine, relation: str) -> None:
        self._machine, self._trees, self._relation = machine, machine.trees, relation
        self._function = machine.function(relation)
        self._node, *self._inputs = self._function.args
        self._builder = ir.IRBuilder(self._block())
        self._stops = {status: self._block() for status in (NO_RESULT, OPEN, UNKNOWN)}

    def write(self) -> None:
        builder = self._builder
        switch = builder.switch(self._word(0), self._block())
        builder.position_at_end(switch.default)
        builder.store(self._node, address(builder, self._machine.hole))
        builder.branch(self._stops[OPEN])
        for status, block in self._stops.items():
            builder.position_at_end(block)
            self._return([WORD(status)])
        for choices, plans in self._trees.cases(self._relation):
            builder.position_at_end(self._block())
            for choice in choices:
                switch.add_case(WORD(choice), builder.block)
            self._case(plans)

    def _block(self) -> ir.Block:
        return self._function.append_basic_block()

    def _word(self, offset: int) -> ir.Value:
        builder = self._builder
        return builder.load(address(builder, self._trees.nodes, builder.add(self._node, WORD(offset))))

    def _return(self, values: Sequence[ir.Value]) -> None:
        result = ir.Constant(self._function.ftype.return_type, None)
        for at, value in enumerate(values):
            result = self._builder.insert_value(result, value, at)
        self._builder.ret(result)

    def _leave_if(self, test: ir.Value, block: ir.Block) -> None:
        onward = self._block()
        self._builder.cbranch(test, block, onward)
        self._builder.position_at_end(onward)

    def _values(self, emitter: Emitter, roots: Sequence[Expr]) -> list[ir.Value]:
        if not has_native_code(roots, emitter.values, arrays=True):
            raise Unsupported("an operator has no native code")
        if (escaped := emitter.escaped(*roots)) is not None:
            self._leave_if(escaped, self._stops[UNKNOWN])
        return [emitter.value(root) for root in roots]

    def _count(self, cell: Cell, change: int) -> ir.Value:
        place = address(self._builder, cell)
        count = self._builder.add(self._builder.load(place), WORD(change))
        self._builder.store(count, place)
        return count

    def _spend(self, fuel: int, state: Sequence[ir.Value] = ()) -> None:
        builder = self._builder
        with builder.if_then(builder.icmp_signed("<", self._count(self._machine.fuel, -fuel), WORD(0)), likely=False):
            position = list(self._trees.problem.relations).index(self._relation)
            for at, value in enumerate([self._node, WORD(position), *state] if state else ()):
                builder.store(builder.zext(value, WORD), address(builder, self._machine.spinning, WORD(at)))
            builder.branch(self._stops[UNKNOWN])

    def _step(self, emitter: Emitter, step: Run | Expr, otherwise: ir.Block) -> None:
        builder = self._builder
        if isinstance(step, Expr):
            self._leave_if(builder.not_(*self._values(emitter, (step,))), otherwise)
            return
        inputs = self._values(emitter, step.inputs)
        if step.subject == SELF:
            self._spend(FRAME_FUEL)
        subject = self._node if step.subject == SELF else self._word(step.subject)
        result = self._machine.call(builder, step.relation, subject, inputs)
        status, failed = builder.extract_value(result, 0), self._block()
        self._leave_if(builder.icmp_signed("!=", status, WORD(DONE)), failed)
        with builder.goto_block(failed):
            switch = builder.switch(status, self._stops[UNKNOWN])
            switch.add_case(WORD(NO_RESULT), otherwise)
            switch.add_case(WORD(OPEN), self._stops[OPEN])
        emitter.values.update({own: builder.extract_value(result, at) for at, own in enumerate(step.outputs, 1)})

    def _case(self, plans: Sequence[Plan]) -> None:
        builder = self._builder
        loop = Loop(builder, self._inputs) if any(tail_call(self._relation, plan) for plan in plans) else None
        given = zip(self._trees.modes.inputs(self._relation), loop.state if loop else self._inputs, strict=True)
        start = Emitter(builder, dict(given), arrays=self._machine.arrays.lower)
        shared = shared_start(plans)
        for run in shared:
            self._step(start, run, self._stops[NO_RESULT])
        rests = [Plan(plan.steps[len(shared) :], plan.outputs) for plan in plans]
        way_out = next((plan for plan in rests if not plan.runs), None)
        for plan in rests:
            emitter, otherwise = start.fork(), self._block()
            tail = tail_call(self._relation, plan)
            decided = max((at + 1 for at, step in enumerate(plan.steps) if isinstance(step, Expr)), default=0)
            for at, step in enumerate(plan.steps):
                if loop and tail and way_out and at == decided:
                    self._cut(loop, start.fork(), way_out)
                if step is not tail:
                    self._step(emitter, step, otherwise)
            if loop and tail:  # The rules exclude each other, so no other is owed a turn.
                state = self._values(emitter, tail.inputs)
                self._leave_if(loop.repeats(state), self._stops[NO_RESULT])
                self._spend(1, state)
                loop.go_round(state)
            else:
                self._return([WORD(DONE), *self._values(emitter, plan.outputs)])
            builder.position_at_end(otherwise)
        builder.branch(self._stops[NO_RESULT])

    def _cut(self, loop: Loop, emitter: Emitter, way_out: Plan) -> None:
        builder = self._builder
        with builder.if_then(
            builder.icmp_signed("==", loop.round, builder.load(address(builder, self._machine.rounds)))
        ):
            self._count(self._machine.cuts, 1)
            self._return([WORD(DONE), *self._values(emitter, way_out.outputs)])
