"""Hash-consing (Ershov; Goto) keeps each tuple of words once, so two are equal exactly if their handles are.

A *handle* is the offset of an object. The handle 0 is an empty object that stands in wherever a routine has failed,
so code that goes on with it reads no stray memory.
"""

from __future__ import annotations

from collections.abc import Sequence

from semgus_runtime.jit.memory import WORD_BYTES, RecordArray, Register, Words, give_back, layout, size_in_words, words
from semgus_runtime.jit.routines import Linked
from semgus_runtime.jit.subset import native


@layout
class HeapObject:
    """An object with a negative tag has a further word after its items, which is no part of its identity."""

    link: int
    """The high half is the next object in its bucket, and the low half its hash."""
    shape: int
    """The high half is its tag, and the low half the number of its items."""
    items: Words


HALF, LOW = 32, (1 << 32) - 1
"""A shift by the first gives the high half of a word, and the second masks the low half."""
SPREAD, STIR = -7046029254386353131, -4658895280553007687
"""These odd multipliers have well-mixed bits, for hashing."""
_HEADER = size_in_words(HeapObject)
_MOST_ITEMS = 1 << 20
"""No object has more items."""
_OVERHANG = 4 * _MOST_ITEMS
"""The heap has so many words past its limit, for an object that is being joined from several before it is refused."""
_MOST_WORDS = 1 << 30
"""A link has half a word."""
_BYTES_PER_WORD = WORD_BYTES * 3 // 2
"""Each word of an object may bring half a word of buckets."""
_FIRST_HANDLE = 8
"""The words before it are zeros that code may read as items of the handle 0."""
_NO_TAG = LOW // 2
"""The handle 0 has this tag, which no constructor has."""
_FIRST_BUCKETS, _WORDS_PER_BUCKET = 1 << 12, 4
"""Objects average four words or more, so a bucket has about one."""
_LEAST_GARBAGE = 1 << 14
"""So many words stay in the processor's cache, and finding an object again is cheaper than making it."""
_LEAST_LONGEST, _STRETCH = 256, 4
"""No object may be longer than 256 items, or 4 times the longest that was given: a loop that doubles one must stop."""


def _words_in(size: int) -> int:
    return min(size // _BYTES_PER_WORD, _MOST_WORDS)


class Heap(Linked):
    """To make an object, `put` its items and call `intern`. The objects from `kept` to `top` may be freed."""

    def __init__(self, size: int) -> None:
        super().__init__()
        self.capacity, self._limit = size, Register()
        self.objects = RecordArray(HeapObject, words(_words_in(size) + _OVERHANG))
        self._buckets, self._mask = words(_words_in(size) // 2 + _FIRST_BUCKETS), Register()
        self.top, self.kept, self.failed = Register(), Register(), Register()
        self.releases = Register()
        """This counts the times that objects were freed, after which a handle may stand for another value."""
        self.longest = Register()
        """An object with more items is refused."""
        self.garbage = Register()
        """`tidy` leaves up to so many words unfreed."""

    def clear(self, size: int) -> None:
        """Drop all objects. From now on they may take `size` bytes of its `capacity`, with their buckets."""
        self._limit.value = _words_in(size)
        give_back(self.objects.words)
        give_back(self._buckets)
        self._buckets[:_FIRST_BUCKETS] = [0] * _FIRST_BUCKETS
        self.objects.words[:_FIRST_HANDLE] = [0] * _FIRST_HANDLE
        self.objects[0].shape = _NO_TAG << HALF
        self.top.value = self.kept.value = _FIRST_HANDLE
        self._mask.value = _FIRST_BUCKETS - 1
        self.failed.value, self.longest.value, self.garbage.value = 0, _LEAST_LONGEST, _LEAST_GARBAGE

    @property
    def used(self) -> int:
        """Its objects and buckets take so many bytes."""
        return WORD_BYTES * (self.top.value + self._mask.value)

    def make(self, tag: int, items: Sequence[int], *, given: bool) -> int:
        """Make an object from Python, or give 0 if it does not fit. One that a problem has `given` raises `longest`."""
        if len(items) > _MOST_ITEMS // _STRETCH:
            return 0
        if given:
            self.longest.value = max(self.longest.value, _STRETCH * len(items))
        start = self.top.value + _HEADER
        self.objects.words[start : start + len(items)] = items
        return self.compiled(self.intern)(tag, len(items))

    def items(self, handle: int) -> list[int]:
        stored = self.objects[handle]
        items: list[int] = stored.items[: stored.shape & LOW]
        return items

    @native
    def size(self, handle: int) -> int:
        return self.objects[handle].shape & LOW

    @native
    def tag(self, handle: int) -> int:
        return self.objects[handle].shape >> HALF

    @native
    def item(self, handle: int, at: int) -> int:
        return int(self.objects[handle].items[at])

    @native
    def put(self, at: int, item: int) -> None:
        """Write an item of the next object."""
        self.objects[self.top.value].items[at] = item

    @native
    def fail(self) -> int:
        """Note that a routine has no result, and give the handle that stands in for one."""
        self.failed.value = 1
        return 0

    @native
    def _after(self, handle: int) -> int:
        return handle + _HEADER + self.size(handle) + (self.tag(handle) < 0)

    @native
    def intern(self, tag: int, size: int) -> int:
        """Give the handle of the object whose items were put. It is the old `top` if the object is new."""
        top = self.top.value
        if top > self._limit.value or size > self.longest.value:
            return self.fail()
        new, code = self.objects[top], tag << HALF | size
        new.shape = code
        for at in range(size):
            code = code * SPREAD + new.items[at]
        code = (code ^ code >> HALF) * STIR >> HALF & LOW
        handle = self._buckets[code & self._mask.value]
        while handle:
            old = self.objects[handle]
            if old.link & LOW == code and old.shape == new.shape:
                at = 0
                while at < size and old.items[at] == new.items[at]:
                    at += 1
                if at == size:
                    return int(handle)
            handle = old.link >> HALF
        self._link(top, code)
        self.top.value = self._after(top)
        if top > _WORDS_PER_BUCKET * self._mask.value:
            self._double_buckets()
        return top

    @native
    def is_new(self, tag: int, size: int) -> int:
        """Intern, and if the object is new, keep it with all before it. It is then the last, at the old `top`."""
        before = self.top.value
        new = self.intern(tag, size) == before
        self.failed.value = 0
        if new:
            self.kept.value = self.top.value
        return new

    @native
    def _link(self, handle: int, code: int) -> None:
        self.objects[handle].link = self._buckets[code & self._mask.value] << HALF | code
        self._buckets[code & self._mask.value] = handle

    @native
    def _double_buckets(self) -> None:
        self._mask.value = 2 * self._mask.value + 1
        for bucket in range(self._mask.value + 1):
            self._buckets[bucket] = 0
        handle = _FIRST_HANDLE
        while handle < self.top.value:
            self._link(handle, self.objects[handle].link & LOW)
            handle = self._after(handle)

    @native
    def release(self) -> None:
        """Free the objects from `kept` on. They are the first of their buckets."""
        handle = self.kept.value
        self.releases.value += handle < self.top.value
        while handle < self.top.value:
            bucket = self.objects[handle].link & LOW & self._mask.value
            while self._buckets[bucket] >= self.kept.value:
                self._buckets[bucket] = self.objects[self._buckets[bucket]].link >> HALF
            handle = self._after(handle)
        self.top.value = self.kept.value

    @native
    def tidy(self) -> None:
        """Release, if that is worth it or half of the free room is taken."""
        if self.top.value > min(self.kept.value + self.garbage.value, (self.kept.value + self._limit.value) // 2):
            self.release()
