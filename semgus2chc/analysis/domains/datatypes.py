"""A datatype value by its outermost variant, its size, and a summary of each field over all of its nodes.

The nodes of a value are itself and the nodes of its fields of the same sort, and its size counts those that have such
a field: for a list, its length. Sizes and summaries of a recursive datatype take a measure to say, so a plain lattice
does without. A field that leads back through another sort is not tracked.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from semgus2chc.analysis.domains.base import Domain, joined, met
from semgus2chc.analysis.domains.intervals import Interval
from semgus2chc.analysis.domains.lengths import between
from semgus2chc.ir.build import all_of, any_of, apply, implies, integer, ite
from semgus2chc.ir.expr import FALSE, TRUE, App, Expr, Var
from semgus2chc.ir.sorts import BOOL, INT, Datatypes, Sort
from semgus2chc.ir.values import Value
from semgus2chc.record import record

if TYPE_CHECKING:
    from semgus2chc.analysis.lattice import Abstract, Lattice


class Layout:
    """Which fields of a datatype are of its own sort, and which are summarised."""

    def __init__(self, sort: Sort, datatypes: Datatypes, plain: bool) -> None:
        fields = {(own.name, at): field for own in datatypes[sort] for at, (_, field) in enumerate(own.fields)}
        self.sort = sort
        self.written: dict[object, Shape] = {}
        """The summaries that formulas have used so far."""
        self.variants = tuple(own.name for own in datatypes[sort])
        self.below = {own.name: [at for at, (_, f) in enumerate(own.fields) if f == sort] for own in datatypes[sort]}
        self.measured = sort in fields.values() and not plain
        tracks = self.measured or sort not in fields.values()
        self.fields = {key: own for key, own in fields.items() if tracks and sort not in _parts(own, datatypes)}

    def nodes(self, value: Value) -> list[Value]:
        nodes = [value]
        for node in nodes if self.measured else ():
            nodes += [node.fields[at] for at in self.below[node.variant]]
        return nodes


@record
class Shape(Domain):
    """`fields` follows the layout's. None means that no node is of that field's variant."""

    layout: Layout
    variants: frozenset[str]
    size: Abstract
    fields: tuple[Abstract | None, ...]

    @classmethod
    def top(cls, sort: Sort, lattice: Lattice) -> Shape:
        layout = lattice.layout(sort)
        fields = tuple(map(lattice.top, layout.fields.values()))
        return cls(layout, frozenset(layout.variants), between(lattice, 0), fields)

    @classmethod
    def among(cls, values: Sequence[Value], sort: Sort, lattice: Lattice) -> Shape:
        layout = lattice.layout(sort)
        nodes = [layout.nodes(own) for own in values]
        lattice.spend(sum(map(len, nodes)))
        sizes = [sum(bool(layout.below[node.variant]) for node in own) for own in nodes]
        fields = []
        for (variant, at), field in layout.fields.items():
            seen = [node.fields[at] for own in nodes for node in own if node.variant == variant]
            fields.append(lattice.among(seen, field) if seen else None)
        size = lattice.among(sizes, INT) if layout.measured else between(lattice, 0)
        return cls(layout, frozenset(own.variant for own in values), size, tuple(fields))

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

    def join(self, other: Shape, widen: bool) -> Shape:
        fields = tuple([joined(*pair, widen) for pair in zip(self.fields, other.fields, strict=True)])
        return Shape(self.layout, self.variants | other.variants, self.size.join(other.size, widen), fields)

    def meet(self, other: Shape) -> Shape | None:
        size, fields = self.size.meet(other.size), tuple(map(met, self.fields, other.fields))
        return Shape(self.layout, self.variants & other.variants, size, fields)._reduced() if size else None

    def _reduced(self) -> Shape | None:
        """Variants and size constrain each other, and a variant with a field that has no value cannot occur."""
        layout, size = self.layout, self.size
        variants = self.variants - {key[0] for key, own in zip(layout.fields, self.fields, strict=True) if not own}
        if layout.measured:
            possible = {False: size.meet(size.lattice.of(0, INT)), True: size.meet(between(size.lattice, 1))}
            variants = frozenset(own for own in variants if possible[bool(layout.below[own])])
            if len(kinds := {bool(layout.below[own]) for own in variants}) == 1:
                size = possible[kinds.pop()] or size
        return replace(self, variants=variants, size=size) if variants else None

    def formulas(self, subject: Expr, lattice: Lattice) -> list[Expr]:
        layout, top = self.layout, Shape.top(subject.sort, lattice)
        outermost = any_of(_is(own, subject) for own in layout.variants if own in self.variants)
        said = [] if self.variants == top.variants else [outermost]
        if self.size is not top.size:
            said += self.size.formulas(lattice.measured(("size", layout), subject, INT, partial(_size, layout)))
        if not layout.measured:
            said += [implies(_is(own, subject), self._here(own, subject)) for own in layout.variants]
        elif self.fields != top.fields:
            # That one summary implies a wider one takes induction, which no solver does. So say the wider ones too.
            layout.written.setdefault(self.fields, self)
            wider = [own for own in layout.written.values() if own.join(self, False).fields == own.fields]
            said += [lattice.measured(("all", layout, own.fields), subject, BOOL, own._everywhere) for own in wider]
        return said

    def _here(self, variant: str, node: Expr) -> Expr:
        return all_of(
            all_of(own.formulas(App("field", (node,), sort, key))) if own else FALSE
            for (key, sort), own in zip(self.layout.fields.items(), self.fields, strict=True)
            if key[0] == variant
        )

    def _everywhere(self, name: str, node: Var) -> Expr:
        """A solver unfolds a recursive function case by case of its outermost `ite`s."""
        result: Expr = TRUE
        for variant in self.layout.variants:
            fields = [App("field", (node,), node.sort, (variant, at)) for at in self.layout.below[variant]]
            holds = all_of([self._here(variant, node), *(App(name, (own,), BOOL) for own in fields)])
            result = result if holds is TRUE else App("ite", (_is(variant, node), holds, result), BOOL)
        return result

    @staticmethod
    def transfer(app: App, args: tuple[Abstract, ...], lattice: Lattice) -> Abstract | None:
        if app.op == "construct":
            return lattice.having(app.sort, _constructed(lattice.layout(app.sort), app.indices[0], args, lattice))
        if app.op not in ("is", "field"):
            return None
        shape, variant = args[0].part(Shape), app.indices[0]
        layout = shape.layout
        if app.op == "is":
            return lattice.among([own == variant for own in layout.variants if own in shape.variants], BOOL)
        if shape.variants != {variant}:
            return None
        if app.sort != layout.sort or not layout.measured:
            return dict(zip(layout.fields, shape.fields, strict=True)).get(app.indices)
        size = lattice.call("-", shape.size, lattice.of(1, INT))
        if len(layout.below[variant]) > 1:
            size = between(lattice, 0, size.part(Interval).high)
        inner = Shape.top(app.sort, lattice).meet(Shape(layout, frozenset(layout.variants), size, shape.fields))
        return lattice.having(app.sort, inner) if inner else None

    @staticmethod
    def bound(atom: App, args: tuple[Abstract, ...], truth: bool, at: int, lattice: Lattice) -> Abstract | None:
        other = args[-1 - at].members
        if atom.op == "is":
            variant = atom.indices[0]
        elif atom.op == "=" and other and len(other) == 1 and not other[0].fields:
            variant = other[0].variant
        else:
            return None
        top = Shape.top(args[at].sort, lattice)
        variants = frozenset(own for own in top.variants if (own == variant) == truth)
        return lattice.having(args[at].sort, replace(top, variants=variants)) if variants else None


def _constructed(layout: Layout, variant: str, args: tuple[Abstract, ...], lattice: Lattice) -> Shape:
    fields = [args[at] if own == variant else None for own, at in layout.fields]
    size = between(lattice, 0)
    if layout.measured:
        below = [args[at].part(Shape) for at in layout.below[variant]]
        size = lattice.call("+", lattice.of(int(bool(below)), INT), *[own.size for own in below])
        for own in below:
            fields = list(map(joined, fields, own.fields))
    return Shape(layout, frozenset([variant]), size, tuple(fields))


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
    """The sort, and all that it is made of."""
    found = [sort]
    for own in found:
        inner = (*own.args, *(field for variant in datatypes.get(own, ()) for _, field in variant.fields))
        found += [each for each in dict.fromkeys(inner) if each not in found]
    return found
