"""A tie is a relation between two scalars that the examples suggest, such as a renaming or a change of scale.

Its view lifts it to every sort: two lists or trees are related if they have one shape, and each field is tied, equal or
free, as it is in the examples. So it finds that terms commute with a symmetry, or never look at some field.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import partial
from typing import NamedTuple

from semgus2chc.ir.build import all_of, apply, equals, ite
from semgus2chc.ir.evaluate import Evaluator
from semgus2chc.ir.expr import FALSE, Expr, Lit, Var
from semgus2chc.ir.literals import literal
from semgus2chc.ir.sorts import Sort, Variant
from semgus2chc.ir.values import Value
from semgus_runtime.engines.related_runs.facts import FactWording, RunFact
from semgus_runtime.engines.related_runs.folds import Field, Fold, Leaf
from semgus_runtime.engines.related_runs.views.base import RunsView, Scalar, Shapes

_MOST_RENAMED = 8
"""Examples that differ in more values are seldom renamings of each other."""


class Tie(NamedTuple):
    """A tie relates two values of one of `sorts`. `phrase` says so, with the second as `{0}` and the first as `{1}`."""

    sorts: Sequence[Sort]
    relates: Callable[[Expr, Expr], Expr]
    phrase: str
    constants: tuple[Expr, ...] = ()
    """These are `{2}` and so on in the phrase."""

    def holds(self, scalars: Sequence[Scalar]) -> bool:
        """The scalars are all of one sort."""
        first, second = Var("first", scalars[0].sort), Var("second", scalars[0].sort)
        related = Evaluator([first, second], [self.relates(first, second)])
        return all(related(*scalar.values)[0] for scalar in scalars)


def symmetry_views(shapes: Shapes, scalars: Sequence[Scalar]) -> Iterator[RunsView]:
    """`scalars` are those of the inputs of two examples."""
    differing = [scalar for scalar in scalars if scalar.values[0] != scalar.values[1]]
    if any(scalar.sort in shapes.folded for scalar in differing):
        return
    if differing and shapes.folded:
        yield _lifted(shapes, scalars, Tie((), equals, ""))
    for sort in dict.fromkeys(scalar.sort for scalar in differing):
        for tie in _ties(shapes, sort, [scalar.values for scalar in differing if scalar.sort == sort]):
            yield _lifted(shapes, scalars, tie)


def _lifted(shapes: Shapes, scalars: Sequence[Scalar], tie: Tie) -> RunsView:
    def step(sort: Sort, variant: Variant, fields: list[Field]) -> Expr:
        conditions = []
        for position, (values, folded) in enumerate(fields):
            seen = [scalar for scalar in scalars if scalar.field == (sort, variant.name, position)]
            if folded:
                conditions.append(folded)
            elif values[0].sort in tie.sorts and (not seen or tie.holds(seen)):
                conditions.append(tie.relates(*values))
            elif all(scalar.values[0] == scalar.values[1] for scalar in seen):
                conditions.append(equals(*values))
        return all_of(conditions)

    fold = Fold(shapes.datatypes, shapes.folded, 2, step, FALSE) if shapes.folded else None
    lifted = f"field by field, {tie.phrase}" if tie.sorts else "{0} is {1} but for fields in which the examples differ"

    def facts(known: Sequence[Leaf], new: Sequence[Leaf]) -> Iterator[RunFact]:
        for first, second in new:
            parts = (second, first, *tie.constants)
            if first.sort in tie.sorts:
                yield RunFact(tie.relates(first, second), phrase=FactWording(tie.phrase, parts))
            elif fold and first.sort in fold.sorts:
                yield RunFact(fold((first, second)), phrase=FactWording(lifted, parts))

    return RunsView(2, facts, fold, tie.phrase or "shape")


def _ties(shapes: Shapes, sort: Sort, pairs: Sequence[tuple[Value, ...]]) -> Iterator[Tie]:
    """Each tie holds of all the pairs. Shifts and orders of plain numbers are left to the views of differences."""
    if sort.kind in ("Int", "Real"):
        ratios = {Fraction(second) / first if first else None for first, second in pairs}
        if len(ratios) == 1 and (ratio := ratios.pop()):
            left, right = Lit(ratio.denominator, sort), Lit(ratio.numerator, sort)
            yield Tie([sort], partial(_in_ratio, left, right), "{0} : {1} = {2} : {3}", (right, left))
        shifts = {second - first for first, second in pairs}
        if shapes.folded and len(shifts) == 1:
            shift = Lit(min(shifts), sort)
            yield Tie([sort], lambda old, new: equals(new, apply("+", old, shift)), "{0} = {1} + {2}", (shift,))
        if shapes.folded and (min(shifts) > 0 or max(shifts) < 0):
            order = "<=" if min(shifts) > 0 else ">="
            yield Tie([sort], partial(apply, order), f"{{1}} {order} {{0}}")
    if sort.kind == "Bool" and shapes.folded and len(set(pairs)) == 1:
        if pairs[0][1]:
            yield Tie([sort], partial(apply, "=>"), "{1} implies {0}")
        else:
            yield Tie([sort], lambda old, new: apply("=>", new, old), "{0} implies {1}")
    if sort.kind == "Array":
        yield from _overwritings(shapes, sort, pairs)
    elif sort.kind in ("Bool", "Int", "String", "BitVec") or shapes.is_enumeration(sort):
        yield from _renamings(shapes, sort, pairs)


def _in_ratio(denominator: Expr, numerator: Expr, first: Expr, second: Expr) -> Expr:
    return equals(apply("*", denominator, second), apply("*", numerator, first))


def _overwritings(shapes: Shapes, sort: Sort, pairs: Sequence[tuple[Value, ...]]) -> Iterator[Tie]:
    """Two arrays agree, but for the cells in which the examples differ."""
    cells = dict.fromkeys(
        literal(index, sort.args[0], shapes.datatypes)
        for first, second in pairs
        for index in (*first.entries, *second.entries)
        if first.select(index) != second.select(index)
    )

    def relates(first: Expr, second: Expr) -> Expr:
        for cell in cells:
            first = apply("store", first, cell, apply("select", second, cell))
        return equals(second, first)

    if 0 < len(cells) <= _MOST_RENAMED:
        places = ", ".join(f"{{{at}}}" for at in range(2, len(cells) + 2))
        yield Tie([sort], relates, f"{{0}} and {{1}} differ only at {places}", tuple(cells))


def _renamings(shapes: Shapes, sort: Sort, pairs: Sequence[tuple[Value, ...]]) -> Iterator[Tie]:
    """The pairs must be part of a permutation, which is completed by closing each chain of them."""
    renamed = {pair[0]: pair[1] for pair in pairs}
    source = {second: first for first, second in pairs}
    if not len(renamed) == len(source) == len(set(pairs)) <= _MOST_RENAMED:
        return
    for end in [value for value in source if value not in renamed]:
        start = end
        while start in source:
            start = source[start]
        renamed[end] = start
    names = [[literal(value, sort, shapes.datatypes) for value in pair] for pair in renamed.items()]

    def relates(first: Expr, second: Expr) -> Expr:
        image = first
        for old, new in names:
            image = ite(equals(first, old), new, image)
        return equals(second, image)

    changes = ", ".join(f"{{{at + 1}}} for {{{at}}}" for at in range(2, 2 * len(names) + 2, 2))
    yield Tie([sort], relates, f"{{0}} is {{1}} with {changes}", tuple(name for pair in names for name in pair))
