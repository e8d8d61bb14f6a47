"""This module reads the commands of a short-form file, and expands them to those of SemGuS."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from semgus2chc.frontend.applications import THEORY_NAMES
from semgus2chc.frontend.declarations import DECLARATIONS, commands_of, unknown_command
from semgus2chc.frontend.derived import DERIVED
from semgus2chc.frontend.document import Document
from semgus2chc.frontend.reader import Group, Node, descendants
from semgus2chc.frontend.recursion import definitions_of
from semgus2chc.frontend.scope import Scope
from semgus2chc.frontend.semgus import read_semgus
from semgus2chc.frontend.short.contracts import contract_formula
from semgus2chc.frontend.short.functions import ShortFunction, read_function, read_sketch
from semgus2chc.frontend.short.imports import Importer, check_version
from semgus2chc.frontend.short.library import Library
from semgus2chc.frontend.short.nodes import group, name_of, spelled
from semgus2chc.frontend.short.notation import ShortNotation
from semgus2chc.frontend.short.sketches import sketch_of
from semgus2chc.frontend.short.specification import ShortSpecification
from semgus2chc.frontend.short.templates import Context
from semgus2chc.frontend.source import InputError, Source
from semgus2chc.frontend.terms import elaborate
from semgus2chc.ir.evaluate import evaluate
from semgus2chc.ir.expr import Fresh, Lit, Var
from semgus2chc.ir.recursive import RECURSIVE
from semgus2chc.ir.sorts import BOOL, STRING
from semgus2chc.ir.values import NoValue
from semgus2chc.limits import MOST_EXPANSION

_BUILT_IN = (THEORY_NAMES | {"true", "false"}) - {*DERIVED, *RECURSIVE}
"""Libraries rely on these names. A problem may well define a `nand`."""


def read_short(source: Source, nodes: list[Node], bundled: Mapping[str, Source] | None) -> Document:
    """With `bundled`, those are the only libraries there are."""
    commands = commands_of(nodes)
    check_version(source, list(commands), "short-form")
    importer = Importer(Library(Scope()), bundled, falling_back=False)
    try:
        return _document(source, commands, importer)
    except InputError:
        if not importer.fallbacks or importer.library.scope.expansion <= MOST_EXPANSION:
            raise
    try:
        return _document(source, commands, Importer(Library(Scope()), bundled, falling_back=True))
    except InputError as error:
        where = importer.fallbacks[0]
        note = where.source.describe(where.at, "note", "the problem is too large for this library, so it fell back")
        raise InputError(f"{error}\n{note}") from None


def _document(source: Source, commands: list[Group], importer: Importer) -> Document:
    library = importer.library
    definitions = {"use": importer.use, **library.commands}
    for command in commands:
        if command.head in definitions:
            definitions[command.head](command)
    expansion = _Expansion(importer, [command for command in commands[1:] if command.head not in definitions])
    document = read_semgus(source, expansion.commands)
    notation = ShortNotation(document.problem, library, list(expansion.functions.values()))
    warnings = tuple(dict.fromkeys((*library.scope.warnings, *document.warnings)))  # Declarations are read twice.
    return replace(document, notation=notation, warnings=warnings, libraries=importer.sources)


def _strings(library: Library, commands: list[Group]) -> dict[str, Node]:
    """This gives the value of each example that is a string. A synth-fun needs them before they come."""
    if not any(command.head in library.examples for command in commands):
        return {}
    scope, strings = Scope(sorts=dict(library.scope.sorts)), {}
    for command in commands:
        if command.head in DECLARATIONS:
            DECLARATIONS[command.head](scope, command)
        elif command.head in library.examples:
            for node in command.items[1:]:
                if (text := _string(scope, node)) is not None:
                    strings[text] = node
    return strings


def _string(scope: Scope, node: Node) -> str | None:
    """An example of another sort may be a shorthand, and one with no value is refused where it is expanded."""
    try:
        expr = elaborate(scope, node)
        return evaluate(expr) if expr.sort == STRING else None
    except (InputError, NoValue):
        return None


class _Expansion:
    """An expansion has the commands of SemGuS that the problem's commands stand for."""

    def __init__(self, importer: Importer, commands: list[Group]) -> None:
        library = importer.library
        self._importer, self._library, self._scope = importer, library, library.scope
        strings = _strings(library, commands)
        characters = {character: node for text, node in strings.items() for character in text}
        empty = {"": strings[""]} if "" in strings else {}
        # With no character, no expression could tell the empty string from the others.
        alphabet = characters or ({"a": commands[0]} if commands else {})
        self._sets = {
            word: [spelled(places[text], Lit(text, STRING), self._scope) for text in sorted(places)]
            for word, places in (("characters", alphabet), ("empty-example", empty))
        }
        # No name that the expansion makes up is one of the user's. A library's term type keeps its name.
        reserved = {name for node in descendants(commands) if (name := name_of(node))}
        self._names = Fresh(Var(name, BOOL) for name in reserved - self._scope.sorts.keys())
        self._context = Context(library, {}, max(map(len, strings), default=0), reserved)
        self.functions: dict[str, ShortFunction] = {}
        self.commands = [expanded for command in commands for expanded in self._expanded(command)]

    def _expanded(self, command: Group) -> list[Node]:
        if command.head in DECLARATIONS:
            self._declare(command)
            return [command]
        if command.head == "synth-fun":
            function = read_function(command, self._context, self._names, self._sets)
            self.functions[function.name] = function
            return function.commands
        specification = ShortSpecification(self._context, self.functions)
        if command.head == "optimize-synth":
            return [specification.objectives(command)]
        if command.head == "constraint":
            formulas = specification.constraint(command)
        elif command.head == "example":
            formulas = specification.example(command)
        elif command.head in self._library.examples:
            formulas = specification.of_kind(self._library.examples[command.head], command)
        elif command.head == "sketch":  # It comes last, so a library's kind of example with this name is still one.
            return self._sketch(command)
        elif command.head == "examples":
            from semgus2chc.frontend.short.tables import examples_in_table

            rows = examples_in_table(command, self.functions, self._importer)
            return [constraint for row in rows for constraint in self._expanded(row)]
        else:
            known = ["use", "synth-fun", "sketch", "constraint", "example", "examples"]
            raise unknown_command(command, [*known, *self._library.commands, *self._library.examples])
        return [group(command, "constraint", formula) for formula in formulas]

    def _sketch(self, command: Group) -> list[Node]:
        sketch = sketch_of(command)
        function = read_sketch(sketch, self._context, self._names)
        self.functions[function.name] = function
        if sketch.contract is None:
            return function.commands
        contract = contract_formula(sketch, function, sketch.contract, self.functions.keys())
        formula = ShortSpecification(self._context, self.functions).formula(contract)
        return [*function.commands, group(sketch.contract, "constraint", formula)]

    def _declare(self, command: Group) -> None:
        DECLARATIONS[command.head or ""](self._scope, command)
        for node in descendants([command]):
            name = name_of(node)
            if name in _BUILT_IN and (name in self._scope.functions or name in self._scope.variables):
                raise node.error(f"`{name}` is built in, and libraries rely on its meaning; expected a new name")
        if command.head in ("define-fun", "define-fun-rec", "define-funs-rec"):
            for definition in definitions_of(command):
                self._library.add_function(definition)
