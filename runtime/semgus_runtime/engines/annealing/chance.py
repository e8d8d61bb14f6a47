"""Walks draw their random numbers in native code."""

from __future__ import annotations

from semgus_runtime.jit.memory import Register
from semgus_runtime.jit.subset import native

_MULTIPLIER, _INCREMENT = 6364136223846793005, 1442695040888963407
"""These are Knuth's, for MMIX."""
_USED_BITS = 31
"""Their product with a bound fits a word."""
_UNUSED_BITS, _USED_MASK = 64 - _USED_BITS, (1 << _USED_BITS) - 1


class Chance:
    """This is a linear congruential generator, of which only the high bits are used."""

    def __init__(self, seed: int) -> None:
        self._state = Register(1 + seed)

    @native
    def below(self, bound: int) -> int:
        self._state.value = self._state.value * _MULTIPLIER + _INCREMENT
        return (self._state.value >> _UNUSED_BITS & _USED_MASK) * bound >> _USED_BITS
