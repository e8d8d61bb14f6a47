"""This source guesses how a value of a datatype begins: by which constructor, and where its plain fields come from.

That the head of the result is `x` or the head of `xs` is what shows that inserting `x` keeps `xs` sorted.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations

from semgus2chc.ir.build import all_of, any_of, equals, implies
from semgus2chc.ir.expr import TRUE, App, Expr
from semgus2chc.ir.sorts import BOOL, Datatypes
from semgus_runtime.verify.sites import Site

_MOST_ORIGINS = 2
"""A field that may come from more places than these is not worth a guess."""


def beginnings(site: Site) -> Iterator[Expr]:
    datatypes = site.conditions.problem.datatypes
    for place in site.unknowns:
        others = [term for term in (*site.givens, *site.unknowns) if term is not place]
        testers = [App("is", (place,), BOOL, (variant.name,)) for variant in datatypes.get(place.sort, ())]
        yield from site.borne_out(testers)
        origins = [origin for other in others for origin in ((TRUE, other), *_plain_fields(other, datatypes))]
        for is_there, field in _plain_fields(place, datatypes):
            options = [
                all_of((exists, equals(field, origin))) for exists, origin in origins if origin.sort == field.sort
            ]
            choices = (choice for count in range(_MOST_ORIGINS) for choice in combinations(options, count + 1))
            guesses = (implies(is_there, any_of(choice)) for choice in choices)
            if (guess := next(filter(site.table.holds, guesses), None)) is not None:
                yield guess


def _plain_fields(value: Expr, datatypes: Datatypes) -> Iterator[tuple[Expr, Expr]]:
    """Yield the fields that are of no datatype, each after the condition that the value has it."""
    for variant in datatypes.get(value.sort, ()):
        for position, (_, sort) in enumerate(variant.fields):
            if sort.kind != "Data":
                yield App("is", (value,), BOOL, (variant.name,)), App("field", (value,), sort, (variant.name, position))
