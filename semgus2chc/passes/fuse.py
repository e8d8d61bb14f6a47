"""Build the term while running it (the paper's §7.2).

    syn.N(while(b, s)) <- syn.B(b), syn.S(s)
    sem.S(while(b, s), x, x) <- sem.B(b, x, false)

    run.S.N(while(b, s), x, x) <- run.B.B(b, x, false), syn.S(s)

`run.R.N` is `syn.N` and `sem.R` of one term, so the verdict is the same. The first call on a child builds it. A later
one, and a loop's call on itself, run the term just built. A child that is not run must still be a term of its
nonterminal, which the paper's rules leave out.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import ClassVar

from semgus2chc.ir.build import equals
from semgus2chc.ir.expr import App, Expr, Lit
from semgus2chc.ir.horn import Atom, Child, Clause, HornSystem, Predicate, Recipe
from semgus2chc.passes.base import Rewritten
from semgus2chc.record import record


@record
class Fuse:
    """With `every_call`, no `sem` is left, and each call names the nonterminal of its term. Erasing needs that."""

    every_call: bool = False
    name: ClassVar[str] = "fuse"

    def apply(self, system: HornSystem) -> Rewritten[HornSystem]:
        definitions = system.definitions()
        rules: dict[tuple[str, object], list[Clause]] = {}
        for clause in system.clauses:
            if clause.head and clause.head.predicate.kind == "sem":
                rules.setdefault((clause.head.predicate.name, _built(clause).indices), []).append(clause)
        targets = {
            atom.terms[0]: atom.predicate.nonterminal for atom in system.query.body if atom.predicate.kind == "syn"
        }
        runs = tuple(atom for atom in system.query.body if atom.predicate.kind != "syn")
        query = self._fused(replace(system.query, body=runs), targets, {}, list(targets))
        clauses = []
        wanted = dict.fromkeys(atom.predicate for atom in query.body)
        pending = list(wanted)
        for predicate in pending:
            defining = definitions.get(predicate, [])
            if predicate.kind == "run":
                defining = [
                    self._joined(predicate, production, rule)
                    for production in definitions.get(Predicate("syn", nonterminal=predicate.nonterminal), [])
                    for rule in rules.get((predicate.name, _built(production).indices), [])
                ]
            elif predicate.kind == "either":
                defining = [self._fused(clause, {}, targets, []) for clause in defining]
            clauses += defining
            for atom in (atom for clause in defining for atom in clause.body if atom.predicate not in wanted):
                wanted[atom.predicate] = None
                pending.append(atom.predicate)
        return Rewritten(replace(system, clauses=tuple(clauses), query=query))

    def _joined(self, predicate: Predicate, production: Clause, rule: Clause) -> Clause:
        assert production.recipe
        assert rule.head
        term = _built(rule)
        pairs = list(zip(term.args, production.recipe.parts, strict=True))
        children = {child: part.nonterminal for child, part in pairs if isinstance(part, Child)}
        fixed = [equals(child, part) for child, part in pairs if isinstance(part, Lit | App)]
        head, origin = replace(rule.head, predicate=predicate), f"{rule.origin}. {production.origin}"
        clause = Clause(head, rule.body, (*rule.facts, *fixed), production.recipe, origin)
        return self._fused(clause, children, {term: predicate.nonterminal}, list(term.args))

    def _fused(
        self, clause: Clause, to_build: Mapping[Expr, str], built: Mapping[Expr, str], parts: list[Expr]
    ) -> Clause:
        """`to_build` and `built` give the nonterminal of each term, and `parts` are those of the recipe."""
        builders: dict[Expr, Child] = {}
        body: list[Atom] = []
        for atom in clause.body:
            term = atom.terms[0]
            first = atom.predicate.kind == "sem" and term in to_build and term not in builders
            if first:
                builders[term] = Child(to_build[term], len(body))
            if first or (self.every_call and atom.predicate.kind == "sem"):
                nonterminal = to_build[term] if term in to_build else built[term]
                atom = replace(atom, predicate=Predicate("run", atom.predicate.name, nonterminal))
            body.append(atom)
        for term, nonterminal in to_build.items():
            if term not in builders:
                builders[term] = Child(nonterminal, len(body))
                body.append(Atom(Predicate("syn", nonterminal=nonterminal), (term,)))
        recipe = clause.recipe and Recipe(clause.recipe.constructor, tuple(builders.get(part, part) for part in parts))
        return replace(clause, body=tuple(body), recipe=recipe)


def _built(clause: Clause) -> App:
    assert clause.head
    term = clause.head.terms[0]
    assert isinstance(term, App)
    return term
