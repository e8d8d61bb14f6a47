"""A problem that was read gives its functions, its grammar, its examples and its programs as the caller's values."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import replace
from enum import Enum, auto
from functools import cached_property

from semgus2chc.frontend.constants import constant
from semgus2chc.frontend.document import Document, definitions_in
from semgus2chc.frontend.reader import Group, Lexeme, Node, descendants, head, items, read, show
from semgus2chc.frontend.source import InputError, Source
from semgus2chc.ir.expr import Expr, Var
from semgus2chc.ir.grammar import reachable, trimmed
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.problem import Problem, Production, Term
from semgus2chc.ir.problem import Program as Terms
from semgus2chc.ir.sorts import Sort
from semgus_runtime.core.semantics.programs import subterms
from semgus_runtime.core.spec.goals import goal_of
from semgus_runtime.library.interface import CallParameter, Interface, Values
from semgus_runtime.library.programs import Program, ProgramFunction, Tree
from semgus_runtime.library.statement import Fragment
from semgus_runtime.tools.inspection.reach import entry_points
from semgus_runtime.tools.inspection.reading import Request

_SLOT = "slot!"
"""A variable with this name and a number stands for a child, while a production is printed as a term."""


class Dialect(Enum):
    SEMGUS = auto()
    SYGUS = auto()
    SHORT = auto()


class ReadProblem:
    def __init__(self, document: Document) -> None:
        self.document, self._commands = document, read(document.source)
        heads = set(map(head, self._commands))
        is_short, has_term_types = bool(heads & {"short-form", "use"}), "declare-term-types" in heads
        self.dialect = Dialect.SHORT if is_short else Dialect.SEMGUS if has_term_types else Dialect.SYGUS

    @cached_property
    def kinds_of_example(self) -> list[str]:
        """These commands state examples, besides `constraint`."""
        nodes = [*self._commands, *(node for library in self.document.libraries.values() for node in read(library))]
        defined = [show(node.items[1]) for node in nodes if isinstance(node, Group) and node.head == "define-example"]
        return ["example", *defined] if self.dialect is Dialect.SHORT else []

    @cached_property
    def interfaces(self) -> dict[str, Interface]:
        return self._interfaces(self.document.problem)

    def _interfaces(self, problem: Problem) -> dict[str, Interface]:
        """A function that is run under several relations is called under the first."""
        modes, interfaces = modes_of(problem), dict[str, Interface]()
        for target, relation in entry_points(problem):
            if (name := problem.targets[target].name) not in interfaces:
                inputs = self._labelled(name, modes.inputs(relation), ())
                outputs = self._labelled(name, modes.outputs(relation), self.locals_of(name))
                interfaces[name] = Interface(name, target, relation, inputs, outputs, dict(problem.datatypes))
        return interfaces

    def why_no_questions(self) -> str | None:
        """A question is of no use if no person could answer it with an example."""
        if self.document.stated:
            return "no example can state an element of a declared sort"
        labels = [label or "" for interface in self.interfaces.values() for _, label in interface.inputs]
        declared = {head(binder) for name in self.interfaces for binder in descendants(self._declaration(name)[:1])}
        if self.dialect is Dialect.SHORT and any("." in label and label not in declared for label in labels):
            return "the library spreads an example over a tuple of inputs, which no person could read"
        return None

    def locals_of(self, function: str) -> set[str | None]:
        """A sketch may have local variables, which are among its outputs but not its inputs."""
        clauses = [clause for clause in self._declaration(function)[1:] if head(clause) == "locals"]
        return {head(binder) for clause in clauses for binder in items(clause, "locals")[1:]}

    def _declaration(self, function: str) -> list[Node]:
        """The result has the parameters of a function of the short form, and all that follows them."""
        for command in self._commands:
            match command:
                case Group([Lexeme("synth-fun" | "sketch"), Lexeme(name), *rest]) if name == function:
                    return rest
        return []

    def _labelled(
        self, function: str, variables: Sequence[Var], shown: Collection[str | None]
    ) -> tuple[CallParameter, ...]:
        """In the short form, `in.x` is the variable `x`. It is hidden unless it is a parameter, or among `shown`."""
        if self.dialect is not Dialect.SHORT:
            return tuple(CallParameter(variable, variable.name) for variable in variables)
        binders, *rest = self._declaration(function)
        declared = {*map(head, items(binders, "parameters")), *shown}
        mentioned = {node.text for node in descendants(rest) if isinstance(node, Lexeme) and _is_name(node)}
        parameters = []
        for variable in variables:
            part = variable.name.partition(".")[2]
            label = part if part in declared else None if part in mentioned else variable.name
            parameters.append(CallParameter(variable, label))
        return tuple(parameters)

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
        interfaces = self.interfaces if document is self.document else self._interfaces(document.problem)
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

    def examples(self, interface: Interface) -> list[tuple[Values, Values]]:
        """An example is a run on given inputs, of which a constraint states some output. The others are None."""
        problem, pairs = self.document.problem, []
        for constraint in problem.constraints:
            goal = goal_of(replace(problem, constraints=(constraint,)))
            wanted = dict(goal.wanted)
            for example in goal.examples:
                is_stated = not wanted.keys().isdisjoint(example.outputs)
                if is_stated and (example.target, example.relation) == (interface.target, interface.relation):
                    pairs.append((example.inputs, tuple(map(wanted.get, example.outputs))))
        return pairs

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


def _is_name(atom: Lexeme) -> bool:
    return atom.kind == "symbol"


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
        value = {"true": True, "false": False}.get(node.text) if _is_name(node) else constant(node).value
        return (fillers or {}).get(node.text) or Tree(show(node), (), value)
    parts = items(node, "a term")
    has_operator = bool(parts) and (isinstance(parts[0], Lexeme) or head(parts[0]) in ("_", "as"))
    if not parts or head(node) in ("_", "as") or (has_operator and len(parts) == 1):
        return Tree(show(node))
    children = tuple(_tree(part, fillers) for part in (parts[1:] if has_operator else parts))
    return Tree(show(parts[0]) if has_operator else "", children)
