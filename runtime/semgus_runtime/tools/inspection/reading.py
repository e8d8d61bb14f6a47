"""A program and inputs, as a user types them."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from semgus2chc.frontend.constructors import ConstructorNotation
from semgus2chc.frontend.document import Document, definitions_in
from semgus2chc.frontend.load import load_nodes, with_declared_sorts
from semgus2chc.frontend.productions import closed_value, unwrapped
from semgus2chc.frontend.reader import Group, Lexeme, Node, brief, descendants, head, items, read, show, symbols_in
from semgus2chc.frontend.source import InputError, Source, read_source, source_of, suggestion
from semgus2chc.ir.evaluate import evaluate
from semgus2chc.ir.expr import Expr, Var, calls_in
from semgus2chc.ir.grammar import derives_program
from semgus2chc.ir.literals import some_literal
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.problem import Program
from semgus2chc.ir.values import NoValue, Value
from semgus_runtime.check.answer import PROOF_MARK
from semgus_runtime.check.certificate import MARK, OPTIMUM
from semgus_runtime.core.spec.goals import Input
from semgus_runtime.core.stored import read_object
from semgus_runtime.results import Verdict
from semgus_runtime.tools.inspection.wording import clipped, is_numbered, labels, written_entry_points

_SEPARATORS = re.compile(r'("[^"]*"|\|[^|]*\|)|,|(?<=\w)=(?!>)')
"""A separator is a comma, or an `=` that is written against a name, outside of strings and quoted symbols."""


class Request:
    """`document` is the problem with the examples among the inputs, and with a grammar that can spell `program`.

    `examples` are the positions of the constraints that those inputs add.
    """

    def __init__(self, document: Document, program: str | Path, inputs: Sequence[str]) -> None:
        self.document, nodes = document, read(document.source)
        endings = ("check-synth", "optimize-synth", "exit")
        end = next((at for at, node in enumerate(nodes) if head(node) in endings), len(nodes))
        self._commands = nodes[:end]
        words = {"synth-fun", "synth-inv", "sketch"}.difference(self._kinds_of_example())
        self._functions = [node.items for node in nodes if isinstance(node, Group) and node.head in words]
        self._is_short = any(head(node) == "short-form" for node in nodes)
        typed = [source_of("<input>", text) for text in inputs]
        examples = [source for source in typed if self._is_example(read(source))]
        if examples:
            self._commands += [node for source in examples for node in read(source)]
            self.document = self._loaded()
        self.examples = range(len(document.scope.places.constraints), len(self.document.scope.places.constraints))
        self.in_grammar = True
        self.program = self._program(program)
        self.inputs = [asked for source in typed if source not in examples for asked in self._input(source)]

    def _loaded(self, *more: Node) -> Document:
        return load_nodes(self.document.source, [*self._commands, *more], self.document.libraries)

    def _kinds_of_example(self) -> list[str]:
        """These are the commands that `define-example` defines."""
        commands = [*self._commands, *(node for source in self.document.libraries.values() for node in read(source))]
        return [show(node.items[1]) for node in commands if isinstance(node, Group) and node.head == "define-example"]

    def _is_example(self, nodes: list[Node]) -> bool:
        kinds = self._kinds_of_example()
        kinds += ["constraint", "example"] if self._is_short else ["constraint"]
        return bool(nodes) and head(nodes[0]) in kinds

    def _program(self, program: str | Path) -> Program:
        """The program is in the file of this name if there is one, and else in the text."""
        is_file = isinstance(program, Path) or program == "-" or os.path.lexists(program)
        source = read_source(program) if is_file else source_of("<program>", str(program))
        if source.text.lstrip().startswith("{"):
            source = Source(f"{source.name} (its program)", _program_in(read_object(source)))
        try:
            return self._terms(self._response(source))
        except InputError:
            if is_file or not re.fullmatch(r"[^\s()]*[./][^\s()]+", source.text):
                raise
        raise InputError(f"{program}: error: there is no such file, and it is no term of the language")

    def _response(self, source: Source) -> list[Node]:
        """The text has a term for each function, or is a response, which may begin with its costs, or a certificate."""
        if not (nodes := read(source)):
            raise source.error(0, "expected a program, found nothing")
        if head(nodes[0]) == PROOF_MARK and nodes[1:] and head(nodes[1]) == "program":
            return items(nodes[1], "(program RESPONSE)", 2)[1:]
        first, functions = nodes[0], self._functions
        if any(head(node) == "define-fun" for node in (first, *(first.items[:2] if isinstance(first, Group) else ()))):
            return nodes
        if show(first) in ("infeasible", "fail"):
            commands = [*self._commands, *(node for text in self.document.libraries.values() for node in read(text))]
            if not any(isinstance(node, Lexeme) and node.text == show(first) for node in descendants(commands)):
                raise first.error(f"expected a program, found the answer {brief(first)}")
        if len(nodes) != len(functions):
            names = ", ".join(show(function[1]) for function in functions)
            wanted = f"a term for each of {names}" if functions[1:] else "one term, with parentheses around it"
            raise nodes[min(len(functions), len(nodes) - 1)].error(f"expected {wanted}; found {len(nodes)}")
        definitions: list[Node] = []
        for (word, name, params, *rest), body in zip(functions, nodes, strict=True):
            sort = Lexeme(source, body.at, "Bool") if show(word) == "synth-inv" else rest[0]
            definitions.append(
                Group(source, body.at, [Lexeme(source, body.at, "define-fun"), name, params, sort, body])
            )
        return definitions

    def _terms(self, response: list[Node]) -> Program:
        """Where only a grammar gives terms a meaning, one that it cannot spell becomes one more production."""
        stated = self.document.stated or self.document
        if stated.widened:
            self.document = with_declared_sorts(stated.widened(response))
        document = self.document
        problem = document.problem
        try:
            terms = document.notation.read(response)
        except InputError:
            if isinstance(document.notation, ConstructorNotation):
                raise
            definitions = definitions_in(response, [target.name for target in problem.targets])
            for function, (_, sort, body) in zip(self._functions, definitions, strict=True):
                _add_production(function, sort, body)
            self.document, self.in_grammar = self._loaded(), False
            return self.document.notation.read(response)
        with_rule = {rule.constructor for rule in problem.rules}
        if document.quantified_response and not with_rule.issuperset(term.constructor for term in terms):
            raise response[0].error("a body with a quantifier cannot be run; `semgus-run check` judges it")
        problem = document.weighted.problem if document.weighted else problem  # Weights have a row of their own.
        self.in_grammar = derives_program(problem, terms)
        return terms

    def _input(self, typed: Source) -> list[Input]:
        """The input is for every function that it fits."""
        spaced = _SEPARATORS.sub(lambda match: match[1] or (" " if match[0] == "," else " = "), typed.text)
        source, inputs, errors = Source(typed.name, spaced), list[Input](), list[InputError]()
        for target, relation in written_entry_points(self.document.problem):
            try:
                inputs.append((target, relation, self._values(source, target, relation)))
            except InputError as error:
                errors.append(error)
        if not inputs:
            raise errors[0] if errors else source.error(0, "the problem has no relation to run its terms under")
        return inputs

    def _values(self, source: Source, target: int, relation: str) -> tuple[Value, ...]:
        params = modes_of(self.document.problem).inputs(relation)
        bound = self._bound(target, params)
        names = dict(zip(labels(params, self.document.problem.names.variable), params, strict=True))
        kinds = self._kinds_of_example() if all(map(is_numbered, names)) else []
        nodes, scope = _by_parameter(source, names, bound, kinds), self.document.scope
        exprs: dict[Var, Expr] = {
            param: closed_value(scope, nodes[param], param.sort) for param in bound if param in nodes
        }
        if self._is_short and not self._has_elements(relation):
            stated = self._as_in_an_example(
                source, target, relation, [nodes[param] for param in params if param not in bound]
            )
            exprs = dict(zip(params, stated, strict=True)) | exprs
        else:
            exprs = {param: closed_value(scope, nodes[param], param.sort) for param in params if param in nodes}
            exprs = {param: exprs.get(param) or some_literal(param.sort, scope.datatypes) or param for param in params}
        values = []
        for param in params:
            try:
                values.append(evaluate(exprs[param]))
            except NoValue as why:
                raise nodes[param].error(f"expected a value, but it depends on {why}") from None
        return tuple(values)

    def _has_elements(self, relation: str) -> bool:
        """This tells whether the relation takes elements of a declared sort, which no example can state."""
        stated = (self.document.stated or self.document).problem
        return stated.relations[relation].params != self.document.problem.relations[relation].params

    def _bound(self, target: int, params: Sequence[Var]) -> list[Var]:
        """These components of a state are local, or bound by the grammar as by a lambda. Examples leave them out."""
        _, _, binders, *rest = self._functions[target]
        names = symbols_in(rest)
        names.difference_update(map(head, items(binders, "parameters")))
        return [param for param in params if self._is_short and param.name.partition(".")[2] in names]

    def _as_in_an_example(self, source: Source, target: int, relation: str, nodes: list[Node]) -> list[Expr]:
        """The values are read inside an example, where the short form spells out its shorthands."""
        modes, name = modes_of(self.document.problem), self._functions[target][1]
        outputs = modes.outputs(relation)
        count, is_tuple = len(outputs) - len(self._bound(target, outputs)), len(outputs) != 1 or "." in outputs[0].name
        (anything,) = read(Source(source.name, f"({'_ ' * count})" if is_tuple else "_"))
        example = Group(source, 0, [Lexeme(source, 0, "example"), Group(source, 0, [name, *nodes]), anything])
        call, *_ = calls_in(self._loaded(example).problem.constraints[-1])
        return [call.args[at] for at in modes[relation].inputs]


def _program_in(fields: dict[str, Any]) -> str:
    """The object is what `solve --json` prints, or a certificate. Without a program, the result is its answer."""
    optimum = fields.get(OPTIMUM)
    program = (optimum if isinstance(optimum, dict) else fields).get("program")
    return str(program or ("infeasible" if MARK in fields or fields.get("verdict") == Verdict.UNREALIZABLE else "fail"))


def _add_production(function: list[Node], sort: Node, body: Node) -> None:
    """This adds `body` to the start of a synth-fun's grammar. A default grammar, or a sketch's program, is replaced."""

    def group(*parts: Node) -> Group:
        return Group(body.source, body.at, list(parts))

    if show(function[0]) == "sketch":
        function[-1] = body
    elif grammar := unwrapped(function[4 if show(function[0]) == "synth-fun" else 3 :]):
        names = [head(node) for node in items(grammar[0], "nonterminals")]
        start = "Start" if len(grammar) == 1 and "Start" in names else names[0]
        for row in [node for node in items(grammar[-1], "rows") if head(node) == start][:1]:
            items(items(row, "a nonterminal")[2], "productions").append(body)
    else:
        name = Lexeme(body.source, body.at, "|start")
        function += [group(group(name, sort)), group(group(name, sort, group(body)))]


def _by_parameter(
    source: Source, names: dict[str, Var], optional: Sequence[Var], kinds: Sequence[str]
) -> dict[Var, Node]:
    """This reads values in the order of the parameters, or `name = value` for each.

    If the parameters are a library's own encoding, `kinds` has its kinds of example, and an error asks for one.
    """
    nodes, aliases = read(source), {param.name: param for param in names.values()} | names
    needed = {name: param for name, param in names.items() if param not in optional}
    if len(nodes) % 3 == 0 and nodes and all(show(sign) == "=" for sign in nodes[1::3]):
        given: dict[Var, Node] = {}
        for name, value in zip(nodes[::3], nodes[2::3], strict=True):
            if (text := show(name).strip("|")) not in aliases:
                raise name.error(f"expected the name of an input, found {brief(name)}{suggestion(text, names)}")
            if given.setdefault(aliases[text], value) is not value:
                raise name.error(f"{brief(name)} is given twice; expected one value")
        if missing := [name for name, param in needed.items() if param not in given]:
            raise source.error(len(source.text), f"expected a value for `{missing[0]}`")
        return given
    if len(nodes) != len(needed) and kinds:
        raise source.error(
            0, f"expected a whole example: {' or '.join(f'({kind} …)' for kind in dict.fromkeys(kinds))}"
        )
    if len(nodes) != len(needed):
        wanted = clipped(" ".join(f"({name} {param.sort})" for name, param in needed.items()))
        at = nodes[len(needed)].at if len(nodes) > len(needed) else len(source.text)
        raise source.error(at, f"expected a value for each of ({wanted}), or a whole example; found {len(nodes)}")
    return dict(zip(needed.values(), nodes, strict=True))
