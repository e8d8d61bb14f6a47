"""The user's rules become native functions, one for each relation, which run a node on the words of a store.

A run ends with one of four statuses. `DONE` gives the result. `NO_RESULT` is a fact: the run is stuck, or a loop came
back to a state. `UNKNOWN` (an escape, no fuel, or a rule without a plan) decides nothing, and neither does `OPEN`,
which says that the run reached the hole in `hole`. None of them depends on a hole that was not reached.

A relation whose rules overlap gives a set of results, each an object. All are true; with `DONE` there are no others.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

from llvmlite import ir

from semgus2chc.ir.guesses import guesses
from semgus2chc.ir.plans import Plan
from semgus2chc.ir.sorts import INT, sequence
from semgus_runtime.core.semantics.termination import unbounded
from semgus_runtime.jit.jit import WORD, address
from semgus_runtime.jit.leaves import Leaves
from semgus_runtime.jit.memo import Memo
from semgus_runtime.jit.memory import Register, Words, words
from semgus_runtime.jit.routines import Routines
from semgus_runtime.jit.set_writer import SetWriter
from semgus_runtime.jit.store import Store
from semgus_runtime.jit.trees import Trees
from semgus_runtime.jit.writer import Writer

_NO_LIMIT = -1


class Machine:
    """A machine has the functions of the relations, and the registers through which a search steers and watches runs.

    A relation is known by its position in `relations`.
    """

    def __init__(self, trees: Trees, store: Store) -> None:
        self.trees, self.store, self.relations = trees, store, list(trees.problem.relations)
        self.routines = Routines(ir.Module())
        self.widest = max(1, *(len(relation.params) for relation in trees.problem.relations.values()))

        self.fuel = Register()
        """Each round of a loop takes one. Recursion on a smaller input takes none."""
        self.frames = Register()
        """Any recursion takes one, which guards the native stack."""
        self.repeats = Register()
        """Any other way to run a child many times takes one, since nesting that is exponential."""
        self.rounds, self.cuts = Register(_NO_LIMIT), Register()
        """A loop that wants more than `rounds` leaves by its rule without a loop, and adds one to `cuts`.

        That is no run of the user's semantics, but it tells how near a program is that does not end yet.
        """
        self.hole, self.hole_relation, self.hole_inputs = Register(), Register(), words(self.widest)
        """A hole notes its node, and how it was run."""
        self.passes = Register()
        """While this is above 0, a hole counts it down and runs its first child instead."""
        self.answering, self.answer = Register(), words(self.widest)
        """While `answering`, a hole gives the words of `answer`."""
        self.loop_node, self.loop_relation, self.loop_state = Register(), Register(), words(self.widest)
        """A loop that runs out of fuel notes its node, its relation and its next state."""

        self.leaves = {name: Leaves(trees, name) for name in self.relations}
        self.functions = {name: self._declare(name) for name in self.relations}
        self.no_results = store.word((), sequence(INT))
        """This is the handle of the empty set."""
        guessing = any(guesses(plan) for cases in trees.cases.values() for case in cases for plan in case.plans)
        self.memo = Memo(trees, store, self.passes, self.cuts, self.no_results) if guessing else None
        for name, function in self.functions.items():
            if name not in trees.modes.branching:
                Writer(self, name, function).write()
            elif self.memo:
                SetWriter(self, name, inner := self._declare(name)).write()
                self.memo.wrap(function, inner, name, self.routines)
            else:
                SetWriter(self, name, function).write()

    def _declare(self, relation: str) -> ir.Function:
        """The function takes a node and the inputs, and gives a status and the outputs."""
        result = ir.LiteralStructType([WORD] * (1 + self.outputs(relation)))
        return self.define(result, 1 + len(self.trees.modes[relation].inputs))

    def outputs(self, relation: str) -> int:
        """Count the words that a run gives."""
        return 1 if relation in self.trees.modes.branching else len(self.trees.modes[relation].outputs)

    @cached_property
    def unbounded(self) -> list[set[str]]:
        """The first choice of each case has here the relations by which its calls on itself take fuel."""
        plans_by_choice: list[dict[str, Sequence[Plan]]] = [{} for _ in self.trees.choices]
        for name, cases in self.trees.cases.items():
            for choices, plans in cases:
                plans_by_choice[choices[0]][name] = plans
        return [unbounded(self.trees.modes, by_relation) for by_relation in plans_by_choice]

    def define(self, result: ir.Type, parameters: int | Sequence[ir.Type]) -> ir.Function:
        """Add an empty function to the module, with these parameters or so many words."""
        module = self.routines.module
        types = [WORD] * parameters if isinstance(parameters, int) else parameters
        function = ir.Function(module, ir.FunctionType(result, types), module.get_unique_name("run"))
        function.linkage = "internal"
        return function

    def entrance(self, memory: Words) -> ir.Function:
        """Write a function from a relation, a node, and two offsets in `memory`, to the status of that run.

        The inputs stand at the first offset, and the outputs are put at the second.
        """
        function = self.define(WORD, 4)
        position, node, source, destination = function.args
        builder = ir.IRBuilder(function.append_basic_block())
        if self.memo:
            self.routines.call(builder, self.memo.begin, node)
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
