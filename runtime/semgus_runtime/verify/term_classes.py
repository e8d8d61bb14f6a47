"""This module enumerates small terms over recursive functions, and sorts them by their values in a few states.

Two terms of one class are perhaps equal, as in QuickSpec (Claessen, Smallbone and Hughes, TAP 2010).
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import filterfalse, islice, product
from typing import NamedTuple

from semgus2chc.ir.build import apply, construct, ite, negate
from semgus2chc.ir.expr import App, Expr, Lit, Var, free_variables, postorder
from semgus2chc.ir.functions import RecursiveFunction
from semgus2chc.ir.operators import function_of
from semgus2chc.ir.sorts import BOOL, INT, Datatypes, Sort
from semgus2chc.ir.values import NoValue, Value
from semgus_runtime.core.budget import Budget

Values = tuple[Value, ...]
"""A term has one value in each state."""

_COMBINING = frozenset({"+", "*", "bvadd", "bvmul", "bvand", "bvor", "bvxor", "str.++", "seq.++"})
"""An accumulator gathers what a definition combines with one of these."""


class TermBuilder(NamedTuple):
    """A builder is an operation on arguments of `sorts`, both as terms and as values."""

    sorts: tuple[Sort, ...]
    sort: Sort
    build: Callable[..., Expr]
    value: Callable[..., Value]
    is_call: bool = False
    tested: tuple[int, ...] = ()
    """The first test of a function's definition looks at the arguments in these positions."""

    def is_decided(self, args: Sequence[Expr]) -> bool:
        """Say whether the definition would rewrite this call at once."""
        return bool(self.tested) and all(_has_known_head(args[at]) for at in self.tested)


def _has_known_head(term: Expr) -> bool:
    return isinstance(term, Lit) or (isinstance(term, App) and term.op == "construct")


def call_of(function: RecursiveFunction) -> TermBuilder:
    sorts = tuple(param.sort for param in function.params)
    in_test = free_variables(*function.body.args[:1])
    tested = tuple(at for at, param in enumerate(function.params) if param in in_test)
    return TermBuilder(
        sorts, function.sort, lambda *args: function.application(args), function.quick_value, True, tested
    )


def operations_of(functions: Sequence[RecursiveFunction], datatypes: Datatypes) -> list[TermBuilder]:
    """Return the functions, the constructors of what they take or give, and how their definitions combine results."""
    operations = list(map(call_of, functions))
    sorts = dict.fromkeys(sort for operation in operations for sort in (*operation.sorts, operation.sort))
    for sort in sorts:
        for variant in datatypes.get(sort, ()):
            fields = tuple(field for _, field in variant.fields)
            value = function_of(App("construct", (), sort, (variant.name,)))
            operations.append(TermBuilder(fields, sort, partial(construct, sort, variant.name), value))
    nodes = [node for node in postorder(function.body for function in functions) if isinstance(node, App)]
    results = {function.sort for function in functions}
    combining = [(node.op, node.sort) for node in nodes if node.op in _COMBINING and node.sort in results]
    combining += [("+", INT)] if INT in results else []
    combining += [("and", BOOL), ("or", BOOL)] if BOOL in results else []
    for op, sort in dict.fromkeys(combining):
        value = function_of(App(op, (Var("left", sort), Var("right", sort)), sort))
        operations.append(TermBuilder((sort, sort), sort, partial(apply, op), value))
    if BOOL in results:
        operations.append(TermBuilder((BOOL,), BOOL, negate, operator.not_))
    choices = [node for node in nodes if node.op == "ite" and node.sort == INT]
    if any(set(choice.args[0].args) == set(choice.args[1:]) for choice in choices):
        operations.append(TermBuilder((INT, INT), INT, partial(_extreme, ">"), max))
        operations.append(TermBuilder((INT, INT), INT, partial(_extreme, "<"), min))
    return operations


def _extreme(order: str, left: Expr, right: Expr) -> Expr:
    return ite(apply(order, left, right), left, right)


class TermClasses:
    """Each class has a *representative*, which is its first term. Larger terms are built of representatives alone."""

    def __init__(self, states: int, budget: Budget) -> None:
        self._states, self._budget = states, budget
        self.values: dict[Expr, Values] = {}
        """It has the representatives."""
        self._representatives: dict[tuple[Sort, Values], Expr] = {}
        self._by_size: dict[tuple[Sort, int], list[Expr]] = {}

    def add(self, term: Expr, values: Values, size: int) -> Expr:
        """Return the representative of the term's class."""
        representative = self._representatives.setdefault((term.sort, values), term)
        if representative is term and term not in self.values:
            self.values[term] = values
            self._by_size.setdefault((term.sort, size), []).append(term)
        return representative

    def grow(
        self,
        operations: Iterable[TermBuilder],
        size: int,
        most: int,
        is_wanted: Callable[[TermBuilder, Sequence[Expr]], bool],
    ) -> Iterator[tuple[Expr, Expr]]:
        """Try `most` terms of this size for each operation. Yield those that join a class, with its representative."""
        for operation in operations:
            undecided = filterfalse(operation.is_decided, self._arguments(operation.sorts, size - 1))
            choices = (args for args in undecided if is_wanted(operation, args))
            for args in islice(choices, most):
                if self._budget.spent:
                    return
                try:
                    columns = [self.values[arg] for arg in args]
                    values = tuple(map(operation.value, *columns)) if args else (operation.value(),) * self._states
                except NoValue:
                    continue
                term = operation.build(*args)
                if (representative := self.add(term, values, size)) is not term:
                    yield term, representative

    def _arguments(self, sorts: Sequence[Sort], total: int) -> Iterator[tuple[Expr, ...]]:
        for sizes in product(range(1, total + 1), repeat=len(sorts)):
            if sum(sizes) == total:
                yield from product(*[self._by_size.get(key, ()) for key in zip(sorts, sizes, strict=True)])
