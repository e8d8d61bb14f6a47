"""A fold extends a fact about scalars to lists and trees. Here folds are evaluated, and written for the checker."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any, NamedTuple, Protocol

from semgus2chc.backend.symbols import Symbols
from semgus2chc.ir.build import all_of, ite, substitute_all
from semgus2chc.ir.evaluate import Evaluator
from semgus2chc.ir.expr import App, Expr, Var, postorder
from semgus2chc.ir.sorts import BOOL, Datatypes, Sort, Variant
from semgus2chc.ir.values import NoValue, Value, in_class_of
from semgus_runtime.check.proofs.folds import folded_fields

Leaf = tuple[Expr, ...]
"""A leaf is a parameter, or a field of one that is a record, in each of the runs."""


class ViewFunctions(Protocol):
    """The facts of a view may apply functions of values of these `sorts`, which the checker is then told of."""

    sorts: Sequence[Sort]

    def evaluator(self, params: Sequence[Var], roots: Sequence[Expr]) -> Callable[..., tuple[Value, ...]]:
        """The result is like an `Evaluator`, for expressions that apply the functions."""

    def data(self, symbols: Symbols) -> dict[str, Any]:
        """A proof has these keys for them."""


class Field(NamedTuple):
    """A field has its value in each run, and the fold of those if its sort has one."""

    values: Leaf
    folded: Expr | None


class Fold:
    """`step` gives the fold of `width` values of one variant from their fields. For two variants it is `mixed`."""

    def __init__(
        self,
        datatypes: Datatypes,
        sorts: Sequence[Sort],
        width: int,
        step: Callable[[Sort, Variant, list[Field]], Expr],
        mixed: Expr,
    ) -> None:
        self.sorts, self._datatypes, self._width, self._step, self._mixed = sorts, datatypes, width, step, mixed
        self._names = {sort: f"fold.{number}" for number, sort in enumerate(sorts, 1)}
        self._definition, self._value = cache(self._new_definition), cache(self._new_value)
        self._evaluator = cache(lambda sort: Evaluator(self._definition(sort)[0], [self._definition(sort)[1]]))
        self._fields = cache(lambda sort: folded_fields(datatypes, sort, sorts))

    def __call__(self, leaf: Leaf) -> Expr:
        return App(self._names[leaf[0].sort], leaf, self._mixed.sort)

    def _new_definition(self, sort: Sort) -> tuple[list[Var], Expr]:
        nodes = [Var(f"node|{side}", sort) for side in range(self._width)]
        below = {(name, at): Var(f"below|{name}.{at}", self._mixed.sort) for name, at, _ in self._fields(sort)}
        body = self._mixed
        for variant in self._datatypes[sort]:
            fields = [
                Field(field_of(tuple(nodes), variant, at), below.get((variant.name, at)))
                for at in range(len(variant.fields))
            ]
            all_are_variant = all_of(App("is", (node,), BOOL, (variant.name,)) for node in nodes)
            body = ite(all_are_variant, self._step(sort, variant, fields), body)
        return [*nodes, *below.values()], body

    def _new_value(self, sort: Sort, values: tuple[Value, ...]) -> Value:
        below = [
            self._value(field_sort, tuple(value.fields[at] for value in values))
            if all(value.variant == variant for value in values)
            else in_class_of(self._mixed.sort, 0)
            for variant, at, field_sort in self._fields(sort)
        ]
        return self._evaluator(sort)(*values, *below)[0]

    def evaluator(self, params: Sequence[Var], roots: Sequence[Expr]) -> Callable[..., tuple[Value, ...]]:
        applied = [node for node in postorder(roots) if isinstance(node, App) and node.op in self._names.values()]
        results: dict[Expr, Var] = {node: Var(f"folded|{at}", node.sort) for at, node in enumerate(applied)}
        leaves = [(node.args[0].sort, Evaluator(params, node.args)) for node in applied]
        rest = Evaluator([*params, *results.values()], substitute_all(roots, results))

        def evaluated(*values: Value) -> tuple[Value, ...]:
            try:
                return rest(*values, *[self._value(sort, leaf(*values)) for sort, leaf in leaves])
            except RecursionError:
                raise NoValue("a value is too deep") from None

        return evaluated

    def data(self, symbols: Symbols) -> dict[str, Any]:
        folds = []
        for sort in self.sorts:
            params, body = self._definition(sort)
            symbols.forget_variables()
            signature = {"sort": symbols.sort(sort), "values": self._width, "gives": symbols.sort(body.sort)}
            folds.append(signature | {"parameters": list(map(symbols.variable, params)), "step": symbols.expr(body)})
        return {"folds": folds}


def field_of(leaf: Leaf, variant: Variant, position: int) -> Leaf:
    return tuple(App("field", (value,), variant.fields[position][1], (variant.name, position)) for value in leaf)
