"""A grammar and its semantics as functions from the behaviours of children to the behaviour of their parent.

A *view* is a relation and inputs for it, written over the inputs of an example. A *cell* is a nonterminal together
with the views in which its parent runs it, and its *columns* are the outputs of those runs. A term's *behaviour* is
the value of each column in each lane. A *way* is a production of a cell: it gives each column as an expression over
the example's inputs and the children's columns. So two terms of one cell with one behaviour are interchangeable.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from semgus2chc.ir.build import ite
from semgus2chc.ir.expr import App, Expr, Var
from semgus2chc.ir.problem import Constructor, Term
from semgus2chc.ir.sorts import Sort, term_sort

BUNDLE = Constructor("", term_sort(""))
"""Holds several terms together. A term of the root cell is a bundle of one term for each target."""


class View(NamedTuple):
    relation: str
    inputs: tuple[Expr, ...]


class Column(NamedTuple):
    """If a run may have no result, `guard` is the column that says whether it has. If not, the value is `blank`."""

    sort: Sort
    guard: int | None = None
    blank: Expr | None = None


class Shape(NamedTuple):
    """The top of a term. A number stands for that child of the way."""

    constructor: Constructor
    parts: tuple[int | Shape | Expr, ...]


def read(child: int, column: int, sort: Sort) -> Var:
    """What a way calls a column of one of its children."""
    return Var(f"read|{child}|{column}", sort)


def place_of(variable: Expr) -> tuple[int, int] | None:
    """The child and the column that `variable` reads, if it is a read."""
    if type(variable) is not Var or not variable.name.startswith("read|"):
        return None
    _, child, column = variable.name.split("|")
    return int(child), int(column)


@dataclass(frozen=True, eq=False)
class Way:
    """`children` are numbers of cells. An output means nothing where its guard is false."""

    shape: Shape | Term | Expr
    children: tuple[int, ...]
    outputs: tuple[Expr, ...]

    def build(self, children: Sequence[Term | Expr]) -> Term | Expr:
        def fill(part: int | Shape | Term | Expr) -> Term | Expr:
            if isinstance(part, Shape):
                return Term(part.constructor, tuple(map(fill, part.parts)))
            return children[part] if isinstance(part, int) else part

        return fill(self.shape)


@dataclass(frozen=True)
class Cell:
    columns: tuple[Column, ...]
    ways: tuple[Way, ...]

    def stored(self, way: Way) -> tuple[Expr, ...]:
        """The outputs of `way`, blank where there is no result, so that equal behaviours are equal rows."""
        return tuple(
            output
            if column.guard is None or column.blank is None
            else ite(way.outputs[column.guard], output, column.blank)
            for column, output in zip(self.columns, way.outputs, strict=True)
        )


@dataclass(frozen=True)
class Space:
    """Cell 0 is the root, whose columns are those of the views that it was made for, in order."""

    inputs: tuple[Var, ...]
    cells: tuple[Cell, ...]
    exact: bool

    def operator(self, way: Way) -> str | None:
        """That of a way which only applies one to its children, in order. They have one column each."""
        match way.outputs:
            case [App(op, args)] if [place_of(arg) for arg in args] == [(at, 0) for at in range(len(way.children))]:
                return op if all(len(self.cells[child].columns) == 1 for child in way.children) else None
        return None

    def below(self, *cells: int) -> list[int]:
        """These cells and all that they reach."""
        found = list(dict.fromkeys(cells))
        seen = set(found)
        for cell in found:
            more = {child: None for way in self.cells[cell].ways for child in way.children if child not in seen}
            seen.update(more)
            found += more
        return found
