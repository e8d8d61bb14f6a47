"""Drop the terms from a fused system, leaving one relation over states for each nonterminal.

    run.E.N(+(a, b), x, r) <- run.E.A(a, x, u), run.E.B(b, x, v), r = u + v
    run.E.N(x, r) <- run.E.A(x, u), run.E.B(x, v), r = u + v

If no term is run twice, a derivation spells one program, and the verdict is the same. Otherwise each run may pick
another term, which over-approximates.
"""

from __future__ import annotations

from dataclasses import replace
from typing import ClassVar

from semgus2chc.ir.horn import Child, Clause, HornSystem, Recipe
from semgus2chc.passes.base import Precision, Rewritten
from semgus2chc.record import record


@record
class Erase:
    """The grammar was trimmed, so a child that is not run has some term, or else the start has no clause at all."""

    name: ClassVar[str] = "erase"

    def apply(self, system: HornSystem) -> Rewritten[HornSystem]:
        defined = system.definitions()
        clauses = [clause for clause in system.clauses if clause.head and clause.head.predicate.kind != "syn"]
        query = system.query
        if all(atom.predicate in defined for atom in query.body):
            query = _erased(query)
        else:
            query = replace(query, body=tuple(replace(atom, terms=()) for atom in query.body))
        erased = replace(system, clauses=tuple(map(_erased, clauses)), query=query)
        twice = any(map(_runs_a_term_twice, [*clauses, system.query]))
        return Rewritten(erased, Precision.OVER if twice else Precision.EXACT)


def _runs_a_term_twice(clause: Clause) -> bool:
    matched = clause.head.terms if clause.head and clause.recipe else ()
    terms = [*matched, *(term for atom in clause.body for term in atom.terms)]
    return len(set(terms)) < len(terms)


def _erased(clause: Clause) -> Clause:
    kept = [at for at, atom in enumerate(clause.body) if atom.predicate.kind != "syn"]
    moved: dict[int | None, int] = {old: new for new, old in enumerate(kept)}
    recipe = clause.recipe and Recipe(
        clause.recipe.constructor,
        tuple(
            replace(part, atom=moved.get(part.atom)) if isinstance(part, Child) else part
            for part in clause.recipe.parts
        ),
    )
    body = tuple(replace(clause.body[at], terms=()) for at in kept)
    return replace(clause, head=clause.head and replace(clause.head, terms=()), body=body, recipe=recipe)
