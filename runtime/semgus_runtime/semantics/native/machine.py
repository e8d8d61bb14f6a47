"""The user's rules as native functions, one for each relation, which run a node of `Trees` on the words of a store.

A run ends with one of four statuses. `DONE` gives the result. `NO_RESULT` is a fact: the run is stuck, or a loop came
back to a state. `UNKNOWN` (an escape, no fuel, or a rule without a plan) decides nothing, and neither does `OPEN`,
which says that the run reached the hole in `hole`. None of them depends on a hole that was not reached.

A relation whose rules overlap gives a set of results, each an object. All are true; with `DONE` there are no others.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property

from llvmlite import ir

from semgus2chc.ir.expr import SELF, Expr, Var
from semgus2chc.ir.fold import follow
from semgus2chc.ir.plans import Plan, Run
from semgus2chc.ir.sorts import INT, sequence
from semgus_runtime.semantics.native.expressions import Emitter
from semgus_runtime.semantics.native.jit import WORD
from semgus_runtime.semantics.native.leaves import Leaves
from semgus_runtime.semantics.native.loop import Loop
from semgus_runtime.semantics.native.memory import Register, Words, words
from semgus_runtime.semantics.native.routines import Routines, address
from semgus_runtime.semantics.native.store import Store
from semgus_runtime.semantics.native.trees import (
    CHILDREN,
    DONE,
    HOLE,
    NO_RESULT,
    OPEN,
    UNKNOWN,
    Trees,
    shared_start,
    tail_call,
)
from semgus_runtime.semantics.termination import unbounded

FRAME_FUEL = 4
"""What a call of a term on itself costs if it is no loop, which takes about that much longer."""
_NO_LIMIT = -1


class Machine:
    """Each round of a loop takes one of `fuel`. Recursion on a smaller input takes none.

    Any recursion takes one of `frames`, which guards the native stack.

    A search may set `rounds`: a loop that wants more leaves by its rule without a loop, and adds one to `cuts`.
    That is no run of the user's semantics, but it tells how near a program is that does not end yet.

    A hole notes its relation and inputs in `asked`. While `passes` is above 0 it counts that down, and runs its first
    child instead. If `answering`, it gives the words of `answer`.
    """

    def __init__(self, trees: Trees, store: Store) -> None:
        self.trees, self.store, self.relations = trees, store, list(trees.problem.relations)
        self.routines = Routines(ir.Module())
        self.fuel, self.frames, self.rounds, self.cuts = Register(), Register(), Register(_NO_LIMIT), Register()
        self.hole, self.passes, self.answering = Register(), Register(), Register()
        self.widest = max(1, *(len(own.params) for own in trees.problem.relations.values()))
        self.asked, self.answer = words(1 + self.widest), words(self.widest)
        self.spinning = words(2 + self.widest)
        """Where a loop last ran out of fuel: its node, its relation's position in the problem, and its next state."""
        self.leaves = {name: Leaves(trees, name) for name in self.relations}
        self.functions = {
            name: self.define(
                ir.LiteralStructType([WORD] * (1 + self.outputs(name))), 1 + len(trees.modes[name].inputs)
            )
            for name in self.relations
        }
        for name in self.relations:
            (_SetWriter if name in trees.modes.branching else _Writer)(self, name).write()

    def outputs(self, relation: str) -> int:
        """How many words a run gives."""
        return 1 if relation in self.trees.modes.branching else len(self.trees.modes[relation].outputs)

    @cached_property
    def unbounded(self) -> list[set[str]]:
        """For each choice, the relations by which its calls on itself take fuel."""
        plans: list[dict[str, Sequence[Plan]]] = [{} for _ in self.trees.choices]
        for name, cases in self.trees.cases.items():
            for choices, own in cases:
                plans[choices[0]][name] = own
        return [unbounded(self.trees.modes, own) for own in plans]

    def define(self, result: ir.Type, parameters: int | Sequence[ir.Type]) -> ir.Function:
        module, types = self.routines.module, [WORD] * parameters if isinstance(parameters, int) else parameters
        function = ir.Function(module, ir.FunctionType(result, types), module.get_unique_name("run"))
        function.linkage = "internal"
        return function

    def entrance(self, memory: Words) -> ir.Function:
        """A function from a relation's position, a node, and two offsets in `memory`, to the status of that run.

        The inputs stand at the first offset, and the outputs are put at the second.
        """
        function = self.define(WORD, 4)
        position, node, source, destination = function.args
        builder = ir.IRBuilder(function.append_basic_block())
        blocks = [function.append_basic_block() for _ in self.relations]
        switch = builder.switch(position, blocks[0])
        for number, (relation, callee) in enumerate(self.functions.items()):
            switch.add_case(WORD(number), blocks[number])
            builder.position_at_end(blocks[number])
            offsets = map(WORD, range(len(callee.args) - 1))
            inputs = [builder.load(address(builder, memory, builder.add(source, at))) for at in offsets]
            result = builder.call(callee, [node, *inputs])
            for at in range(self.outputs(relation)):
                place = address(builder, memory, builder.add(destination, WORD(at)))
                builder.store(builder.extract_value(result, at + 1), place)
            builder.ret(builder.extract_value(result, 0))
        return function


class _Writer:
    """Writes the function of a relation with one result at most. A step that fails jumps to `_otherwise`."""

    def __init__(self, machine: Machine, relation: str) -> None:
        self._machine, self._trees, self._relation = machine, machine.trees, relation
        self._function = machine.functions[relation]
        self._node, *self._inputs = self._function.args
        self._builder = ir.IRBuilder(self._block())
        self._stops = {status: self._block() for status in (NO_RESULT, OPEN, UNKNOWN)}
        self._otherwise, self._fuelled = self._stops[NO_RESULT], True
        self._emitter = Emitter(self._builder, machine.routines, machine.store)

    def write(self) -> None:
        builder = self._builder
        switch = builder.switch(self._word(0), self._stops[UNKNOWN])
        for status, block in self._stops.items():
            builder.position_at_end(block)
            self._return([WORD(status)])
        switch.add_case(WORD(HOLE), self._begin())
        self._hole()
        for choices, plans in self._trees.cases[self._relation]:
            self._fuelled, block = self._relation in self._machine.unbounded[choices[0]], self._begin()
            for choice in choices:
                switch.add_case(WORD(choice), block)
            self._case(plans)

    def _block(self) -> ir.Block:
        return self._function.append_basic_block()

    def _begin(self) -> ir.Block:
        self._builder.position_at_end(block := self._block())
        return block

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

    def _hole(self) -> None:
        builder, machine = self._builder, self._machine
        with builder.if_then(self._is(self._read(machine.passes), ">", 0)):
            self._count(machine.passes, -1)
            builder.ret(builder.call(self._function, [self._word(CHILDREN), *self._inputs]))
        self._write(machine.hole, self._node)
        self._write(machine.asked, WORD(machine.relations.index(self._relation)), *self._inputs)
        self._leave_if(self._is(self._read(machine.answering), "==", 0), self._stops[OPEN])
        self._return([WORD(DONE), *(self._read(machine.answer, at) for at in range(machine.outputs(self._relation)))])

    def _spend(self, fuel: int, state: Sequence[ir.Value] = ()) -> None:
        with self._builder.if_then(self._is(self._count(self._machine.fuel, -fuel), "<", 0), likely=False):
            if state:
                self._write(
                    self._machine.spinning, self._node, WORD(self._machine.relations.index(self._relation)), *state
                )
            self._builder.branch(self._stops[UNKNOWN])

    def _enter(self, inputs: Sequence[ir.Value]) -> None:
        self._emitter = Emitter(self._builder, self._machine.routines, self._machine.store)
        variables = self._trees.modes.inputs(self._relation)
        self._emitter.values.update(zip(variables, self._loaded(inputs, variables), strict=True))

    def _loaded(self, words: Sequence[ir.Value], variables: Sequence[Var]) -> list[ir.Value]:
        return [self._emitter.loaded(word, own.sort) for word, own in zip(words, variables, strict=True)]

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
        """The status, and the words that the run gives."""
        machine = self._machine
        if run.subject == SELF:
            self._leave_if(self._is(self._count(machine.frames, -1), "<", 0), self._stops[UNKNOWN])
            if self._fuelled:
                self._spend(FRAME_FUEL)
        subject = self._node if run.subject == SELF else self._word(run.subject)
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
        loop = Loop(builder, self._inputs) if any(tail_call(self._relation, plan) for plan in plans) else None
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
                loop.go_round(state)
            else:
                self._return([WORD(DONE), *self._follow(plan.steps, plan.outputs)])
            builder.position_at_end(self._otherwise)
        builder.branch(self._stops[NO_RESULT])

    def _cut(self, loop: Loop, emitter: Emitter, way_out: Plan) -> None:
        with self._builder.if_then(self._builder.icmp_signed("==", loop.round, self._read(self._machine.rounds))):
            self._count(self._machine.cuts, 1)
            going_on, self._emitter = self._emitter, emitter
            self._return([WORD(DONE), *self._follow((), way_out.outputs)])
            self._emitter = going_on


class _SetWriter(_Writer):
    """Writes the function of a relation with several results. It follows every rule, and each result of a run.

    A loop goes through its states breadth first, each once.
    """

    def __init__(self, machine: Machine, relation: str) -> None:
        super().__init__(machine, relation)
        builder = self._builder
        self._status, self._results, self._states = (builder.alloca(WORD) for _ in range(3))
        self._empty = WORD(machine.store.word((), sequence(INT)))
        builder.store(WORD(DONE), self._status)
        builder.store(self._empty, self._results)

    def _return(self, values: Sequence[ir.Value]) -> None:
        super()._return([*values, self._builder.load(self._results)][:2])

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
        return [self._routine(store.item, item, WORD(own)) for own in range(count)]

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
