"""Values and constraints as the user's file has them, before the short form expanded its shorthands and commands."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress

from semgus2chc.frontend.document import Document
from semgus2chc.frontend.reader import Group, Node, descendants, head, read, show
from semgus2chc.frontend.source import Source
from semgus2chc.ir.evaluate import evaluate
from semgus2chc.ir.expr import Expr
from semgus2chc.ir.literals import literal, some_literal
from semgus2chc.ir.sorts import Sort
from semgus2chc.ir.values import NoValue, Value

_MOST_ZEROS = 16
"""`(array …)` spells out at most so many zeros between the other elements."""
_SHORTHANDS = {"Seq": "list", "Array": "array"}


class AsWritten:
    def __init__(self, document: Document) -> None:
        self._document, self._datatypes = document, document.problem.datatypes
        self._nodes: dict[Source, dict[int, Node]] = {}

    def constant(self, constant: Expr, spell: Callable[[Expr], str]) -> str:
        """`spell` writes an expression that has no shorthand."""
        if self._shorthand(constant.sort):
            with suppress(NoValue):
                return self.value(evaluate(constant), constant.sort, spell)
        return spell(constant)

    def value(self, value: Value, sort: Sort, spell: Callable[[Expr], str]) -> str:
        if word := self._shorthand(sort):
            elements = value if sort.kind == "Seq" else self._elements(value, sort)
            if elements is not None:
                return f"({' '.join([word, *(self.value(element, sort.args[-1], spell) for element in elements)])})"
        return spell(literal(value, sort, self._datatypes))

    def _shorthand(self, sort: Sort) -> str | None:
        """Only the short form has libraries, and shorthands. A problem may give their names another meaning."""
        word = _SHORTHANDS.get(sort.kind)
        return word if self._document.libraries and word not in self._document.scope.functions else None

    def _elements(self, array: Value, sort: Sort) -> list[Value] | None:
        zero = some_literal(sort, self._datatypes)
        if sort.args[0].kind not in ("Int", "BitVec") or zero is None or evaluate(zero).default != array.default:
            return None
        if not all(0 <= index < len(array.entries) + _MOST_ZEROS for index in array.entries):
            return None
        return [array.entries.get(index, array.default) for index in range(max(array.entries, default=-1) + 1)]

    def original(self, node: Node) -> Node | None:
        """This gives what stands at the place of a node, which a library's template may have been expanded from."""
        if node.source not in self._nodes:
            self._nodes[node.source] = {inner.at: inner for inner in descendants(read(node.source))}
        return self._nodes[node.source].get(node.at)

    def constraint(self, position: int) -> tuple[Node, str | None]:
        """This gives a constraint's place, and its text if it is one argument of a command that a library defines."""
        nodes = self._document.scope.places.constraints
        node = nodes[position]
        command = self.original(node) if self._document.libraries else None
        if not isinstance(command, Group) or command.head in ("constraint", "example") or self._sketch_around(node):
            return node, None
        first = position
        while first and (nodes[first - 1].source, nodes[first - 1].at) == (node.source, node.at):
            first -= 1
        argument = command.items[1 + position - first]
        return argument, f"({command.head} {show(argument)})"

    def ensured(self, position: int) -> list[str]:
        """If the constraint is the contract of a sketch, these are the formulas of its `ensures`."""
        clauses = self._sketch_around(self._document.scope.places.constraints[position])
        ensures = [clause for clause in clauses if isinstance(clause, Group) and clause.head == "ensures"]
        return [show(formula) for clause in ensures for formula in clause.items[1:]]

    def _sketch_around(self, node: Node) -> list[Node]:
        """The place of a contract is one of its clauses, and no command. This gives all the parts of its sketch."""
        if self._document.libraries and head(self.original(node) or node) in ("requires", "ensures"):
            for command in read(node.source):
                if isinstance(command, Group) and any(part.at == node.at for part in command.items):
                    return command.items
        return []
