"""Answers to a SemGuS problem, written with its constructors."""

from __future__ import annotations

from collections.abc import Mapping

from semgus2chc.frontend.document import WrittenBody, definitions_in, response
from semgus2chc.frontend.reader import Node, brief, items
from semgus2chc.frontend.scope import Scope
from semgus2chc.frontend.spelling import ScopedPrinter
from semgus2chc.frontend.terms import Elaborator
from semgus2chc.ir.problem import Constructor, Problem, Program, Term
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
            terms.append(Elaborator(self.scope).term(body, expected))
        return tuple(terms)

    def written_bodies(self, nodes: list[Node]) -> Mapping[int, WrittenBody]:
        return {}

    def _spell(self, constructor: Constructor, children: list[str]) -> str:
        return applied(self.spellings[constructor], children)
