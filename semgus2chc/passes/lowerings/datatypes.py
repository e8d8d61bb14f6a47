"""Datatypes as the tags and fields of their values.

    P(s) <- s = point(x, y + 1)    becomes    P(s_x, s_y) <- s_x = x, s_y = y + 1

`TagAndFields` is exact. The fields of the variants that a value does not have mean nothing, and equality ignores them.
`BoundedDatatypes` does the same for lists and trees down to a depth, so it has only some values. `Counts` keeps a
value's first constructor and how often each occurs, which equal values share.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cache
from typing import ClassVar

from semgus2chc.ir.build import all_of, any_of, apply, construct, equals, implies, integer, ite, negate
from semgus2chc.ir.expr import FALSE, TRUE, App, Expr, postorder
from semgus2chc.ir.horn import Clause, HornSystem
from semgus2chc.ir.sorts import BOOL, INT, Datatypes, Sort
from semgus2chc.ir.theories import sorts_within
from semgus2chc.passes.base import Precision, Rewritten
from semgus2chc.passes.lowerings.splitting import Layout, Parts, Splitter, outermost, split, total
from semgus2chc.record import record

_MOST_RECORD_PARTS = 512
"""Records nested in records can have exponentially many fields."""
_MOST_BOUNDED_PARTS = 64
_SPARE_DEPTH, _LEAST_DEPTH = 2, 4
"""A program may build values a little deeper than those that the clauses spell out."""

_Path = tuple[tuple[int, int], ...]
"""The way down to a part, by variant and field. It ends at a field that is not split, or at a tag."""
_Value = dict[_Path, Expr]


@record
class TagAndFields:
    name: ClassVar[str] = "records"

    def apply(self, system: HornSystem) -> Rewritten[HornSystem]:
        datatypes = system.datatypes
        sorts = outermost(system, lambda sort: sort in datatypes and not _is_recursive(sort, datatypes))
        shape = _RecordShape(datatypes, sorts)
        if not sorts or shape.widest > _MOST_RECORD_PARTS:
            return Rewritten(system)
        return Rewritten(split(system, lambda clause: _Unfolded(clause, shape)))


@record
class BoundedDatatypes:
    name: ClassVar[str] = "bounded-datatypes"

    def apply(self, system: HornSystem) -> Rewritten[HornSystem]:
        sorts = outermost(system, system.datatypes.__contains__)
        if not sorts:
            return Rewritten(system)
        depths: dict[Expr, int] = {}
        for node in postorder(system.formulas):
            if type(node) is App and node.op == "construct":
                depths[node] = max([depths.get(arg, 0) + 1 for arg in node.args], default=0)
        deepest = min(max(_LEAST_DEPTH, max(depths.values(), default=0) + _SPARE_DEPTH), _MOST_BOUNDED_PARTS)
        shapes = [_RecordShape(system.datatypes, sorts, depth) for depth in range(deepest, 0, -1)]
        shape = next((shape for shape in shapes if shape.widest <= _MOST_BOUNDED_PARTS), shapes[-1])
        return Rewritten(split(system, lambda clause: _Unfolded(clause, shape)), Precision.UNDER)


@record
class Counts:
    name: ClassVar[str] = "counts"

    def apply(self, system: HornSystem) -> Rewritten[HornSystem]:
        sorts = outermost(system, system.datatypes.__contains__)
        return Rewritten(split(system, lambda clause: _Counted(clause, system.datatypes, sorts)), Precision.OVER)


def _fields(sort: Sort, datatypes: Datatypes) -> list[Sort]:
    return [field for variant in datatypes.get(sort, ()) for _, field in variant.fields]


def _is_recursive(sort: Sort, datatypes: Datatypes) -> bool:
    return sort in sorts_within(_fields(sort, datatypes), datatypes)


def _has_tag(tag: Expr, number: int) -> Expr:
    if tag.sort == BOOL:
        return tag if number else negate(tag)
    return equals(tag, integer(number))


class _RecordShape:
    """The parts of the values of `sorts` in which those sorts nest at most `depth` times, or of all their values."""

    def __init__(self, datatypes: Datatypes, sorts: list[Sort], depth: int | None = None) -> None:
        self.datatypes, self.sorts, self.is_bounded = datatypes, sorts, depth is not None
        self.depth = len(sorts) if depth is None else depth
        self.variants = cache(self._variants)
        self.slots = cache(self._slots)
        self._width = cache(self._count)

    @property
    def widest(self) -> int:
        return max(self._width(sort, self.depth) for sort in self.sorts)

    def fields(self, sort: Sort, number: int) -> Iterator[tuple[tuple[int, int], str, Sort]]:
        """The step to each field of a variant, with its name and sort."""
        return (((number, at), *field) for at, field in enumerate(self.datatypes[sort][number].fields))

    def _variants(self, sort: Sort, depth: int) -> list[int]:
        """Those that have a value within the depth."""
        return [
            number
            for number, variant in enumerate(self.datatypes[sort] if depth >= 0 else ())
            if all(field not in self.sorts or self.variants(field, depth - 1) for _, field in variant.fields)
        ]

    def _count(self, sort: Sort, depth: int) -> int:
        if sort not in self.sorts:
            return 1
        fields = [field for number in self.variants(sort, depth) for _, _, field in self.fields(sort, number)]
        return 1 + sum(self._width(field, depth - 1) for field in fields)

    def _slots(self, sort: Sort, depth: int) -> dict[_Path, tuple[str, Sort]]:
        if sort not in self.sorts:
            return {(): ("", sort)}
        count = len(self.datatypes[sort])
        slots: dict[_Path, tuple[str, Sort]] = {(): ("tag", BOOL if count == 2 else INT)} if count > 1 else {}
        for number in self.variants(sort, depth):
            for step, name, field in self.fields(sort, number):
                for path, (suffix, part) in self.slots(field, depth - 1).items():
                    slots[step, *path] = (f"{name}_{suffix}" if suffix else name, part)
        return slots


class _Unfolded(Splitter):
    def __init__(self, clause: Clause, shape: _RecordShape) -> None:
        super().__init__(clause, shape.datatypes)
        self._shape = shape

    def layout(self, sort: Sort) -> Layout | None:
        shape = self._shape
        return list(shape.slots(sort, shape.depth).values()) if sort in shape.sorts else None

    def valid(self, sort: Sort, parts: Parts) -> Expr:
        return self._is_within(sort, self._value(sort, parts), (), self._shape.depth)

    def equal(self, node: App, left: Parts, right: Parts) -> Expr:
        sort = node.args[0].sort
        return self._same(sort, self._value(sort, left), self._value(sort, right), (), self._shape.depth)

    def whole(self, sort: Sort, parts: Parts) -> Expr:
        return self._built(sort, self._value(sort, parts), (), self._shape.depth)

    def operation(self, node: Expr, args: Sequence[Parts]) -> Parts:
        assert isinstance(node, App)
        sort = node.sort if node.op == "construct" else node.args[0].sort
        number = [variant.name for variant in self.datatypes[sort]].index(node.indices[0])
        values = [self._value(arg.sort, parts) for arg, parts in zip(node.args, args, strict=True)]
        if node.op == "construct":
            built: _Value = {(): (TRUE if number else FALSE) if len(self.datatypes[sort]) == 2 else integer(number)}
            for at, (arg, value) in enumerate(zip(node.args, values, strict=True)):
                built |= {((number, at), *path): part for path, part in value.items()}
                if self._shape.is_bounded:
                    self.require(self._is_within(arg.sort, value, (), self._shape.depth - 1))
            return self._filled(sort, built)
        has_variant = self._is(sort, values[0], (), number)
        if node.op == "is":
            return (has_variant,)
        step = (number, node.indices[1])
        field = self._filled(node.sort, {path[1:]: part for path, part in values[0].items() if path[:1] == (step,)})
        if has_variant is TRUE:
            return field
        return tuple([ite(has_variant, *pair) for pair in zip(field, self.unknown(node.sort), strict=True)])

    def _value(self, sort: Sort, parts: Parts) -> _Value:
        return dict(zip(self._shape.slots(sort, self._shape.depth), parts, strict=True))

    def _filled(self, sort: Sort, value: _Value) -> Parts:
        slots = self._shape.slots(sort, self._shape.depth)
        return tuple([value.get(path) or self.filler(part) for path, (_, part) in slots.items()])

    def _is(self, sort: Sort, value: _Value, path: _Path, number: int) -> Expr:
        return _has_tag(value[path], number) if len(self.datatypes[sort]) > 1 else TRUE

    def _is_within(self, sort: Sort, value: _Value, path: _Path, depth: int) -> Expr:
        if sort not in self._shape.sorts:
            return TRUE
        numbers = self._shape.variants(sort, depth)
        cases = [self._is(sort, value, path, number) for number in numbers]
        conditions = [] if len(numbers) == len(self.datatypes[sort]) == 2 else [any_of(cases)]
        for number, case in zip(numbers, cases, strict=True):
            if case is not FALSE:
                fields = self._shape.fields(sort, number)
                inner = [self._is_within(field, value, (*path, step), depth - 1) for step, _, field in fields]
                conditions.append(implies(case, all_of(inner)))
        return all_of(conditions)

    def _same(self, sort: Sort, left: _Value, right: _Value, path: _Path, depth: int) -> Expr:
        if sort not in self._shape.sorts:
            return equals(left[path], right[path])
        conditions = [equals(left[path], right[path])] if len(self.datatypes[sort]) > 1 else []
        for number in self._shape.variants(sort, depth):
            cases = [self._is(sort, side, path, number) for side in (left, right)]
            if FALSE not in cases:
                fields = self._shape.fields(sort, number)
                inner = [self._same(field, left, right, (*path, step), depth - 1) for step, _, field in fields]
                conditions.append(implies(TRUE if TRUE in cases else cases[0], all_of(inner)))
        return all_of(conditions)

    def _built(self, sort: Sort, value: _Value, path: _Path, depth: int) -> Expr:
        if sort not in self._shape.sorts:
            return value[path]
        built = None
        for number in self._shape.variants(sort, depth):
            fields = self._shape.fields(sort, number)
            inner = [self._built(field, value, (*path, step), depth - 1) for step, _, field in fields]
            variant = construct(sort, self.datatypes[sort][number].name, *inner)
            built = ite(self._is(sort, value, path, number), variant, built) if built else variant
        return built or self.any_value(sort)


class _Counted(Splitter):
    """The parts are the number of the first constructor, and a count for each constructor that a value can contain."""

    def __init__(self, clause: Clause, datatypes: Datatypes, sorts: list[Sort]) -> None:
        super().__init__(clause, datatypes)
        self._counted = {
            sort: [
                (inner, variant.name)
                for inner in sorts_within([sort], datatypes)
                if inner in sorts
                for variant in datatypes[inner]
            ]
            for sort in sorts
        }

    def layout(self, sort: Sort) -> Layout | None:
        if sort not in self._counted:
            return None
        return [("tag", INT), *((f"{name}_count", INT) for _, name in self._counted[sort])]

    def valid(self, sort: Sort, parts: Parts) -> Expr:
        tag, *counts = parts
        firsts = enumerate(counts[: len(self.datatypes[sort])])
        occurs = any_of(all_of((_has_tag(tag, at), apply(">=", count, integer(1)))) for at, count in firsts)
        return all_of([occurs, *(apply(">=", count, integer(0)) for count in counts)])

    def equal(self, node: App, left: Parts, right: Parts) -> Expr:
        sort = node.args[0].sort
        bare = [at for at, variant in enumerate(self.datatypes[sort]) if not variant.fields]
        is_bare = any_of(_has_tag(side[0], at) for side in (left, right) for at in bare)
        if is_bare is TRUE:
            return equals(left[0], right[0])
        return self.perhaps(node, super().equal(node, left, right), surely=is_bare)

    def whole(self, sort: Sort, parts: Parts) -> Expr:
        return self.any_value(sort)

    def operation(self, node: Expr, args: Sequence[Parts]) -> Parts:
        assert isinstance(node, App)
        if node.op == "field":
            return self.unknown(node.sort)
        sort = node.sort if node.op == "construct" else node.args[0].sort
        number = self._counted[sort].index((sort, node.indices[0]))
        if node.op == "is":
            return (_has_tag(args[0][0], number),)
        terms: dict[tuple[Sort, str], list[Expr]] = {key: [] for key in self._counted[sort]}
        terms[sort, node.indices[0]].append(integer(1))
        for arg, parts in zip(node.args, args, strict=True):
            for key, count in zip(self._counted.get(arg.sort, ()), parts[1:], strict=True):
                terms[key].append(count)
        return (integer(number), *map(total, terms.values()))
