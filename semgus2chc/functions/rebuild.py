"""Writing an expression in the grammar, by matching its rewrites against what the productions mean."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

from semgus2chc.functions.rewrites import rewrites
from semgus2chc.functions.specification import Meaning, Meanings
from semgus2chc.ir.build import SCALAR_KINDS
from semgus2chc.ir.expr import App, Expr, Lit, Var, free_variables
from semgus2chc.ir.grammar import smallest_terms
from semgus2chc.ir.literals import some_literal
from semgus2chc.ir.matching import matched
from semgus2chc.ir.plans import value_child
from semgus2chc.ir.problem import Problem, Production, Term
from semgus2chc.ir.sorts import INT

_DEEPEST = 300
"""Rewrites that only wrap a goal could go on for ever. A step to an operand of the goal does not count."""
_Key = tuple[str, int] | Expr | None
"""A key is what a meaning begins with: an operator and its arity, a leaf, or None for a child, which matches all."""


class Rebuilder:
    """A rebuilder is quick and not complete: finding no term says nothing. It gives up once `is_spent` says so."""

    def __init__(self, problem: Problem, arguments: tuple[Var, ...], is_spent: Callable[[], bool]) -> None:
        self._problem, self._arguments, self._is_spent = problem, arguments, is_spent
        self._meanings = Meanings(problem)
        self._indexes: dict[tuple[str, str], dict[_Key, list[tuple[Production, Meaning]]]] = {}
        self._constants: list[int] = []
        self._terms: dict[tuple[str, str, Expr], Term | None] = {}
        self._rewritten: dict[tuple[Expr, int], list[Expr]] = {}

    def term(self, nonterminal: str, relation: str, goal: Expr, depth: int = 0) -> Term | None:
        """This looks for a term of the nonterminal that computes `goal`."""
        key = (nonterminal, relation, goal)
        if key in self._terms or depth > _DEEPEST or self._is_spent():
            return self._terms.get(key)
        self._terms[key] = None
        index = self._index(nonterminal, relation)
        if (known := (goal, len(self._constants))) not in self._rewritten:
            self._rewritten[known] = list(dict.fromkeys(rewrites(goal, self._constants)))
        for rewritten in self._rewritten[known]:
            for production, meaning in (*index.get(self._key(rewritten), ()), *index.get(None, ())):
                # A child that stands for the whole is given the goal, and finds the rewrites by itself.
                whole = goal if self._key(meaning.value) is None else rewritten
                parts = matched(meaning.value, whole, lambda part: self._key(part) is None)
                if parts is not None and (term := self._fill(production, meaning, parts, goal, depth)):
                    self._terms[key] = term
                    return term
        return None

    def _key(self, expr: Expr) -> _Key:
        if isinstance(expr, App):
            return expr.op, len(expr.args)
        return expr if isinstance(expr, Lit) or expr in self._arguments else None

    def _index(self, nonterminal: str, relation: str) -> dict[_Key, list[tuple[Production, Meaning]]]:
        if (nonterminal, relation) not in self._indexes:
            index = self._indexes[nonterminal, relation] = {}
            for production in self._problem.grammar[nonterminal].productions:
                if (meaning := self._meanings.of(relation, production)) is not None:
                    index.setdefault(self._key(meaning.value), []).append((production, meaning))
            constants = {key.value for key in index if isinstance(key, Lit) and key.sort == INT and key.value}
            self._constants = sorted({*self._constants, *constants}, reverse=True)
        return self._indexes[nonterminal, relation]

    def _fill(
        self, production: Production, meaning: Meaning, parts: dict[Expr, Expr], goal: Expr, depth: int
    ) -> Term | None:
        goals = {at: (relation, parts[result]) for result, (at, relation) in meaning.results.items() if result in parts}
        children: list[Term | Expr] = []
        for at, slot in enumerate(production.slots):
            child: Term | Expr | None
            if isinstance(slot, str):
                if at in goals:
                    relation, part = goals[at]
                    child = self.term(slot, relation, part, depth + (part not in goal.args))
                else:
                    child = self._smallest.get(slot)
            elif isinstance(slot, Expr):
                child = slot
            elif (child := parts.get(value_child(at, slot))) is None:
                child = some_literal(slot, self._problem.datatypes)
            elif not isinstance(child, Lit) and (slot.kind in SCALAR_KINDS or free_variables(child)):
                return None
            if child is None:
                return None
            children.append(child)
        return Term(production.constructor, tuple(children))

    @cached_property
    def _smallest(self) -> dict[str, Term]:
        return smallest_terms(self._problem)
