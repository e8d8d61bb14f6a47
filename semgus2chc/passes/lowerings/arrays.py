"""An array as one variable for each of some cells, and one for the value of all the others.

    P(b) <- P(a), b = store(a, 1, a[0])    becomes    P(b_0, b_1, b_rest) <- P(a_0, a_1, a_rest), b_1 = a_0, ...

`Cells` is exact, where no other cell is read or written. For any other array, `BoundedArrays` allows only those that
have one value outside the cells, and `SomeCells` knows nothing of the outside once a write has made it uneven.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import ClassVar

from semgus2chc.ir.build import SCALAR_KINDS, all_of, any_of, construct, equals, integer, ite
from semgus2chc.ir.expr import FALSE, TRUE, App, Expr, Lit, Var, postorder
from semgus2chc.ir.horn import Clause, HornSystem
from semgus2chc.ir.sorts import BOOL, INT, Datatypes, Sort
from semgus2chc.passes.base import Precision, Rewritten
from semgus2chc.passes.lowerings.flow import Flow
from semgus2chc.passes.lowerings.splitting import (
    Layout,
    Parts,
    Splitter,
    all_clauses,
    denies_equality,
    outermost,
    split,
    unnested,
)
from semgus2chc.record import record

_MOST_CELLS = 64
"""Each is an argument of a predicate for each example, and a branch in each read."""
_FIRST_CELLS = 4
"""A bounded array has at least these, so that a program can fill one that starts empty."""
_INFINITE = frozenset({"Int", "Real", "String", "Seq"})

_Keys = dict[Sort, list[Expr]]
"""The indices of the cells of each sort of array."""


@record
class Cells:
    name: ClassVar[str] = "cells"

    def apply(self, system: HornSystem) -> Rewritten[HornSystem]:
        sorts = _array_sorts(system)
        keys = {sort: indices for sort in sorts if (indices := _all_indices(sort, system.datatypes))}
        keys = keys or _known_indices(system, sorts)
        return Rewritten(split(system, lambda clause: _Exact(clause, system.datatypes, keys)) if keys else system)


@record
class BoundedArrays:
    name: ClassVar[str] = "bounded-arrays"

    def apply(self, system: HornSystem) -> Rewritten[HornSystem]:
        keys = _literal_indices(system)
        for sort, indices in keys.items():
            if sort.args[0] == INT:
                keys[sort] = list(dict.fromkeys([*indices, *map(integer, range(_FIRST_CELLS))]))
        return Rewritten(split(system, lambda clause: _Even(clause, system.datatypes, keys)), Precision.UNDER)


@record
class SomeCells:
    name: ClassVar[str] = "some-cells"

    def apply(self, system: HornSystem) -> Rewritten[HornSystem]:
        keys = _literal_indices(system)
        return Rewritten(split(system, lambda clause: _Uneven(clause, system.datatypes, keys)), Precision.OVER)


def _array_sorts(system: HornSystem) -> list[Sort]:
    return unnested(outermost(system, lambda sort: sort.kind == "Array"), system.datatypes)


def _all_indices(sort: Sort, datatypes: Datatypes) -> list[Expr] | None:
    """All the indices of such an array, if they are few."""
    index = sort.args[0]
    if index == BOOL:
        return [FALSE, TRUE]
    if index.kind == "BitVec" and 1 << index.width <= _MOST_CELLS:
        return [Lit(value, index) for value in range(1 << index.width)]
    variants = datatypes.get(index, ())
    if 0 < len(variants) <= _MOST_CELLS and not any(variant.fields for variant in variants):
        return [construct(index, variant.name) for variant in variants]
    return None


def _accesses(nodes: Sequence[Expr], sort: Sort) -> list[App]:
    return [
        node for node in nodes if type(node) is App and node.op in ("select", "store") and node.args[0].sort == sort
    ]


def _literal_indices(system: HornSystem) -> _Keys:
    nodes, keys = postorder(system.formulas), {}
    for sort in _array_sorts(system):
        indices = {index for access in _accesses(nodes, sort) if type(index := access.args[1]) is Lit}
        keys[sort] = list[Expr](sorted(indices, key=lambda index: index.value)[:_MOST_CELLS])
    return keys


def _known_indices(system: HornSystem, sorts: list[Sort]) -> _Keys:
    """The sorts whose arrays are only written at few indices, and only read there unless all of them are spelled out.

    What is outside those cells then matters only to equality. One element can stand for it, if there are enough
    elements to tell arrays apart, or no need to.
    """
    sorts = [
        sort
        for sort in sorts
        if sort.args[0].kind in SCALAR_KINDS and (sort.args[1].kind in _INFINITE or not denies_equality(system, [sort]))
    ]
    if not sorts:
        return {}
    with_variables = {node.sort for node in postorder(system.formulas) if type(node) is Var}

    def index_of(node: Expr) -> tuple[Expr, ...]:
        is_access = type(node) is App and node.op in ("select", "store") and node.args[0].sort in sorts
        return node.args[1:2] if is_access and (len(node.args) == 3 or node.args[0].sort in with_variables) else ()

    indices: dict[Sort, set[Lit]] = {sort: set() for sort in sorts}
    for clause, table in zip(all_clauses(system), Flow(system, index_of).values, strict=True):
        for node in postorder(clause.formulas) if table is not None else ():
            for index in index_of(node):
                if (values := (table or {}).get(index)) is None:
                    indices.pop(node.args[0].sort, None)
                elif node.args[0].sort in indices:
                    indices[node.args[0].sort].update(Lit(value, index.sort) for value in values)
    return {
        sort: list[Expr](sorted(keys, key=lambda key: key.value))
        for sort, keys in indices.items()
        if len(keys) <= _MOST_CELLS
    }


def _suffix(key: Expr) -> str:
    if isinstance(key, Lit):
        return str(key.value).replace("-", "minus")
    assert isinstance(key, App)
    return str(key.indices[0])


class _Even(Splitter):
    """The parts are the cells, and then the rest, unless the cells are all that there is."""

    def __init__(self, clause: Clause, datatypes: Datatypes, keys: _Keys) -> None:
        super().__init__(clause, datatypes)
        self._keys = keys

    def layout(self, sort: Sort) -> Layout | None:
        if sort not in self._keys:
            return None
        names = [*map(_suffix, self._keys[sort]), *([] if self._is_total(sort) else ["rest"])]
        return [(name, sort.args[1]) for name in names]

    def _is_total(self, sort: Sort) -> bool:
        indices = _all_indices(sort, self.datatypes)
        return indices is not None and len(indices) == len(self._keys[sort])

    def whole(self, sort: Sort, parts: Parts) -> Expr:
        array: Expr = App("const", parts[-1:], sort)
        for key, cell in zip(self._keys[sort], parts, strict=False):
            array = App("store", (array, key, cell), sort)
        return array

    def operation(self, node: Expr, args: Sequence[Parts]) -> Parts:
        assert isinstance(node, App)
        if node.op == "const":
            return args[0] * len(self.layout(node.sort) or ())
        sort, array = node.args[0].sort, args[0]
        places = [equals(args[1][0], key) for key in self._keys[sort]]
        is_inside = TRUE if self._is_total(sort) else any_of(places)
        if node.op == "store":
            cells = [ite(is_here, args[2][0], cell) for is_here, cell in zip(places, array, strict=False)]
            return (*cells, *self._write_outside(is_inside, array[len(cells) :], args[2][0]))
        read = array[-1] if is_inside is TRUE else self._read_outside(sort, array)
        for is_here, cell in reversed(list(zip(places, array, strict=False))):
            read = ite(is_here, cell, read)
        return (read,)

    def _write_outside(self, is_inside: Expr, outside: Parts, value: Expr) -> Parts:
        if is_inside is not TRUE:
            self.require(any_of((is_inside, equals(value, outside[-1]))))
        return outside

    def _read_outside(self, sort: Sort, array: Parts) -> Expr:
        return array[-1]


class _Exact(_Even):
    """Every derivation keeps to the cells, so a clause may demand that it does."""

    def _write_outside(self, is_inside: Expr, outside: Parts, value: Expr) -> Parts:
        self.facts.append(is_inside)
        return outside


class _Uneven(_Even):
    """After the cells come whether all others are equal, and the value at an index that the derivation never uses.

    A finite sort may have no such index, so its arrays are never known to be even.
    """

    def layout(self, sort: Sort) -> Layout | None:
        if sort not in self._keys:
            return None
        return [*((_suffix(key), sort.args[1]) for key in self._keys[sort]), ("is_even", BOOL), ("rest", sort.args[1])]

    def _is_total(self, sort: Sort) -> bool:
        return False

    def equal(self, node: App, left: Parts, right: Parts) -> Expr:
        if node.args[0].sort.args[0].kind not in _INFINITE:
            return self.perhaps(node, all_of(map(equals, left[:-2], right[:-2])))
        return self.perhaps(node, super().equal(node, left, right), surely=left[-2])

    def operation(self, node: Expr, args: Sequence[Parts]) -> Parts:
        if isinstance(node, App) and node.op == "const":
            is_infinite = node.sort.args[0].kind in _INFINITE
            outside = (TRUE, *args[0]) if is_infinite else (FALSE, self.filler(node.sort.args[1]))
            return (*args[0] * len(self._keys[node.sort]), *outside)
        return super().operation(node, args)

    def _write_outside(self, is_inside: Expr, outside: Parts, value: Expr) -> Parts:
        is_even, rest = outside
        if is_inside is TRUE:
            return outside
        evens = all_of((equals(value, rest), any_of((is_even, self.fresh("evens", BOOL)))))
        return ite(is_inside, is_even, evens), rest

    def _read_outside(self, sort: Sort, array: Parts) -> Expr:
        return ite(array[-2], array[-1], self.fresh("cell", sort.args[1]))
