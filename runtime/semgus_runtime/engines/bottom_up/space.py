"""A grammar and its semantics as functions from the behaviours of children to the behaviour of their parent.

A *context* is a relation and inputs for it, written over the inputs of an example. A *pool* is a nonterminal together
with the contexts in which it is run, and its *columns* are the outputs of those runs. A term's *behaviour* is the
value of each column in each *lane*, and a lane is an example. An *operation* is a production of a pool: it gives each
column as an expression over the inputs and the children's columns. So two terms of one pool with one behaviour are
interchangeable.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

from semgus2chc.ir.build import conjuncts, ite, substitute
from semgus2chc.ir.evaluate import Evaluator
from semgus2chc.ir.expr import TRUE, App, Expr, Var, postorder
from semgus2chc.ir.problem import Constructor, Term
from semgus2chc.ir.sorts import Sort, term_sort
from semgus2chc.ir.values import Value
from semgus2chc.record import record
from semgus_runtime.core.enumerator import below
from semgus_runtime.core.semantics.symmetries import COMMUTATIVE

BUNDLE = Constructor("", term_sort(""))
"""Holds several terms together. A term of the root pool is a bundle of one term for each target."""

Behaviour = tuple[tuple[Value, ...], ...]
"""For each column, its value in each lane."""


class _Family:
    """Variables that each stand for a pair of numbers."""

    def __init__(self, name: str) -> None:
        self._name = name
        self.places: dict[Expr, tuple[int, int]] = {}

    def __call__(self, first: int, second: int, sort: Sort) -> Var:
        self.places[variable := Var(f"{self._name}|{first}|{second}", sort)] = first, second
        return variable


read = _Family("read")
"""What an operation calls a column of one of its children: by the child, and the column."""
entry = _Family("entry")
"""What a condition calls one value of a behaviour: by the column, and the lane."""
place_of, column_and_lane = read.places.get, entry.places.__getitem__


def example_input(target: int, relation: str, position: int, sort: Sort) -> Var:
    return Var(f"input|{target}|{relation}|{position}", sort)


class Column(NamedTuple):
    """If a run may have no result, `guard` is the column that says whether it has. If not, the value is `blank`."""

    sort: Sort
    guard: int | None = None
    blank: Expr | None = None


class Shape(NamedTuple):
    """The top of a term. A number stands for that child of the operation."""

    constructor: Constructor
    parts: tuple[int | Shape | Expr, ...]


@record(eq=False)
class Operation:
    """`children` are numbers of pools. An output means nothing where its guard is false.

    It costs as much as it has constructors, and a value 1, unless it is a `component`, which costs 1.
    """

    shape: Shape | Term | Expr
    children: tuple[int, ...]
    outputs: tuple[Expr, ...]
    component: bool = False

    def build(self, children: Sequence[Term | Expr]) -> Term | Expr:
        def fill(part: int | Shape | Term | Expr) -> Term | Expr:
            if isinstance(part, Shape):
                return Term(part.constructor, tuple(map(fill, part.parts)))
            return children[part] if isinstance(part, int) else part

        return fill(self.shape)

    def parts(self, term: Term | Expr) -> list[Term | Expr] | None:
        """The children from which it builds `term`, if it does."""
        found: dict[int, Term | Expr] = {}
        pending: list[tuple[int | Shape | Term | Expr, Term | Expr]] = [(self.shape, term)]
        for part, own in pending:
            if isinstance(part, Shape) and isinstance(own, Term) and part.constructor == own.constructor:
                pending += zip(part.parts, own.children, strict=True)
            elif isinstance(part, int):
                found[part] = own
            elif part is not own:
                return None
        return [found[at] for at in range(len(found))]

    @cached_property
    def value(self) -> Expr:
        """In a pool with one value: what it gives, provided that it gives anything."""
        *guards, value = self.outputs or (TRUE,)
        if isinstance(value, App) and value.op == "ite" and set(conjuncts(value.args[0])) <= set(conjuncts(*guards)):
            value = value.args[1]
        return substitute(value, {own: TRUE for own in conjuncts(*guards) if place_of(own)})

    @cached_property
    def cost(self) -> int:
        def size(part: int | Shape | Term | Expr) -> int:
            return 1 + sum(map(size, part.parts)) if isinstance(part, Shape) else getattr(part, "size", 0)

        return 1 if self.component else max(1, size(self.shape))

    @cached_property
    def symmetric(self) -> bool:
        def commutes(column: int, output: Expr) -> bool:
            reads = {read(child, column, output.args[0].sort) for child in (0, 1)} if len(output.args) == 2 else None
            return isinstance(output, App) and output.op in COMMUTATIVE and set(output.args) == reads

        alike = len(self.children) == 2 and self.children[0] == self.children[1]
        return alike and all(commutes(column, output) for column, output in enumerate(self.outputs))


@record
class Pool:
    columns: tuple[Column, ...]
    operations: tuple[Operation, ...]

    @property
    def has_one_value(self) -> bool:
        """Whether its terms give one value a lane. That is the last column, and any other says whether there is one."""
        return bool(self.columns) and len(self.columns) == 1 + (self.columns[-1].guard is not None)

    def stored(self, operation: Operation) -> tuple[Expr, ...]:
        """Its outputs, blank where there is no result, so that equal behaviours are equal rows."""
        outputs = operation.outputs
        return tuple(
            output if column.guard is None or column.blank is None else ite(outputs[column.guard], output, column.blank)
            for column, output in zip(self.columns, outputs, strict=True)
        )


@record
class Space:
    """Pool 0 is the root, whose behaviour must meet `conditions`. Each lane has a value for each of `inputs`.

    If it is `exact`, its terms are those of the grammar, and each behaviour is the true one.
    """

    inputs: tuple[Var, ...]
    lanes: tuple[tuple[Value, ...], ...]
    pools: tuple[Pool, ...]
    conditions: tuple[Expr, ...]
    exact: bool

    def values_read(self, operation: Operation) -> list[Var]:
        """What an operation calls the value of each child. Empty unless each has one."""
        pools = [self.pools[child] for child in operation.children]
        simple = all(own.has_one_value for own in pools)
        return [read(at, len(own.columns) - 1, own.columns[-1].sort) for at, own in enumerate(pools) if simple]

    def operator(self, operation: Operation) -> str | None:
        """That of an operation which only applies one to the values of its children, in order."""
        value = operation.value
        return value.op if isinstance(value, App) and list(value.args) == self.values_read(operation) else None

    def below(self, *pools: int) -> list[int]:
        return below({at: own.operations for at, own in enumerate(self.pools)}, *pools)

    def fixed_behaviour(self, roots: Sequence[Expr]) -> Behaviour:
        """The values of expressions over the inputs alone. Raises `NoValue`."""
        evaluator = Evaluator(self.inputs, roots)
        return tuple(zip(*[evaluator(*lane) for lane in self.lanes], strict=True))


def size_of(term: Term | Expr) -> int:
    return term.size if isinstance(term, Term) else 1


def fixed_parts(roots: Sequence[Expr]) -> list[Expr]:
    """The largest subexpressions that read no child, and so have one value a lane for all terms."""
    varying: set[Expr] = set()
    parts: dict[Expr, None] = {}
    for node in postorder(roots):
        if not varying.isdisjoint(node.args):
            varying.add(node)
            parts.update({arg: None for arg in node.args if arg not in varying})
        elif place_of(node):
            varying.add(node)
    return list(parts | {root: None for root in roots if root not in varying})
