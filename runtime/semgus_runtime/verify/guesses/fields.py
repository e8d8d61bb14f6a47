"""This source treats what a loop reads from a list or a tree, such as the top of a stack, as further variables."""

from __future__ import annotations

from collections.abc import Iterator

from semgus2chc.ir.expr import App, Expr
from semgus2chc.ir.partial import conditions_of_values
from semgus_runtime.verify.guesses.comparisons import bounds
from semgus_runtime.verify.guesses.equalities import linear
from semgus_runtime.verify.sites import Site

_MOST_FIELDS = 6
"""Each is compared with every other term."""


def read_fields(site: Site) -> Iterator[Expr]:
    """Guess that the fields are there, and their bounds and equalities."""
    reads = filter(None, (site.formal(node) for node in site.nodes if isinstance(node, App) and node.op == "field"))
    fields = [read for read in reads if _is_inside(read, site.unknowns)][:_MOST_FIELDS]
    if fields and not site.is_summary:
        yield from site.borne_out(conditions_of_values(*fields))
        wider = site.with_unknowns(fields)
        yield from bounds(wider)
        yield from linear(wider)


def _is_inside(read: Expr, places: list[Expr]) -> bool:
    whole = read
    while isinstance(whole, App) and whole.op == "field" and whole not in places:
        whole = whole.args[0]
    return whole in places and whole is not read
