"""Making S-expressions that keep the position of the text they come from, so that errors point there."""

from __future__ import annotations

from semgus2chc.frontend.reader import Atom, Group, Node, descendants, head, read
from semgus2chc.frontend.scope import Scope
from semgus2chc.frontend.source import Source
from semgus2chc.frontend.spelling import ScopedPrinter
from semgus2chc.ir.expr import Expr
from semgus2chc.ir.sorts import Sort


def name_of(node: Node) -> str | None:
    """`:=` counts as a name, though SMT-LIB reads it as a keyword."""
    return node.text if isinstance(node, Atom) and node.kind in ("symbol", "keyword") else None


def atom(where: Node, name: str) -> Atom:
    return Atom(where.source, where.at, name)


def group(where: Node, *parts: Node | str) -> Group:
    return Group(where.source, where.at, [atom(where, part) if isinstance(part, str) else part for part in parts])


def numeral(where: Node, value: int) -> Atom:
    return Atom(where.source, where.at, str(value), "numeral")


def spelled(where: Node, thing: Sort | Expr, scope: Scope) -> Node:
    """A sort, or a closed expression."""
    printer = ScopedPrinter(scope)
    (root,) = read(Source("", printer.sort(thing) if isinstance(thing, Sort) else printer.expr(thing)))
    for node in descendants([root]):
        node.source, node.at = where.source, where.at
    return root


def existential(where: Node, binders: list[Node], formulas: list[Node]) -> Node:
    body = formulas[0] if len(formulas) == 1 else group(where, "and", *formulas)
    return group(where, "exists", group(where, *binders), body) if binders else body


def is_constant(node: Node, scope: Scope) -> bool:
    """Whether it is a literal, or a name that the problem has defined."""
    if isinstance(node, Group):
        operands = node.items[1:]
        numbers = all(isinstance(own, Atom) and own.kind in ("numeral", "decimal") for own in operands)
        fraction = head(node) == "/" and len(operands) == 2 and numbers
        negative = head(node) == "-" and len(operands) == 1 and (numbers or head(operands[0]) == "/")
        return head(node) == "_" or fraction or negative
    return name_of(node) in (None, "true", "false") or name_of(node) in scope.functions
