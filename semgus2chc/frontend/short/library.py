"""This module holds what libraries define: term types, tuples, constructs, default grammars and kinds of example."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import field
from typing import Literal, NamedTuple

from semgus2chc.frontend.reader import Group, Lexeme, Node, brief, head, items, show, symbol
from semgus2chc.frontend.scope import Scope
from semgus2chc.frontend.short.nodes import group, name_of
from semgus2chc.frontend.source import suggestion
from semgus2chc.ir.sorts import Sort, term_sort
from semgus2chc.record import record

Bindings = dict[str, Sort | int]
"""Bindings give the sort or width that each `?name` of a pattern stands for."""

BARE = "_"
"""Constructs of this name are written as their one argument alone."""

_SORTS = ("Bool", "Int", "Real", "String", "RegLan")
_MOST_INDICES = 8
"""A tuple's keys are listed by recursion on its indices. The shipped tuples have at most two."""


class TermType(NamedTuple):
    """The types that fit `pattern` have a relation with these inputs and outputs."""

    pattern: Node
    inputs: Node
    outputs: Node


class Shape(NamedTuple):
    """A shape is a kind of tuple, with one component of `sort` for each value of the indices."""

    ranges: list[Node]
    sort: Node


class Parameter(NamedTuple):
    name: str
    kind: Literal["child", "Variable", "Constant"]
    pattern: Node
    binds: bool = False
    """It tells whether a grammar may give this variable a new name, as that of a lambda."""


@record(eq=False)
class Construct:
    """An operator has one body, the expression for its value. Any other construct has one for each rule."""

    name: str
    written: str
    params: tuple[Parameter, ...]
    result: Node
    bodies: list[Node]
    is_operator: bool
    attributes: dict[str, Node] = field(default_factory=dict)

    @property
    def is_associative(self) -> bool:
        return ":associative" in self.attributes and name_of(self.attributes[":associative"]) == "true"


class ExampleKind(NamedTuple):
    """This is a command that states `formula` of each argument, about a synth-fun whose type fits `pattern`."""

    parameter: str
    sort: Node
    pattern: Node
    formula: Node


class Library:
    """This holds all that a problem and its libraries define. Of two definitions that both fit, the later one holds."""

    def __init__(self, scope: Scope) -> None:
        self.scope = scope
        self.term_types: list[TermType] = []
        self.shapes: dict[str, Shape] = {}
        self.constructs: dict[str, list[Construct]] = {}
        self.grammars: list[tuple[Node, Node]] = []
        self.examples: dict[str, ExampleKind] = {}
        self.prints_python = False
        self.commands: dict[str, Callable[[Group], None]] = {
            "define-term-type": self._term_type,
            "define-tuple": self._tuple,
            "define-construct": self._construct,
            "define-operator": self._construct,
            "define-grammar": self._grammar,
            "define-example": self._example,
            "pretty-language": self._pretty_language,
        }

    def fit(self, pattern: Node, sort: Sort, bindings: Bindings) -> Bindings | None:
        """This extends `bindings` with what it takes for `pattern` to be `sort`, if it can be."""
        name = name_of(pattern) or ""
        if name.startswith("?"):
            return _bound(bindings, name, sort) if sort.kind != "Term" else None
        match pattern:
            case Group([Lexeme("_"), Lexeme("BitVec"), Lexeme(width)]) if width.startswith("?"):
                return _bound(bindings, width, sort.width) if sort.kind == "BitVec" else None
            case Group([Lexeme("Array" | "Seq" as kind), *parts]):
                if sort.kind != kind or len(parts) != len(sort.args):
                    return None
                for part, inner in zip(parts, sort.args, strict=True):
                    if (extended := self.fit(part, inner, bindings)) is None:
                        return None
                    bindings = extended
                return bindings
        return bindings if self.scope.sort(pattern) == sort else None

    def add_function(self, command: Group) -> None:
        """This lets grammars apply a define-fun of the problem."""
        _, name, binders, result, _ = command.items
        if params := _parameters(binders):
            # Quoted, so that a function called `at` or `for` is not taken for the template form.
            function = Lexeme(name.source, name.at, symbol(name, "a name"), quoted=True)
            body = group(name, function, *[param.name for param in params])
            construct = Construct(function.text, show(name), params, result, [body], is_operator=True)
            self.constructs.setdefault(function.text, []).insert(0, construct)

    def binary(self, node: Node) -> Node:
        """This nests each long application of an associative construct to the right, throughout the term."""
        if not isinstance(node, Group) or not node.items:
            return node
        first, *operands = node.items
        return self.nested(group(node, first, *[self.binary(operand) for operand in operands]))

    def nested(self, node: Group) -> Group:
        """This does the same for the outermost application alone."""
        first, *operands = node.items
        namesakes = self.constructs.get(name_of(first) or "", []) if len(operands) > 2 else []
        is_associative = any(construct.is_associative for construct in namesakes)
        if is_associative and all(len(construct.params) != len(operands) for construct in namesakes):
            while len(operands) > 2:
                operands[-2:] = [group(operands[-2], first, *operands[-2:])]
        return group(node, first, *operands)

    def _term_type(self, command: Group) -> None:
        _, pattern, *rest = items(command, "(define-term-type type :input (…) :output (…))", 6, 6)
        attributes, _ = _attributes(rest, (":input", ":output"))
        if len(attributes) < 2:
            raise command.error("expected both :input and :output")
        if isinstance(pattern, Lexeme) and not pattern.text.startswith("?") and pattern.text not in _SORTS:
            self.scope.declare_sort(pattern, 0, term_sort(pattern.text))
        self.term_types.insert(0, TermType(pattern, attributes[":input"], attributes[":output"]))

    def _tuple(self, command: Group) -> None:
        _, name, ranges, sort = items(command, "(define-tuple name ((index first last)…) sort)", 4, 4)
        if (text := symbol(name, "a tuple's name")) in (*self.shapes, "State"):
            raise name.error(f"the tuple {brief(name)} is already defined; expected a new name")
        indices = items(ranges, f"1 to {_MOST_INDICES} (index first last) ranges", 1, _MOST_INDICES)
        self.shapes[text] = Shape(indices, sort)

    def _construct(self, command: Group) -> None:
        _, name, binders, result, *rest = items(command, f"({command.head} name ((parameter type)…) type body)", 5)
        attributes, bodies = _attributes(rest, (":pretty", ":level", ":associative", ":cost"))
        text, params, is_operator = name_of(name), _parameters(binders), command.head == "define-operator"
        if text is None:
            raise name.error(f"expected the construct's name, found {brief(name)}")
        if not bodies or (is_operator and len(bodies) > 1):
            raise command.error(f"expected {'one expression' if is_operator else 'a rule'} after the attributes")
        if text == BARE and (len(params) != 1 or params[0].kind == "child"):
            raise binders.error("expected one (Variable …) or (Constant …) parameter for a construct named `_`")
        flag = attributes.get(":associative")
        if flag and (name_of(flag) not in ("true", "false") or len(params) != 2):
            raise flag.error("expected `true` or `false`, on a construct with two parameters")
        construct = Construct(text, show(name), params, result, bodies, is_operator, attributes)
        self.constructs.setdefault(text, []).insert(0, construct)

    def _grammar(self, command: Group) -> None:
        _, pattern, rows = items(command, "(define-grammar type ((nonterminal type (production…))…))", 3, 3)
        self.grammars.insert(0, (pattern, rows))

    def _example(self, command: Group) -> None:
        _, name, binder, pattern, formula = items(command, "(define-example name (parameter sort) type formula)", 5, 5)
        parameter, sort = items(binder, "a (parameter sort) pair", 2, 2)
        kind = ExampleKind(symbol(parameter, "a name"), sort, pattern, formula)
        self.examples[symbol(name, "a command's name")] = kind

    def _pretty_language(self, command: Group) -> None:
        _, language = items(command, "(pretty-language python)", 2, 2)
        if name_of(language) != "python":
            raise language.error(f"expected `python`, the only language that is known, found {brief(language)}")
        self.prints_python = True


def _bound(bindings: Bindings, name: str, meaning: Sort | int) -> Bindings | None:
    return {**bindings, name: meaning} if bindings.get(name, meaning) == meaning else None


def _parameters(node: Node) -> tuple[Parameter, ...]:
    params: dict[str, Parameter] = {}
    for pair in items(node, "a list of (parameter type) pairs"):
        name, pattern = items(pair, "a (parameter type) pair", 2, 2)
        if (text := symbol(name, "a parameter's name")) in params:
            raise name.error(f"{brief(name)} is bound twice in this list; expected a new name")
        match head(pattern):
            case "Variable" if isinstance(pattern, Group) and [*map(show, pattern.items[2:])] == [":bound"]:
                params[text] = Parameter(text, "Variable", pattern.items[1], binds=True)
            case "Variable" | "Constant" as kind:
                params[text] = Parameter(text, kind, items(pattern, f"({kind} sort)", 2, 2)[1])
            case _:
                params[text] = Parameter(text, "child", pattern)
    return tuple(params.values())


def _attributes(nodes: list[Node], known: tuple[str, ...]) -> tuple[dict[str, Node], list[Node]]:
    """This gives the keywords at the front with their values, and what follows them."""
    attributes: dict[str, Node] = {}
    while nodes and isinstance(keyword := nodes[0], Lexeme) and keyword.kind == "keyword":
        if keyword.text not in known:
            hint = suggestion(keyword.text, known)
            raise keyword.error(f"expected one of {', '.join(known)}, found {brief(keyword)}{hint}")
        if keyword.text in attributes or len(nodes) < 2:
            raise keyword.error(f"expected {keyword.text} once, with a value")
        attributes[keyword.text], nodes = nodes[1], nodes[2:]
    return attributes, nodes
