"""The user's rules as native functions, one for each relation, which run a node of `Trees` on the words of a store.

A run ends with one of four statuses. `DONE` gives the result. `NO_RESULT` is a fact: the run is stuck, or a loop came
back to a state. `UNKNOWN` (an escape, no fuel, or a rule without a plan) decides nothing, and neither does `OPEN`,
which says that the run reached the hole in `hole`. None of them depends on a hole that was not reached.

A relation whose rules overlap gives a set of results, each an object. All are true; with `DONE` there are no others.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

from llvmlite import ir

from semgus2chc.ir.plans import Plan
from semgus_runtime.core.semantics.termination import unbounded
from semgus_runtime.jit.jit import WORD, address
from semgus_runtime.jit.leaves import Leaves
from semgus_runtime.jit.memory import Register, Words, words
from semgus_runtime.jit.routines import Routines
from semgus_runtime.jit.set_writer import SetWriter
from semgus_runtime.jit.store import Store
from semgus_runtime.jit.trees import (
    Trees,
)
from semgus_runtime.jit.writer import Writer

_NO_LIMIT = -1


class Machine:
    """Each round of a loop takes one of `fuel`. Recursion on a smaller input takes none.

    Any recursion takes one of `frames`, which guards the native stack. Any other way to run a child many times
    takes one of `repeats`, since nesting that is exponential.

    A search may set `rounds`: a loop that wants more leaves by its rule without a loop, and adds one to `cuts`.
    That is no run of the user's semantics, but it tells how near a program is that does not end yet.

    A hole notes its relation and inputs in `asked`. While `passes` is above 0 it counts that down, and runs its first
    child instead. If `answering`, it gives the words of `answer`.
    """

    def __init__(self, trees: Trees, store: Store) -> None:
        self.trees, self.store, self.relations = trees, store, list(trees.problem.relations)
        self.routines = Routines(ir.Module())
        self.fuel, self.frames, self.rounds, self.cuts = Register(), Register(), Register(_NO_LIMIT), Register()
        self.hole, self.passes, self.answering, self.repeats = Register(), Register(), Register(), Register()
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
            (SetWriter if name in trees.modes.branching else Writer)(self, name).write()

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
