"""This module takes records apart, and arrays that are used at constant indices, so that a state is a few variables."""

from __future__ import annotations

from collections.abc import Iterable

from semgus2chc.ir.build import ite, rebuild
from semgus2chc.ir.expr import FALSE, TRUE, App, Expr, Lit, postorder
from semgus2chc.ir.sorts import Datatypes


def is_constant_index(index: Expr) -> bool:
    """Two different expressions of this kind have different values."""
    return isinstance(index, Lit) or (isinstance(index, App) and index.op == "construct" and not index.args)


def stored_indices(array: Expr, changed: Iterable[Expr]) -> list[Expr] | None:
    """Return the constant indices outside which each of `changed` plainly equals `array`, or None if there are none."""
    indices: dict[Expr, None] = {}
    pending = list(changed)
    seen = {array}
    for value in pending:
        if value in seen:
            continue
        seen.add(value)
        match value:
            case App("store", (before, index, _)) if is_constant_index(index):
                indices[index] = None
                pending.append(before)
            case App("ite", (_, then, otherwise)):
                pending += [then, otherwise]
            case _:
                return None
    return list(indices)


class Records:
    """A record is a value of a datatype with one variant. What a method returns equals what was asked for."""

    def __init__(self, datatypes: Datatypes) -> None:
        self._datatypes = datatypes
        self._folded: dict[Expr, Expr] = {}
        self._reads: dict[App, Expr] = {}

    def variant(self, value: Expr) -> str | None:
        """Return the name of the only variant, if the value is a record."""
        variants = self._datatypes.get(value.sort, ())
        return variants[0].name if len(variants) == 1 else None

    def fields(self, record: Expr) -> list[Expr]:
        (variant,) = self._datatypes[record.sort]
        return [
            self._read(App("field", (record,), sort, (variant.name, position)))
            for position, (_, sort) in enumerate(variant.fields)
        ]

    def cell(self, array: Expr, index: Expr) -> Expr:
        return self._read(App("select", (array, index), array.sort.args[1]))

    def folded(self, roots: Iterable[Expr]) -> tuple[Expr, ...]:
        """Replace each read of a field or a constant cell by what was put there."""
        roots = list(roots)
        for node in postorder(roots, self._folded):
            rebuilt = rebuild(node, tuple([self._folded[arg] for arg in node.args]))
            is_read = isinstance(rebuilt, App) and rebuilt.op in ("field", "is", "select")
            self._folded[node] = self._read(rebuilt) if is_read and isinstance(rebuilt, App) else rebuilt
        return tuple([self._folded[root] for root in roots])

    def _read(self, read: App) -> Expr:
        if read not in self._reads:
            self._reads[read] = self._resolved(read)
        return self._reads[read]

    def _resolved(self, read: App) -> Expr:
        whole, *rest = read.args

        def read_of(other: Expr) -> Expr:
            return self._read(App(read.op, (other, *rest), read.sort, read.indices))

        is_fixed = is_constant_index(rest[0]) if read.op == "select" else self.variant(whole) is not None
        match read.op, whole:
            case "is", App("construct", _, _, (variant,)):
                return TRUE if variant == read.indices[0] else FALSE
            case "field", App("construct", fields, _, (variant,)) if variant == read.indices[0]:
                position: int = read.indices[1]
                return fields[position]
            case "select", App("store", (before, index, value)) if is_fixed and is_constant_index(index):
                return value if index is rest[0] else read_of(before)
            case _, App("ite", (test, then, otherwise)) if is_fixed:
                return ite(test, read_of(then), read_of(otherwise))
        return read
