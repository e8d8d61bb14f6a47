"""These views say where the parts of a result come from: from how deep, in which order, and from which lanes."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import partial, reduce
from itertools import combinations, islice

from semgus2chc.ir.build import all_of, any_of, apply, equals, integer, ite, negate
from semgus2chc.ir.expr import FALSE, Expr, Lit, Var
from semgus2chc.ir.literals import literal
from semgus2chc.ir.sorts import STRING, Sort, Variant
from semgus2chc.ir.theories import sorts_within
from semgus2chc.ir.values import Value
from semgus_runtime.check.proofs.subsequences import is_subsequence
from semgus_runtime.engines.related_runs.facts import AtMost, FactWording, RunFact
from semgus_runtime.engines.related_runs.folds import Field, Fold, Leaf
from semgus_runtime.engines.related_runs.views.base import RunsView, Scalar, Shapes
from semgus_runtime.engines.related_runs.views.subsequences import subsequence_view

_DEEPEST = 16
"""Depths are told apart up to here. No grammar that we have seen bounds them further down."""
_MOST_CONSTANTS = 3
"""So many of the scalars that an example wants are traced to its input."""
_LONGEST_PATTERN, _LONGEST_SEARCHED = 3, 24
"""A pattern that only the result has is looked for up to the first length, among the second number of elements."""
_LANE_WIDTHS, _FEWEST_LANES, _MOST_LANES = (64, 32, 16, 8), 4, 64
"""These are the lanes of vector instructions. A word with fewer lanes is seldom a vector."""
_ZERO = integer(0)


def origin_views(shapes: Shapes, given: Sequence[Scalar], wanted: Sequence[Scalar]) -> Iterator[RunsView]:
    """The scalars are those of one example's inputs, and of its outputs."""
    if shapes.folded:
        constants = dict.fromkeys(literal(scalar.values[0], scalar.sort, shapes.datatypes) for scalar in wanted)
        for constant in islice(constants, _MOST_CONSTANTS):
            yield from _depth_views(shapes, 1, partial(_is_constant, constant), "{}", (constant,))
            yield _count_view(shapes, constant)
        for sort in dict.fromkeys(scalar.sort for scalar in wanted):
            elements = [[scalar.values[0] for scalar in side if scalar.sort == sort] for side in (given, wanted)]
            if len(pattern := _new_pattern(*elements)) > 1:
                yield _pattern_view(shapes, [literal(element, sort, shapes.datatypes) for element in pattern])
    for sort, (value,), _ in wanted:
        if sort.kind in ("String", "Seq"):
            offered = [element for scalar in given if scalar.sort == sort for element in scalar.values[0]]
            if pattern := _new_pattern(offered, value):
                yield subsequence_view(shapes.datatypes, sort, "".join(pattern) if sort == STRING else pattern)
        if sort.kind == "BitVec":
            words = [scalar.values[0] for scalar in given if scalar.sort == sort]
            for lane in _LANE_WIDTHS:
                if words and sort.width % lane == 0 and _FEWEST_LANES <= sort.width // lane <= _MOST_LANES:
                    yield RunsView(
                        1, partial(_lane_sources, sort, lane, words), family=f"lanes of {lane}", explains=False
                    )


def difference_depth_views(shapes: Shapes) -> Iterator[RunsView]:
    """These views of two runs find that nothing below some depth is read, or that no output looks ahead."""
    return _depth_views(shapes, 2, lambda leaf: negate(equals(*leaf)), "a difference between the runs", ())


def _is_constant(constant: Expr, leaf: Leaf) -> Expr:
    return equals(leaf[0], constant) if leaf[0].sort == constant.sort else FALSE


def _least(numbers: Sequence[Expr]) -> Expr:
    return reduce(lambda left, right: ite(apply("<=", left, right), left, right), numbers)


def _greatest(numbers: Sequence[Expr]) -> Expr:
    return reduce(lambda left, right: ite(apply(">=", left, right), left, right), numbers)


def _depth_views(
    shapes: Shapes, runs: int, is_hit: Callable[[Leaf], Expr], what: str, constants: tuple[Expr, ...]
) -> Iterator[RunsView]:
    """A tree has more variants than a list of trees, and is likelier to be what a step descends."""
    for sort in sorted(shapes.folded, key=lambda sort: -len(shapes.datatypes[sort])):
        fields = [field for variant in shapes.datatypes[sort] for _, field in variant.fields]
        if sort in sorts_within(fields, shapes.datatypes):
            yield _depth_view(shapes, runs, sort, is_hit, what, constants)


def _depth_view(
    shapes: Shapes, runs: int, level: Sort, is_hit: Callable[[Leaf], Expr], what: str, constants: tuple[Expr, ...]
) -> RunsView:
    """The depth of a hit is how many nodes of the sort `level` lie above the one that has it."""
    deepest = integer(_DEEPEST)

    def step(sort: Sort, variant: Variant, fields: list[Field]) -> Expr:
        depth: Expr = deepest
        if below := [field.folded for field in fields if field.folded]:
            depth = apply("+", _least(below), integer(1)) if sort == level else _least(below)
            depth = _greatest([_ZERO, _least([deepest, depth])])
        return ite(any_of(is_hit(field.values) for field in fields if not field.folded), _ZERO, depth)

    fold = Fold(shapes.datatypes, shapes.folded, runs, step, _ZERO)

    def depth_in(leaf: Leaf) -> Expr:
        return fold(leaf) if leaf[0].sort in fold.sorts else ite(is_hit(leaf), _ZERO, deepest)

    def facts(known: Sequence[Leaf], new: Sequence[Leaf]) -> Iterator[RunFact]:
        for leaf in new if known else ():
            if (depth := depth_in(leaf)) is not deepest:
                text = f"{what} lies at most {{bound}} levels of {{}} higher in {{}} than in the inputs"
                phrase = FactWording(text, (*constants, Var(level.name, level), leaf[0]))
                at_zero = FactWording(f"{what} lies no higher in {{}} than in the inputs", (*constants, leaf[0]))
                rise = apply("-", _least(list(map(depth_in, known))), depth)
                yield AtMost(rise, _DEEPEST - 1, phrase=phrase, phrase_at_zero=at_zero)

    return RunsView(runs, facts, fold, f"depth in {level} of {runs} runs")


def _count_view(shapes: Shapes, constant: Expr) -> RunsView:
    def count_in(leaf: Leaf) -> Expr:
        return fold(leaf) if leaf[0].sort in fold.sorts else ite(_is_constant(constant, leaf), integer(1), _ZERO)

    def step(sort: Sort, variant: Variant, fields: list[Field]) -> Expr:
        return _greatest([_ZERO, apply("+", _ZERO, *[field.folded or count_in(field.values) for field in fields])])

    def facts(known: Sequence[Leaf], new: Sequence[Leaf]) -> Iterator[RunFact]:
        for leaf in new if known else ():
            before, parts = apply("+", *map(count_in, known)), (constant, leaf[0])
            for order, how in (("<=", "at most"), (">=", "at least")):
                phrase = FactWording(f"{{}} is in {{}} {how} as often as in the inputs", parts)
                yield RunFact(apply(order, count_in(leaf), before), phrase=phrase)

    fold = Fold(shapes.datatypes, shapes.folded, 1, step, _ZERO)
    return RunsView(1, facts, fold, "count")


def _new_pattern(given: Sequence[Value], wanted: Sequence[Value]) -> tuple[Value, ...]:
    """The result is a shortest subsequence of `wanted` that `given` lacks, or is empty if no short one is."""
    for length in range(1, _LONGEST_PATTERN + 1):
        for pattern in dict.fromkeys(combinations(wanted[:_LONGEST_SEARCHED], length)):
            if not is_subsequence(pattern, given):
                return pattern
    return ()


def _pattern_view(shapes: Shapes, pattern: Sequence[Expr]) -> RunsView:
    """The fold says how long an end of the pattern is a subsequence of a list, or of a path down a tree."""

    def step(sort: Sort, variant: Variant, fields: list[Field]) -> Expr:
        matched = _greatest([_ZERO, *(field.folded for field in fields if field.folded)])
        extends = any_of(
            all_of((equals(matched, integer(length)), _is_constant(element, field.values)))
            for length, element in enumerate(pattern[::-1])
            for field in fields
        )
        return _least([integer(len(pattern)), ite(extends, apply("+", matched, integer(1)), matched)])

    fold = Fold(shapes.datatypes, shapes.folded, 1, step, _ZERO)
    elements = ", ".join("{}" for _ in pattern)

    def facts(known: Sequence[Leaf], new: Sequence[Leaf]) -> Iterator[RunFact]:
        before = _greatest([_ZERO, *(fold(leaf) for leaf in known if leaf[0].sort in fold.sorts)])
        for leaf in new:
            if leaf[0].sort in fold.sorts and known:
                phrase = FactWording(f"{{}} has {elements} in this order only if an input has", (leaf[0], *pattern))
                yield RunFact(apply("<=", fold(leaf), before), phrase=phrase)

    return RunsView(1, facts, fold, "pattern")


def _lane_sources(
    sort: Sort, width: int, words: Sequence[int], known: Sequence[Leaf], new: Sequence[Leaf]
) -> Iterator[RunFact]:
    """Lanes are grouped into blocks, and by their position in a block. A lane stays in its group, or becomes zero."""
    count = sort.width // width
    sizes = [size for size in range(1, count + 1) if count % size == 0]
    groups = [range(start, start + size) for size in sizes for start in range(0, count, size)]
    groups += [range(start, count, size) for size in sizes[1:-1] for start in range(size)]
    for (word,) in [leaf for leaf in new if leaf[0].sort == sort]:
        lanes = [apply("extract", word, indices=(low + width - 1, low)) for low in range(0, sort.width, width)]
        for group in groups:
            values = sorted({0, *(given >> at * width & (1 << width) - 1 for given in words for at in group)})
            kept = all_of(any_of(equals(lanes[at], Lit(value, lanes[at].sort)) for value in values) for at in group)
            which = f"{width}-bit lanes {{{{{', '.join(map(str, group))}}}}}"
            yield RunFact(
                kept,
                phrase=FactWording(
                    f"the {which} of {{}} hold only zeros, and values from those lanes of the inputs", (word,)
                ),
            )
