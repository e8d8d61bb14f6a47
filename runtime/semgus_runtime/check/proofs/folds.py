"""A fold is a function of one datatype value, or of two side by side, that the claims of an invariant may apply.

    "folds": [{"sort": "type.List", "values": 2, "gives": "Bool", "parameters": [...], "step": "..."}]

A proof has at most one fold for each datatype, and the N-th is called `fold.N`. Its `step` gets the values, and then
the fold of each field whose sort has one. So folds are defined together by structural recursion on their first value,
whatever the certificate says, and they follow mutually recursive datatypes.

The solver sees unknown functions, with their definitions at the values in sight (Suter, Dotta and Kuncak, POPL 2010).
What holds of all such functions holds of the folds.
"""

from __future__ import annotations

from collections.abc import Container, Iterable, Sequence
from itertools import product
from typing import Any

from semgus2chc.backend.symbols import Symbols
from semgus2chc.frontend.reader import read, symbol
from semgus2chc.frontend.source import Source
from semgus2chc.ir.expr import App, Expr, postorder
from semgus2chc.ir.sorts import BOOL, Datatypes, Sort
from semgus_runtime.core.solvers.answers import passable

ANY_VALUE = {"Bool": "false", "Int": "0", "Real": "0.0"}
"""A fold or a measure has one of these sorts. Its step gets this value for a field of another variant."""


def definition(name: str, parameters: Sequence[str], sorts: Sequence[str], gives: str, body: str) -> str:
    """The command defines a function by a certificate's text, which cannot be more than one formula."""
    *params, formula = read(Source("the model", "\n".join([*parameters, body])))
    if not all(symbol(param, "a parameter") for param in params):
        raise ValueError("a parameter has no name")
    binders = " ".join(f"({passable(param)} {sort})" for param, sort in zip(params, sorts, strict=True))
    return f"(define-fun {name} ({binders}) {gives} {passable(formula)})"


def folded_fields(datatypes: Datatypes, sort: Sort, folded: Container[Sort]) -> list[tuple[str, int, Sort]]:
    """The result has the variant, the position and the sort of each field whose sort is among `folded`."""
    return [
        (variant.name, position, field_sort)
        for variant in datatypes[sort]
        for position, (_, field_sort) in enumerate(variant.fields)
        if field_sort in folded
    ]


class Folds:
    """`commands` declare the folds of a proof, and `unfoldings` says what they are at some values."""

    def __init__(self, datatypes: Datatypes, symbols: Symbols, folds: Sequence[dict[str, Any]]) -> None:
        self._datatypes, self._symbols = datatypes, symbols
        by_name = {symbols.sort(sort): sort for sort in datatypes if sort.kind == "Data"}
        self._folds = {by_name[fold["sort"]]: fold for fold in folds}
        self._names = {sort: f"fold.{number}" for number, sort in enumerate(self._folds, 1)}
        if len(self._folds) < len(folds):
            raise ValueError("a datatype has two folds")
        signatures = {(fold["values"], fold["gives"]) for fold in folds} or {(1, "Bool")}
        self._width, self._gives = signatures.pop()
        if signatures or self._width not in (1, 2) or self._gives not in ANY_VALUE:
            raise ValueError("all folds take one value or all take two, and give one sort of number or a Bool")
        takes = {sort: [symbols.sort(sort)] * self._width for sort in self._folds}
        # The steps come first, so that none can apply a fold.
        self.commands = [self._step(sort, takes[sort]) for sort in takes]
        self.commands += [
            f"(declare-fun {self._names[sort]} ({' '.join(takes[sort])}) {self._gives})" for sort in takes
        ]
        self.commands += map(self._unfolded, takes)

    def _step(self, sort: Sort, takes: list[str]) -> str:
        below = [self._gives for _ in folded_fields(self._datatypes, sort, self._folds)]
        fold = self._folds[sort]
        return definition(f"{self._names[sort]}.step", fold["parameters"], takes + below, self._gives, fold["step"])

    def _unfolded(self, sort: Sort) -> str:
        """The command defines a predicate, which says that the fold obeys its definition at these values."""
        symbols, name, values = self._symbols, self._names[sort], ["x", "y"][: self._width]
        below = []
        for variant, position, field_sort in folded_fields(self._datatypes, sort, self._folds):
            tests = " ".join(f"((_ is {symbols.variant(sort, variant)}) {value})" for value in values)
            fields = " ".join(f"({symbols.selector(sort, variant, position)} {value})" for value in values)
            below.append(f"(ite (and true {tests}) ({self._names[field_sort]} {fields}) {ANY_VALUE[self._gives]})")
        binders = " ".join(f"({value} {symbols.sort(sort)})" for value in values)
        equation = f"(= ({name} {' '.join(values)}) ({name}.step {' '.join([*values, *below])}))"
        return f"(define-fun {name}.unfolded ({binders}) Bool {equation})"

    def unfoldings(self, runs: Sequence[Sequence[Expr]]) -> list[Expr]:
        """These formulas are true of the folds. Each run is given by its formulas and calls."""
        if not self._folds:
            return []
        outermost = [self._outermost(parts) for parts in runs]
        if self._width == 1:
            choices: Iterable[tuple[Expr, ...]] = [(value,) for values in outermost for value in values]
        else:
            choices = product(outermost[0], outermost[-1]) if len(runs) > 1 else ()
        sites = [values for values in dict.fromkeys(choices) if values[0].sort == values[-1].sort]
        seen = set(sites)
        for values in sites:
            inner = [fields for fields in self._fields(values) if fields not in seen]
            seen.update(inner)
            sites += inner
        return [App(f"{self._names[values[0].sort]}.unfolded", values, BOOL) for values in sites]

    def _outermost(self, parts: Sequence[Expr]) -> list[Expr]:
        """These values have a fold, and occur other than as the field of a value that is spelled out."""
        nodes = [node for node in postorder(parts) if _spelled_variant(node) is None]
        values = dict.fromkeys(arg for node in nodes for arg in node.args if arg.sort.kind == "Data")
        return [part for value in values for part in self._parts(value)]

    def _parts(self, value: Expr) -> list[Expr]:
        """A record without a fold is taken apart. No record contains itself, so that ends."""
        if value.sort in self._folds:
            return [value]
        if value.sort.kind != "Data" or len(self._datatypes[value.sort]) > 1:
            return []
        (variant,) = self._datatypes[value.sort]
        fields = [_field(value, variant.name, at, sort) for at, (_, sort) in enumerate(variant.fields)]
        return [part for field in fields for part in self._parts(field)]

    def _fields(self, values: tuple[Expr, ...]) -> list[tuple[Expr, ...]]:
        """The result has the values' fields side by side, if one of them spells out the variant."""
        spelled = set(filter(None, map(_spelled_variant, values)))
        return [
            tuple(_field(value, variant, position, sort) for value in values)
            for variant, position, sort in folded_fields(self._datatypes, values[0].sort, self._folds)
            if spelled == {variant}
        ]


def _spelled_variant(value: Expr) -> str | None:
    return str(value.indices[0]) if isinstance(value, App) and value.op == "construct" else None


def _field(value: Expr, variant: str, position: int, sort: Sort) -> Expr:
    if _spelled_variant(value) == variant:
        return value.args[position]
    return App("field", (value,), sort, (variant, position))
