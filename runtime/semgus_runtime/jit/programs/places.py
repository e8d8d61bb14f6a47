"""A *place* is an expression over the outputs of examples, of which a goal wants a value. Here it gets native code."""

from __future__ import annotations

from collections.abc import Mapping

from llvmlite import ir

from semgus2chc.ir.build import substitute
from semgus2chc.ir.expr import Expr, Var, free_variables
from semgus_runtime.jit.expressions import Emitter
from semgus_runtime.jit.jit import WORD, address
from semgus_runtime.jit.machine import Machine
from semgus_runtime.jit.memory import Words


class WantedPlaces:
    """Places are numbered as they come. Those that differ only in their example share a number, and so their code."""

    def __init__(self) -> None:
        self._numbers: dict[Expr, int] = {}
        self._offsets: dict[Expr, int] = {}

    def __len__(self) -> int:
        return len(self._numbers)

    def number(self, place: Expr, offsets: Mapping[Var, int]) -> int:
        """`offsets` says how far each output is from the start that the place's code will be given."""
        renamed: dict[Var, Expr] = {}
        for output, offset in offsets.items():
            renamed[output] = Var(f"word|{offset}", output.sort)
            self._offsets[renamed[output]] = offset
        return self._numbers.setdefault(substitute(place, renamed), len(self._numbers))

    def write(self, machine: Machine, memory: Words) -> ir.Function:
        """Write a function from a place's number, a start in `memory`, and what to give if it escapes, to its value."""
        function = machine.define(WORD, 3)
        wanted_number, start, otherwise = function.args
        builder = ir.IRBuilder(function.append_basic_block())
        switch = builder.switch(wanted_number, function.append_basic_block())
        for place, number in self._numbers.items():
            builder.position_at_end(function.append_basic_block())
            switch.add_case(WORD(number), builder.block)
            emitter = Emitter(builder, machine.routines, machine.store)
            for output in free_variables(place):
                word = builder.load(address(builder, memory, builder.add(start, WORD(self._offsets[output]))))
                emitter.values[output] = emitter.loaded(word, output.sort)
            (value,), escaped = emitter.words((place,))
            builder.ret(value if escaped is None else builder.select(escaped, otherwise, value))
        builder.position_at_end(switch.default)
        builder.ret(otherwise)
        return function
