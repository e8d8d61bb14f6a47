"""Seeded random terms of a grammar. What a run of one breaks is no fact, and needs no solver."""

from __future__ import annotations

from random import Random

from semgus2chc.ir.expr import Expr
from semgus2chc.ir.grammar import smallest_terms
from semgus2chc.ir.literals import literal
from semgus2chc.ir.problem import Problem, Production, Term
from semgus2chc.ir.samples import constants_of, has_values, sample_value
from semgus2chc.ir.sorts import STRING, Sort
from semgus2chc.ir.values import Value

_LEAF_WEIGHT, _INNER_WEIGHT = 1, 4
"""Grammars have many leaves, so with even chances most terms would be one."""
_DEEPEST = 5
"""Terms take turns at each depth up to this. Deeper ones show little more, and their runs are long."""
_KNOWN_CONSTANT = 0.7
"""This share of the free constants are the problem's, since others seldom match anything."""
_LETTER = 0.3
"""This share of those that are texts are cut down to one character, which is what many rules compare."""
_REUSED = 0.6
"""This share of the children are `parts`, where there are any."""


class RandomTerms:
    def __init__(self, problem: Problem) -> None:
        self._problem, self._constants, self._smallest = problem, constants_of(problem), smallest_terms(problem)
        self.chance = Random(0)
        self.origins: dict[Term, dict[tuple[str, int], None]] = {}
        """Each subterm has the nonterminals, and the positions of the productions, that it was drawn from."""
        self.parts: dict[str, list[Term]] = {}
        """Most random terms do little, so the caller may put here those of a nonterminal that are worth reusing."""

    def has_terms(self, nonterminal: str) -> bool:
        return nonterminal in self._smallest

    def drawn(self, nonterminal: str, turn: int) -> Term:
        """The nonterminal must have terms."""
        return self._grown(nonterminal, 1 + turn % _DEEPEST)

    def value(self, sort: Sort) -> Value:
        """The sort must have values."""
        known = self._constants.get(sort)
        if known and self.chance.random() < _KNOWN_CONSTANT:
            value = self.chance.choice(known)
            return self.chance.choice(value) if sort == STRING and value and self.chance.random() < _LETTER else value
        return sample_value(sort, self._problem.datatypes, self._constants, self.chance)

    def _grown(self, name: str, depth: int) -> Term:
        position, (constructor, slots) = self._production(name, depth)
        children: list[Term | Expr] = []
        for slot in slots:
            if isinstance(slot, str) and slot in self.parts and self.chance.random() < _REUSED:
                children.append(self.chance.choice(self.parts[slot]))
            elif isinstance(slot, str):
                children.append(self._grown(slot, depth - 1))
            elif isinstance(slot, Sort):
                children.append(literal(self.value(slot), slot, self._problem.datatypes))
            else:
                children.append(slot)
        term = Term(constructor, tuple(children))
        self.origins.setdefault(term, {})[name, position] = None
        return term

    def _production(self, name: str, depth: int) -> tuple[int, Production]:
        """Past `depth`, each child has a smaller smallest term than its parent, so a term ends."""
        sizes, datatypes = self._smallest, self._problem.datatypes
        usable = [
            (position, production)
            for position, production in enumerate(self._problem.grammar[name].productions)
            if all(
                child in sizes and (depth > 0 or sizes[child].size < sizes[name].size)
                for child in production.nonterminals
            )
            and all(has_values(slot, datatypes) for slot in production.slots if isinstance(slot, Sort))
        ]
        weights = [_INNER_WEIGHT if production.nonterminals else _LEAF_WEIGHT for _, production in usable]
        return self.chance.choices(usable, weights)[0]
