"""These routines are the operators on sequences and strings, under their SMT-LIB names.

One that cannot give its result calls `fail`.
"""

from __future__ import annotations

from semgus2chc.ir.regex import LAST_CHARACTER
from semgus_runtime.jit.heap import Heap
from semgus_runtime.jit.subset import native

_ZERO, _NINE = ord("0"), ord("9")
_UPPER_A, _LOWER_A, _LETTERS = ord("A"), ord("a"), 26
_MOST_TENTH = ((1 << 63) - 10) // 10
"""Any digit can follow this number within a word."""


class StringRoutines(Heap):
    """A sequence is its elements, and a string its code points."""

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
