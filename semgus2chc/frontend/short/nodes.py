"""This module makes S-expressions that keep the position of the text they come from, so that errors point there."""

from __future__ import annotations

from semgus2chc.frontend.reader import Group, Lexeme, Node, descendants, head, read
from semgus2chc.frontend.scope import Scope
from semgus2chc.frontend.source import Source
from semgus2chc.frontend.spelling import ScopedPrinter
from semgus2chc.ir.expr import Expr
from semgus2chc.ir.literals import some_literal
from semgus2chc.ir.sorts import Sort


def name_of(node: Node) -> str | None:
    """`:=` counts as a name, though SMT-LIB reads it as a keyword."""
    return node.text if isinstance(node, Lexeme) and node.kind in ("symbol", "keyword") else None


def atom(where: Node, name: str) -> Lexeme:
    return Lexeme(where.source, where.at, name)


def group(where: Node, *parts: Node | str) -> Group:
    return Group(where.source, where.at, [atom(where, part) if isinstance(part, str) else part for part in parts])


def numeral(where: Node, value: int) -> Lexeme:
    return Lexeme(where.source, where.at, str(value), "numeral")


def spelled(where: Node, meaning: Sort | Expr, scope: Scope) -> Node:
    """This writes a sort, or a closed expression."""
    printer = ScopedPrinter(scope)
    (root,) = read(Source("", printer.sort(meaning) if isinstance(meaning, Sort) else printer.expr(meaning)))
    for node in descendants([root]):
        node.source, node.at = where.source, where.at
    return root


def zero(where: Node, sort: Sort, scope: Scope) -> Node:
    """This writes the simplest value of a sort."""
    if (simplest := some_literal(sort, scope.datatypes)) is None:
        raise where.error(f"expected a sort with literals, found {sort}")
    return spelled(where, simplest, scope)


def conjunction(where: Node, formulas: list[Node]) -> Node:
    return formulas[0] if len(formulas) == 1 else group(where, "and", *formulas)


def existential(where: Node, binders: list[Node], formulas: list[Node]) -> Node:
    body = conjunction(where, formulas)
    return group(where, "exists", group(where, *binders), body) if binders else body


def universal(where: Node, binders: list[Node], body: Node) -> Node:
    return group(where, "forall", group(where, *binders), body) if binders else body


def is_constant(node: Node, scope: Scope) -> bool:
    """This tells whether the node is a literal, or a name that the problem has defined."""
    if isinstance(node, Group):
        operands = node.items[1:]
        are_numbers = all(
            isinstance(operand, Lexeme) and operand.kind in ("numeral", "decimal") for operand in operands
        )
        is_fraction = head(node) == "/" and len(operands) == 2 and are_numbers
        is_negative = head(node) == "-" and len(operands) == 1 and (are_numbers or head(operands[0]) == "/")
        return head(node) == "_" or is_fraction or is_negative
    return name_of(node) in (None, "true", "false") or name_of(node) in scope.functions
