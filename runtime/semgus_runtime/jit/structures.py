"""These routines are the operators on sequences and strings, arrays, rationals and sets, under their SMT-LIB names.

One that cannot give its result calls `fail`.
"""

from __future__ import annotations

from semgus2chc.ir.regex import LAST_CHARACTER
from semgus_runtime.jit.heap import Heap
from semgus_runtime.jit.subset import native

DENOMINATOR_BITS = 31
"""A rational in lowest terms is its numerator over so many bits of denominator, if both are this small."""
_DENOMINATOR = (1 << DENOMINATOR_BITS) - 1
_ZERO, _NINE = ord("0"), ord("9")
_UPPER_A, _LOWER_A, _LETTERS = ord("A"), ord("a"), 26
_MOST_TENTH = ((1 << 63) - 10) // 10
"""Any digit can follow this number within a word."""


class Structures(Heap):
    """A sequence is its elements. An array is its default, then each other index and its element, in order."""

    @native
    def _copy(self, to: int, source: int, start: int, stop: int) -> int:
        """Put some items of `source` from `to` on, and give the position after them."""
        for at in range(start, stop):
            self.put(to + at - start, self.item(source, at))
        return to + stop - start

    @native
    def concat(self, first: int, second: int) -> int:
        if not self.size(first) or not self.size(second):
            return first if self.size(first) else second
        return self.intern(0, self._copy(self._copy(0, first, 0, self.size(first)), second, 0, self.size(second)))

    @native
    def extract(self, whole: int, start: int, length: int) -> int:
        if start < 0 or start > self.size(whole) or length < 0:
            start, length = 0, 0
        return self.intern(0, self._copy(0, whole, start, start + min(length, self.size(whole) - start)))

    @native
    def at(self, whole: int, start: int) -> int:
        return self.extract(whole, start, 1)

    @native
    def nth(self, whole: int, at: int) -> int:
        return self.item(whole, at) if at >= 0 and at < self.size(whole) else self.fail()

    @native
    def _stands_at(self, whole: int, part: int, start: int) -> int:
        if start < 0 or start + self.size(part) > self.size(whole):
            return 0
        at = 0
        while at < self.size(part) and self.item(part, at) == self.item(whole, start + at):
            at += 1
        return at == self.size(part)

    @native
    def prefixof(self, part: int, whole: int) -> int:
        return self._stands_at(whole, part, 0)

    @native
    def suffixof(self, part: int, whole: int) -> int:
        return self._stands_at(whole, part, self.size(whole) - self.size(part))

    @native
    def indexof(self, whole: int, part: int, start: int) -> int:
        while start >= 0 and start <= self.size(whole) - self.size(part):
            if self._stands_at(whole, part, start):
                return start
            start += 1
        return -1

    @native
    def contains(self, whole: int, part: int) -> int:
        return self.indexof(whole, part, 0) >= 0

    @native
    def replace(self, whole: int, old: int, new: int) -> int:
        start = self.indexof(whole, old, 0)
        if start < 0:
            return whole
        size = self._copy(self._copy(0, whole, 0, start), new, 0, self.size(new))
        return self.intern(0, self._copy(size, whole, start + self.size(old), self.size(whole)))

    @native
    def replace_all(self, whole: int, old: int, new: int) -> int:
        size, at = 0, 0
        while at < self.size(whole):
            if size > self.longest.value:
                return self.fail()
            if self.size(old) and self._stands_at(whole, old, at):
                size, at = self._copy(size, new, 0, self.size(new)), at + self.size(old)
            else:
                size, at = self._copy(size, whole, at, at + 1), at + 1
        return self.intern(0, size)

    @native
    def rev(self, whole: int) -> int:
        for at in range(self.size(whole)):
            self.put(at, self.item(whole, self.size(whole) - 1 - at))
        return self.intern(0, self.size(whole))

    @native
    def precedes(self, one: int, other: int) -> int:
        """Say whether the first string is before the second in the order of a dictionary."""
        for at in range(min(self.size(one), self.size(other))):
            if self.item(one, at) != self.item(other, at):
                return self.item(one, at) < self.item(other, at)
        return self.size(one) < self.size(other)

    @native
    def precedes_or_is(self, one: int, other: int) -> int:
        return not self.precedes(other, one)

    @native
    def _recased(self, text: int, old_a: int, new_a: int) -> int:
        for at in range(self.size(text)):
            letter = self.item(text, at) - old_a
            self.put(at, letter + (new_a if letter >= 0 and letter < _LETTERS else old_a))
        return self.intern(0, self.size(text))

    @native
    def to_lower(self, text: int) -> int:
        return self._recased(text, _UPPER_A, _LOWER_A)

    @native
    def to_upper(self, text: int) -> int:
        return self._recased(text, _LOWER_A, _UPPER_A)

    @native
    def is_digit(self, text: int) -> int:
        return self.to_code(text) >= _ZERO and self.to_code(text) <= _NINE

    @native
    def to_int(self, text: int) -> int:
        number, large = 0, 0
        for at in range(self.size(text)):
            if self.item(text, at) < _ZERO or self.item(text, at) > _NINE:
                return -1
            large |= number > _MOST_TENTH
            number = 10 * number + self.item(text, at) - _ZERO
        if large:
            return self.fail()
        return number if self.size(text) else -1

    @native
    def from_int(self, number: int) -> int:
        size, rest = 0, number
        while rest > 0 or (size == 0 and rest == 0):
            size, rest = size + 1, rest // 10
        for at in range(size):
            self.put(size - 1 - at, _ZERO + number % 10)
            number //= 10
        return self.intern(0, size)

    @native
    def to_code(self, text: int) -> int:
        return self.item(text, 0) if self.size(text) == 1 else -1

    @native
    def from_code(self, code: int) -> int:
        self.put(0, code)
        return self.intern(0, code >= 0 and code <= LAST_CHARACTER)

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
