"""A pattern is a production as it was written, with a gap for each child. Here it meets the text of a body."""

from __future__ import annotations

from collections.abc import Callable, Container, Mapping

from semgus2chc.frontend.reader import Group, Lexeme, Node, descendants, head, show, unannotated
from semgus2chc.ir.expr import Expr
from semgus2chc.ir.operators import ALIASES

BINDERS = ("forall", "exists", "match")
"""Apart from `let`."""


class Gap(Lexeme):
    """No user's symbol has a `|`."""

    __slots__ = ("position",)

    def __init__(self, node: Node, position: int) -> None:
        super().__init__(node.source, node.at, f"|{position}")
        self.position = position


def with_gaps(node: Node, positions: Mapping[Node, int]) -> Node:
    if node in positions:
        return Gap(node, positions[node])
    if isinstance(node, Group):
        return Group(node.source, node.at, [with_gaps(inner, positions) for inner in node.items])
    return node


def filled(pattern: Node, children: list[str]) -> str:
    if isinstance(pattern, Group):
        return f"({' '.join([filled(inner, children) for inner in pattern.items])})"
    return children[pattern.position] if isinstance(pattern, Gap) else show(pattern)


def plain(node: Node) -> Node:
    """Without annotations, which a grammar does not generate."""
    node = unannotated(node)
    return Group(node.source, node.at, [plain(inner) for inner in node.items]) if isinstance(node, Group) else node


def bindings(node: Node) -> list[list[Node]] | None:
    """Those of a well-formed `let`. Each is a name, in SyGuS 1.0 a sort, and a value."""
    match node:
        case Group([Lexeme("let"), Group(listed), _]):
            found = [
                binding.items
                for binding in listed
                if isinstance(binding, Group) and binding.head and len(binding.items) in (2, 3)
            ]
            return found if len(found) == len(listed) else None
    return None


def without_lets(body: Node) -> Node:
    """The body that it abbreviates, whose repeated parts are one node. Where another binder could capture, itself."""

    def inlined(node: Node, values: Mapping[str, Node]) -> Node:
        if not isinstance(node, Group):
            return values.get(node.text, node) if isinstance(node, Lexeme) and node.kind == "symbol" else node
        if (listed := bindings(node)) is not None:
            bound = {name.text: inlined(rest[-1], values) for name, *rest in listed if isinstance(name, Lexeme)}
            return inlined(node.items[2], {**values, **bound})
        if node.head in ("_", "as"):
            return node
        return Group(node.source, node.at, [*node.items[:1], *[inlined(inner, values) for inner in node.items[1:]]])

    heads = {head(node) for node in descendants([body])}
    return inlined(body, {}) if "let" in heads and heads.isdisjoint(BINDERS) else body


def matches(
    pattern: Node, node: Node, parts: list[Node], value: Callable[[Node], Expr | None], defined: Container[str]
) -> bool:
    """It adds what stands in each gap to `parts`. Literals are compared by their `value`.

    An operator may have any of its spellings, unless the user has `defined` one of the two.
    """
    if isinstance(pattern, Gap):
        parts.append(node)
        return True
    if is_literal(pattern) and is_literal(node) and (wanted := value(pattern)):
        return wanted is value(node)
    if isinstance(pattern, Lexeme) and isinstance(node, Lexeme):
        return (pattern.text, pattern.kind) == (node.text, node.kind)
    if not (isinstance(pattern, Group) and isinstance(node, Group)):
        return False
    left, right = _compared(pattern), _compared(node)
    words = [side.head for side in (pattern, node) if side.head and side.head not in defined]
    if len(words) == 2 and ALIASES.get(words[0], words[0]) == ALIASES.get(words[1], words[1]):
        left, right = left[1:], right[1:]
    return len(left) == len(right) and all(
        matches(*pair, parts, value, defined) for pair in zip(left, right, strict=True)
    )


def _compared(node: Group) -> list[Node]:
    """A `let` is the same with and without its sorts."""
    if (listed := bindings(node)) is None:
        return node.items
    return [node.items[0], *[part for binding in listed for part in (binding[0], binding[-1])], node.items[2]]


def is_literal(node: Node) -> bool:
    """Whether it is one of the spellings of a value, such as `-5`, `(- 5)` and `(_ bv5 8)`."""
    match node:
        case Gap():
            return False
        case Lexeme(text, kind):
            return kind != "symbol" or text in ("true", "false")
        case Group([Lexeme("-"), _] | [Lexeme("/"), _, _] | [Lexeme("to_real"), _]):
            return all(is_literal(inner) for inner in node.items[1:])
        case Group([Lexeme("_"), Lexeme(name), _]):
            return name == "char" or (name.startswith("bv") and name[2:].isdigit())
    return False
