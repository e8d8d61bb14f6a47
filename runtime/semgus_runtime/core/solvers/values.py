"""Reading the values that a solver prints back into expressions."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from semgus2chc.frontend.reader import Node, brief, head, items, symbol
from semgus2chc.frontend.scope import Function, Maker, Scope, Selector
from semgus2chc.frontend.source import InputError
from semgus2chc.frontend.terms import elaborate
from semgus2chc.ir.build import substitute
from semgus2chc.ir.evaluate import evaluate
from semgus2chc.ir.expr import FALSE, App, Expr, Lit, Var, postorder
from semgus2chc.ir.literals import literal
from semgus2chc.ir.smtlib import Printer
from semgus2chc.ir.sorts import BOOL, Sort
from semgus2chc.ir.theories import sorts_within
from semgus2chc.ir.values import NoValue
from semgus_runtime.core.solvers.session import SolverError


class ValueReader:
    """`printer` is what named the datatypes for the solver."""

    def __init__(self, printer: Printer) -> None:
        self._printer, self._datatypes, self._named = printer, printer.datatypes, set[Sort]()
        self._scope = Scope(datatypes=dict(printer.datatypes))
        # Namesakes in two datatypes are numbered in the order of a file's declarations, which is not known here.
        # So each of their names stands for all of them, and the argument's sort picks one.
        namesakes: dict[tuple[str, int], list[Function]] = {}
        for sort, variants in printer.datatypes.items():
            self._scope.sorts[printer.sort(sort)] = (0, sort)
            for variant in variants:
                maker = Maker(sort, variant)
                self._scope.functions[printer.variant(sort, variant.name)] = [maker]
                for at in range(len(variant.fields)):
                    selectors = namesakes.setdefault((variant.name, at), [])
                    selectors.append(Selector(maker, at))
                    self._scope.functions[printer.selector(sort, variant.name, at)] = selectors

    def read(self, node: Node, sort: Sort) -> Expr:
        """The result is closed.

        This raises `SolverError` for a value with no such form, such as an algebraic number.
        """
        self._name_declared_sorts(sort)
        try:
            is_function = sort.kind == "Array" and head(node) == "lambda"
            expr = self._array(node, sort) if is_function else elaborate(self._scope, node, sort=sort)
            return expr if isinstance(expr, Lit) else literal(evaluate(expr), sort, self._datatypes)
        except (InputError, NoValue):
            raise SolverError(f"cannot read the value {brief(node)}") from None

    def body(self, definition: Node, arguments: Sequence[Var]) -> Expr:
        """This reads the body of a predicate's `define-fun`, over `arguments`. It raises `SolverError`."""
        _, _, binders, _, body = items(definition, "a definition", 5, 5)
        names = [symbol(items(pair, "a parameter", 2, 2)[0], "a name") for pair in items(binders, "parameters")]
        return self.formula(body, dict(zip(names, arguments, strict=True)))

    def formula(self, node: Node, variables: Mapping[str, Var]) -> Expr:
        """A selector on another variant stays unspecified, whatever the solver took it for.

        This raises `SolverError`.
        """
        try:
            return elaborate(self._scope, node, variables, BOOL)
        except InputError:
            raise SolverError(f"cannot read the formula {brief(node)}") from None

    def _name_declared_sorts(self, sort: Sort) -> None:
        """A value without elements may still mention their sort, as an empty sequence does."""
        if sort not in self._named:
            self._named.add(sort)
            declared = [inner for inner in sorts_within([sort], self._datatypes) if inner.kind == "Opaque"]
            self._scope.sorts |= {self._printer.sort(inner): (0, inner) for inner in declared}

    def _array(self, node: Node, sort: Sort) -> Expr:
        """Z3 writes some finite arrays as a chain of `ite`s, and a set as a disjunction."""
        _, binders, body = items(node, "a lambda", 3, 3)
        name = symbol(items(items(binders, "one variable", 1, 1)[0], "a variable", 2, 2)[0], "a name")
        index = Var(name, sort.args[0])
        cell = elaborate(self._scope, body, {name: index}, sort.args[1])
        tests: dict[Expr, Expr] = {
            test: next(side for side in test.args if side is not index)
            for test in postorder((cell,))
            if isinstance(test, App) and test.op == "=" and index in test.args
        }
        result: Expr = App("const", (substitute(cell, dict.fromkeys(tests, FALSE)),), sort)
        for key in tests.values():
            result = App("store", (result, key, substitute(cell, {index: key})), sort)
        return result
