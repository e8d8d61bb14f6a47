"""Running the program at the roots of `Trees` on a table of examples, and comparing what it gives with the goals.

A goal is a word that the examples pin: an output, or one element of an array that is an output. The other conditions
are compiled as they are. One that has no native code is left out, so a program that passes may still be wrong, while
one that fails is.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from itertools import accumulate

from llvmlite import ir

from semgus2chc.ir.expr import Expr, Var, free_variables
from semgus2chc.ir.problem import Problem
from semgus2chc.ir.sorts import Sort
from semgus_runtime.semantics.native.expressions import Emitter, has_native_code
from semgus_runtime.semantics.native.jit import WORD, Tiers
from semgus_runtime.semantics.native.runner.arrays import type_of
from semgus_runtime.semantics.native.runner.machine import Machine
from semgus_runtime.semantics.native.runner.routines import address, words
from semgus_runtime.semantics.native.runner.trees import Trees, Unsupported
from semgus_runtime.spec.examples import Table, table_of
from semgus_runtime.spec.goals import goals_of

_STORES = 1 << 14
_MOST_OTHERS = 64


class Trial:
    """Lane `n` has inputs in `memory` from `sources[n]`, outputs from `results[n]`, and goals from `first[n]`."""

    def __init__(self, examples: Problem, constants: Mapping[Sort, Sequence[Expr]], stores: int = _STORES) -> None:
        table = table_of(examples)
        if table is None or not table.lanes:
            raise Unsupported("the examples are no table")
        self.table, self.lanes = table, len(table.lanes)
        self.trees = Trees(examples, constants)
        self.machine = Machine(self.trees, stores)
        self.arrays = self.machine.arrays
        self.relations = list(dict.fromkeys(lane.relation for lane in table.lanes))
        ends = list(accumulate((len(part) for lane in table.lanes for part in (lane.inputs, lane.outputs)), initial=0))
        self.sources, self.results, self.memory = words(ends[:-1:2]), words(ends[1::2]), words(ends[-1])
        self._enter = self.machine.entrance(self.relations, self.memory)
        self.relation = words(self.relations.index(lane.relation) for lane in table.lanes)
        self.target = words(lane.target for lane in table.lanes)
        for lane, source in zip(table.lanes, self.sources, strict=True):
            for at, (value, own) in enumerate(zip(lane.inputs, self.trees.modes.inputs(lane.relation), strict=True)):
                self.memory[source + at] = self.arrays.word(value, own.sort)
        self._given_arrays = self.arrays.used.value
        self._set_goals(table)

    def _set_goals(self, table: Table) -> None:
        places = {
            own: int(result) + at
            for lane, result in zip(table.lanes, self.results, strict=True)
            for at, own in enumerate(lane.outputs)
        }
        pins = {condition: list(goals_of(condition)) for condition in table.conditions}
        self.goals = sorted((goal for own in pins.values() for goal in own), key=lambda goal: places[goal.output])
        self._place = words(places[goal.output] for goal in self.goals)
        self.first = words(self._place.searchsorted([*self.sources, len(self.memory)]))
        self._indexed = words(goal.cell is not None for goal in self.goals)
        self._index = words(
            0 if g.cell is None else self.arrays.word(g.cell, g.output.sort.args[0]) for g in self.goals
        )
        self.wanted = words(self.arrays.word(goal.value, goal.sort) for goal in self.goals)
        self.bitwise = words(goal.sort.kind != "Int" for goal in self.goals)
        others = [own for own, goals in pins.items() if not goals and has_native_code((own,), arrays=True)]
        self.violations = self._count_violations(others[:_MOST_OTHERS], places)
        """How many of the other conditions are false, once every lane has run."""

    def _count_violations(self, conditions: Sequence[Expr], places: Mapping[Var, int]) -> ir.Function:
        function = self.machine.define(WORD, [])
        builder = ir.IRBuilder(function.append_basic_block())
        outputs = {
            own: builder.trunc(builder.load(address(builder, self.memory, WORD(places[own]))), type_of(own.sort))
            for own in free_variables(*conditions)
        }
        emitter, count = Emitter(builder, dict(outputs.items()), arrays=self.arrays.lower), WORD(0)
        for condition in conditions:
            excused = emitter.value(condition)
            if (escaped := emitter.escaped(condition)) is not None:
                excused = builder.or_(excused, escaped)
            count = builder.add(count, builder.zext(builder.not_(excused), WORD))
        builder.ret(count)
        return function

    def compile(self, *methods: Callable[..., int]) -> list[Callable[..., int]]:
        """Native versions of routines that use this trial. From then on, Python can call `run` as `run_natively`."""
        names = [self.machine.routines.export(method) for method in (self.run, *methods)]
        tiers = Tiers(self.machine.module)
        self.run_natively, *functions = (partial(tiers.call, name) for name in names)
        return list(functions)

    def begin(self) -> None:
        """Free the arrays of earlier runs."""
        self.arrays.used.value = self._given_arrays

    def run(self, lane: int, fuel: int) -> int:
        self.machine.fuel.value = fuel
        root = self.trees.roots[self.target[lane]]
        return int(self._enter(self.relation[lane], root, self.sources[lane], self.results[lane]))

    def actual(self, goal: int) -> int:
        word = self.memory[self._place[goal]]
        return self.arrays.select(word, self._index[goal]) if self._indexed[goal] else int(word)

    def misses(self, lane: int) -> int:
        count = 0
        for goal in range(self.first[lane], self.first[lane + 1]):
            count += self.actual(goal) != self.wanted[goal]
        return count
