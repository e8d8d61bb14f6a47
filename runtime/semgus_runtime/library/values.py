"""This module converts between the caller's Python values and those that the interpreter computes with."""

from __future__ import annotations

import math
import operator
import reprlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial
from typing import Any

from semgus2chc.ir import regex
from semgus2chc.ir.sorts import Datatypes, Sort
from semgus2chc.ir.values import ArrayValue, DataValue, Value
from semgus_runtime.asking.functions import simplest_value

Conversion = Callable[[Any], Any]
_Parts = tuple[Callable[[list[Any]], Any], Sequence[tuple[Any, Sort]]]
"""A value is taken apart into what builds its conversion, and its parts with their sorts."""

_AS_THEY_ARE = ("Bool", "Int", "Real", "BitVec", "String")


@dataclass(frozen=True)
class Array:
    """An SMT array has the element `default` at each index that `entries` lacks. `array[index]` reads one."""

    entries: Mapping[Any, Any]
    default: Any = 0

    def __post_init__(self) -> None:
        others = {index: element for index, element in self.entries.items() if element != self.default}
        object.__setattr__(self, "entries", others)

    def __getitem__(self, index: Any) -> Any:
        return self.entries.get(index, self.default)

    def __hash__(self) -> int:
        return hash((frozenset(self.entries.items()), self.default))

    __iter__ = None  # Else Python would iterate through `__getitem__`, without end.


@dataclass(frozen=True)
class RegularLanguage:
    """A value of the sort `RegLan` says whether it has a string, as in `"abab" in language`."""

    _regex: regex.Regex = field(repr=False)

    def __contains__(self, text: str) -> bool:
        return regex.matches(text, self._regex)


def inward(sort: Sort, datatypes: Datatypes) -> Conversion:
    """The conversion takes a caller's value of `sort`. It raises `TypeError` or `ValueError` for any other."""
    if sort.kind in _AS_THEY_ARE:
        return partial(_scalar, sort)
    return partial(_converted, partial(_callers_parts, datatypes), sort)


def outward(sort: Sort, datatypes: Datatypes) -> Conversion:
    """The conversion gives the caller's value for one of the interpreter."""
    if all(inner.kind in _AS_THEY_ARE for inner in (sort.args if sort.kind == "Seq" else (sort,))):
        return lambda value: value
    return partial(_converted, partial(_interpreters_parts, datatypes), sort)


def _scalar(sort: Sort, value: Any) -> Value:
    kind = sort.kind
    if kind in ("Int", "BitVec") and hasattr(value, "__index__") and not isinstance(value, bool):
        number = operator.index(value)
        if kind == "Int":
            return number
        if not -(1 << sort.width - 1) <= number < 1 << sort.width:
            raise ValueError(f"{number:#x} does not fit in {sort.width} bits")
        return number % (1 << sort.width)
    if kind == "Bool" and isinstance(value, bool):
        return value
    if kind == "String" and isinstance(value, str):
        if not value.isascii() and ord(max(value)) > regex.LAST_CHARACTER:
            raise ValueError("expected characters up to U+2FFFF, which is SMT-LIB's last")
        return value
    if kind == "Real" and isinstance(value, int | Fraction) and not isinstance(value, bool):
        return Fraction(value)
    if kind == "Real" and isinstance(value, float) and math.isfinite(value):
        return Fraction(str(value))  # Whoever writes 0.1 means a tenth.
    if hasattr(value, "is_constant") and value.is_constant():  # This is a constant of pysmt.
        return _scalar(sort, value.constant_value())
    raise _mismatch(sort, value)


def _mismatch(sort: Sort, value: Any) -> TypeError:
    return TypeError(f"expected a value of {sort}, found {reprlib.repr(value)}")


def _converted(parts_of: Callable[[Any, Sort], _Parts], sort: Sort, value: Any) -> Any:
    """This does not recurse, since a list of a datatype may be longer than the caller's recursion limit."""
    stack: list[tuple[_Parts, list[Any]]] = [(parts_of(value, sort), [])]
    while True:
        (build, parts), done = stack[-1]
        if len(done) < len(parts):
            stack.append((parts_of(*parts[len(done)]), []))
            continue
        stack.pop()
        if not stack:
            return build(done)
        stack[-1][1].append(build(done))


def _leaf(value: Any) -> _Parts:
    return lambda _: value, ()


def _array_parts(make: Callable[[Any, dict[Any, Any]], Any], array: Array | ArrayValue, sort: Sort) -> _Parts:
    index, element = sort.args
    cells = [part for key, cell in array.entries.items() for part in ((key, index), (cell, element))]

    def build(done: list[Any]) -> Any:
        return make(done[0], dict(zip(done[1::2], done[2::2], strict=True)))

    return build, [(array.default, element), *cells]


def _callers_parts(datatypes: Datatypes, value: Any, sort: Sort) -> _Parts:
    match sort.kind, value:
        case "Seq", Iterable() if not isinstance(value, str | Mapping | set | frozenset | Array):
            if (element := sort.args[0]).kind in _AS_THEY_ARE:
                return _leaf(tuple([_scalar(element, part) for part in value]))
            return tuple, [(part, element) for part in value]
        case "Array", Array():
            return _array_parts(partial(ArrayValue, sort.args[0]), value, sort)
        case "Array", Mapping() | list() | tuple():
            entries = value if isinstance(value, Mapping) else dict(enumerate(value))
            zero = outward(sort.args[1], datatypes)(simplest_value(sort.args[1], datatypes))
            return _callers_parts(datatypes, Array(entries, zero), sort)
        case "Data", (str() as name, *fields):
            shapes = {variant.name: [inner for _, inner in variant.fields] for variant in datatypes[sort]}
            if name not in shapes:
                raise ValueError(f"expected a constructor of {sort} ({', '.join(shapes)}), found {name!r}")
            if len(fields) != len(shapes[name]):
                raise TypeError(f"{name!r} expects {len(shapes[name])} fields, found {len(fields)}")
            return lambda done: DataValue(name, tuple(done)), list(zip(fields, shapes[name], strict=True))
        case "Data", str():
            return _callers_parts(datatypes, (value,), sort)
        case "RegLan", RegularLanguage():
            return _leaf(value._regex)
        case "RegLan", str():
            return _leaf(regex.word(value))
    return _leaf(_scalar(sort, value))


def _interpreters_parts(datatypes: Datatypes, value: Value, sort: Sort) -> _Parts:
    match sort.kind:
        case "Seq":
            return tuple, [(part, sort.args[0]) for part in value]
        case "Array":
            return _array_parts(lambda default, entries: Array(entries, default), value, sort)
        case "Data":
            variant = next(variant for variant in datatypes[sort] if variant.name == value.variant)
            fields = [(part, inner) for part, (_, inner) in zip(value.fields, variant.fields, strict=True)]
            return lambda done: (value.variant, *done), fields
        case "RegLan":
            return _leaf(RegularLanguage(value))
    return _leaf(value)
