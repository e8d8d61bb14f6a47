"""Rewriting many clauses that differ only in their predicates.

Fusing makes a clause of each rule for each production. A grammar with thousands of productions over a few constructors
thus gives thousands of clauses of a few shapes, and what a pass does to the formulas needs doing once for each shape.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable

from semgus2chc.ir.expr import Expr
from semgus2chc.ir.horn import Atom, Clause, Recipe


def rewritten_by_shape(clauses: Iterable[Clause], rewrite: Callable[[Clause], Clause]) -> list[Clause]:
    """The result of `rewrite` on each clause.

    `rewrite` must not depend on the predicates. It may change `Clause.exprs`, and add facts, and atoms at the end.
    """
    done: dict[Hashable, tuple[Clause, Clause]] = {}
    results = []
    for clause in clauses:
        before, after = done.get(clause.shape) or done.setdefault(clause.shape, (clause, rewrite(clause)))
        results.append(after if clause is before else clause if after is before else _like(after, clause))
    return results


def _like(model: Clause, clause: Clause) -> Clause:
    """The clause with the model's formulas, and with the atoms that the model has more."""
    atoms = [Atom(old.predicate, new.terms, new.args) for old, new in zip(clause.atoms, model.atoms, strict=False)]
    head = atoms.pop(0) if clause.head else None
    recipe = clause.recipe
    if recipe and model.values:
        values = iter(model.values)
        parts = [next(values) if isinstance(part, Expr) else part for part in recipe.parts]
        recipe = Recipe(recipe.constructor, tuple(parts))
    return Clause(head, (*atoms, *model.body[len(atoms) :]), model.facts, recipe, clause.origin)
