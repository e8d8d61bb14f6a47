"""Put skeletons of growing depth beside the recursive clauses, so that a small program takes one SAT or SMT query.

    false <- run.N(listing, examples)

    false <- try.1(c)       try.1(c) <- the first skeleton meets the examples, with the choices c
                            try.1(c) <- try.2(d)        try.2(d) <- a deeper one does
                            try.2(d) <- run.N(listing, examples)

A skeleton holds only programs, so the verdict is the same. A solver that looks for short derivations first tries the
small skeletons first. A skeleton that has every term and every run needs no recursive clauses behind it.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import ClassVar

from semgus2chc.ir.expr import Expr, Var, free_variables
from semgus2chc.ir.horn import Atom, Child, Clause, Hole, HornSystem, Predicate, Recipe
from semgus2chc.passes.base import Rewritten
from semgus2chc.record import record

_PASSED_ON = Recipe(None, (Child("", 0),))
_ONWARD = "shortcut: if a skeleton has no program, the next one may"
_KEPT_APART = "shortcut: these derive nothing new, and keep a solver from inlining the skeletons into one query"


def skeleton_clause(number: int, roots: tuple[Hole, ...], facts: Sequence[Expr], holds: str) -> Clause:
    """The clause of `try.number`, whose arguments are the choices under `roots`. `holds` says which programs."""
    recipe = Recipe(None, roots)
    head = Atom(Predicate("try", str(number)), (), tuple(free_variables(*recipe.exprs)))
    return Clause(head, (), tuple(facts), recipe, f"skeleton {number}: {holds}, run on the examples")


@record
class Shortcut:
    """Each of `skeletons` is from `skeleton_clause`. If they stand `alone`, the system's own clauses are dropped."""

    skeletons: Sequence[Clause]
    alone: bool
    name: ClassVar[str] = "shortcut"

    def apply(self, system: HornSystem) -> Rewritten[HornSystem]:
        heads = [clause.head for clause in self.skeletons if clause.head]
        links = [_link(head, below, _ONWARD) for head, below in pairwise(heads)]
        if self.alone:
            clauses = (*self.skeletons, *links)
        else:
            links += [_link(head, head, _KEPT_APART) for head in heads]
            last_resort = replace(system.query, head=_any_choices(heads[-1], "choice"))
            clauses = (*system.clauses, last_resort, *self.skeletons, *links)
        query = Clause(None, (_any_choices(heads[0], "choice"),), (), _PASSED_ON, "the query")
        return Rewritten(replace(system, clauses=clauses, query=query))


def _link(head: Atom, below: Atom, origin: str) -> Clause:
    return Clause(_any_choices(head, "choice"), (_any_choices(below, "other"),), (), _PASSED_ON, origin)


def _any_choices(atom: Atom, hint: str) -> Atom:
    return replace(atom, args=tuple(Var(f"{hint}|{at}", arg.sort) for at, arg in enumerate(atom.args)))
