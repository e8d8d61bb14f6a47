"""This source relates a loop to another run in the same constraint, such as that of a reference program."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice, product

from semgus2chc.ir.expr import Expr
from semgus_runtime.verify.guesses.equalities import equalities_among
from semgus_runtime.verify.sites import Site

_MOST_APPLICATIONS = 16
"""Each is run on every state."""


def about_other_runs(site: Site) -> Iterator[Expr]:
    """Guess that the other run ends from the present state, and how its result there relates to the state."""
    if len(site.conditions.runs) < 2:
        return
    places = [*site.givens, *site.unknowns]
    for function in site.conditions.functions.functions.values():
        if function.part != site.loop.part:
            fitting = [[place for place in places if place.sort == parameter.sort] for parameter in function.parameters]
            inputs = [
                choice for choice in islice(product(*fitting), _MOST_APPLICATIONS) if len(set(choice)) == len(choice)
            ]
            endings = [function.at(choice) for choice in inputs]
            yield from site.borne_out(ending.holds for ending in endings)
            results = [output for ending in endings for output in ending.outputs]
            yield from equalities_among(site.table, site.givens, [*results, *site.unknowns])
