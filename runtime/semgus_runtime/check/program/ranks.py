"""This module says when a rank falls. Each order here is well-founded, so no rank falls for ever."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from semgus2chc.ir.build import all_of, any_of, apply, equals, integer
from semgus2chc.ir.expr import FALSE, TRUE, App, Expr
from semgus2chc.ir.sorts import BOOL, Datatypes

RANK_KINDS = ("Int", "BitVec", "Data")
_DEEPEST_FIELD = 3
"""A recursion may skip an element of a list, or pass through the list of a tree's children."""


def falls(before: Sequence[Expr], after: Sequence[Expr], datatypes: Datatypes) -> Expr:
    """Return the formula that one component gets smaller, while none before it grows."""
    formula: Expr = FALSE
    for old, new in reversed(list(zip(before, after, strict=True))):
        formula = any_of((is_smaller(new, old, datatypes), all_of((is_no_larger(new, old), formula))))
    return formula


def is_smaller(new: Expr, old: Expr, datatypes: Datatypes) -> Expr:
    """An integer falls from zero or above, a bit-vector falls as unsigned, and a datatype's value falls to a part."""
    match old.sort.kind:
        case "Int":
            return all_of((apply("<", new, old), apply("<=", integer(0), old)))
        case "BitVec":
            return apply("bvult", new, old)
    inside = parts_of(old, datatypes, _DEEPEST_FIELD)
    return any_of(all_of((is_there, equals(new, part))) for is_there, part in inside if part.sort == new.sort)


def is_no_larger(new: Expr, old: Expr) -> Expr:
    return apply({"Int": "<=", "BitVec": "bvule"}.get(old.sort.kind, "="), new, old)


def parts_of(value: Expr, datatypes: Datatypes, depth: int, is_there: Expr = TRUE) -> Iterator[tuple[Expr, Expr]]:
    """Yield the datatype values down to `depth` inside `value`, each after the condition that it is there."""
    for variant in datatypes.get(value.sort, ()) if depth else ():
        has_variant = all_of((is_there, App("is", (value,), BOOL, (variant.name,))))
        for position, (_, sort) in enumerate(variant.fields):
            if sort.kind == "Data":
                part = App("field", (value,), sort, (variant.name, position))
                yield has_variant, part
                yield from parts_of(part, datatypes, depth - 1, has_variant)
