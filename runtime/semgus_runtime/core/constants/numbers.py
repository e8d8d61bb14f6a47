"""This module derives numbers that a program may need as constants from those of the examples."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import reduce
from operator import and_, or_

from semgus2chc.ir.sorts import Sort
from semgus2chc.ir.values import Value

_MOST_PAIRED = 6
"""Only so many numbers of each side of an example are paired, since few pairs of a long list are related."""
_ROUND_DIGITS = (1, 5, 2)
"""People pick these times a power of ten, in this order."""


def differences(given: Sequence[Value], wanted: Sequence[Value], sort: Sort) -> Iterator[Value]:
    """Each of these turns a given number into a wanted one, by a sum, a product or an exclusive or."""
    for output in wanted[:_MOST_PAIRED]:
        for value in given[:_MOST_PAIRED]:
            yield output - value
            if value and sort.kind == "Real":
                yield output / value
            elif value and output % value == 0:
                yield output // value
            if sort.kind == "BitVec":
                yield output ^ value


def masks(wanted: Sequence[int]) -> list[int]:
    """These are the bits that some result has, and those that all have."""
    return [reduce(or_, wanted), reduce(and_, wanted)] if len(wanted) > 1 else []


def low_masks(width: int) -> list[int]:
    """For each lane of a power of two bits, these have the low half of every lane, or of the lowest alone."""
    halves = [1 << power for power in range(width.bit_length()) if 2 << power <= width]
    repeated = [sum(((1 << half) - 1) << start for start in range(0, width, 2 * half)) for half in halves]
    return [1 << width - 1, *[(1 << half) - 1 for half in halves], *repeated]


def round_numbers(values: Sequence[Value]) -> list[int]:
    """These round numbers lie among the values, and so make a threshold. The roundest come first."""
    low, high = min(values, default=0), max(values, default=0)
    powers = [10**exponent for exponent in range(1, int(max(-low, high)).bit_length() // 3 + 1)]
    numbers = [sign * digit * power for power in reversed(powers) for digit in _ROUND_DIGITS for sign in (1, -1)]
    return [number for number in numbers if low <= number <= high]
