"""The Python value of each sort.

Bool is `bool`, Int and bit-vectors (unsigned) are `int`, Real is `Fraction`, String is `str`, a sequence is a
`tuple`, RegLan is `Regex`, and arrays and datatypes have the classes below. All are hashable.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, TypeAlias

from semgus2chc.ir.sorts import Sort

Value: TypeAlias = Any
"""Its class follows from the sort of the expression, which a Python type cannot say."""


class NoValue(Exception):
    """SMT-LIB leaves this result open (a division by zero), or it is too large to compute. It decides nothing."""


@dataclass(frozen=True, slots=True)
class DataValue:
    variant: str
    fields: tuple[Value, ...] = ()


class ArrayValue:
    """An array that is `default` at all but finitely many indices. A store takes constant time."""

    __slots__ = ("_entries", "_hash", "_pending", "default", "index_sort")

    def __init__(self, index_sort: Sort, default: Value, entries: dict[Value, Value] | None = None) -> None:
        self.index_sort = index_sort
        self.default = default
        self._entries = {index: value for index, value in entries.items() if value != default} if entries else {}
        self._pending: tuple[ArrayValue, Value, Value] | None = None
        self._hash: int | None = None

    def store(self, index: Value, value: Value) -> ArrayValue:
        stored = ArrayValue(self.index_sort, self.default)
        stored._pending = (self, index, value)
        return stored

    def select(self, index: Value) -> Value:
        return self.entries.get(index, self.default)

    @property
    def entries(self) -> dict[Value, Value]:
        """The indices whose value is not the default. Do not change it."""
        if self._pending:
            stores, base = [], self
            while base._pending:
                base, index, value = base._pending
                stores.append((index, value))
            merged = base._entries | dict(reversed(stores))
            self._entries = {index: value for index, value in merged.items() if value != self.default}
            self._pending = None
        return self._entries

    def _few_indices(self) -> range | None:
        """All indices, if stores could cover them, in which case the default does not matter."""
        if self.index_sort.kind == "Bool":
            return range(2)
        narrow = self.index_sort.kind == "BitVec" and self.index_sort.width <= 24
        return range(1 << self.index_sort.width) if narrow else None

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, ArrayValue):
            return NotImplemented
        if self.default == other.default:
            return self.entries == other.entries
        indices = self._few_indices()
        return indices is not None and all(self.select(index) == other.select(index) for index in indices)

    def __hash__(self) -> int:
        if self._hash is None:
            indices = self._few_indices()
            if indices is None:
                self._hash = hash((self.default, frozenset(self.entries.items())))
            else:
                self._hash = hash(tuple(self.select(index) for index in indices[:16]))
        return self._hash

    def __reduce__(self) -> tuple[Any, ...]:
        return ArrayValue, (self.index_sort, self.default, self.entries)

    def __repr__(self) -> str:
        return f"ArrayValue({self.entries}, else {self.default!r})"
