"""Arrays in native code. An array is one word: the offset of its newest store, which links to the array before it.

Entries never change, so equal words are equal arrays. Different words say nothing, and comparing them escapes, as
does a store when the arena is full.
"""

from __future__ import annotations

from llvmlite import ir

from semgus2chc.ir.expr import App
from semgus2chc.ir.sorts import Sort
from semgus2chc.ir.values import ArrayValue, Value
from semgus_runtime.semantics.native.jit import WORD
from semgus_runtime.semantics.native.lanes import INT_BITS, LEAST_INT, Lanes, bits_of
from semgus_runtime.semantics.native.runner.routines import Cell, Routines, words
from semgus_runtime.semantics.native.runner.trees import Unsupported

_BEFORE, _INDEX, _ELEMENT, _ENTRY = 0, 1, 2, 3
_CONSTANT = -1
"""What comes before a constant array."""


def type_of(sort: Sort) -> ir.Type:
    return WORD if sort.kind == "Array" else ir.IntType(bits_of(sort))


class Arrays:
    """Setting `used` back to an earlier value frees the arrays made since."""

    def __init__(self, routines: Routines, stores: int) -> None:
        self._routines = routines
        self._end = stores * _ENTRY
        self._entries = words(self._end)
        self.used = Cell(0)

    def word(self, value: Value, sort: Sort) -> int:
        """The word that stands for a value of any sort that has native code."""
        if sort.kind != "Array":
            if sort.kind == "Int" and not LEAST_INT <= value <= ~LEAST_INT:
                raise Unsupported("a number is too large")
            return (int(value) - LEAST_INT) % (1 << INT_BITS) + LEAST_INT
        index_sort, element_sort = sort.args
        array = self.store(_CONSTANT, 0, self.word(value.default, element_sort))
        for index, element in value.entries.items():
            array = self.store(array, self.word(index, index_sort), self.word(element, element_sort))
        if self.full():
            raise Unsupported("an array is too large")
        return array

    def value(self, word: int, sort: Sort) -> Value:
        if sort.kind != "Array":
            return {"Int": int(word), "Bool": bool(word)}.get(sort.kind, int(word) % (1 << INT_BITS))
        index_sort, element_sort = sort.args
        entries: dict[Value, Value] = {}
        while True:
            before, index, element = self._entries[word : word + _ENTRY]
            if before == _CONSTANT:
                return ArrayValue(index_sort, self.value(element, element_sort), entries)
            entries.setdefault(self.value(index, index_sort), self.value(element, element_sort))
            word = before

    def full(self) -> int:
        return self.used.value >= self._end

    def select(self, array: int, index: int) -> int:
        while self._entries[array + _INDEX] != index and self._entries[array + _BEFORE] != _CONSTANT:
            array = self._entries[array + _BEFORE]
        return int(self._entries[array + _ELEMENT])

    def store(self, array: int, index: int, element: int) -> int:
        if self.full():
            return 0
        entry = self.used.value
        self._entries[entry + _BEFORE] = array
        self._entries[entry + _INDEX] = index
        self._entries[entry + _ELEMENT] = element
        self.used.value += _ENTRY
        return entry

    def lower(self, lanes: Lanes, app: App, *args: ir.Value) -> ir.Value:
        builder = lanes.builder
        given = [builder.zext(arg, WORD) for arg in args]
        match app.op:
            case "ite":
                return lanes.choose(*args)
            case "select":
                return builder.trunc(builder.call(self._routines.function(self.select), given), type_of(app.sort))
            case "store" | "const":
                lanes.escape_if(lanes.compare("!=", builder.call(self._routines.function(self.full), []), 0))
                given = given if app.op == "store" else [WORD(_CONSTANT), WORD(0), *given]
                return builder.call(self._routines.function(self.store), given)
            case "=":
                lanes.escape_if(lanes.compare("!=", *args))
                return lanes.everywhere
        raise Unsupported(f"{app.op} on arrays")
