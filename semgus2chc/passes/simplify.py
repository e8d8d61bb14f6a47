"""Remove what cannot matter: useless clauses, variables that are copies or constants, and idle arguments.

    S(x, y, x1, y1) <- E(x, y, v), x1 = v, y1 = y          where no rule reads y, and the query leaves it open
    S(x, v) <- E(x, v)

The query is derived by the same clauses as before, so the verdict and the recipes carry over.
"""

from __future__ import annotations

from dataclasses import replace
from typing import ClassVar

from semgus2chc.ir.build import conjuncts
from semgus2chc.ir.expr import FALSE, TRUE, App, Expr, Var
from semgus2chc.ir.function_clauses import without_functions
from semgus2chc.ir.horn import Clause, HornSystem
from semgus2chc.ir.shapes import rewritten_by_shape
from semgus2chc.passes.arguments import without_idle_arguments
from semgus2chc.passes.base import Rewritten
from semgus2chc.record import record

_MOST_ROUNDS = 4
_NO_PROGRAM = "The query: simplify found that no term can meet the examples"


@record
class Simplify:
    """Lemmas are about the arguments as they were, so they need `keep_arguments`."""

    keep_arguments: bool = False
    name: ClassVar[str] = "simplify"

    def apply(self, system: HornSystem) -> Rewritten[HornSystem]:
        system = without_functions(_useful(system), built_in=False)
        *clauses, query = rewritten_by_shape((*system.clauses, system.query), _propagated)
        system = replace(system, clauses=tuple(clauses), query=query)
        return Rewritten(_useful(system) if self.keep_arguments else without_idle_arguments(_useful(system)))


def _useful(system: HornSystem) -> HornSystem:
    """Only the clauses that can fire, and that the query reaches."""
    query = system.query
    if not system.can_fire(query):
        return replace(system, clauses=(), query=Clause(None, (), (FALSE,), origin=_NO_PROGRAM))
    definitions = replace(system, clauses=tuple(filter(system.can_fire, system.clauses))).definitions()
    kept, reached = [query], set()
    for clause in kept:
        for atom in clause.body:
            if atom.predicate not in reached:
                reached.add(atom.predicate)
                kept += definitions[atom.predicate]
    return replace(system, clauses=tuple(kept[1:]))


def _propagated(clause: Clause) -> Clause:
    for _ in range(_MOST_ROUNDS):
        clause = replace(clause, facts=tuple(conjuncts(*clause.facts)))
        copies = _copies(clause)
        if not copies:
            break
        clause = clause.substituted(copies)
    return replace(clause, facts=tuple(conjuncts(*clause.facts)))


def _copies(clause: Clause) -> dict[Expr, Expr]:
    """Variables that a fact sets to another variable or to a constant. The head's names are kept by preference."""
    named = {*clause.head.terms, *clause.head.args} if clause.head else set()
    copies: dict[Expr, Expr] = {}

    def root(leaf: Expr) -> Expr:
        path = []
        while leaf in copies:
            path.append(leaf)
            leaf = copies[leaf]
        copies.update(dict.fromkeys(path, leaf))
        return leaf

    sides: tuple[Expr, Expr]
    for fact in clause.facts:
        match fact:
            case Var():
                sides = (root(fact), TRUE)
            case App("not", (Var() as flag,)):
                sides = (root(flag), FALSE)
            case App("=", (left, right)) if not left.args and not right.args:
                sides = (root(left), root(right))
            case _:
                continue
        copy, original = sorted(sides, key=lambda side: (not isinstance(side, Var), side in named))
        if copy is not original and isinstance(copy, Var):
            copies[copy] = original
    return {copy: root(copy) for copy in list(copies)}
