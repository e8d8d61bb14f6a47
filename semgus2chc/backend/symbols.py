"""Names that mean the same to every solver, whatever the user called things.

A declared name is a kind, a dot and plain characters, and a variable has no dot. So neither can be a keyword, a
theory's symbol or each other, and none needs quoting.
"""

from __future__ import annotations

import re
from collections.abc import Hashable, Iterable, Sequence
from functools import lru_cache

from semgus2chc.ir.build import ite
from semgus2chc.ir.expr import FALSE, TRUE, App, Expr, Fresh, Var, free_variables, postorder
from semgus2chc.ir.functions import function_applied, functions_under, with_definitions
from semgus2chc.ir.operators import ALIASES, OPERATORS
from semgus2chc.ir.recursive import RECURSIVE, definition
from semgus2chc.ir.smtlib import KEYWORDS, Printer
from semgus2chc.ir.sorts import Datatypes, Sort

_OTHER_THEORIES = """Bool Int Real String RegLan Array Seq BitVec char divisible exp sin cos tan sec csc cot sqrt arcsin
    arccos arctan arcsec arccsc arccot pi tuple bag iand eqrange sep pto wand rem iff if fp RNE RNA RTP RTN RTZ"""
_RESERVED = frozenset({*KEYWORDS, *OPERATORS, *ALIASES, *_OTHER_THEORIES.split()})


@lru_cache(maxsize=1 << 16)  # The clauses of a file mostly repeat each other's names.
def plain_variable(name: str) -> str:
    """The nearest name that is safe for a variable."""
    plain = re.sub(r"[^A-Za-z0-9_]", "_", name[:40].strip("|"))
    is_safe = plain[:1].isalpha() and plain not in _RESERVED and not plain.startswith(("bv", "round"))
    return plain if is_safe else f"v_{plain}"


class Symbols(Printer):
    """With `prefix`, variables are numbered: safe to declare globally, and a solver cannot be swayed by their names."""

    def __init__(self, datatypes: Datatypes, prefix: str = "") -> None:
        super().__init__(datatypes)
        self._prefix = prefix
        self._fresh = Fresh()
        self._names: dict[Hashable, str] = {}
        self.forget_variables()
        for sort, variants in datatypes.items():  # First, so that these names do not depend on the encoding.
            if sort.kind == "Data":
                self.sort(sort)
                for variant in variants:
                    self.variant(sort, variant.name)

    def forget_variables(self, taken: Iterable[Var] = ()) -> None:
        """Starts a new scope, in which the short names are free again."""
        self._fresh_variable = Fresh(taken)
        self._variables: dict[Var, str] = {}

    def declared(self, kind: str, hint: str, key: Hashable) -> str:
        if (kind, key) not in self._names:
            plain = re.sub(r"[^A-Za-z0-9_.$+*<>=-]", "_", hint[:60])
            self._names[kind, key] = self._fresh.name(f"{kind}.{plain}")
        return self._names[kind, key]

    def variable(self, variable: Var) -> str:
        name = self._variables.get(variable)
        if name is None:
            name = self._variables[variable] = self._fresh_variable.name(plain_variable(self._prefix or variable.name))
        return name

    def sort(self, sort: Sort) -> str:
        return self.declared("type", sort.name, sort) if sort.name else super().sort(sort)

    def variant(self, sort: Sort, name: str) -> str:
        return self.declared("make", name, (sort, name))

    def selector(self, sort: Sort, variant: str, position: int) -> str:
        return self.declared("get", f"{variant}.{position}", (sort, variant, position))

    def operator(self, app: App) -> str:
        if function := function_applied(app):
            return self.declared("fun", function.name, function)
        return self.declared("op", app.op, (app.op, app.sort)) if app.op in RECURSIVE else super().operator(app)

    def definitions(self, roots: Iterable[Expr]) -> list[str]:
        """These commands define the problem's functions under `roots`, and the operators that solvers lack.

        Outside its domain, a function equals one about which the solver is told nothing.
        """
        nodes = postorder(roots)
        functions = functions_under(filter(function_applied, nodes), for_solver=True)
        nodes += postorder(function.body for function in functions)
        operators = {(node.op, node.sort): node for node in nodes if type(node) is App and node.op in RECURSIVE}
        commands = [self.recursive_definition([definition(app)]) for app in operators.values()]
        for group in dict.fromkeys(function.group for function in functions):
            equations = []
            for function in group:
                unknown = function.uninterpreted.application(function.params)
                if function.domain is not TRUE:
                    sorts = " ".join(self.sort(param.sort) for param in function.params)
                    commands.append(f"(declare-fun {self.operator(unknown)} ({sorts}) {self.sort(function.sort)})")
                if function.domain is not FALSE:
                    body = ite(function.domain, function.body, unknown)
                    equations.append((function.application(function.params), body))
            if equations:
                commands.append(self.recursive_definition(equations))
        return list(dict.fromkeys(commands))

    def recursive_definition(self, equations: Sequence[tuple[App, Expr]]) -> str:
        """Each equation has an operator that is applied to its parameters, and what that equals."""
        signatures = [
            f"{self.operator(head)} {self.binders(free_variables(head))} {self.sort(head.sort)}"
            for head, _ in equations
        ]
        bodies = " ".join(self.expr(body) for _, body in equations)
        if len(equations) == 1:
            return f"(define-fun-rec {signatures[0]} {bodies})"
        return f"(define-funs-rec ({' '.join(f'({signature})' for signature in signatures)}) ({bodies}))"

    def sort_declarations(self, sorts: Iterable[Sort], skip: Iterable[Sort] = ()) -> tuple[list[str], list[Sort]]:
        """The commands that declare what `sorts` are made of, apart from `skip`, and the sorts that they declare."""
        seen = set(skip)
        found = [sort for sort in dict.fromkeys(sorts) if sort not in seen]
        seen.update(found)
        for sort in found:
            for inner in (
                *sort.args,
                *(field_sort for variant in self.datatypes.get(sort, ()) for _, field_sort in variant.fields),
            ):
                if inner not in seen:
                    seen.add(inner)
                    found.append(inner)
        commands = [f"(declare-sort {self.sort(sort)} 0)" for sort in found if sort.kind == "Opaque"]
        if data := [sort for sort in found if sort in self.datatypes]:
            heads = " ".join(f"({self.sort(sort)} 0)" for sort in data)
            bodies = "\n   ".join(map(self._variants, data))
            commands.append(f"(declare-datatypes ({heads})\n  ({bodies}))")
        return commands, found

    def _variants(self, sort: Sort) -> str:
        rows = []
        for variant in self.datatypes[sort]:
            fields = enumerate(variant.fields)
            shown = [
                f"({self.selector(sort, variant.name, at)} {self.sort(field_sort)})" for at, (_, field_sort) in fields
            ]
            rows.append(f"({' '.join([self.variant(sort, variant.name), *shown])})")
        return f"({' '.join(rows)})"


def sorts_in(roots: Iterable[Expr]) -> list[Sort]:
    nodes = postorder(roots)
    nodes += postorder(with_definitions(filter(function_applied, nodes)))
    bound = [variable.sort for node in nodes if not node.pure for variable in getattr(node, "bound", ())]
    return list(dict.fromkeys([*(node.sort for node in nodes), *bound]))
