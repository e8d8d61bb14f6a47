"""This source guesses facts about all cells of an array in a range, whose ends are the loop's variables."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import product

from semgus2chc.ir.build import all_of, apply, equals, forall, implies, integer, negate, substitute
from semgus2chc.ir.expr import FALSE, TRUE, App, Expr, Lit, Quantified, Var, free_variables, postorder
from semgus2chc.ir.linear import Linear, linear
from semgus2chc.ir.sorts import BOOL, INT, Sort
from semgus_runtime.verify.sites import Site
from semgus_runtime.verify.tables import StateTable

_ORDERS = {"Int": ("<=", "<"), "BitVec": ("bvule", "bvult")}
_MOST_ENDS = 8
"""Each pair of ends gives four ranges."""
_FEWEST_CELLS = 10
"""A fact holds of fewer cells, in all states together, by chance."""
_MOST_ATOMS = 3
"""Each choice of truth values for them is evaluated."""
_MOST_RANGES = 3
"""Ranges that no other one holds are few, unless the fact is true by chance."""


def untouched(site: Site) -> Iterator[Expr]:
    """Guess where an array is still as it was."""
    for array in _arrays(site.unknowns):
        index = site.fresh()("k", array.sort.args[0])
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
        if store is None or store.args[0] not in _arrays(site.unknowns) or store.args[1].sort != INT:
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
    terms = [term for term in (*site.unknowns, *site.givens) if set(site.loop.entries).isdisjoint(free_variables(term))]
    arrays = _arrays(terms)
    for array in arrays:
        index = site.fresh()("k", array.sort.args[0])
        cell, positions = apply("select", array, index), _positions(site, index.sort)
        others = [term for term in terms if term.sort == cell.sort and term not in positions]
        others += [apply("select", array, position) for position in positions if position in terms]
        others += [apply("select", other, index) for other in arrays if other.sort == array.sort and other is not array]
        others += [apply("select", array, apply("+", index, integer(1)))] if index.sort == INT else []
        others += [integer(0)] if cell.sort == INT else []
        for other, op in product(others, ("=", "<=", ">=", "distinct") if cell.sort == INT else ("=", "distinct")):
            yield from in_ranges(site, (index,), index, apply(op, cell, other))


def in_ranges(site: Site, bound: tuple[Var, ...], index: Var, fact: Expr, excuse: Expr = FALSE) -> list[Expr]:
    """Guess that `fact` holds for all of `bound` with `index` in a range. Only the widest such ranges are taken.

    With an `excuse`, it may fail where that holds, and a range is taken only if it does.
    """
    table = site.table.over(bound)
    orders = _ORDERS.get(index.sort.kind)
    if table is None or not table.size or not orders:
        return []
    excused = table.mask(fact, False) & table.mask(excuse)
    failing, at_stake = table.mask(fact, False) & ~excused, _at_stake(table, fact)
    ends = [*_positions(site, index.sort), Lit(0, index.sort)]
    lowers = [TRUE, *(apply(op, end, index) for end in ends for op in orders)]
    uppers = [TRUE, *(apply(op, index, end) for end in ends for op in orders)]
    masks = {side: table.mask(side) for side in (*lowers, *uppers)}
    holding: dict[int, Expr] = {}
    for lower, upper in product(lowers, uppers):
        inside = masks[lower] & masks[upper] & at_stake
        if inside.bit_count() >= _FEWEST_CELLS and not inside & failing and (excuse is FALSE or inside & excused):
            holding.setdefault(inside, all_of((lower, upper, negate(excuse))))
    widest: list[Expr] = []
    covered = 0
    for inside in sorted(holding, key=int.bit_count, reverse=True):
        if (inside & ~covered).bit_count() >= _FEWEST_CELLS:
            widest.append(forall(bound, implies(holding[inside], fact)))
            covered |= inside
    return widest[:_MOST_RANGES]


def is_vacuous(site: Site, formula: Expr) -> bool:
    """Say whether the formula is about all cells in a range that was always empty."""
    table = site.table.over(formula.bound) if isinstance(formula, Quantified) and formula.universal else None
    return table is not None and table.size > 0 and not _at_stake(table, formula.args[0])


def _at_stake(table: StateTable, fact: Expr) -> int:
    """Return the mask of the rows in which the fact depends on what the cells hold."""
    reading: set[Expr] = set()
    for node in postorder([fact]):
        if _is_read(node) or any(arg in reading and arg.sort != BOOL for arg in node.args):
            reading.add(node)
    atoms = [node for node in reading if node.sort == BOOL]
    if not atoms or len(atoms) > _MOST_ATOMS:
        return table.mask(TRUE)
    mask = 0
    for truths in product((TRUE, FALSE), repeat=len(atoms)):
        mask |= table.mask(substitute(fact, dict[Expr, Expr](zip(atoms, truths, strict=True))), False)
    return mask


def _positions(site: Site, sort: Sort) -> list[Expr]:
    """Return the numbers that index an array or that the loop tests, as opposed to those that hold what was read."""
    accesses = [node for node in site.nodes if isinstance(node, App) and node.op in ("select", "store")]
    tests = [site.actual(test) for test in site.tests if not any(map(_is_read, postorder([test])))]
    used = set(postorder([*(access.args[1] for access in accesses), *tests]))
    places = [term for term in (*site.unknowns, *site.givens) if term.sort == sort]
    positions = [place for place in places if site.actual(place) in used]
    positions += [entry for entry in map(site.on_entry, positions) if entry in places]
    return list(dict.fromkeys(positions))[:_MOST_ENDS]


def _is_read(node: Expr) -> bool:
    return isinstance(node, App) and node.op == "select" and not isinstance(node.args[1], Lit)


def _arrays(terms: list[Expr]) -> list[Expr]:
    return [term for term in terms if term.sort.kind == "Array" and term.sort.args[0].kind in _ORDERS]
