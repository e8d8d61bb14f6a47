"""This source guesses facts about all cells of an array in a range, whose ends are the loop's variables."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import product

from semgus2chc.ir.build import all_of, apply, equals, forall, implies, integer, substitute
from semgus2chc.ir.expr import TRUE, App, Expr, Var
from semgus2chc.ir.linear import Linear, linear
from semgus2chc.ir.sorts import INT
from semgus_runtime.verify.sites import Site

_MOST_ENDS = 6
_MOST_RANGES = 3
"""Ranges that no other one holds are few, unless the fact is true by chance."""


def untouched(site: Site) -> Iterator[Expr]:
    """Guess where an array is still as it was."""
    index = site.fresh()("k", INT)
    for array in _arrays(site.unknowns):
        for before in (
            [given for given in site.givens if given.sort == array.sort] if site.is_summary else [site.on_entry(array)]
        ):
            yield from in_ranges(
                site, (index,), index, equals(apply("select", array, index), apply("select", before, index))
            )


def written(site: Site) -> Iterator[Expr]:
    """Guess that the cells which a counter has passed have what a round writes, as FreqHorn does (CAV 2019)."""
    index = site.fresh()("k", INT)
    for node in site.nodes:
        store = site.formal(node) if isinstance(node, App) and node.op == "store" else None
        if store is None or store.args[0] not in _arrays(site.unknowns):
            continue
        array, position, value = store.args
        form = linear(position)
        for counter, factor in form.terms:
            if counter in site.unknowns and abs(factor) == 1:
                solved = (Linear(((index, 1),)) - (form - Linear(((counter, factor),)))) * factor
                now = substitute(value, {counter: solved.expr()})
                for cell in dict.fromkeys((now, substitute(now, {array: site.on_entry(array)}))):
                    yield from in_ranges(site, (index,), index, equals(apply("select", array, index), cell))


def compared(site: Site) -> Iterator[Expr]:
    """Guess how the cells compare to a variable, to the cell at a variable, to their neighbours and to each other."""
    index, terms = site.fresh()("k", INT), [*site.unknowns, *site.givens]
    arrays = _arrays(terms)
    for array in arrays:
        cell = apply("select", array, index)
        others = [term for term in terms if term.sort == cell.sort]
        others += [apply("select", array, term) for term in terms if term.sort == INT]
        others += [apply("select", other, index) for other in arrays if other.sort == array.sort and other is not array]
        others += [apply("select", array, apply("+", index, integer(1)))]
        others += [integer(0)] if cell.sort == INT else []
        for other, op in product(others, ("=", "<=", ">=", "distinct") if cell.sort == INT else ("=", "distinct")):
            yield from in_ranges(site, (index,), index, apply(op, cell, other))


def in_ranges(site: Site, bound: tuple[Var, ...], index: Var, fact: Expr) -> list[Expr]:
    """Guess that `fact` holds for all of `bound` with `index` in a range. Only the widest such ranges are taken."""
    table = site.table.over(bound)
    if table is None or not table.size:
        return []
    failing = table.mask(fact, False)
    moving = [term for term in site.unknowns if term.sort == INT][:_MOST_ENDS]
    ends = [*moving, *[term for term in site.givens if term.sort == INT][:_MOST_ENDS], integer(0)]
    lowers = [TRUE, *(apply(op, end, index) for end in ends for op in ("<=", "<"))]
    uppers = [TRUE, *(apply(op, index, end) for end in ends for op in ("<=", "<"))]
    masks = {side: table.mask(side) for side in (*lowers, *uppers)}
    holding: dict[int, Expr] = {}
    for lower, upper in product(lowers, uppers):
        inside = masks[lower] & masks[upper]
        if inside.bit_count() > site.table.size // 4 and not inside & failing:
            holding.setdefault(inside, all_of((lower, upper)))
    widest: list[int] = []
    for inside in sorted(holding, key=int.bit_count, reverse=True):
        covered = 0
        for wider in widest:
            covered |= wider
        if inside & ~covered:
            widest.append(inside)
    return [forall(bound, implies(holding[inside], fact)) for inside in widest[:_MOST_RANGES]]


def _arrays(terms: list[Expr]) -> list[Expr]:
    return [term for term in terms if term.sort.kind == "Array" and term.sort.args[0] == INT]
