"""A system of Horn clauses, with the way back from a derivation to a program."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import Literal, NamedTuple

from semgus2chc.ir.build import substitute_all
from semgus2chc.ir.expr import Expr, Var
from semgus2chc.ir.problem import Constructor
from semgus2chc.ir.sorts import Datatypes
from semgus2chc.record import record


class Predicate(NamedTuple):
    """`syn` holds of the terms of a nonterminal, `sem` is a semantic relation, and `run` is both at once.

    `either` is a disjunction in the specification. `skip` steps over a term in a listing, and `digits` reads a value.
    `fun` relates the arguments of an operator that solvers lack to its result. `try` holds of the choices in a skeleton
    that make a program.
    """

    kind: Literal["syn", "sem", "run", "either", "skip", "digits", "fun", "try"]
    name: str = ""
    nonterminal: str = ""


@record
class Atom:
    """`terms` are the arguments that stand for terms, in whatever representation. They come before `args`."""

    predicate: Predicate
    terms: tuple[Expr, ...]
    args: tuple[Expr, ...] = ()


@record
class Child:
    """The term that the body's atom number `atom` builds. With no atom, any term of the nonterminal will do."""

    nonterminal: str
    atom: int | None


@record
class Recipe:
    """The term that a clause builds. The query's has no constructor, and a part for each target."""

    constructor: Constructor | None
    parts: tuple[Child | Hole | Expr, ...]


@record(eq=False)
class Option:
    """The term that a hole builds if `chosen` holds. That is `TRUE`, a variable or a negated one."""

    chosen: Expr
    constructor: Constructor
    children: tuple[Hole | Expr, ...]


@record(eq=False)
class Hole:
    """A choice among terms. Exactly one option is chosen, or else `deeper` holds: it is a term that none builds."""

    options: tuple[Option, ...]
    deeper: Expr


def holes_under(roots: Iterable[Hole]) -> list[Hole]:
    """Each once, the roots first."""
    holes = list(roots)
    for hole in holes:
        holes += dict.fromkeys(own for option in hole.options for own in option.children if isinstance(own, Hole))
    return holes


@record
class Clause:
    """The head holds if the body and the facts do. The query has no head."""

    head: Atom | None
    body: tuple[Atom, ...] = ()
    facts: tuple[Expr, ...] = ()
    recipe: Recipe | None = None

    @property
    def atoms(self) -> tuple[Atom, ...]:
        return (self.head, *self.body) if self.head else self.body

    @property
    def values(self) -> list[Expr]:
        """The value children of its recipe."""
        return [part for part in self.recipe.parts if isinstance(part, Expr)] if self.recipe else []

    @property
    def exprs(self) -> list[Expr]:
        return [*(own for atom in self.atoms for own in (*atom.terms, *atom.args)), *self.facts, *self.values]

    def substituted(self, replacements: Mapping[Var, Expr] | Mapping[Expr, Expr]) -> Clause:
        return self.with_exprs(iter(substitute_all(self.exprs, replacements)))

    def with_exprs(self, new: Iterator[Expr]) -> Clause:
        """The clause with `new` in the places of `exprs`."""
        atoms = [
            Atom(atom.predicate, tuple([next(new) for _ in atom.terms]), tuple([next(new) for _ in atom.args]))
            for atom in self.atoms
        ]
        facts = tuple([next(new) for _ in self.facts])
        recipe = self.recipe and Recipe(
            self.recipe.constructor, tuple([next(new) if isinstance(own, Expr) else own for own in self.recipe.parts])
        )
        return Clause(atoms.pop(0) if self.head else None, tuple(atoms), facts, recipe)


@record
class HornSystem:
    """The query can be derived exactly when there is a program. `datatypes` has those that represent terms too."""

    clauses: tuple[Clause, ...]
    query: Clause
    datatypes: Datatypes
    lemmas: tuple[tuple[Atom, Expr], ...] = ()
    """What the clauses assume of a predicate, over an atom's variables."""

    def definitions(self) -> dict[Predicate, list[Clause]]:
        found: dict[Predicate, list[Clause]] = {}
        for clause in self.clauses:
            assert clause.head
            found.setdefault(clause.head.predicate, []).append(clause)
        return found
