"""The Python value of each sort.

Bool is `bool`, Int and bit-vectors (unsigned) are `int`, Real is `Fraction`, String is `str`, a sequence is a
`tuple`, RegLan is `Regex`, and arrays and datatypes have the classes below. All are hashable.

A value does not know its sort, and Python takes `True`, 1 and `Fraction(1)` for equal, also inside the others. So a
dict, set or cache holds values of one sort only, or has in its key what fixes the sort, such as the relation.
"""

from __future__ import annotations

from fractions import Fraction
from typing import Any, TypeAlias

from semgus2chc.ir.sorts import Sort

Value: TypeAlias = Any
"""Its class follows from the sort of the expression, which a Python type cannot say."""
_CLASSES: dict[str, type] = {"Bool": bool, "Int": int, "BitVec": int, "Real": Fraction}


class NoValue(Exception):
    """SMT-LIB leaves this result open (a division by zero), or it is too large to compute. It decides nothing."""


def in_class_of(sort: Sort, value: Value) -> Value:
    """The equal value in the class that a scalar sort has. Raises `ValueError` if there is none, as for 1/2 in Int."""
    converted = _CLASSES[sort.kind](value) if sort.kind in _CLASSES else value
    if converted != value:
        raise ValueError(f"{value!r} is no value of {sort}")
    return converted


def is_canonical(value: Value) -> bool:
    """Whether Python's `==` is the theory's equality on it. One language has many regular expressions."""
    if isinstance(value, DataValue):
        return value.canonical
    if isinstance(value, ArrayValue):
        # Such an index sort may be finite, and then two arrays with different defaults may be equal.
        finite = value.index_sort.kind in ("Data", "Array")
        return not finite and is_canonical((value.default, *value.entries.values()))
    return all(map(is_canonical, value)) if isinstance(value, tuple) else isinstance(value, int | str | Fraction)


class DataValue:
    """Hashing and comparing do not recurse, since a loop may build a very long list."""

    __slots__ = ("_hash", "canonical", "fields", "variant")
    __match_args__ = ("variant", "fields")

    def __init__(self, variant: str, fields: tuple[Value, ...] = ()) -> None:
        self.variant, self.fields = variant, fields
        self.canonical = is_canonical(fields)
        self._hash = hash((variant, fields))

    def __eq__(self, other: object) -> bool:
        pairs: list[tuple[Value, Value]] = [(self, other)]
        seen: set[tuple[int, int]] = set()
        for left, right in pairs:
            if left is right or (id(left), id(right)) in seen:
                continue
            if isinstance(left, DataValue):
                if not isinstance(right, DataValue) or (left._hash, left.variant) != (right._hash, right.variant):
                    return False
                seen.add((id(left), id(right)))
                pairs += zip(left.fields, right.fields, strict=False)
            elif left != right:
                return False
        return True

    def __hash__(self) -> int:
        return self._hash

    def __reduce__(self) -> tuple[Any, ...]:
        return DataValue, (self.variant, self.fields)

    def __repr__(self) -> str:
        return f"DataValue({self.variant!r}, {self.fields!r})"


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

    def few_indices(self) -> range | None:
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
        indices = self.few_indices()
        return indices is not None and all(self.select(index) == other.select(index) for index in indices)

    def __hash__(self) -> int:
        if self._hash is None:
            indices = self.few_indices()
            if indices is None:
                self._hash = hash((self.default, frozenset(self.entries.items())))
            else:
                self._hash = hash(tuple(self.select(index) for index in indices[:16]))
        return self._hash

    def __sizeof__(self) -> int:
        return self.entries.__sizeof__()

    def __reduce__(self) -> tuple[Any, ...]:
        return ArrayValue, (self.index_sort, self.default, self.entries)

    def __repr__(self) -> str:
        return f"ArrayValue({self.entries}, else {self.default!r})"
