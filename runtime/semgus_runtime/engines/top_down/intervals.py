"""Interval analysis refutes a pattern: it finds a box that holds every result of a run, or that there is none."""

from __future__ import annotations

import ctypes
import math
from collections.abc import Iterable
from functools import reduce
from itertools import accumulate, chain

from llvmlite import ir

from semgus2chc.ir.expr import Var
from semgus2chc.ir.sorts import Sort
from semgus2chc.ir.values import Value
from semgus_runtime.core.spec.goals import Wanted
from semgus_runtime.engines.top_down.boxes import (
    INTERVAL,
    LIMIT,
    Box,
    Boxes,
    bounds,
    box_width,
    is_numeric,
)
from semgus_runtime.engines.top_down.interval_writer import IntervalMachine, call_on_box
from semgus_runtime.jit.jit import WORD, address
from semgus_runtime.jit.memory import WORD_BYTES, Words, words
from semgus_runtime.jit.programs.tester import Tester
from semgus_runtime.jit.store import fits_word
from semgus_runtime.jit.subset import native

_MOST_TRACKED = 6
"""Each index makes the box of an array one interval wider."""
_BOUNDS = 2
"""An interval takes so many doubles."""


def suits_intervals(tester: Tester) -> bool:
    """Say whether every value is a number or an array of those, and a run has one result at most."""
    sorts = [param.sort for relation in tester.trees.problem.relations.values() for param in relation.params]
    return all(map(is_numeric, sorts)) and tester.goal.deterministic


class Intervals:
    """Each of a tester's examples has a box for its inputs, and one that its outputs must be able to hold."""

    def __init__(self, tester: Tester) -> None:
        self._tester = tester
        modes = tester.trees.modes
        given = [
            [(value, param.sort) for value, param in zip(example.inputs, modes.inputs(example.relation), strict=True)]
            for example in tester.goal.examples
        ]
        indices = [want.slot[1] for want in tester.wants if want.slot and want.slot[1] is not None]
        indices += [index for value, sort in chain(*given) if sort.kind == "Array" for index in value.entries]
        self._tracked = [int(index) for index in dict.fromkeys(indices) if abs(index) <= LIMIT][:_MOST_TRACKED]
        boxes = [[bound for value, sort in inputs for bound in self._box(value, sort)] for inputs in given]
        self._sources = words(accumulate(map(len, boxes), initial=0))
        self._inputs = (ctypes.c_double * self._sources[-1])(*chain(*boxes))
        self._lay_out_results()
        self.aim(tester.wants)
        self._machine = IntervalMachine(tester.machine, self._tracked)
        self._may_meet = self._entrance()
        self._machine.write()

    def _box(self, value: Value, sort: Sort) -> list[float]:
        if sort.kind != "Array":
            return bounds(value, value)
        rest = [value.default, *(element for index, element in value.entries.items() if index not in self._tracked)]
        cells = [bound for index in self._tracked for bound in bounds(value.select(index), value.select(index))]
        return cells + bounds(min(rest), max(rest))

    def _lay_out_results(self) -> None:
        self._places: dict[Var, int] = {}
        self._results, size = words(self._tester.count), 0
        for number, example in enumerate(self._tester.goal.examples):
            self._results[number] = size
            for output in example.outputs:
                self._places[output] = size
                size += _BOUNDS * box_width(output.sort, self._tracked)
        self._wanted: Words = (ctypes.c_double * size)()

    def aim(self, wants: Iterable[Wanted]) -> None:
        """Set the box that each example's outputs must hold: a wanted value, and nothing where there is none."""
        self._wanted[:] = [-math.inf] * len(self._wanted)
        for want in wants:
            if want.slot and fits_word(want.place.sort) and abs(want.value) <= LIMIT:
                output, cell = want.slot
                if cell in (None, *self._tracked):
                    place = self._places[output] + (0 if cell is None else _BOUNDS * self._tracked.index(cell))
                    self._wanted[place : place + _BOUNDS] = bounds(want.value, want.value)

    def _entrance(self) -> ir.Function:
        """Write a function from a relation, a node and two boxes' starts, to whether the run may meet the second."""
        function = self._tester.machine.define(WORD, 4)
        position, node, source, wanted = function.args
        builder = ir.IRBuilder(function.append_basic_block())
        boxes = Boxes(builder, self._tracked)

        def load(memory: Words, start: ir.Value, count: int) -> Box:
            first = builder.bitcast(address(builder, memory, start), INTERVAL.as_pointer())
            return [builder.load(builder.gep(first, [WORD(at)]), align=WORD_BYTES) for at in range(count)]

        for relation in dict.fromkeys(self._tester.relation):
            with builder.if_then(builder.icmp_signed("==", position, WORD(relation))):
                callee = self._machine.function(self._tester.machine.relations[relation])
                inputs = load(self._inputs, source, len(callee.args) - 1)
                possible, *outputs = call_on_box(builder, callee, node, inputs)
                fits = map(boxes.within, load(self._wanted, wanted, len(outputs)), outputs)
                builder.ret(builder.zext(reduce(builder.and_, fits, possible), WORD))
        builder.ret(WORD(1))
        return function

    @native
    def refutes(self, example: int, delay: int, period: int, fuel: int) -> int:
        """Say whether no result of the example meets its wants, whatever fills the holes."""
        self._machine.delay.value, self._machine.period.value, self._machine.fuel.value = delay, period, fuel
        root = self._tester.trees.roots[self._tester.target[example]]
        return not self._may_meet(self._tester.relation[example], root, self._sources[example], self._results[example])
