"""Following two runs is dear, so the pairs of examples are ranked by how much their inputs have in common.

What two examples share and the others do not was mostly put there to make a point.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from contextlib import suppress
from itertools import combinations

from semgus2chc.ir.evaluate import evaluate
from semgus2chc.ir.expr import Expr
from semgus2chc.ir.values import DataValue, NoValue, Value

_MOST_NUMBERS = 4
"""The sums and differences of so many inputs are compared."""
_NIBBLE = 4
"""Bit-vectors are compared in pieces of so many bits."""


def ranked_pairs(inputs: Sequence[Sequence[Expr]]) -> list[tuple[int, int]]:
    """Each example has its inputs. Among equals, neighbours come first, since such are mostly written together."""
    traits = [set(_traits(given)) for given in inputs]
    counts = Counter(trait for of_one in traits for trait in of_one)

    def rank(pair: tuple[int, int]) -> tuple[int, int]:
        return -sum(len(inputs) // counts[trait] for trait in traits[pair[0]] & traits[pair[1]]), pair[1] - pair[0]

    return sorted(combinations(range(len(inputs)), 2), key=rank)


def _traits(inputs: Sequence[Expr]) -> Iterator[Hashable]:
    numbers: list[Value] = []
    for position, given in enumerate(inputs):
        with suppress(NoValue):
            value = evaluate(given)
            if given.sort.kind == "BitVec":
                lows = range(0, given.sort.width, _NIBBLE)
                yield from ((position, low, value >> low & (1 << _NIBBLE) - 1) for low in lows)
                continue
            parts = value.fields if isinstance(value, DataValue) else (value,)
            yield from ((position, at, part) for at, part in enumerate(parts))
            numbers += [part for part in parts if type(part) is int]
    for at, (first, second) in enumerate(combinations(numbers[:_MOST_NUMBERS], 2)):
        yield from (("+", at, first + second), ("-", at, first - second))
