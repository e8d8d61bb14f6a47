"""The head of a loop in native code notices a repeated state."""

from __future__ import annotations

from collections.abc import Sequence

from llvmlite import ir

from semgus_runtime.jit.jit import WORD


class LoopHead:
    """The head remembers the state of each round that is a power of two, as Brent's cycle test does."""

    def __init__(self, builder: ir.IRBuilder, inputs: Sequence[ir.Value]) -> None:
        self._builder, before = builder, builder.block
        self._head = builder.append_basic_block()
        builder.branch(self._head)
        builder.position_at_end(self._head)
        firsts = [WORD(0), *inputs, *inputs]
        self._phis = [builder.phi(first.type) for first in firsts]
        for phi, first in zip(self._phis, firsts, strict=True):
            phi.add_incoming(first, before)
        self.round, *states = self._phis
        self.state, self._seen = states[: len(inputs)], states[len(inputs) :]

    def repeats(self, state: Sequence[ir.Value]) -> ir.Value:
        same = ir.IntType(1)(1)
        for now, then in zip(state, self._seen, strict=True):
            same = self._builder.and_(same, self._builder.icmp_signed("==", now, then))
        return same

    def go_round(self, state: Sequence[ir.Value]) -> None:
        builder = self._builder
        following = builder.add(self.round, WORD(1))
        noted = builder.icmp_signed("==", builder.and_(following, self.round), WORD(0))
        seen = [builder.select(noted, now, then) for now, then in zip(state, self._seen, strict=True)]
        for phi, value in zip(self._phis, [following, *state, *seen], strict=True):
            phi.add_incoming(value, builder.block)
        builder.branch(self._head)
