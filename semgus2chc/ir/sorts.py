"""Sorts, and the datatypes that a problem declares."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Literal, NamedTuple

from semgus2chc.record import record

Kind = Literal["Bool", "Int", "Real", "String", "RegLan", "BitVec", "Array", "Seq", "Data", "Term", "Opaque"]


class Sort(NamedTuple):
    """`Data`, `Term` (a term type) and `Opaque` (from declare-sort) have a name; `BitVec` has a width."""

    kind: Kind
    args: tuple[Sort, ...] = ()
    width: int = 0
    name: str = ""

    def __str__(self) -> str:
        if self.kind == "BitVec":
            return f"(_ BitVec {self.width})"
        return f"({self.name or self.kind} {' '.join(map(str, self.args))})" if self.args else self.name or self.kind


BOOL = Sort("Bool")
INT = Sort("Int")
REAL = Sort("Real")
STRING = Sort("String")
REGLAN = Sort("RegLan")


def bitvec(width: int) -> Sort:
    return Sort("BitVec", width=width)


def array(index: Sort, element: Sort) -> Sort:
    return Sort("Array", (index, element))


def sequence(element: Sort) -> Sort:
    return Sort("Seq", (element,))


def term_sort(name: str) -> Sort:
    return Sort("Term", name=name)


@record
class Variant:
    """One constructor of a datatype, with the name and sort of each field."""

    name: str
    fields: tuple[tuple[str, Sort], ...] = ()


Datatypes = Mapping[Sort, tuple[Variant, ...]]
"""Every datatype is monomorphic: the front end makes one copy of a parametric one for each use."""
