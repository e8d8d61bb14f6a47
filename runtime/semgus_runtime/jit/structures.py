"""These routines are the operators on arrays, rationals and sets, under their SMT-LIB names.

One that cannot give its result calls `fail`.
"""

from __future__ import annotations

from semgus_runtime.jit.subset import native
from semgus_runtime.jit.text import TextRoutines

DENOMINATOR_BITS = 31
"""A rational in lowest terms is its numerator over so many bits of denominator, if both are this small."""
_DENOMINATOR = (1 << DENOMINATOR_BITS) - 1


class Structures(TextRoutines):
    """An array is its default, then each other index and its element, in order."""

    @native
    def _place(self, array: int, index: int) -> int:
        """Find the item where the index is, or where it would go. Most arrays have the indices from 0 on."""
        size = self.size(array)
        if size > 1 and self.item(array, size - 2) < index:
            return size
        if index >= 0 and index < size >> 1 and self.item(array, 2 * index + 1) == index:
            return 2 * index + 1
        at = 1
        while at < self.size(array) and self.item(array, at) < index:
            at += 2
        return at

    @native
    def select(self, array: int, index: int) -> int:
        at = self._place(array, index)
        return self.item(array, at + 1 if at < self.size(array) and self.item(array, at) == index else 0)

    @native
    def store(self, array: int, index: int, element: int) -> int:
        at = self._place(array, index)
        held = at < self.size(array) and self.item(array, at) == index
        if element == self.item(array, at + 1 if held else 0) or not array:
            return array
        size = self._copy(0, array, 0, at)
        if element != self.item(array, 0):
            self.put(size, index)
            self.put(size + 1, element)
            size += 2
        return self.intern(0, self._copy(size, array, at + 2 * held, self.size(array)))

    @native
    def include(self, items: int, item: int, in_order: int) -> int:
        """Add an item unless it is there: last, or else before the first greater one. A set is its members in order."""
        at = 0
        while at < self.size(items) and (self.item(items, at) < item if in_order else self.item(items, at) != item):
            at += 1
        if at < self.size(items) and self.item(items, at) == item:
            return items
        self.put(self._copy(0, items, 0, at), item)
        return self.intern(0, self._copy(at + 1, items, at, self.size(items)))

    @native
    def rational(self, numerator: int, denominator: int) -> int:
        if not denominator:
            return self.fail()
        divisor, rest = abs(denominator), abs(numerator)
        while rest:
            divisor, rest = rest, divisor % rest
        above, below = abs(numerator) // divisor, abs(denominator) // divisor
        if (above | below) >> DENOMINATOR_BITS:
            return self.fail()
        return (-above if numerator ^ denominator < 0 else above) << DENOMINATOR_BITS | below

    @native
    def _cross(self, one: int, other: int) -> int:
        return (one >> DENOMINATOR_BITS) * (other & _DENOMINATOR)

    @native
    def common(self, one: int, other: int) -> int:
        """Multiply the denominators of two rationals."""
        return (one & _DENOMINATOR) * (other & _DENOMINATOR)

    @native
    def compare(self, left: int, right: int) -> int:
        """Give the numerator of their difference over the `common` denominator."""
        return self._cross(left, right) - self._cross(right, left)

    @native
    def plus(self, left: int, right: int) -> int:
        return self.rational(self._cross(left, right) + self._cross(right, left), self.common(left, right))

    @native
    def minus(self, left: int, right: int) -> int:
        return self.rational(self.compare(left, right), self.common(left, right))

    @native
    def times(self, left: int, right: int) -> int:
        return self.rational((left >> DENOMINATOR_BITS) * (right >> DENOMINATOR_BITS), self.common(left, right))

    @native
    def over(self, left: int, right: int) -> int:
        return self.rational(self._cross(left, right), self._cross(right, left))
