"""Where a problem's text uses an operator or a sort, for a message about it."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from semgus2chc.frontend.document import Document
from semgus2chc.frontend.reader import Node, descendants, head
from semgus2chc.ir.expr import App, Expr, postorder
from semgus2chc.ir.grammar import trimmed


def first_use(document: Document, matches: Callable[[Expr], bool]) -> tuple[Expr, Node] | None:
    """An expression of a rule or a constraint that `matches`, and its place. An operator comes before a variable."""
    uses = [(node, place) for root, place in _formulas(document) for node in postorder((root,)) if matches(node)]
    if not uses:
        return None
    node, place = min(uses, key=lambda use: not isinstance(use[0], App) or use[0].op in ("=", "ite"))
    applications = (part for part in descendants([place]) if isinstance(node, App) and head(part) == node.op)
    return node, next(applications, place)


def _formulas(document: Document) -> Iterator[tuple[Expr, Node]]:
    places = document.scope.places
    for rule in trimmed(document.problem).rules:
        body = places.rules.get(rule)
        for formula in (*rule.facts, *rule.calls):
            if place := body.origins.get(formula, body.node) if body else places.productions.get(rule.constructor):
                yield formula, place
    yield from zip(document.problem.constraints, places.constraints, strict=False)
