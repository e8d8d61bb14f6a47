"""Answers to a SemGuS problem, written with its constructors."""

from __future__ import annotations

from collections.abc import Mapping

from semgus2chc.frontend.document import definitions_in, response
from semgus2chc.frontend.productions import closed_value
from semgus2chc.frontend.reader import Group, Node, brief, items, symbol
from semgus2chc.frontend.scope import Scope
from semgus2chc.frontend.source import suggestion
from semgus2chc.frontend.spelling import ScopedPrinter
from semgus2chc.ir.problem import Constructor, Problem, Program, Term
from semgus2chc.ir.sorts import Sort
from semgus2chc.ir.term_text import applied, term_text
from semgus2chc.record import record


@record
class ConstructorNotation:
    """`spellings` and `signatures` are as the user wrote them."""

    problem: Problem
    scope: Scope
    spellings: Mapping[Constructor, str]
    signatures: tuple[str, ...]

    def show(self, program: Program) -> str:
        return response(self, self.signatures, program)

    def body(self, term: Term, target: int) -> str:
        return term_text(term, self._spell, ScopedPrinter(self.scope).closed)

    def pretty(self, program: Program) -> str:
        return self.show(program)

    def read(self, nodes: list[Node]) -> Program:
        targets = self.problem.targets
        terms = []
        for target, (params, sort, body) in zip(targets, definitions_in(nodes, [t.name for t in targets]), strict=True):
            expected = self.problem.grammar[target.start].term_type
            items(params, "no parameters, `()`", 0, 0)
            if self.scope.sort(sort) != expected:
                raise sort.error(f"expected the term type {expected}, found {brief(sort)}")
            terms.append(self._term(body, expected))
        return tuple(terms)

    def _spell(self, constructor: Constructor, children: list[str]) -> str:
        return applied(self.spellings[constructor], children)

    def _term(self, node: Node, sort: Sort) -> Term:
        first, *rest = items(node, "a term", 1) if isinstance(node, Group) else [node]
        name, known = symbol(first, f"a constructor of {sort}"), self.problem.term_types[sort]
        constructor = next((own for own in known if own.name == name), None)
        if constructor is None:
            hint = suggestion(name, [own.name for own in known])
            raise first.error(f"expected a constructor of {sort}, found {brief(first)}{hint}")
        if len(rest) != len(constructor.children):
            raise node.error(f"`{name}` expects {len(constructor.children)} children, found {len(rest)}")
        children = [
            self._term(child, own) if own.kind == "Term" else closed_value(self.scope, child, own)
            for child, own in zip(rest, constructor.children, strict=True)
        ]
        return Term(constructor, tuple(children))
