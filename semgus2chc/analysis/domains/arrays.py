"""An array is seen as a few cells at known indices, and one summary of all the others."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import reduce
from typing import TYPE_CHECKING

from semgus2chc.analysis.domains.base import ValueDomain
from semgus2chc.ir.build import all_of, any_of, apply, equals, forall
from semgus2chc.ir.expr import App, Expr, Fresh
from semgus2chc.ir.literals import literal
from semgus2chc.ir.sorts import Sort
from semgus2chc.ir.values import Value
from semgus2chc.record import record

if TYPE_CHECKING:
    from semgus2chc.analysis.lattice import Lattice, ValueSet

_MOST_CELLS = 16
"""The arrays of examples are seldom longer, and a bound is what makes a chain of joins end."""
_CELL_STEPS = 2
"""Working out one cell takes about as long as so many steps."""


@record
class ArrayCells(ValueDomain):
    """In a plain lattice, `rest` is one value or all of them: anything else takes a quantifier to say."""

    cells: tuple[tuple[Value, ValueSet], ...]
    rest: ValueSet

    def at(self, index: Value) -> ValueSet:
        return next((cell for key, cell in self.cells if key == index), self.rest)

    def _indices(self, other: ArrayCells) -> list[Value]:
        return [key for key, _ in (*self.cells, *other.cells)]

    @classmethod
    def top(cls, sort: Sort, lattice: Lattice) -> ArrayCells:
        return cls((), lattice.top(sort.args[1]))

    @classmethod
    def among(cls, values: Sequence[Value], sort: Sort, lattice: Lattice) -> ArrayCells:
        indices = [index for array in values for index in array.entries]
        rest = lattice.among([array.default for array in values], sort.args[1])
        return _cells(indices, lambda index: lattice.among([array.select(index) for array in values], rest.sort), rest)

    def has(self, value: Value, sort: Sort, lattice: Lattice) -> bool:
        indices = {*value.entries, *(key for key, _ in self.cells)}
        covered = (few := value.few_indices()) is not None and len(few) == len(indices)
        return (covered or value.default in self.rest) and all(
            value.select(index) in self.at(index) for index in indices
        )

    def join(self, other: ArrayCells, widen: bool) -> ArrayCells:
        rest = self.rest.join(other.rest, widen)
        return _cells(self._indices(other), lambda index: self.at(index).join(other.at(index), widen), rest)

    def meet(self, other: ArrayCells) -> ArrayCells | None:
        cells = {index: self.at(index).meet(other.at(index)) for index in self._indices(other)}
        if not all(cells.values()):
            return None
        return _cells(cells, lambda index: cells[index] or self.rest, self.rest.meet(other.rest) or self.rest)

    def formulas(self, subject: Expr, lattice: Lattice) -> list[Expr]:
        index_sort = subject.sort.args[0]
        cells = {literal(key, index_sort, lattice.datatypes): cell for key, cell in self.cells}
        said = [formula for key, cell in cells.items() for formula in cell.formulas(apply("select", subject, key))]
        if self.rest.is_single and self.rest.members:
            whole: Expr = App(
                "const", (literal(self.rest.members[0], self.rest.sort, lattice.datatypes),), subject.sort
            )
            for key in cells:
                whole = apply("store", whole, key, apply("select", subject, key))
            return [*said, equals(subject, whole)]
        at = Fresh.avoiding(subject)("at", index_sort)
        elsewhere = all_of(self.rest.formulas(apply("select", subject, at)))
        return [*said, forall([at], any_of([*(equals(at, key) for key in cells), elsewhere]))]

    @staticmethod
    def transfer(app: App, args: tuple[ValueSet, ...], lattice: Lattice) -> ValueSet | None:
        if app.op == "const":
            return lattice.having(app.sort, _cells((), lambda _: args[0], args[0]))
        if app.op not in ("select", "store"):
            return None
        old, index = args[0].part(ArrayCells), args[1]
        keys = [key for key, _ in old.cells]
        if app.op == "select":
            read = [old.at(key) for key in index.members or keys if key in index]
            return reduce(lambda left, right: left.join(right), read if index.members else [*read, old.rest])

        def stored(key: Value) -> ValueSet:
            if key not in index:
                return old.at(key)
            return args[2] if index.is_single else old.at(key).join(args[2])

        rest = old.rest if index.members else old.rest.join(args[2])
        return lattice.having(app.sort, _cells([*keys, *(index.members or ())], stored, rest))


def _cells(indices: Iterable[Value], cell: Callable[[Value], ValueSet], rest: ValueSet) -> ArrayCells:
    """The cells that came last go into the summary, if there are too many. So a chain of joins ends."""
    cells = [(index, cell(index)) for index in dict.fromkeys(indices)]
    rest.lattice.spend(_CELL_STEPS * len(cells))
    for _, overflow in cells[_MOST_CELLS:]:
        rest = rest.join(overflow, widen=True)
    if rest.lattice.plain and not rest.is_single:
        rest = rest.lattice.top(rest.sort)
    return ArrayCells(tuple([(index, values) for index, values in cells[:_MOST_CELLS] if values is not rest]), rest)
