"""Finding which construct each part of a production means, and at which sorts."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from semgus2chc.frontend.productions import closed_value
from semgus2chc.frontend.reader import Group, Node, brief, head, items, show
from semgus2chc.frontend.short.library import BARE, Bindings, Construct, Parameter
from semgus2chc.frontend.short.nodes import is_constant, name_of
from semgus2chc.frontend.short.templates import Context, Expander
from semgus2chc.frontend.source import suggestion
from semgus2chc.frontend.terms import elaborate
from semgus2chc.ir.expr import Expr
from semgus2chc.ir.sorts import Sort


class Phrase(NamedTuple):
    """A construct and its arguments, or with no construct, a nonterminal."""

    node: Node
    sort: Sort
    construct: Construct | None = None
    bindings: tuple[tuple[str, Sort | int], ...] = ()
    args: tuple[Argument, ...] = ()


Argument = Phrase | list[str] | Expr | Sort
"""A child, the variables to choose from, one constant, or any constant of a sort."""


class Resolver:
    def __init__(self, context: Context, nonterminals: Mapping[str, Sort]) -> None:
        self._context, self._nonterminals = context, nonterminals
        self._library, self._scope = context.library, context.library.scope
        self._known: dict[Node, dict[Sort, Phrase]] = {}

    def phrase(self, node: Node, sort: Sort) -> Phrase:
        readings = self._readings(self._library.binary(node))
        if sort not in readings:
            raise node.error(f"expected {sort}, found {brief(node)} of type {_either(readings)}")
        return readings[sort]

    def _readings(self, node: Node) -> dict[Sort, Phrase]:
        """One for each type that it can have, and at least one."""
        if (name := name_of(node) or "") in self._nonterminals:
            return {self._nonterminals[name]: Phrase(node, self._nonterminals[name])}
        if node not in self._known:
            found: dict[Sort, Phrase] = {}
            candidates, operands = self._candidates(node)
            for construct in candidates:
                for phrase in self._applications(node, construct, operands):
                    found.setdefault(phrase.sort, phrase)
            if not found:
                raise node.error(self._mismatch(node, candidates, operands))
            self._known[node] = found
        return self._known[node]

    def _candidates(self, node: Node) -> tuple[list[Construct], list[Node]]:
        constructs = self._library.constructs
        first, *operands = items(node, "a production", 1) if isinstance(node, Group) else [node]
        name = name_of(first) or ""
        bare = name_of(node) in self._context.state or head(node) in ("Variable", "Constant")
        if bare or (is_constant(node, self._scope) and name_of(node) not in constructs):
            return constructs.get(BARE, []), [node]
        if name not in constructs:
            hint = suggestion(name, [*constructs, *self._nonterminals, *self._context.state, "Variable", "Constant"])
            what = "a construct" if isinstance(node, Group) else "a nonterminal, a variable, a constant or a construct"
            raise first.error(f"expected {what} of the libraries in use, found {brief(first)}{hint}")
        return constructs[name], operands

    def _applications(self, node: Node, construct: Construct, operands: list[Node]) -> list[Phrase]:
        if len(operands) != len(construct.params):
            return []
        partial: list[tuple[Bindings, tuple[Argument, ...]]] = [({}, ())]
        for param, operand in zip(construct.params, operands, strict=True):
            choices = self._arguments(param, operand) if partial else {}
            self._scope.spend(len(partial) * len(choices), node)
            partial = [
                (extended, (*args, argument))
                for bindings, args in partial
                for sort, argument in choices.items()
                if (extended := self._library.fit(param.pattern, sort, bindings)) is not None
            ]
        expander = Expander(self._context)
        phrases = []
        for bindings, args in partial:
            sort = self._scope.sort(expander.one(construct.result, expander.environment(node, bindings)))
            phrases.append(Phrase(node, sort, construct, tuple(bindings.items()), args))
        return phrases

    def _arguments(self, param: Parameter, node: Node) -> Mapping[Sort, Argument]:
        state, name = self._context.state, name_of(node) or ""
        if param.kind == "child":
            return self._readings(node)
        if head(node) == param.kind:
            sort = self._scope.value_sort(items(node, f"({param.kind} sort)", 2, 2)[1])
            return {sort: sort if param.kind == "Constant" else [own for own in state if state[own] == sort]}
        if param.kind == "Variable":
            return {state[name]: [name]} if name in state else {}
        if name in state or name in self._nonterminals or not is_constant(node, self._scope):
            return {}
        sort = elaborate(self._scope, node).sort
        return {sort: closed_value(self._scope, node, sort)}

    def _mismatch(self, node: Node, candidates: list[Construct], operands: list[Node]) -> str:
        if operands == [node]:
            return f"the libraries in use have no term like {brief(node)}"
        expected = " or ".join(dict.fromkeys(f"({' '.join(map(_wanted, own.params))})" for own in candidates[::-1]))
        found = " ".join([self._described(operand) for operand in operands[:8]])
        return f"`{candidates[0].name}` expects {expected}, found ({found})"

    def _described(self, node: Node) -> str:
        if (name := name_of(node) or "") in self._context.state:
            return f"(Variable {self._context.state[name]})"
        return _either(self._readings(node))


def _either(readings: Mapping[Sort, Phrase]) -> str:
    return " or ".join(map(str, readings))


def _wanted(param: Parameter) -> str:
    return show(param.pattern) if param.kind == "child" else f"({param.kind} {show(param.pattern)})"
