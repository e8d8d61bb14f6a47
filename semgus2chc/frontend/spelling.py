"""Expressions for an answer, which must mean the same when they are read in the scope of the user's file."""

from __future__ import annotations

from collections.abc import Iterable

from semgus2chc.frontend.scope import Maker, Scope, Selector, parts
from semgus2chc.ir.expr import App, Expr, Var
from semgus2chc.ir.smtlib import Printer
from semgus2chc.ir.sorts import Sort

_STANDARD = {"bv2nat": "ubv_to_int", "int2bv": "int_to_bv"}


class ScopedPrinter(Printer):
    def __init__(self, scope: Scope, params: Iterable[Var] = ()) -> None:
        super().__init__(scope.datatypes)
        self._scope, self._params = scope, {param.name for param in params}

    def closed(self, expr: Expr) -> str:
        return self.expr(expr, share=False)

    def variant(self, sort: Sort, name: str) -> str:
        return self._maker(sort, name).written

    def operator(self, app: App) -> str:
        if app.op == "construct" and self._is_ambiguous(self._maker(app.sort, *app.indices)):
            return f"(as {super().operator(app)} {self.sort(app.sort)})"
        if app.op in _STANDARD:
            return super().operator(App(_STANDARD[app.op], app.args, app.sort, app.indices))
        return super().operator(app)

    def is_hidden(self, node: App) -> bool:
        """Whether the user has given the name of its operator another meaning."""
        match node:
            case App("construct", _, _, (variant,)):
                return variant in self._params
            case App("field", (value,), _, (variant, at)):
                name = self._maker(value.sort, variant).variant.fields[at][0]
                known = self._scope.functions[name]
                same = [
                    function
                    for function in known
                    if isinstance(function, Selector) and function.maker.sort.name == value.sort.name
                ]
                return name in self._params or len(same) > 1
            case App("is" | "const"):
                return False
        return self.hides(_STANDARD.get(node.op, node.op))

    def hides(self, name: str) -> bool:
        return name in self._params or name in self._scope.functions or name in self._scope.variables

    def _makers(self, name: str) -> list[Maker]:
        return [function for function in self._scope.functions[name] if isinstance(function, Maker)]

    def _maker(self, sort: Sort, name: str) -> Maker:
        return next(maker for maker in self._makers(name) if maker.sort.name == sort.name)

    def _is_ambiguous(self, maker: Maker) -> bool:
        """Whether its arguments leave its sort open."""
        given = {part for _, sort in maker.variant.fields for part in parts(sort)}
        return len(self._makers(maker.variant.name)) > 1 or not given.issuperset(maker.sort.args)
