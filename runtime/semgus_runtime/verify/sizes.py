"""This module says which values are small, as a list and as a formula.

A value has size at most n if each number in it, a word being read with its sign, lies between -n and n, each string and
sequence has at most n elements, and recursive constructors are nested at most n deep. That goes for each cell of an
array too.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from itertools import islice, product

from semgus2chc.ir.build import all_of, any_of, apply, implies, integer, make
from semgus2chc.ir.expr import FALSE, TRUE, App, Expr, Lit
from semgus2chc.ir.sorts import BOOL, Datatypes, Sort, Variant
from semgus2chc.ir.theories import sorts_within
from semgus2chc.ir.values import DataValue, Value
from semgus2chc.record import record

_MOST_PARTS = 20_000
"""The formula for a tree doubles with each level. Parts beyond these are left free, which only admits more values."""


class TooManyValues(Exception):
    """The small values of a sort cannot be listed."""


@record
class Size:
    """`magnitude` bounds numbers, and `depth` bounds lengths and nesting."""

    datatypes: Datatypes
    magnitude: int
    depth: int

    def tuples(self, sorts: Sequence[Sort], most: int) -> list[tuple[Value, ...]]:
        """This lists all choices of a small value for each sort, or raises `TooManyValues` past `most` of them."""
        return self._tuples(sorts, self.depth, most)

    def _tuples(self, sorts: Sequence[Sort], depth: int, most: int) -> list[tuple[Value, ...]]:
        values = {sort: _at_most(self._values(sort, depth, most), most) for sort in dict.fromkeys(sorts)}
        return _at_most(product(*[values[sort] for sort in sorts]), most)

    def _values(self, sort: Sort, depth: int, most: int) -> Iterator[Value]:
        match sort.kind:
            case "Bool":
                yield from (False, True)
            case "Int":
                yield from _by_magnitude(self.magnitude)
            case "BitVec":
                words = islice(_by_magnitude(self.magnitude), 1 << sort.width)
                yield from (number % (1 << sort.width) for number in words)
            case "Seq":
                for length in range(depth + 1):
                    yield from self._tuples([sort.args[0]] * length, depth, most)
            case "Data":
                for variant in self.datatypes[sort]:
                    if (left := depth - self._is_recursive(sort, variant)) >= 0:
                        choices = self._tuples([field for _, field in variant.fields], left, most)
                        yield from (DataValue(variant.name, fields) for fields in choices)
            case _:
                raise TooManyValues

    def _is_recursive(self, sort: Sort, variant: Variant) -> bool:
        return sort in sorts_within([field for _, field in variant.fields], self.datatypes)

    def admits(self, value: Expr, indices: Callable[[Sort], Sequence[Expr]]) -> Expr:
        """The formula holds if `value` is small. Of an array it bounds only the cells at `indices`."""
        parts = 0

        def small(part: Expr, depth: int) -> Expr:
            nonlocal parts
            parts += 1
            sort = part.sort
            match sort.kind if parts <= _MOST_PARTS else None:
                case "Int" | "Real":
                    low, high = (Lit(Fraction(sign * self.magnitude), sort) for sign in (-1, 1))
                    return all_of((apply("<=", low, part), apply("<=", part, high)))
                case "BitVec" if self.magnitude < 1 << sort.width - 1:
                    low, high = (Lit(sign * self.magnitude % (1 << sort.width), sort) for sign in (-1, 1))
                    return all_of((apply("bvsle", low, part), apply("bvsle", part, high)))
                case "String":
                    return apply("<=", apply("str.len", part), integer(depth))
                case "Seq":
                    length, places = apply("seq.len", part), list(map(integer, range(min(depth, _MOST_PARTS))))
                    cells = [implies(apply("<", at, length), small(apply("seq.nth", part, at), depth)) for at in places]
                    return all_of([apply("<=", length, integer(depth)), *cells])
                case "Array":
                    return all_of([small(apply("select", part, index), depth) for index in indices(sort.args[0])])
                case "Data":
                    return any_of([of_variant(part, variant, depth) for variant in self.datatypes[sort]])
            return TRUE

        def of_variant(part: Expr, variant: Variant, depth: int) -> Expr:
            if (left := depth - self._is_recursive(part.sort, variant)) < 0:
                return FALSE
            fields = [App("field", (part,), sort, (variant.name, at)) for at, (_, sort) in enumerate(variant.fields)]
            return all_of([make("is", (part,), BOOL, (variant.name,)), *[small(field, left) for field in fields]])

        return small(value, self.depth)


def _by_magnitude(largest: int) -> Iterator[int]:
    yield 0
    for number in range(1, largest + 1):
        yield from (number, -number)


def _at_most(values: Iterator[Value], most: int) -> list[Value]:
    if len(listed := list(islice(values, most + 1))) > most:
        raise TooManyValues
    return listed
