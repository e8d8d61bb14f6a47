"""This module evaluates expressions on many states at once, to sort out guesses. Nothing that it says is a proof.

A quantifier ranges over a few small values only, and is tried on the first rows only. `evaluation.py` is for one
formula on one input, where the answer must be certain.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from itertools import compress, product
from typing import Protocol

from semgus2chc.ir.expr import App, Expr, Lit, Quantified, Var
from semgus2chc.ir.functions import function_applied
from semgus2chc.ir.operators import function_of
from semgus2chc.ir.sorts import INT, Sort
from semgus2chc.ir.values import NoValue, Value

Column = list[Value]
"""It has a value for each row, or None where that is not known."""

INDICES = range(-2, 11)
"""An integer quantifier ranges over these. They reach past both ends of the arrays that are sampled."""
_QUANTIFIED_ROWS = 60
"""Each quantifier multiplies the rows, and so many expose nearly every false guess."""
_LARGEST_ARGUMENT = 250
"""A recursion may be as deep as its argument is large."""
_MOST_BOUND, _MOST_ROWS = 3, 40_000
"""A table over more variables, or with more rows, takes longer than the solver would."""


class Interpretation(Protocol):
    """An interpretation gives a meaning to the applications of functions that are unknown to the evaluator."""

    def applied(self, expr: Expr) -> tuple[Callable[..., Value], Sequence[Expr]] | None:
        """Return the function and its arguments, if `expr` is such an application."""


class StateTable:
    """A table has a row for each state. It remembers the column of every expression that it was asked about."""

    def __init__(self, columns: Mapping[Var, Column], size: int, meanings: Interpretation | None = None) -> None:
        self.size, self._meanings = size, meanings
        self._columns: dict[Expr, Column] = dict(columns.items())
        self._with_gaps = {name for name, column in self._columns.items() if any(value is None for value in column)}
        self._expansions: dict[tuple[Var, ...], StateTable | None] = {}
        self._source: tuple[StateTable, Sequence[int]] | None = None

    @classmethod
    def of_rows(
        cls, variables: Sequence[Var], rows: Sequence[Sequence[Value]], meanings: Interpretation | None = None
    ) -> StateTable:
        return cls({variable: [row[at] for row in rows] for at, variable in enumerate(variables)}, len(rows), meanings)

    def holds(self, formula: Expr) -> bool:
        """Say whether no row falsifies the formula, and some row bears it out if there are rows."""
        column = self.column(formula)
        return False not in column and (True in column or not column)

    def mask(self, formula: Expr, truth: bool = True) -> int:
        """Return a number with a byte for each row, which is 1 where the formula has that truth value."""
        return int.from_bytes(bytes([value is truth for value in self.column(formula)]))

    def where(self, formula: Expr) -> StateTable:
        """Return the table of the rows in which the formula is true."""
        return self._taking([row for row, truth in enumerate(self.column(formula)) if truth], {})

    def over(self, bound: tuple[Var, ...]) -> StateTable | None:
        """Return the first rows, each with every choice of small values for `bound`. None means too many."""
        if bound not in self._expansions:
            choices = (
                list(product(*[_small_values(variable.sort) for variable in bound]))
                if len(bound) <= _MOST_BOUND
                else []
            )
            rows = min(self.size if self._source else _QUANTIFIED_ROWS, self.size, _MOST_ROWS // max(len(choices), 1))
            columns = {variable: [choice[at] for choice in choices] * rows for at, variable in enumerate(bound)}
            repeated = [row for row in range(rows) for _ in choices]
            self._expansions[bound] = self._taking(repeated, columns) if choices else None
        return self._expansions[bound]

    def _taking(self, rows: Sequence[int], columns: Mapping[Var, Column]) -> StateTable:
        table = StateTable(columns, len(rows), self._meanings)
        table._source = (self, rows)
        return table

    def column(self, expr: Expr) -> Column:
        if expr not in self._columns:
            self._columns[expr] = self._computed(expr)
        return self._columns[expr]

    def is_complete(self, expr: Expr) -> bool:
        """Say whether the expression has a value in every row."""
        self.column(expr)
        return expr not in self._with_gaps

    def _computed(self, expr: Expr) -> Column:
        if isinstance(expr, Lit):
            return [expr.value] * self.size
        if isinstance(expr, App):
            function, args = (self._meanings and self._meanings.applied(expr)) or (function_of(expr), expr.args)
            if defined := function_applied(expr):
                function = defined.quick_value
            elif args is not expr.args:
                function = partial(_on_small_numbers, function, [arg.sort == INT for arg in args])
            columns = [self.column(arg) for arg in args]
            if self._with_gaps.isdisjoint(args):
                try:
                    return list(map(function, *columns)) if args else [function()] * self.size
                except NoValue:
                    pass
            rows: Iterable[tuple[Value, ...]] = zip(*columns, strict=True) if args else [()] * self.size
            column = [_despite_gaps(expr.op, function, values) for values in rows]
        elif isinstance(expr, Quantified):
            column = self._quantified(expr)
        elif self._source:
            whole = self._source[0].column(expr)
            column = [whole[row] for row in self._source[1]]
        else:
            column = [None] * self.size
        if any(value is None for value in column):
            self._with_gaps.add(expr)
        return column

    def _quantified(self, formula: Quantified) -> Column:
        column: Column = [None] * self.size
        if (table := self.over(formula.bound)) and table._source:
            decisive = not formula.universal
            for row, truth in zip(table._source[1], table.column(formula.body), strict=True):
                if truth is not None and column[row] is not decisive:
                    column[row] = bool(truth)
        return column


def _on_small_numbers(function: Callable[..., Value], are_integers: Sequence[bool], *values: Value) -> Value:
    if any(abs(value) > _LARGEST_ARGUMENT for value in compress(values, are_integers)):
        raise NoValue("a recursive function is not run on a large number")
    return function(*values)


def _despite_gaps(op: str, function: Callable[..., Value], values: tuple[Value, ...]) -> Value:
    if op == "ite":
        return None if values[0] is None else values[1 if values[0] else 2]
    if op in ("and", "or") and (op == "or") in values:
        return op == "or"
    try:
        return None if any(value is None for value in values) else function(*values)
    except NoValue:
        return None


def _small_values(sort: Sort) -> Sequence[Value]:
    match sort.kind:
        case "Bool":
            return (False, True)
        case "Int":
            return INDICES
        case "BitVec":
            return list(dict.fromkeys(index % (1 << sort.width) for index in INDICES))
    return ()
