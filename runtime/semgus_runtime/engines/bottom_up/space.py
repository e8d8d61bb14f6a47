"""A space is a grammar whose productions are functions from the behaviours of children to that of their parent.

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
"""A bundle holds several terms together. A term of the root pool is a bundle of one term for each target."""

Behaviour = tuple[tuple[Value, ...], ...]
"""Each column has a value in each lane."""


class _Family:
    """The variables of a family each stand for a pair of numbers."""

    def __init__(self, name: str) -> None:
        self._name = name
        self.places: dict[Expr, tuple[int, int]] = {}

    def __call__(self, first: int, second: int, sort: Sort) -> Var:
        self.places[variable := Var(f"{self._name}|{first}|{second}", sort)] = first, second
        return variable


read = _Family("read")
"""An operation names a column of one of its children by `read(child, column, sort)`."""
entry = _Family("entry")
"""A condition names one value of a behaviour by `entry(column, lane, sort)`."""
place_of = read.places.get
"""This gives the child and the column of a `read`, and None for any other expression."""
column_and_lane = entry.places.__getitem__


def example_input(target: int, relation: str, position: int, sort: Sort) -> Var:
    return Var(f"input|{target}|{relation}|{position}", sort)


class PoolColumn(NamedTuple):
    """If a run may have no result, `guard` is the column that says whether it has. If not, the value is `blank`."""

    sort: Sort
    guard: int | None = None
    blank: Expr | None = None


class TermShape(NamedTuple):
    """A shape is the top of a term. A number stands for that child of the operation."""

    constructor: Constructor
    parts: tuple[int | TermShape | Expr, ...]


@record(eq=False)
class Operation:
    """`children` are numbers of pools. An output means nothing where its guard is false.

    It costs as much as it has constructors, and a value 1 and its `surcharge`. A `component` costs 1.
    `weight` is what the user's objective charges for it, which only the search `by_cost` heeds.
    """

    shape: TermShape | Term | Expr
    children: tuple[int, ...]
    outputs: tuple[Expr, ...]
    component: bool = False
    surcharge: int = 0
    weight: int = 0

    def build(self, children: Sequence[Term | Expr]) -> Term | Expr:
        def fill(part: int | TermShape | Term | Expr) -> Term | Expr:
            if isinstance(part, TermShape):
                return Term(part.constructor, tuple(map(fill, part.parts)))
            return children[part] if isinstance(part, int) else part

        return fill(self.shape)

    def parts(self, term: Term | Expr) -> list[Term | Expr] | None:
        """This gives the children from which it builds `term`, if it does."""
        children: dict[int, Term | Expr] = {}
        pending: list[tuple[int | TermShape | Term | Expr, Term | Expr]] = [(self.shape, term)]
        for part, subterm in pending:
            if isinstance(part, TermShape) and isinstance(subterm, Term) and part.constructor == subterm.constructor:
                pending += zip(part.parts, subterm.children, strict=True)
            elif isinstance(part, int):
                children[part] = subterm
            elif part is not subterm:
                return None
        return [children[at] for at in range(len(children))]

    @cached_property
    def value(self) -> Expr:
        """In a pool with one value, it gives this, provided that it gives anything."""
        *guards, value = self.outputs or (TRUE,)
        if isinstance(value, App) and value.op == "ite" and set(conjuncts(value.args[0])) <= set(conjuncts(*guards)):
            value = value.args[1]
        return substitute(value, {guard: TRUE for guard in conjuncts(*guards) if place_of(guard)})

    @cached_property
    def cost(self) -> int:
        def size(part: int | TermShape | Term | Expr) -> int:
            return 1 + sum(map(size, part.parts)) if isinstance(part, TermShape) else getattr(part, "size", 0)

        return 1 if self.component else max(1, size(self.shape)) + self.surcharge

    @cached_property
    def symmetric(self) -> bool:
        def commutes(column: int, output: Expr) -> bool:
            reads = {read(child, column, output.args[0].sort) for child in (0, 1)} if len(output.args) == 2 else None
            return isinstance(output, App) and output.op in COMMUTATIVE and set(output.args) == reads

        alike = len(self.children) == 2 and self.children[0] == self.children[1]
        return alike and all(commutes(column, output) for column, output in enumerate(self.outputs))


@record
class Pool:
    """A pool is a nonterminal together with the contexts in which it is run.

    A `free` one is a value child that may be any value of its sort, and its operations are only the candidates.
    """

    columns: tuple[PoolColumn, ...]
    operations: tuple[Operation, ...]
    free: bool = False

    @property
    def has_one_value(self) -> bool:
        """Such a pool's terms give one value a lane. That is the last column, and any other is its guard."""
        if not self.columns:
            return False
        return len(self.columns) == (1 if self.columns[-1].guard is None else 2)

    def stored(self, operation: Operation) -> tuple[Expr, ...]:
        """The stored outputs are blank where there is no result, so that equal behaviours are equal rows."""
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
        """An operation reads the value of each child by these variables. There are none unless each has one value."""
        pools = [self.pools[child] for child in operation.children]
        if not all(pool.has_one_value for pool in pools):
            return []
        return [read(child, len(pool.columns) - 1, pool.columns[-1].sort) for child, pool in enumerate(pools)]

    def operator(self, operation: Operation) -> str | None:
        """An operation has an operator if it only applies that to the values of its children, in order."""
        value = operation.value
        return value.op if isinstance(value, App) and list(value.args) == self.values_read(operation) else None

    def below(self, *pools: int) -> list[int]:
        """This lists these pools and all that they reach."""
        return below({number: pool.operations for number, pool in enumerate(self.pools)}, *pools)

    def within(self, pool: int) -> list[int]:
        """Each term of these pools is also one of `pool`, as where a nonterminal names another. That comes first."""

        def forms(number: int) -> set[object]:
            return {(each.shape, each.children, each.outputs) for each in self.pools[number].operations}

        whole = self.pools[pool]
        children = sorted({child for operation in whole.operations for child in operation.children} - {pool})
        alike = (child for child in children if self.pools[child].columns == whole.columns)
        return [pool, *(child for child in alike if not self.pools[child].free and forms(child) <= forms(pool))]

    def fixed_behaviour(self, roots: Sequence[Expr]) -> Behaviour:
        """This gives the values of expressions over the inputs alone, or raises `NoValue`."""
        evaluator = Evaluator(self.inputs, roots)
        return tuple(zip(*[evaluator(*lane) for lane in self.lanes], strict=True))


def size_of(term: Term | Expr) -> int:
    return term.size if isinstance(term, Term) else 1


def fixed_parts(roots: Sequence[Expr]) -> list[Expr]:
    """These are the largest subexpressions that read no child, and so have one value a lane for all terms."""
    varying: set[Expr] = set()
    parts: dict[Expr, None] = {}
    for node in postorder(roots):
        if not varying.isdisjoint(node.args):
            varying.add(node)
            parts.update({arg: None for arg in node.args if arg not in varying})
        elif place_of(node):
            varying.add(node)
    return list(parts | {root: None for root in roots if root not in varying})
