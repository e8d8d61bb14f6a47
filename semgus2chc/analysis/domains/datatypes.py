"""A datatype value is seen by its outermost variant, its size, and a summary of each field over all of its nodes.

The nodes of a value are itself and the nodes of its fields of the same sort, and its size counts those that have such
a field: for a list, its length. Sizes and summaries of a recursive datatype take a measure to say, so a plain lattice
does without. A field that leads back through another sort is not tracked.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from semgus2chc.analysis.domains.base import ValueDomain, joined, met
from semgus2chc.analysis.domains.intervals import Interval
from semgus2chc.analysis.domains.lengths import between
from semgus2chc.ir.build import all_of, any_of, apply, implies, integer, ite
from semgus2chc.ir.expr import FALSE, TRUE, App, Expr, Var
from semgus2chc.ir.sorts import BOOL, INT, Datatypes, Sort
from semgus2chc.ir.values import Value
from semgus2chc.record import record

if TYPE_CHECKING:
    from semgus2chc.analysis.lattice import Lattice, ValueSet


class Layout:
    """A layout says which fields of a datatype are of its own sort, and which are summarised."""

    def __init__(self, sort: Sort, datatypes: Datatypes, plain: bool) -> None:
        fields = {
            (variant.name, at): field for variant in datatypes[sort] for at, (_, field) in enumerate(variant.fields)
        }
        self.sort = sort
        self.written: dict[object, DatatypeShape] = {}
        """Formulas have used these summaries so far."""
        self.variants = tuple(variant.name for variant in datatypes[sort])
        self.below = {
            variant.name: [at for at, (_, field) in enumerate(variant.fields) if field == sort]
            for variant in datatypes[sort]
        }
        self.measured = sort in fields.values() and not plain
        tracks = self.measured or sort not in fields.values()
        self.fields = {key: field for key, field in fields.items() if tracks and sort not in _parts(field, datatypes)}

    def nodes(self, value: Value) -> list[Value]:
        nodes = [value]
        for node in nodes if self.measured else ():
            nodes += [node.fields[at] for at in self.below[node.variant]]
        return nodes


@record
class DatatypeShape(ValueDomain):
    """`fields` follows the layout's. None means that no node is of that field's variant."""

    layout: Layout
    variants: frozenset[str]
    size: ValueSet
    fields: tuple[ValueSet | None, ...]

    @classmethod
    def top(cls, sort: Sort, lattice: Lattice) -> DatatypeShape:
        layout = lattice.layout(sort)
        fields = tuple(map(lattice.top, layout.fields.values()))
        return cls(layout, frozenset(layout.variants), between(lattice, 0), fields)

    @classmethod
    def among(cls, values: Sequence[Value], sort: Sort, lattice: Lattice) -> DatatypeShape:
        layout = lattice.layout(sort)
        nodes = [layout.nodes(value) for value in values]
        lattice.spend(sum(map(len, nodes)))
        sizes = [sum(bool(layout.below[node.variant]) for node in of_value) for of_value in nodes]
        fields = []
        for (variant, at), field in layout.fields.items():
            seen = [node.fields[at] for of_value in nodes for node in of_value if node.variant == variant]
            fields.append(lattice.among(seen, field) if seen else None)
        size = lattice.among(sizes, INT) if layout.measured else between(lattice, 0)
        return cls(layout, frozenset(value.variant for value in values), size, tuple(fields))

    def has(self, value: Value, sort: Sort, lattice: Lattice) -> bool:
        nodes = self.layout.nodes(value)
        return (
            value.variant in self.variants
            and sum(bool(self.layout.below[node.variant]) for node in nodes) in self.size
            and all(
                summary is not None and node.fields[at] in summary
                for (variant, at), summary in zip(self.layout.fields, self.fields, strict=True)
                for node in nodes
                if node.variant == variant
            )
        )

    def join(self, other: DatatypeShape, widen: bool) -> DatatypeShape:
        fields = tuple([joined(*pair, widen) for pair in zip(self.fields, other.fields, strict=True)])
        return DatatypeShape(self.layout, self.variants | other.variants, self.size.join(other.size, widen), fields)

    def meet(self, other: DatatypeShape) -> DatatypeShape | None:
        size, fields = self.size.meet(other.size), tuple(map(met, self.fields, other.fields))
        return DatatypeShape(self.layout, self.variants & other.variants, size, fields)._reduced() if size else None

    def _reduced(self) -> DatatypeShape | None:
        """Variants and size constrain each other, and a variant with a field that has no value cannot occur."""
        layout, size = self.layout, self.size
        variants = self.variants - {
            key[0] for key, summary in zip(layout.fields, self.fields, strict=True) if not summary
        }
        if layout.measured:
            possible = {False: size.meet(size.lattice.of(0, INT)), True: size.meet(between(size.lattice, 1))}
            variants = frozenset(variant for variant in variants if possible[bool(layout.below[variant])])
            if len(kinds := {bool(layout.below[variant]) for variant in variants}) == 1:
                size = possible[kinds.pop()] or size
        return replace(self, variants=variants, size=size) if variants else None

    def formulas(self, subject: Expr, lattice: Lattice) -> list[Expr]:
        layout, top = self.layout, DatatypeShape.top(subject.sort, lattice)
        outermost = any_of(_is(variant, subject) for variant in layout.variants if variant in self.variants)
        said = [] if self.variants == top.variants else [outermost]
        if self.size is not top.size:
            said += self.size.formulas(lattice.measured(("size", layout), subject, INT, partial(_size, layout)))
        if not layout.measured:
            said += [implies(_is(variant, subject), self._of_fields(variant, subject)) for variant in layout.variants]
        elif self.fields != top.fields:
            # That one summary implies a wider one takes induction, which no solver does. So say the wider ones too.
            layout.written.setdefault(self.fields, self)
            wider = [shape for shape in layout.written.values() if shape.join(self, widen=False).fields == shape.fields]
            said += [
                lattice.measured(("all", layout, shape.fields), subject, BOOL, shape._everywhere) for shape in wider
            ]
        return said

    def _of_fields(self, variant: str, node: Expr) -> Expr:
        return all_of(
            all_of(summary.formulas(App("field", (node,), sort, key))) if summary else FALSE
            for (key, sort), summary in zip(self.layout.fields.items(), self.fields, strict=True)
            if key[0] == variant
        )

    def _everywhere(self, name: str, node: Var) -> Expr:
        """A solver unfolds a recursive function case by case of its outermost `ite`s."""
        result: Expr = TRUE
        for variant in self.layout.variants:
            fields = [App("field", (node,), node.sort, (variant, at)) for at in self.layout.below[variant]]
            holds = all_of([self._of_fields(variant, node), *(App(name, (field,), BOOL) for field in fields)])
            result = result if holds is TRUE else App("ite", (_is(variant, node), holds, result), BOOL)
        return result

    @staticmethod
    def transfer(app: App, args: tuple[ValueSet, ...], lattice: Lattice) -> ValueSet | None:
        if app.op == "construct":
            return lattice.having(app.sort, _constructed(lattice.layout(app.sort), app.indices[0], args, lattice))
        if app.op not in ("is", "field"):
            return None
        shape, variant = args[0].part(DatatypeShape), app.indices[0]
        layout = shape.layout
        if app.op == "is":
            return lattice.among([name == variant for name in layout.variants if name in shape.variants], BOOL)
        if shape.variants != {variant}:
            return None
        if app.sort != layout.sort or not layout.measured:
            return dict(zip(layout.fields, shape.fields, strict=True)).get(app.indices)
        size = lattice.call("-", shape.size, lattice.of(1, INT))
        if len(layout.below[variant]) > 1:
            size = between(lattice, 0, size.part(Interval).high)
        inner = DatatypeShape.top(app.sort, lattice).meet(
            DatatypeShape(layout, frozenset(layout.variants), size, shape.fields)
        )
        return lattice.having(app.sort, inner) if inner else None

    @staticmethod
    def bound(atom: App, args: tuple[ValueSet, ...], truth: bool, at: int, lattice: Lattice) -> ValueSet | None:
        other = args[-1 - at].members
        if atom.op == "is":
            variant = atom.indices[0]
        elif atom.op == "=" and other and len(other) == 1 and not other[0].fields:
            variant = other[0].variant
        else:
            return None
        top = DatatypeShape.top(args[at].sort, lattice)
        variants = frozenset(name for name in top.variants if (name == variant) == truth)
        return lattice.having(args[at].sort, replace(top, variants=variants)) if variants else None


def _constructed(layout: Layout, variant: str, args: tuple[ValueSet, ...], lattice: Lattice) -> DatatypeShape:
    fields = [args[at] if name == variant else None for name, at in layout.fields]
    size = between(lattice, 0)
    if layout.measured:
        below = [args[at].part(DatatypeShape) for at in layout.below[variant]]
        size = lattice.call("+", lattice.of(int(bool(below)), INT), *[shape.size for shape in below])
        for shape in below:
            fields = list(map(joined, fields, shape.fields))
    return DatatypeShape(layout, frozenset([variant]), size, tuple(fields))


def _is(variant: str, node: Expr) -> Expr:
    return App("is", (node,), BOOL, (variant,))


def _size(layout: Layout, name: str, node: Var) -> Expr:
    """With `abs`, a solver sees that no size is negative, which would otherwise take induction."""
    result: Expr = integer(0)
    for variant, places in layout.below.items():
        below = [apply("abs", App(name, (App("field", (node,), node.sort, (variant, at)),), INT)) for at in places]
        result = ite(_is(variant, node), apply("+", integer(1), *below), result) if below else result
    return result


def _parts(sort: Sort, datatypes: Datatypes) -> list[Sort]:
    """The result has the sort, and all that it is made of."""
    sorts = [sort]
    for outer in sorts:
        inner = (*outer.args, *(field for variant in datatypes.get(outer, ()) for _, field in variant.fields))
        sorts += [part for part in dict.fromkeys(inner) if part not in sorts]
    return sorts
