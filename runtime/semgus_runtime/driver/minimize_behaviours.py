"""The smallest program on some examples, found bottom-up with one term for each behaviour.

Only an exact space is used. There, putting the smallest term of the same behaviour in place of a subterm changes
nothing, so the pruning loses no size.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import product
from sys import getsizeof
from typing import cast

from semgus2chc.ir.expr import Expr
from semgus2chc.ir.problem import Problem, Program, Term
from semgus2chc.ir.values import NoValue
from semgus_runtime.budget import Budget
from semgus_runtime.check.program.queries import Impossible
from semgus_runtime.check.proofs.space.behaviours import Behaviour, Combiner, Verdict
from semgus_runtime.check.proofs.space.cells import Shape
from semgus_runtime.check.proofs.space.examples import Layout, layout_of
from semgus_runtime.spec.examples import table_of

_Level = list[tuple[Behaviour, Term | Expr]]
_BYTES_PER_TERM = 600
_BYTES_PER_POINTED = 5
"""A value takes about four times the room of the pointer to it."""


def smallest_on(examples: Problem, most: int, budget: Budget) -> Program | Impossible | None:
    """A smallest program that satisfies `examples`, or that none of size `most` or less does. None if unknown."""
    table = table_of(examples)
    layout = layout_of(examples, table, {}) if table else None
    if layout is None or not layout.space.exact:
        return None
    try:
        return _search(layout, most, budget)
    except NoValue:
        return None


def _search(layout: Layout, most: int, budget: Budget) -> Program | Impossible | None:
    cells, satisfies = layout.space.cells, Verdict(layout.conditions)
    # The root comes last, since it adds no constructor and so needs the terms of the same size.
    ways = [
        (at, way, _size(way.shape) - (at == 0), Combiner(layout, cells[at].stored(way)))
        for at in reversed(layout.space.below(0))
        for way in cells[at].ways
    ]
    seen: list[set[Behaviour]] = [set() for _ in cells]
    levels: list[dict[int, _Level]] = [{} for _ in cells]
    room = budget.memory_mb << 19
    for size in range(most + 1):
        for cell, way, own, combine in ways:
            for choice in _choices([levels[child] for child in way.children], size - own):
                for children in product(*choice):
                    if budget.spent or room < 0:
                        return None
                    behaviour = combine([child for child, _ in children])
                    if cell == 0:
                        if satisfies(behaviour):
                            return cast(Program, tuple([term for _, term in children]))
                    elif behaviour not in seen[cell]:
                        seen[cell].add(behaviour)
                        term = way.build([term for _, term in children])
                        levels[cell].setdefault(size, []).append((behaviour, term))
                        room -= _BYTES_PER_TERM + _BYTES_PER_POINTED * sum(map(getsizeof, behaviour))
    return Impossible()


def _size(shape: int | Shape | Term | Expr) -> int:
    if isinstance(shape, Shape):
        return 1 + sum(map(_size, shape.parts))
    return shape.size if isinstance(shape, Term) else 0


def _choices(children: Sequence[dict[int, _Level]], size: int) -> Iterator[tuple[_Level, ...]]:
    """A level of each child, whose sizes add up to `size`."""
    if not children:
        yield from [()] if size == 0 else []
        return
    for own, level in list(children[0].items()):
        if own <= size:
            yield from ((level, *rest) for rest in _choices(children[1:], size - own))
