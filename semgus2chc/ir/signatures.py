"""The sorts that operators take and give."""

from __future__ import annotations

from collections.abc import Callable

from semgus2chc.ir.expr import Indices
from semgus2chc.ir.sorts import BOOL, INT, REAL, STRING, Sort, bitvec, sequence

Sorts = tuple[Sort, ...]
Signature = Callable[[Sorts, Indices], Sort]


class IllSorted(Exception):
    """Its text says what the operator expects."""


def _expect(holds: bool, expected: str) -> None:
    if not holds:
        raise IllSorted(expected)


def fixed(*params: Sort, gives: Sort) -> Signature:
    def signature(sorts: Sorts, _: Indices) -> Sort:
        _expect(sorts == params, f"({' '.join(map(str, params))})" if params else "no argument")
        return gives

    return signature


def alike(
    what: str, accepts: Callable[[Sort], bool], least: int, most: int | None = None, gives: Sort | None = None
) -> Signature:
    """All arguments have one sort, which is also the result's unless `gives` says otherwise."""
    count = f"{least} or more" if most is None else " or ".join(map(str, range(least, most + 1)))
    expected = f"{count} {'argument' if most == 1 else 'arguments'} of {what}"

    def signature(sorts: Sorts, _: Indices) -> Sort:
        fits = least <= len(sorts) <= (most or len(sorts))
        _expect(fits and accepts(sorts[0]) and sorts.count(sorts[0]) == len(sorts), expected)
        return gives or sorts[0]

    return signature


def many(sort: Sort, least: int = 1) -> Signature:
    return alike(f"sort {sort}", lambda given: given == sort, least)


def anything(least: int, most: int | None = None) -> Signature:
    return alike("one sort", lambda _: True, least, most, BOOL)


def numbers(least: int, most: int | None = None, gives: Sort | None = None) -> Signature:
    return alike("sort Int or Real", lambda sort: sort in (INT, REAL), least, most, gives)


def words(count: int, gives: Sort | None = None) -> Signature:
    return alike("one bit-vector sort", lambda sort: sort.kind == "BitVec", count, count, gives)


def sequences(pattern: str, gives: str, *, strings: bool) -> Signature:
    """`pattern` and `gives` spell sorts: s is the sequence, e its element, i Int and b Bool. `s+` is one or more."""
    names = {"s": "String" if strings else "(Seq T)", "e": "T", "i": "Int", "b": "Bool", "+": "…"}

    def signature(sorts: Sorts, _: Indices) -> Sort:
        expected = f"({' '.join(names[letter] for letter in pattern)})"
        _expect(bool(sorts), expected)
        whole = sequence(sorts[0]) if pattern == "e" else sorts[0]
        _expect(whole == STRING if strings else whole.kind == "Seq", expected)
        meaning = {"s": whole, "e": whole.args[0] if whole.args else whole, "i": INT, "b": BOOL}
        _expect(
            sorts == tuple(meaning[letter] for letter in ("s" * len(sorts) if "+" in pattern else pattern)), expected
        )
        return meaning[gives]

    return signature


def conditional(sorts: Sorts, _: Indices) -> Sort:
    _expect(len(sorts) == 3 and sorts[0] == BOOL and sorts[1] == sorts[2], "a Bool and two arguments of one sort")
    return sorts[1]


def select(sorts: Sorts, _: Indices) -> Sort:
    _expect(len(sorts) == 2 and sorts[0].kind == "Array" and sorts[0].args[0] == sorts[1], "an array and its index")
    return sorts[0].args[1]


def store(sorts: Sorts, _: Indices) -> Sort:
    fits = len(sorts) == 3 and sorts[0].kind == "Array" and sorts[0].args == sorts[1:]
    _expect(fits, "an array, its index and its element")
    return sorts[0]


def concat(sorts: Sorts, _: Indices) -> Sort:
    _expect(len(sorts) == 2 and all(sort.kind == "BitVec" for sort in sorts), "2 bit-vectors")
    return bitvec(sorts[0].width + sorts[1].width)


def resized(width: Callable[..., int], expected: str = "a bit-vector") -> Signature:
    """One bit-vector; `width` maps its width and the indices to the result's, or to 0 if they do not fit."""

    def signature(sorts: Sorts, indices: Indices) -> Sort:
        _expect(len(sorts) == 1 and sorts[0].kind == "BitVec" and width(sorts[0].width, *indices) > 0, expected)
        return bitvec(width(sorts[0].width, *indices))

    return signature


def from_integer(sorts: Sorts, indices: Indices) -> Sort:
    _expect(sorts == (INT,) and indices[0] > 0, "a positive width and an Int")
    return bitvec(indices[0])


def declared(_sorts: Sorts, _: Indices) -> Sort:
    raise IllSorted("a sort, given with `as`")
