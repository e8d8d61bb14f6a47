"""Hash-consing (Ershov; Goto): each tuple of words is kept once, so two are equal exactly if their handles are.

An object is a word that links it into its bucket and holds its hash, a word with its tag and size, and its items.
One with a negative tag has a further word, which is no part of its identity. The handle 0 is an empty object that
stands in wherever a routine has failed, so code that goes on with it reads no stray memory.
"""

from __future__ import annotations

from collections.abc import Sequence

from semgus_runtime.jit.memory import Register, give_back, words
from semgus_runtime.jit.routines import Linked
from semgus_runtime.jit.subset import native

SHAPE, ITEMS = 1, 2
HALF, LOW = 32, (1 << 32) - 1
MOST_ITEMS = 1 << 20
"""Of one object. The heap has room past its limit for one that is being written."""
_MOST_WORDS = 1 << 30
"""A link has half a word."""
_FIRST, _FIRST_BUCKETS, _WORDS_PER_BUCKET = 8, 1 << 12, 4
"""Objects average four words or more, so a bucket has about one."""
SPREAD, STIR = -7046029254386353131, -4658895280553007687
"""Odd multipliers with well-mixed bits, for hashing."""
_LEAST_GARBAGE = 1 << 14
"""In words. So much stays in the processor's cache, and finding an object again is cheaper than making it."""
_LEAST_LONGEST, _STRETCH = 256, 4
"""No object may be longer than 256 items, or 4 times the longest that was given: a loop that doubles one must stop."""


def _words_in(size: int) -> int:
    return min(size // 12, _MOST_WORDS)


class Heap(Linked):
    """To make an object, write its items from `top + ITEMS` on, and call `intern`."""

    def __init__(self, size: int) -> None:
        super().__init__()
        self.capacity, self._limit, most = size, Register(), _words_in(size)
        self.words, self._buckets = words(most + 4 * MOST_ITEMS), words(most // 2 + _FIRST_BUCKETS)
        self.top, self.kept, self._mask = Register(), Register(), Register()
        self.failed, self.longest, self.garbage = Register(), Register(), Register()

    def clear(self, size: int) -> None:
        """From now on its objects, with their buckets, may take `size` bytes of its `capacity`."""
        self._limit.value = _words_in(size)
        for array in (self.words, self._buckets):
            give_back(array)
        self._buckets[:_FIRST_BUCKETS] = [0] * _FIRST_BUCKETS
        self.words[:_FIRST] = [0, LOW // 2 << HALF, *[0] * (_FIRST - 2)]
        self.top.value = self.kept.value = _FIRST
        self._mask.value = _FIRST_BUCKETS - 1
        self.failed.value, self.longest.value, self.garbage.value = 0, _LEAST_LONGEST, _LEAST_GARBAGE

    @property
    def used(self) -> int:
        """In bytes."""
        return 8 * (self.top.value + self._mask.value)

    def make(self, tag: int, items: Sequence[int], *, given: bool) -> int:
        """From Python. 0 if it is too long, or there is no room."""
        if len(items) > MOST_ITEMS // _STRETCH:
            return 0
        if given:
            self.longest.value = max(self.longest.value, _STRETCH * len(items))
        start = self.top.value + ITEMS
        self.words[start : start + len(items)] = items
        return self.compiled(self.intern)(tag, len(items))

    def items(self, handle: int) -> list[int]:
        found: list[int] = self.words[handle + ITEMS : handle + ITEMS + self.size(handle)]
        return found

    @native
    def size(self, handle: int) -> int:
        return int(self.words[handle + SHAPE] & LOW)

    @native
    def tag(self, handle: int) -> int:
        return int(self.words[handle + SHAPE] >> HALF)

    @native
    def item(self, handle: int, at: int) -> int:
        return int(self.words[handle + ITEMS + at])

    @native
    def put(self, at: int, item: int) -> None:
        self.words[self.top.value + ITEMS + at] = item

    @native
    def fail(self) -> int:
        self.failed.value = 1
        return 0

    @native
    def _after(self, handle: int) -> int:
        return handle + ITEMS + self.size(handle) + (self.tag(handle) < 0)

    @native
    def intern(self, tag: int, size: int) -> int:
        top = self.top.value
        if top > self._limit.value or size > self.longest.value:
            return self.fail()
        code = tag << HALF | size
        self.words[top + SHAPE] = code
        for at in range(top + ITEMS, top + ITEMS + size):
            code = code * SPREAD + self.words[at]
        code = (code ^ code >> HALF) * STIR >> HALF & LOW
        other = self._buckets[code & self._mask.value]
        while other:
            if self.words[other] & LOW == code:
                at = SHAPE
                while at < ITEMS + size and self.words[other + at] == self.words[top + at]:
                    at += 1
                if at == ITEMS + size:
                    return int(other)
            other = self.words[other] >> HALF
        self._link(top, code)
        self.top.value = self._after(top)
        if top > _WORDS_PER_BUCKET * self._mask.value:
            self._double()
        return top

    @native
    def is_new(self, tag: int, size: int) -> int:
        """Intern, and if the object is new, keep it with all before it. It is then the last, at the old `top`."""
        before = self.top.value
        new = self.intern(tag, size) == before
        self.failed.value, self.kept.value = 0, self.top.value if new else self.kept.value
        return new

    @native
    def _link(self, handle: int, code: int) -> None:
        self.words[handle] = self._buckets[code & self._mask.value] << HALF | code
        self._buckets[code & self._mask.value] = handle

    @native
    def _double(self) -> None:
        self._mask.value = 2 * self._mask.value + 1
        for bucket in range(self._mask.value + 1):
            self._buckets[bucket] = 0
        handle = _FIRST
        while handle < self.top.value:
            self._link(handle, self.words[handle] & LOW)
            handle = self._after(handle)

    @native
    def release(self) -> None:
        """Free the objects from `kept` on. They are the first of their buckets."""
        handle = self.kept.value
        while handle < self.top.value:
            bucket = self.words[handle] & LOW & self._mask.value
            while self._buckets[bucket] >= self.kept.value:
                self._buckets[bucket] = self.words[self._buckets[bucket]] >> HALF
            handle = self._after(handle)
        self.top.value = self.kept.value

    @native
    def tidy(self) -> None:
        """Release, if that is worth it or there is no room."""
        if self.top.value > min(self.kept.value + self.garbage.value, (self.kept.value + self._limit.value) // 2):
            self.release()
