"""These views cut bit-vectors into bits or lanes, and find those that no term tells apart, within a run or across two.

So they find any symmetry that permutes bits or lanes. Where bits are the members of a set, they find a bisimulation.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial, reduce

from semgus2chc.ir.build import all_of, apply, equals
from semgus2chc.ir.expr import Expr, Lit
from semgus2chc.ir.sorts import bitvec
from semgus2chc.ir.values import Value
from semgus_runtime.core.wording.examples import some_of
from semgus_runtime.core.wording.formulas import Words
from semgus_runtime.engines.related_runs.facts import RunFact
from semgus_runtime.engines.related_runs.folds import Leaf
from semgus_runtime.engines.related_runs.views.base import RunsView, Shapes, of_kind

_CELL_WIDTHS = (64, 32, 16, 8, 1)
"""Wide cells come first, since they are fewer."""
_MOST_CELLS = 256
"""A word with more cells is left out, since each may take a query to tell from the others."""


@dataclass(eq=False)
class Partition(RunFact):
    """The probe is `cells` in a row, the first lowest. The cells in each of `classes`, by position, are equal."""

    cells: Sequence[Expr]
    classes: Sequence[Sequence[int]]

    @cached_property
    def _equations(self) -> list[Expr]:
        return [equals(self.cells[other], self.cells[first]) for first, *others in self.classes for other in others]

    @property
    def formula(self) -> Expr:
        return all_of(self._equations)

    def _content(self, value: Value, position: int) -> int:
        width = self.cells[0].sort.width
        return int(value >> position * width & (1 << width) - 1)

    def admitting(self, value: Value) -> RunFact | None:
        refined: dict[tuple[int, int], list[int]] = {}
        for members in self.classes:
            for position in members:
                refined.setdefault((members[0], self._content(value, position)), []).append(position)
        if len(refined) == len(self.classes):
            return self
        classes = [members for members in refined.values() if len(members) > 1]
        return replace(self, classes=classes) if classes else None

    def broken_by(self, value: Value) -> RunFact:
        pairs = [(first, other) for first, *others in self.classes for other in others]
        broken = next(pair for pair in pairs if self._content(value, pair[0]) != self._content(value, pair[1]))
        return replace(self, classes=[broken])

    def say(self, words: Words) -> str:
        return some_of([words(equation) for equation in self._equations])


def partition_views(shapes: Shapes, runs: int) -> list[RunsView]:
    """There is a view for each width of cell that cuts some word of the problem into several."""
    widths = [
        width for width in _CELL_WIDTHS if any(_cuts(width, sort.width) for sort in shapes.sorts if sort.width > width)
    ]
    return [RunsView(runs, partial(_partition, width), explains=False) for width in widths]


def _cuts(width: int, word_width: int) -> bool:
    return word_width % width == 0 and word_width // width <= _MOST_CELLS


def _partition(width: int, known: Sequence[Leaf], new: Sequence[Leaf]) -> Iterator[RunFact]:
    """A cell of zeros is among the cells, so that a class may say that its members are zero."""
    words = [word for leaf in of_kind(new, "BitVec") for word in leaf if _cuts(width, word.sort.width)]
    if words:
        zero = Lit(0, bitvec(width))
        lows = [(word, low) for word in words for low in range(0, word.sort.width, width)]
        cells = [zero, *(apply("extract", word, indices=(low + width - 1, low)) for word, low in lows)]
        probe = reduce(lambda lower, word: apply("concat", word, lower), [zero, *words])
        yield Partition(probe, cells, [range(len(cells))])
