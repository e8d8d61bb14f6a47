"""The three ways to hold a listing. Each says what it means to read a constructor, or a value, at a position."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Protocol

from semgus2chc.ir.build import apply, construct, equals, integer
from semgus2chc.ir.expr import Expr, Var
from semgus2chc.ir.horn import Atom, Clause, Predicate
from semgus2chc.ir.sorts import BOOL, INT, Datatypes, Sort, Variant, array
from semgus2chc.record import record


class Tape(Protocol):
    """`stores` are the read-only arguments that go with every span. A read determines `after` from `before`."""

    @property
    def position(self) -> Sort: ...

    @property
    def store_sorts(self) -> Sequence[Sort]: ...

    def constructor(self, stores: Sequence[Expr], before: Expr, after: Expr, tag: int, count: int) -> list[Expr]:
        """Reads the constructor number `tag` of the `count` that its term type has."""

    def value(self, stores: Sequence[Expr], before: Expr, after: Expr, value: Expr) -> list[Expr | Atom]: ...

    def whole(self, start: Expr, end: Expr) -> Expr:
        """Fixes where a whole program lies."""

    def support(self) -> tuple[list[Clause], Datatypes]:
        """What its reads refer to."""


_CELLS = Sort("Term", name="|Listing")


@record
class ListTape:
    """The paper's: a position is the rest of the list."""

    value_sorts: tuple[Sort, ...]
    position = _CELLS
    store_sorts = ()

    def constructor(self, stores: Sequence[Expr], before: Expr, after: Expr, tag: int, count: int) -> list[Expr]:
        return [equals(before, construct(_CELLS, "cons", integer(tag), after))]

    def value(self, stores: Sequence[Expr], before: Expr, after: Expr, value: Expr) -> list[Expr | Atom]:
        return [equals(before, construct(_CELLS, f"value{self.value_sorts.index(value.sort)}", value, after))]

    def whole(self, start: Expr, end: Expr) -> Expr:
        return equals(end, construct(_CELLS, "nil"))

    def support(self) -> tuple[list[Clause], Datatypes]:
        cells = {"cons": INT} | {f"value{at}": sort for at, sort in enumerate(self.value_sorts)}
        variants = [Variant(name, (("head", sort), ("tail", _CELLS))) for name, sort in cells.items()]
        return [], {_CELLS: (Variant("nil"), *variants)}


@record
class ArrayTape:
    """A position is an index into one array of constructors, and into one more for each sort of value."""

    value_sorts: tuple[Sort, ...]
    position = INT

    @property
    def store_sorts(self) -> Sequence[Sort]:
        return [array(INT, sort) for sort in (INT, *self.value_sorts)]

    def constructor(self, stores: Sequence[Expr], before: Expr, after: Expr, tag: int, count: int) -> list[Expr]:
        return _cell(stores[0], before, after, integer(tag))

    def value(self, stores: Sequence[Expr], before: Expr, after: Expr, value: Expr) -> list[Expr | Atom]:
        return [*_cell(stores[1 + self.value_sorts.index(value.sort)], before, after, value)]

    def whole(self, start: Expr, end: Expr) -> Expr:
        return equals(start, integer(0))

    def support(self) -> tuple[list[Clause], Datatypes]:
        return [], {}


def _cell(store: Expr, before: Expr, after: Expr, content: Expr) -> list[Expr]:
    return [equals(apply("select", store, before), content), equals(after, apply("+", before, integer(1)))]


_DIGITS = Predicate("digits", "Int")


@record
class IntTape:
    """A position is the rest of the listing as one number, its first constructor in the lowest digit.

    A Bool is one digit and an Int a run of them, so that linear problems stay linear. A value of another sort lies in
    an array, at an index that no other value has because reading one makes the position smaller.
    """

    value_sorts: tuple[Sort, ...]
    words_as_digits: bool = False
    """Whether a bit-vector is one digit too, for a solver that lacks arrays."""
    position = INT

    @property
    def store_sorts(self) -> Sequence[Sort]:
        return [array(INT, sort) for sort in self.value_sorts if sort not in (BOOL, INT) and not self._is_digit(sort)]

    def _is_digit(self, sort: Sort) -> bool:
        return self.words_as_digits and sort.kind == "BitVec"

    def constructor(self, stores: Sequence[Expr], before: Expr, after: Expr, tag: int, count: int) -> list[Expr]:
        return _digit(before, after, integer(tag), count)

    def value(self, stores: Sequence[Expr], before: Expr, after: Expr, value: Expr) -> list[Expr | Atom]:
        if value.sort == INT:
            return [Atom(_DIGITS, (before, after, value))]
        if value.sort == BOOL:
            return [*_digit(before, after, apply("ite", value, integer(1), integer(0)), 2)]
        if self._is_digit(value.sort):
            return [*_digit(before, after, apply("bv2nat", value), 1 << value.sort.width)]
        store = stores[self.store_sorts.index(array(INT, value.sort))]
        return [equals(apply("select", store, before), value), *_digit(before, after, integer(1), 2)]

    def whole(self, start: Expr, end: Expr) -> Expr:
        return equals(end, integer(0))

    def support(self) -> tuple[list[Clause], Datatypes]:
        """Two's complement, lowest bit first. The digits 0 and 1 are bits, 2 ends with zeros and 3 with ones."""
        before, middle, after, value, rest = (Var(name, INT) for name in ("before", "middle", "after", "value", "rest"))
        head = Atom(_DIGITS, (before, after, value))
        ends = [
            Clause(head, (), (*_digit(before, after, integer(2 + n), 4), equals(value, integer(-n)))) for n in (0, 1)
        ]
        bits = [
            Clause(
                head,
                (Atom(_DIGITS, (middle, after, rest)),),
                (*_digit(before, middle, bit, 4), equals(value, apply("+", bit, apply("*", integer(2), rest)))),
            )
            for bit in (integer(0), integer(1))
        ]
        origin = "Listing: reading an integer, lowest bit first. The digit 2 ends it with zeros, and 3 with ones"
        return [replace(clause, origin=origin) for clause in ends + bits], {}


def _digit(before: Expr, after: Expr, digit: Expr, base: int) -> list[Expr]:
    shifted = apply("*", integer(base), after) if base > 1 else after
    return [
        equals(before, shifted if digit is integer(0) else apply("+", digit, shifted)),
        apply(">=", after, integer(0)),
    ]


TAPES: Mapping[str, Callable[[tuple[Sort, ...]], Tape]] = {
    "list": ListTape,
    "array": ArrayTape,
    "int": IntTape,
    "digits": partial(IntTape, words_as_digits=True),
}
"""Each takes the sorts of the value children."""
