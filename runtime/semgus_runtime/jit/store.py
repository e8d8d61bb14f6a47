"""Every value is one word, and every operator that has no native code is a memoised call to its one definition.

A Bool, a bit-vector of up to 64 bits, a small Int and a small rational are themselves. Anything else is a handle.
"""

from __future__ import annotations

import ctypes
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction
from typing import get_args

from semgus2chc.ir.expr import App
from semgus2chc.ir.operators import function_of
from semgus2chc.ir.problem import Problem
from semgus2chc.ir.regex import Regex, Shape
from semgus2chc.ir.samples import constants_of
from semgus2chc.ir.sorts import INT, REAL, Datatypes, Sort
from semgus2chc.ir.values import ArrayValue, DataValue, NoValue, Value
from semgus_runtime.jit.memory import LEAST_WORD, WORD_BITS, Register
from semgus_runtime.jit.structures import DENOMINATOR_BITS, Structures
from semgus_runtime.jit.subset import native

BIG = 1 << 62
"""In a store with big numbers, a number from here on is this plus a handle."""
_WORD_MASK = (1 << WORD_BITS) - 1
_LARGE_BITS = 31
"""A problem with a larger number gets big numbers, since one product may then outgrow a word."""
_LEAST_WIDEST, _STRETCH = 256, 4
"""No number may have more than 256 bits, or 4 times those of the problem's largest: a loop that squares must stop."""
_GARBAGE_PER_CALL = 512
"""A call into Python costs about as much as making so many words, so its result is kept that much longer."""
_WIDEST_COVERED = 24
"""No array that fits the store has a cell for each index of a wider bit-vector."""
_NO_VALUE = -1
_SHAPES = get_args(Shape)


def fits_word(sort: Sort, widest: int = WORD_BITS) -> bool:
    return sort.kind in ("Bool", "Int", "BitVec") and sort.width <= widest


def _bits(number: int | Fraction) -> int:
    return max(number.numerator.bit_length(), number.denominator.bit_length())


class Store(Structures):
    """Get one from `open_store`. Without `big`, a number that outgrows its word decides nothing, which is faster."""

    def __init__(self, datatypes: Datatypes, size: int, big: bool) -> None:
        super().__init__(size)
        self.datatypes, self.big, self.widest = datatypes, big, _LEAST_WIDEST
        self.calls_left = Register()
        """The native code of a recursive function may make so many more calls."""
        self._operators: list[App] = []
        self._numbers: dict[object, int] = {}
        self._define = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_int64)(self._defined)

    def is_canonical(self, sort: Sort, inside: frozenset[Sort] = frozenset()) -> bool:
        """Say whether equal values have equal words. Stores can cover a small index sort, and hide the default."""
        if sort.kind == "Array" and sort.args[0].kind not in ("Int", "Real", "String", "Seq"):
            return sort.args[0].width > _WIDEST_COVERED and self.is_canonical(sort.args[1], inside)
        fields = [part for variant in self.datatypes.get(sort, ()) for _, part in variant.fields if part not in inside]
        inside |= {sort, *fields}
        return sort.kind != "RegLan" and all(self.is_canonical(part, inside) for part in fields or sort.args)

    def variant(self, sort: Sort, name: str) -> int:
        """Give the tag of a datatype's constructor."""
        return [variant.name for variant in self.datatypes[sort]].index(name)

    def word(self, value: Value, sort: Sort) -> int:
        """Encode a value, or raise `NoValue` if it does not fit. The word stays valid, as do all made before it."""
        word = self._word(value, sort, given=True)
        self.kept.value = self.top.value
        return word

    def _word(self, value: Value, sort: Sort, *, given: bool) -> int:
        def made(items: Sequence[int], tag: int = 0) -> int:
            if handle := self.make(tag, items, given=given):
                return handle
            self.failed.value = 0
            raise NoValue("a value does not fit in the store")

        def limbs(number: int, bits: int) -> int:
            return made([(number >> at & _WORD_MASK) for at in range(0, bits, WORD_BITS)])

        def encode(value: Value, sort: Sort) -> int:
            match sort.kind:
                case "Int" if -BIG <= value < BIG if self.big else LEAST_WORD <= value <= ~LEAST_WORD:
                    return int(value)
                case "Real" if _bits(value) <= DENOMINATOR_BITS:
                    return int(value.numerator << DENOMINATOR_BITS | value.denominator)
                case "Int" | "Real" if self.big and (given or _bits(value) <= self.widest):
                    return BIG + made([limbs(part, part.bit_length() + 1) for part in value.as_integer_ratio()])
                case "Bool" | "BitVec":
                    return limbs(value, sort.width) if sort.width > WORD_BITS else ctypes.c_int64(value).value
                case "String":
                    return made(list(map(ord, value)))
                case "Seq":
                    return made([encode(item, sort.args[0]) for item in value])
                case "Array":
                    index, element = sort.args
                    cells = sorted((encode(at, index), encode(cell, element)) for at, cell in value.entries.items())
                    return made([encode(value.default, element), *(word for cell in cells for word in cell)])
                case "Data":
                    tag = self.variant(sort, value.variant)
                    fields = zip(value.fields, self.datatypes[sort][tag].fields, strict=True)
                    return made([encode(field, field_sort) for field, (_, field_sort) in fields], tag)
                case "RegLan":
                    parts = [encode(part, sort) for part in value.parts]
                    return made([value.low, value.high, *parts], _SHAPES.index(value.shape))
            raise NoValue("a number is too large")

        return encode(value, sort)

    def value(self, word: int, sort: Sort) -> Value:
        """Decode a word. A shared part is decoded once, since a tree may be far larger than its objects."""
        known: dict[tuple[int, Sort], Value] = {}

        def decode(word: int, sort: Sort) -> Value:
            if (word, sort) not in known:
                known[word, sort] = self._value(word, sort, decode)
            return known[word, sort]

        return decode(word, sort)

    def _value(self, word: int, sort: Sort, decode: Callable[[int, Sort], Value]) -> Value:
        if sort.kind in ("Int", "Real"):
            if self.big and word >= BIG:
                ratio = Fraction(*[self._number(part) for part in self._items(word - BIG)])
                return ratio if sort == REAL else ratio.numerator
            return word if sort == INT else Fraction(*divmod(word, 1 << DENOMINATOR_BITS))
        if fits_word(sort):
            return word & _WORD_MASK if sort.width else bool(word)
        items = self._items(word)
        match sort.kind:
            case "BitVec":
                return self._number(word) % (1 << sort.width)
            case "String":
                return "".join(map(chr, items))
            case "Seq":
                return tuple([decode(item, sort.args[0]) for item in items])
            case "Array":
                indices = [decode(index, sort.args[0]) for index in items[1::2]]
                default, *elements = [decode(element, sort.args[1]) for element in items[::2]]
                return ArrayValue(sort.args[0], default, dict(zip(indices, elements, strict=True)))
            case "Data":
                variant = self.datatypes[sort][self.tag(word)]
                fields = [decode(item, part) for item, (_, part) in zip(items, variant.fields, strict=True)]
                return DataValue(variant.name, tuple(fields))
        low, high, *parts = items
        return Regex(_SHAPES[self.tag(word)], tuple([decode(part, sort) for part in parts]), low, high)

    def _items(self, handle: int) -> list[int]:
        if not 0 < handle < self.top.value:
            raise NoValue("an argument has no value")
        return self.items(handle)

    def _number(self, handle: int) -> int:
        *low, high = self._items(handle)
        return sum((limb & _WORD_MASK) << WORD_BITS * at for at, limb in enumerate(low)) + (
            high << WORD_BITS * len(low)
        )

    def operator(self, app: App) -> int:
        """Give the tag of the calls of this application's operator."""
        key = (app.op, app.indices, app.sort, *(arg.sort for arg in app.args))
        if key not in self._numbers:
            self._operators.append(app)
            self._numbers[key] = -len(self._operators)
        return self._numbers[key]

    @native
    def apply(self, operator: int, count: int) -> int:
        """Apply an operator to the items that were put. The call is an object, whose last word keeps the value."""
        before = self.top.value
        call = self.intern(operator, count)
        if call == before:
            self.garbage.value += _GARBAGE_PER_CALL
            self.objects[call].items[count] = self._define(call)
        result = self.item(call, count)
        return self.fail() if not call or result == _NO_VALUE else self.item(result, 0)

    def _defined(self, call: int) -> int:
        """The value is boxed, since it may be any word. No exception can pass through native code."""
        app = self._operators[~self.tag(call)]
        try:
            args = [self.value(word, arg.sort) for word, arg in zip(self.items(call), app.args, strict=True)]
            return self.make(0, [self._word(function_of(app)(*args), app.sort, given=False)], given=False) or _NO_VALUE
        except Exception:
            return _NO_VALUE


_idle: dict[object, Store] = {}


@contextmanager
def open_store(problem: Problem, size: int, *, big: bool = False) -> Iterator[Store]:
    """Give an empty store of at most `size` bytes. The last is used again, for the code that was compiled for it."""
    constants = constants_of(problem)
    bits = max(map(_bits, [0, *constants.get(INT, ()), *constants.get(REAL, ())]))
    big |= bits > _LARGE_BITS
    store = _idle.pop(key := (big, *problem.datatypes.items()), None)
    if not store or store.capacity < size:
        store = Store(problem.datatypes, size, big)
    store.clear(size)
    store.widest = max(_LEAST_WIDEST, _STRETCH * bits)
    try:
        yield store
    finally:
        store.clear(size)
        _idle.clear()
        _idle[key] = store
