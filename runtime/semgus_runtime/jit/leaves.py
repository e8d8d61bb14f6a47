"""Most nodes are leaves that give an input or a constant. Looking that up spares a jump that is hard to predict."""

from __future__ import annotations

from collections.abc import Sequence

from llvmlite import ir

from semgus2chc.ir.expr import Lit, Var
from semgus2chc.ir.plans import Plan
from semgus_runtime.jit.jit import WORD, address
from semgus_runtime.jit.memory import words
from semgus_runtime.jit.nodes import HOLE
from semgus_runtime.jit.store import BIG, fits_word
from semgus_runtime.jit.trees import Trees

_NO_LEAF = -1


class Leaves:
    """For one relation, `_places` says where in `_values` the output is of a hole, and then of each choice.

    `_values` starts with room for the inputs, and goes on with the constants.
    """

    def __init__(self, trees: Trees, relation: str) -> None:
        inputs = trees.modes.inputs(relation)
        values, places = [0] * len(inputs), [_NO_LEAF] * (len(trees.choices) - HOLE)
        cases = [] if relation in trees.modes.branching else trees.cases[relation]
        for choices, plans in cases:
            match plans:
                case [Plan((), (Var() as output,))]:
                    place = inputs.index(output)
                case [Plan((), (Lit(int(value)),))] if abs(value) < BIG and fits_word(plans[0].outputs[0].sort):
                    place = len(values)
                    values.append(value)
                case _:
                    continue
            for choice in choices:
                places[choice - HOLE] = place
        self._trees, self._places, self._values, self._used = trees, words(places), words(values), set(places)

    def call(
        self, builder: ir.IRBuilder, function: ir.Function, node: ir.Value, inputs: Sequence[ir.Value]
    ) -> ir.Value:
        """Build the result of the relation's function, which is called only if the node is no such leaf."""
        if self._used == {_NO_LEAF}:
            return builder.call(function, [node, *inputs])
        choice = self._trees.load_choice(builder, node)
        place = builder.load(address(builder, self._places, builder.sub(choice, WORD(HOLE))))
        done = ir.Constant(function.ftype.return_type, None)  # All zeros, and so is the status of a result.
        with builder.if_else(builder.icmp_signed("!=", place, WORD(_NO_LEAF))) as (leaf, inner):
            with leaf:
                for at, given in enumerate(inputs):
                    if at in self._used:
                        builder.store(given, address(builder, self._values, WORD(at)))
                value = builder.load(address(builder, self._values, place))
                looked_up = builder.insert_value(done, value, 1), builder.block
            with inner:
                called = builder.call(function, [node, *inputs]), builder.block
        result = builder.phi(done.type)
        result.add_incoming(*looked_up)
        result.add_incoming(*called)
        return result
