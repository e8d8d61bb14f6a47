"""A problem as a user wrote it: its meaning, and the notation of its answers."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence, Sized
from dataclasses import field
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

from semgus2chc.frontend.reader import Group, Lexeme, Node, brief, head, items, read, show, symbol
from semgus2chc.frontend.scope import Scope
from semgus2chc.frontend.source import Source, suggestion
from semgus2chc.ir.expr import Expr, Var
from semgus2chc.ir.problem import Problem, Production, Program, Term
from semgus2chc.record import record

if TYPE_CHECKING:
    from semgus2chc.ir.weights import Objective, Weighted


class WrittenBody(NamedTuple):
    """This is the body of a target in a response, in each of its equal `forms`.

    If a node has a production's shape, `children` gives the node of each child that is a term, the value of each that
    is a constant, and the position of the target for each that is a copy of another's term.
    """

    forms: Sequence[Node]
    children: Callable[[Production, Node], Sequence[Node | Expr | int] | None]


class Definition(NamedTuple):
    """This is a function as an expression. `params` stand for its arguments, in their order."""

    params: tuple[Var, ...]
    body: Expr


class Notation(Protocol):
    def show(self, program: Program) -> str:
        """The SyGuS response, with no final newline."""

    def body(self, term: Term, target: int) -> str:
        """This writes any part of the term of a target as it stands in the response."""

    def pretty(self, program: Program) -> str:
        """The program for people to read, which `read` need not accept."""

    def read(self, nodes: list[Node]) -> Program:
        """The program in a response, whose nodes are not empty. Raises `InputError` if it is not in the language."""

    def written_bodies(self, nodes: list[Node]) -> Mapping[int, WrittenBody]:
        """This gives, by target, those bodies of a response that more than one term might spell."""


@record(eq=False)
class Document:
    """`libraries` has the text of every other file that was read, by the reference that leads to it."""

    problem: Problem
    notation: Notation
    source: Source
    warnings: tuple[str, ...] = ()
    libraries: Mapping[str, Source] = field(default_factory=dict)
    widened: Callable[[list[Node]], Document] | None = None
    """Where no grammar can list all that an answer may use: the same problem, with room for this response."""
    quantified_response: Callable[[Sequence[Definition]], str] | None = None
    """Where an answer may have quantifiers, which no term has: the response with a definition for each target."""
    applies_selectors: bool = True
    """If not, the problem reads a datatype's field only where a `match` has found it."""
    scope: Scope = field(default_factory=Scope)
    """What the file declares, and the places of the problem's parts."""
    searched_grammar: str | None = None
    """What a message calls the problem's grammar, if `check` accepts programs that it lacks."""
    stated: Document | None = None
    """Where `problem` was changed for its declared sorts (see `declared_sorts`): the problem as the file has it."""
    weighted: Weighted | None = None
    """The weights and objectives, if the file uses any. `problem` has the constraints on weights in it as well."""
    better_than: str | None = None
    """With `--better-than`: the values, as a response has them, that the solutions of `problem` improve on."""

    @property
    def objectives(self) -> tuple[Objective, ...]:
        return self.weighted.objectives if self.weighted else ()

    def bundle(self) -> dict[str, Any]:
        """JSON from which `load_bundle` makes the same document. Comments, layout and paths do not show in it."""
        return self._bundle

    @cached_property
    def _bundle(self) -> dict[str, Any]:
        libraries = {reference: _bare(source) for reference, source in sorted(self.libraries.items())}
        question = {"better_than": self.better_than} if self.better_than else {}
        return {"problem": _bare(self.source), "libraries": libraries, **question}

    @cached_property
    def digest(self) -> str:
        """Of the problem's own commands. A library may grow between releases, and a proof is replayed in any case."""
        import hashlib  # It loads OpenSSL, which solving does without.

        return hashlib.sha256((self._bundle["problem"] + (self.better_than or "")).encode()).hexdigest()


def unconstrained(source: Source, constraints: Sized) -> list[str]:
    """The warning about a problem that asks for nothing."""
    message = "there is no constraint, so every program of the grammar is a solution"
    return [] if constraints else [source.warning(len(source.text.rstrip()), message)]


def _bare(source: Source) -> str:
    return "\n".join(show(node) for node in read(source) if head(node) not in ("set-info", "metadata"))


def response(notation: Notation, signatures: Sequence[str], program: Program) -> str:
    """A SyGuS response has one definition for each target."""
    return response_with(signatures, [notation.body(term, target) for target, term in enumerate(program)])


def response_with(signatures: Sequence[str], bodies: Sequence[str]) -> str:
    definitions = [f"  (define-fun {signature} {body})" for signature, body in zip(signatures, bodies, strict=True)]
    return "\n".join(["(", *definitions, ")"])


def parts_of_response(nodes: list[Node]) -> tuple[Group | None, list[Node]]:
    """The list of the objectives' values, if the response begins with one, and the rest."""
    listed = nodes[0].items if len(nodes) == 1 and isinstance(nodes[0], Group) and nodes[0].head is None else nodes
    if listed and isinstance(first := listed[0], Group) and all(map(_is_number, first.items)):
        return first, listed[1:]
    return None, listed


def _is_number(node: Node) -> bool:
    return node.kind in ("numeral", "decimal") if isinstance(node, Lexeme) else head(node) in ("-", "/")


def definitions_in(nodes: list[Node], names: list[str]) -> list[list[Node]]:
    """The parameters, sort and body that a response gives each of `names`. The outer parentheses may be missing."""
    found: dict[str, list[Node]] = {}
    for node in parts_of_response(nodes)[1]:
        if head(node) != "define-fun":
            raise node.error(f"expected a define-fun, found {brief(node)}")
        _, name, *rest = items(node, "(define-fun name (parameter…) sort body)", 5, 5)
        if (text := symbol(name, "a synth-fun's name")) not in names:
            raise name.error(f"expected the name of a synth-fun, found {brief(name)}{suggestion(text, names)}")
        if found.setdefault(text, rest) is not rest:
            raise name.error(f"{brief(name)} is defined twice; expected one definition")
    if missing := [name for name in names if name not in found]:
        raise nodes[0].error(f"expected a definition of `{missing[0]}`")
    return [found[name] for name in names]
