"""A solver seldom finds an array that meets a quantified formula, unless it is told to look among sparse ones."""

from __future__ import annotations

from typing import NamedTuple

from semgus2chc.ir.build import all_of, apply, equals
from semgus2chc.ir.expr import App, Expr, Var


class SparseArray(NamedTuple):
    """`value` is a constant array with a few stores, over new variables. `is_constant` says that they do nothing."""

    value: Expr
    is_constant: Expr


def sparse_array(array: Var, stores: int) -> SparseArray:
    """All such arrays of one sort have their stores at the same unknown indices."""
    index_sort, cell_sort = array.sort.args
    default, *cells = (Var(f"{array.name}|{at}", cell_sort) for at in range(1 + stores))
    value: Expr = App("const", (default,), array.sort)
    for at, cell in enumerate(cells):
        value = apply("store", value, Var(f"index|{array.sort}|{at}", index_sort), cell)
    return SparseArray(value, all_of(equals(cell, default) for cell in cells))
