"""This module finds which construct each part of a production means, and at which sorts."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from semgus2chc.frontend.productions import closed_value
from semgus2chc.frontend.reader import Group, Node, brief, head, is_annotation, items, show
from semgus2chc.frontend.short.library import BARE, Bindings, Construct, Parameter
from semgus2chc.frontend.short.nodes import group, is_constant, name_of
from semgus2chc.frontend.short.templates import Context, Expander
from semgus2chc.frontend.source import suggestion
from semgus2chc.frontend.terms import elaborate
from semgus2chc.ir.expr import Expr
from semgus2chc.ir.sorts import BOOL, INT, STRING, Sort
from semgus2chc.ir.theories import sorts_within

CHOOSE = "choose"
"""`(choose A B)` is one of these phrases, and `((choose f g) A)` is `(choose (f A) (g A))`, as in Rosette."""
ANY_CONSTANT = "??"
"""It is a constant to find, of the sort that its place asks for, as in Sketch."""

_MOST_DESCRIBED = 8
"""A message describes only so many operands, to stay about one line long."""


class Phrase(NamedTuple):
    """A phrase is a construct with its arguments, a choice among `alternatives`, or else a nonterminal."""

    node: Node
    sort: Sort
    construct: Construct | None = None
    bindings: tuple[tuple[str, Sort | int], ...] = ()
    args: tuple[Argument, ...] = ()
    alternatives: tuple[Phrase, ...] = ()


Leaf = str | Expr | Sort
"""A leaf is a variable, one constant, or any constant of a sort."""
Argument = Phrase | list[Leaf]
"""An argument is a child, or the leaves to choose from."""


class Resolver:
    """A resolver reads the productions of one grammar."""

    def __init__(self, context: Context, nonterminals: Mapping[str, Sort]) -> None:
        self._context, self._nonterminals = context, nonterminals
        self._library, self._scope = context.library, context.library.scope
        self._readings_of: dict[Node, dict[Sort, Phrase]] = {}

    def phrase(self, node: Node, sort: Sort) -> Phrase:
        readings = self._readings(self._library.binary(node))
        if sort not in readings:
            raise node.error(f"expected {sort}, found {brief(node)} of type {_either(readings)}")
        return readings[sort]

    def _readings(self, node: Node) -> dict[Sort, Phrase]:
        """The node has one reading for each type that it can have, and at least one."""
        if (name := name_of(node) or "") in self._nonterminals:
            return {self._nonterminals[name]: Phrase(node, self._nonterminals[name])}
        if node not in self._readings_of:
            alternatives = self._alternatives(node)
            self._readings_of[node] = self._choices(node, alternatives) if alternatives else self._constructions(node)
        return self._readings_of[node]

    def _alternatives(self, node: Node) -> list[Node]:
        """A node that is no choice has none."""
        if not isinstance(node, Group) or not node.items or CHOOSE in self._library.constructs:
            return []
        first, *operands = node.items
        if node.head == CHOOSE:
            return items(node, f"({CHOOSE} phrase…)", 2)[1:]
        if head(first) == CHOOSE:
            constructs = items(first, f"({CHOOSE} construct…)", 2)[1:]
            return [self._library.nested(group(name, name, *operands)) for name in constructs]
        return []

    def _choices(self, node: Node, alternatives: list[Node]) -> dict[Sort, Phrase]:
        """A choice has the types that all its alternatives have."""
        readings = [self._readings(alternative) for alternative in alternatives]
        sorts = list(readings[0])
        for alternative, its_readings in zip(alternatives, readings, strict=True):
            if its_readings.keys().isdisjoint(sorts):
                raise alternative.error(
                    f"expected {_either(sorts)}, like the choices before it, "
                    f"found {brief(alternative)} of type {_either(its_readings)}"
                )
            sorts = [sort for sort in sorts if sort in its_readings]
        return {sort: Phrase(node, sort, alternatives=tuple([each[sort] for each in readings])) for sort in sorts}

    def _constructions(self, node: Node) -> dict[Sort, Phrase]:
        readings: dict[Sort, Phrase] = {}
        candidates, operands = self._candidates(node)
        for construct in candidates:
            for phrase in self._applications(node, construct, operands):
                readings.setdefault(phrase.sort, phrase)
        if not readings:
            raise node.error(self._mismatch(node, candidates, operands))
        return readings

    def _candidates(self, node: Node) -> tuple[list[Construct], list[Node]]:
        """This gives the constructs that the node may apply, and its operands."""
        constructs, state = self._library.constructs, self._context.state
        first, *operands = items(node, "a production", 1) if isinstance(node, Group) else [node]
        is_leaf = name_of(node) in state or head(node) in ("Variable", "Constant") or self._is_any_constant(node)
        if is_leaf or (is_constant(node, self._scope) and name_of(node) not in constructs):
            return constructs.get(BARE, []), [node]
        name = name_of(first) or ""
        if name not in constructs:
            hint = suggestion(name, [*constructs, *self._nonterminals, *state, "Variable", "Constant", CHOOSE])
            if name in ("?", ANY_CONSTANT):
                hint = f"; a constant to find is `{ANY_CONSTANT}` or `(Constant SORT)`"
            if is_annotation(node):
                hint = "; only a whole production can have a weight, so give this part a nonterminal"
            what = "a construct" if isinstance(node, Group) else "a nonterminal, a variable, a constant or a construct"
            raise first.error(f"expected {what} of the libraries in use, found {brief(first)}{hint}")
        return constructs[name], operands

    def _is_any_constant(self, node: Node) -> bool:
        """A problem that gives `??` another meaning keeps that one."""
        names = (self._context.state, self._nonterminals, self._library.constructs, self._scope.functions)
        return name_of(node) == ANY_CONSTANT and not any(ANY_CONSTANT in taken for taken in names)

    def _applications(self, node: Node, construct: Construct, operands: list[Node]) -> list[Phrase]:
        """This gives a phrase for each way in which the operands fit the construct's parameters."""
        if len(operands) != len(construct.params):
            return []
        fits: list[tuple[Bindings, tuple[Argument, ...]]] = [({}, ())]
        for param, operand in zip(construct.params, operands, strict=True):
            arguments = self._arguments(param, operand) if fits else {}
            self._scope.spend(len(fits) * len(arguments), node)
            fits = [
                (extended, (*args, argument))
                for bindings, args in fits
                for sort, argument in arguments.items()
                if (extended := self._library.fit(param.pattern, sort, bindings)) is not None
            ]
        expander = Expander(self._context)
        phrases = []
        for bindings, args in fits:
            sort = self._scope.sort(expander.one(construct.result, expander.environment(node, bindings)))
            phrases.append(Phrase(node, sort, construct, tuple(bindings.items()), args))
        return phrases

    def _arguments(self, param: Parameter, node: Node) -> Mapping[Sort, Argument]:
        return self._readings(node) if param.kind == "child" else self._leaves(param.kind, node)

    def _leaves(self, kind: str, node: Node) -> dict[Sort, list[Leaf]]:
        """This gives, by sort, what the node allows where a construct takes a `Variable` or a `Constant`."""
        state, name = self._context.state, name_of(node) or ""
        if alternatives := self._alternatives(node):
            allowed = [self._leaves(kind, alternative) for alternative in alternatives]
            sorts = [sort for sort in allowed[0] if all(sort in leaves for leaves in allowed)]
            return {sort: [leaf for leaves in allowed for leaf in leaves[sort]] for sort in sorts}
        if head(node) == kind:
            sort = self._scope.value_sort(items(node, f"({kind} sort)", 2, 2)[1])
            return {sort: [sort] if kind == "Constant" else [variable for variable in state if state[variable] == sort]}
        if kind == "Variable":
            return {state[name]: [name]} if name in state else {}
        if self._is_any_constant(node):
            stated = [INT, BOOL, STRING, *state.values(), *self._nonterminals.values()]
            return {sort: [sort] for sort in sorts_within(stated, self._scope.datatypes) if sort.kind != "Term"}
        if name in state or name in self._nonterminals or not is_constant(node, self._scope):
            return {}
        sort = elaborate(self._scope, node).sort
        return {sort: [closed_value(self._scope, node, sort)]}

    def _mismatch(self, node: Node, candidates: list[Construct], operands: list[Node]) -> str:
        if operands == [node]:
            return f"the libraries in use have no term like {brief(node)}"
        signatures = [f"({' '.join(map(_wanted, construct.params))})" for construct in reversed(candidates)]
        expected = " or ".join(dict.fromkeys(signatures))
        given = " ".join([self._described(operand) for operand in operands[:_MOST_DESCRIBED]])
        return f"`{candidates[0].name}` expects {expected}, found ({given})"

    def _described(self, node: Node) -> str:
        if (name := name_of(node) or "") in self._context.state:
            return f"(Variable {self._context.state[name]})"
        return ANY_CONSTANT if self._is_any_constant(node) else _either(self._readings(node))


def _either(sorts: Mapping[Sort, Phrase] | Sequence[Sort]) -> str:
    return " or ".join(map(str, sorts))


def _wanted(param: Parameter) -> str:
    return show(param.pattern) if param.kind == "child" else f"({param.kind} {show(param.pattern)})"
