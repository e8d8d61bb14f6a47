"""Conjoin to each call what the analysis knows of every term of its nonterminal.

    run.E.N(+(a, b), x, r) <- run.E.N(a, x, u), run.E.N(b, x, v), r = u + v
    run.E.N(+(a, b), x, r) <- run.E.N(a, x, u), run.E.N(b, x, v), r = u + v, (x = 4 => u is even), (x = 4 => v is even)

The lemmas hold of all that can be derived, so the same facts are derived. They are inductive, so a model of the result,
conjoined with them, is a model of the clauses without them. That is what a certificate holds.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import ClassVar

from semgus2chc.analysis import GrammarFacts, Invariant, primed
from semgus2chc.ir.build import all_of, implies, substitute
from semgus2chc.ir.expr import TRUE, Expr, Var, calls_in
from semgus2chc.ir.horn import Atom, Clause, HornSystem, Predicate
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.problem import Problem
from semgus2chc.passes.base import Rewritten
from semgus2chc.passes.query import goals_of
from semgus2chc.passes.vectorize import vector_name
from semgus2chc.record import record


@record
class Lemmas:
    """The system was compiled from `examples`, with every call fused and every argument kept."""

    examples: Problem
    facts: GrammarFacts
    name: ClassVar[str] = "lemmas"

    def apply(self, system: HornSystem) -> Rewritten[HornSystem]:
        lemmas, lanes = dict[Predicate, tuple[Atom, Expr]](), _Lanes(self.examples)
        for atom in (own for clause in (*system.clauses, system.query) for own in clause.body):
            if atom.predicate.kind == "run" and atom.predicate not in lemmas:
                places = [Var(f"x{at}", own.sort) for at, own in enumerate((*atom.terms, *atom.args))]
                head = Atom(atom.predicate, tuple(places[: len(atom.terms)]), tuple(places[len(atom.terms) :]))
                said = [lemma for own in self.facts.invariants for lemma in lanes.lemmas(head, own)]
                lemmas[atom.predicate] = head, all_of(said)
        lemmas = {predicate: own for predicate, own in lemmas.items() if own[1] is not TRUE}

        def strengthened(clause: Clause) -> Clause:
            known = [(atom, *lemmas[atom.predicate]) for atom in clause.body if atom.predicate in lemmas]
            added = [substitute(lemma, dict(zip(head.args, atom.args, strict=True))) for atom, head, lemma in known]
            return replace(clause, facts=(*clause.facts, *added))

        clauses, query = tuple(map(strengthened, system.clauses)), strengthened(system.query)
        return Rewritten(replace(system, clauses=clauses, query=query, lemmas=tuple(lemmas.values())))


class _Lanes:
    """Where the vectorize pass put each example. An invariant is about the lanes of the calls that it started from."""

    def __init__(self, examples: Problem) -> None:
        self._examples = examples
        groups: dict[tuple[int, str], list[Expr]] = {}
        self._lanes = {}
        for call in calls_in(*goals_of(examples)):
            group = groups.setdefault((call.subject, call.relation), [])
            self._lanes[call] = len(group)
            group.append(call)
        self._plain = {
            vector_name(examples, relation, len(own)): relation
            for relation in examples.relations
            for own in groups.values()
        }

    def lemmas(self, head: Atom, invariant: Invariant) -> Iterator[Expr]:
        name = head.predicate.name
        key = (head.predicate.nonterminal, self._plain.get(name, name))
        params = self._examples.relations[key[1]].params
        masked = name in self._plain and key[1] not in modes_of(self._examples).total
        size = len(params) + masked
        rows = [head.args[at : at + size] for at in range(0, len(head.args), size or 1)]
        own_lanes = name in self._plain and all(call in self._lanes for call in invariant.calls) and invariant.calls
        wanted = [self._lanes[call] for call in invariant.calls] if own_lanes else range(len(rows))
        lanes = [(rows[at][0] if masked else TRUE, rows[at][masked:]) for at in dict.fromkeys(wanted) if at < len(rows)]

        def said(facts: Sequence[Expr], on: Expr, *rows: Sequence[Expr]) -> Expr:
            args = dict(zip((*params, *map(primed, params)), (own for row in rows for own in row), strict=False))
            return implies(on, substitute(all_of(facts), args))

        for on, row in lanes:
            yield said([own.formula for own in invariant.single.get(key, ())], on, row)
        if len(lanes) == 2:
            (on, row), (other_on, other) = lanes
            yield said([own.formula for own in invariant.paired.get(key, ())], all_of((on, other_on)), row, other)
