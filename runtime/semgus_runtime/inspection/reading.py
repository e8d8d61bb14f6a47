"""A program and inputs, as a user types them."""

from __future__ import annotations

import os
import re
from contextlib import suppress
from pathlib import Path

from semgus2chc.frontend.declarations import commands_of
from semgus2chc.frontend.document import Document, definitions_in
from semgus2chc.frontend.load import load_nodes
from semgus2chc.frontend.productions import closed_value, unwrapped
from semgus2chc.frontend.reader import Atom, Group, Node, brief, head, items, read, show
from semgus2chc.frontend.source import InputError, Source, read_source, source_of, suggestion
from semgus2chc.ir.evaluate import evaluate
from semgus2chc.ir.expr import Expr, Var, calls_in
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.problem import Program
from semgus2chc.ir.values import NoValue, Value
from semgus_runtime.inspection.reach import entry_points
from semgus_runtime.inspection.wording import clipped, labels
from semgus_runtime.spec.goals import Input
from semgus_runtime.stored import read_object

_SEPARATORS = re.compile(r'("[^"]*"|\|[^|]*\|)|,|(?<=\w)=(?!>)')
"""A comma, or an `=` that is written against a name, outside of strings and quoted symbols."""


def read_program(document: Document, program: str | Path) -> tuple[Document, Document | None, Program]:
    """Of a file if there is one of that name, and else of the text. It may be a response, or a term for each function.

    A program that only a wider grammar can spell comes with the problem that has this grammar.
    """
    is_file = isinstance(program, Path) or program == "-" or os.path.lexists(program)
    source = read_source(program) if is_file else source_of("<program>", str(program))
    if source.text.lstrip().startswith("{"):
        source = Source(f"{source.name} (its program)", str(read_object(source).get("program") or "fail"))
    commands = read(document.source)
    functions = [own for own in commands if isinstance(own, Group) and own.head in ("synth-fun", "synth-inv")]
    nodes = _as_response(source, functions)
    document = document.widened(nodes) if document.widened else document
    try:
        return document, None, document.notation.read(nodes)
    except InputError as error:
        with suppress(InputError):
            definitions = definitions_in(nodes, [own.name for own in document.problem.targets])
            for function, (_, _, body) in zip(functions, definitions, strict=True):
                _add_production(function, body)
            wider = load_nodes(document.source, commands, document.libraries)
            return document, wider, wider.notation.read(nodes)
        if not is_file and re.fullmatch(r"[^\s()]*[./][^\s()]+", source.text):
            raise InputError(f"{program}: error: there is no such file, and it is no term\n{error}") from None
        raise


def _as_response(source: Source, functions: list[Group]) -> list[Node]:
    nodes = read(source)
    if not nodes:
        raise source.error(0, "expected a program, found nothing")
    first = nodes[0]
    if head(first) == "define-fun" or (
        isinstance(first, Group) and first.items and head(first.items[0]) == "define-fun"
    ):
        return nodes
    if show(first) in ("infeasible", "fail") and not any(
        show(first) in re.split(r"[\s()]", show(own)) for own in functions
    ):
        raise first.error(f"expected a program, found the answer {brief(first)}")
    if len(nodes) != len(functions):
        names = ", ".join(show(own.items[1]) for own in functions)
        wanted = f"a term for each of {names}" if functions[1:] else "one term, with parentheses around an application"
        raise nodes[min(len(functions), len(nodes) - 1)].error(f"expected {wanted}; found {len(nodes)}")
    definitions: list[Node] = []
    for function, body in zip(functions, nodes, strict=True):
        sort = Atom(source, body.at, "Bool") if function.head == "synth-inv" else function.items[3]
        definitions.append(
            Group(source, body.at, [Atom(source, body.at, "define-fun"), *function.items[1:3], sort, body])
        )
    return definitions


def _add_production(function: Group, body: Node) -> None:
    """To the start of its grammar, if it has one."""
    if grammar := unwrapped(function.items[3 if function.head == "synth-inv" else 4 :]):
        start, rows = head(items(grammar[0], "nonterminals")[0]), items(grammar[-1], "a grammar")
        for row in [own for own in rows if head(own) == start][:1]:
            items(items(row, "a nonterminal")[2], "productions").append(body)


def read_input(document: Document, text: str) -> list[Input]:
    """Values in the order of the inputs, or `name = value` for each. It is for every function that it fits."""
    spaced = _SEPARATORS.sub(lambda found: found[1] or (" " if found[0] == "," else " = "), text)
    source, problem = source_of("<input>", spaced), document.problem
    found, errors = list[Input](), list[InputError]()
    for target, relation in entry_points(problem):
        params = modes_of(problem).inputs(relation)
        try:
            nodes = _in_order(source, params)
            found.append((target, relation, _values(document, target, nodes, params)))
        except InputError as error:
            errors.append(error)
    if not found:
        raise errors[0] if errors else source.error(0, "the problem has no relation to run its terms under")
    return found


def _in_order(source: Source, params: tuple[Var, ...]) -> list[Node]:
    nodes, names = read(source), labels(params)
    if len(nodes) % 3 == 0 and nodes and all(show(own) == "=" for own in nodes[1::3]):
        named: dict[str, Node] = {}
        for name, value in zip(nodes[::3], nodes[2::3], strict=True):
            if (text := show(name).strip("|")) not in names:
                raise name.error(f"expected the name of an input, found {brief(name)}{suggestion(text, names)}")
            if named.setdefault(text, value) is not value:
                raise name.error(f"{brief(name)} is given twice; expected one value")
        if missing := [own for own in names if own not in named]:
            raise source.error(len(source.text), f"expected a value for `{missing[0]}`")
        return [named[own] for own in names]
    if len(nodes) != len(params):
        wanted = clipped(" ".join(f"({name} {own.sort})" for name, own in zip(names, params, strict=True)))
        at = nodes[len(params)].at if len(nodes) > len(params) else len(source.text)
        raise source.error(at, f"expected a value for each input, ({wanted}); found {len(nodes)}")
    return nodes


def _values(document: Document, target: int, nodes: list[Node], params: tuple[Var, ...]) -> tuple[Value, ...]:
    try:
        exprs = [closed_value(document.scope, node, own.sort) for node, own in zip(nodes, params, strict=True)]
    except InputError:
        if (commands := commands_of(read(document.source)))[0].head != "short-form":
            raise
        exprs = _as_in_an_example(document, list(commands), target, nodes)
    values = []
    for node, expr in zip(nodes, exprs, strict=True):
        try:
            values.append(evaluate(expr))
        except NoValue as why:
            raise node.error(f"expected a value; {why}") from None
    return tuple(values)


def _as_in_an_example(document: Document, commands: list[Node], target: int, nodes: list[Node]) -> list[Expr]:
    """The short form has shorthands for values, which it spells out when it reads an example."""
    problem, source = document.problem, nodes[0].source
    relation = next(own for at, own in entry_points(problem) if at == target)
    modes, name = modes_of(problem), Atom(source, 0, problem.targets[target].name)
    outputs = modes.outputs(relation)
    is_tuple = len(outputs) != 1 or "." in outputs[0].name
    (anything,) = read(Source(source.name, f"({'_ ' * len(outputs)})" if is_tuple else "_"))
    example = Group(source, 0, [Atom(source, 0, "example"), Group(source, 0, [name, *nodes]), anything])
    (call,) = calls_in(load_nodes(document.source, [*commands, example], document.libraries).problem.constraints[-1])
    return [call.args[at] for at in modes[relation].inputs]
