"""A problem that was read gives its functions, its grammar and its programs as the caller's values."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

from semgus2chc.frontend.constants import constant
from semgus2chc.frontend.document import Document, definitions_in
from semgus2chc.frontend.reader import Lexeme, Node, head, items, read, show
from semgus2chc.frontend.source import InputError, Source
from semgus2chc.ir.expr import Expr, Var
from semgus2chc.ir.grammar import reachable, trimmed
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.problem import Problem, Production, Term
from semgus2chc.ir.problem import Program as Terms
from semgus2chc.ir.sorts import Sort
from semgus_runtime.asking.functions import StatedFunction
from semgus_runtime.asking.stated import StatedProblem
from semgus_runtime.core.semantics.programs import subterms
from semgus_runtime.library.interface import Interface
from semgus_runtime.library.programs import Program, ProgramFunction, Tree
from semgus_runtime.library.statement import Fragment
from semgus_runtime.tools.inspection.reading import Request

_SLOT = "slot!"
"""A variable with this name and a number stands for a child, while a production is printed as a term."""


class ReadProblem(StatedProblem):
    @cached_property
    def interfaces(self) -> dict[str, Interface]:
        return _interfaces(self.functions)

    def terms(self, response: str) -> Terms:
        """This raises `InputError` for a response that the grammar's constructors cannot spell."""
        return self.document.notation.read(read(Source("<program>", response)))

    def request(self, program: Fragment) -> Request:
        """The text is a response, or a term for each function. The result has a grammar that can spell it."""
        try:
            return Request(self.document, f"{program.text}\n", ())  # With a newline, it names no file.
        except InputError as error:
            raise InputError(f"{program.origin}: {error}" if program.origin else str(error)) from None

    def value(self, terms: Terms, document: Document | None = None) -> Program:
        """The terms are those of `document`, if that is another reading of this problem."""
        document = document or self.document
        interfaces = self.interfaces if document is self.document else _interfaces(self.functions_of(document.problem))
        text, pretty = document.notation.show(terms), document.notation.pretty(terms)
        names = [target.name for target in document.problem.targets]
        bodies = [body for _, _, body in definitions_in(read(Source("<program>", text)), names)]
        lines = [f"(\n{line}\n)" for line in text.split("\n")[1:-1]] if len(terms) > 1 else [text]
        pretty_lines = lines if pretty == text else pretty.split("\n") if len(terms) > 1 else [pretty]
        definitions = {}
        for name, interface in interfaces.items():
            at = interface.target
            semantics = _semantics_of(document.problem, terms[at])
            definitions[name] = ProgramFunction(
                interface, terms[at], semantics, _tree(bodies[at]), lines[at], pretty_lines[at]
            )
        return Program(definitions, text, pretty)

    def response(self, text: str) -> Program:
        """A response that `solve` printed may need a wider grammar than the one that was searched."""
        with suppress(InputError):
            return self.value(self.terms(text))
        request = self.request(Fragment(text))
        return self.value(request.program, request.document)

    def grammar(self, target: int) -> dict[str, tuple[Tree, ...]]:
        problem = trimmed(self.document.problem)
        return {
            name: tuple(self._production(production, target) for production in problem.grammar[name].productions)
            for name in reachable(problem.grammar, [problem.targets[target].start])
        }

    def _production(self, production: Production, target: int) -> Tree:
        fillers, children = dict[str, Tree](), list[Expr]()
        for at, (slot, sort) in enumerate(zip(production.slots, production.constructor.children, strict=True)):
            children.append(slot if isinstance(slot, Expr) else Var(f"{_SLOT}{at}", sort))
            if isinstance(slot, Sort):
                fillers[f"{_SLOT}{at}"] = Tree("Constant", (Tree(str(slot)),))
            elif isinstance(slot, str):
                fillers[f"{_SLOT}{at}"] = Tree(slot)
        text = self.document.notation.body(Term(production.constructor, tuple(children)), target)
        return _tree(read(Source("<production>", text))[0], fillers)


def _interfaces(functions: Mapping[str, StatedFunction]) -> dict[str, Interface]:
    return {name: Interface(**vars(function)) for name, function in functions.items()}


def _semantics_of(problem: Problem, term: Term) -> Problem:
    """The result has only the rules that the term uses, and keeps the modes that all rules gave the relations."""
    modes, used = modes_of(problem), {subterm.constructor for _, subterm in subterms(term)}
    relations = {
        name: replace(relation, input_hints=frozenset(modes[name].inputs), output_hints=frozenset(modes[name].outputs))
        for name, relation in problem.relations.items()
    }
    term_types = {sort: tuple(filter(used.__contains__, listed)) for sort, listed in problem.term_types.items()}
    rules = tuple(rule for rule in problem.rules if rule.constructor in used)
    return Problem(term_types, relations, rules, {}, (), (), dict(problem.datatypes))


def _tree(node: Node, fillers: dict[str, Tree] | None = None) -> Tree:
    """A list that has no operator, such as the bindings of a `let`, gets an empty `op`."""
    if isinstance(node, Lexeme):
        value = {"true": True, "false": False}.get(node.text) if node.kind == "symbol" else constant(node).value
        return (fillers or {}).get(node.text) or Tree(show(node), (), value)
    parts = items(node, "a term")
    has_operator = bool(parts) and (isinstance(parts[0], Lexeme) or head(parts[0]) in ("_", "as"))
    if not parts or head(node) in ("_", "as") or (has_operator and len(parts) == 1):
        return Tree(show(node))
    children = tuple(_tree(part, fillers) for part in (parts[1:] if has_operator else parts))
    return Tree(show(parts[0]) if has_operator else "", children)
