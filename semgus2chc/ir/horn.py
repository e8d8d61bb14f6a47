"""A system of Horn clauses, with the way back from a derivation to a program."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Mapping
from dataclasses import field, replace
from functools import cached_property
from typing import Literal, NamedTuple

from semgus2chc.ir.build import substitute_all
from semgus2chc.ir.expr import FALSE, Expr, Var, postorder
from semgus2chc.ir.problem import Constructor
from semgus2chc.ir.sorts import Datatypes
from semgus2chc.ir.theories import Logic, theories_of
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
    """The term that a clause builds. The query's has no constructor, and a part for each target.

    A value child is an expression over the clause's variables. No Horn solver sees it, so it may use any theory.
    That makes it the way back from a lowering: where `x` became the bits `x0` and `x1`, it puts them together again.
    """

    constructor: Constructor | None
    parts: tuple[Child | Hole | Expr, ...]

    @property
    def holes(self) -> list[Hole]:
        return holes_under(part for part in self.parts if isinstance(part, Hole))

    @property
    def exprs(self) -> list[Expr]:
        """Its value children and, under its holes, the options' conditions and value children."""
        options = [option for hole in self.holes for option in hole.options]
        parts = [*self.parts, *(part for option in options for part in (option.chosen, *option.children))]
        return [part for part in parts if isinstance(part, Expr)]

    def substituted(self, replacements: Mapping[Var, Expr] | Mapping[Expr, Expr]) -> Recipe:
        """The recipe with `replacements` made in all of `exprs`."""
        before = self.exprs
        after = dict(zip(before, substitute_all(before, replacements), strict=True))
        if all(old is new for old, new in after.items()):
            return self
        holes: dict[Hole, Hole] = {}

        def renewed(part: Hole | Expr) -> Hole | Expr:
            if isinstance(part, Expr):
                return after[part]
            if part not in holes:
                options = [
                    Option(after[option.chosen], option.constructor, tuple(map(renewed, option.children)))
                    for option in part.options
                ]
                holes[part] = Hole(tuple(options), part.deeper)
            return holes[part]

        parts = [part if isinstance(part, Child) else renewed(part) for part in self.parts]
        return Recipe(self.constructor, tuple(parts))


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
    holes = list(dict.fromkeys(roots))
    seen = set(holes)
    for hole in holes:
        for child in (child for option in hole.options for child in option.children):
            if isinstance(child, Hole) and child not in seen:
                seen.add(child)
                holes.append(child)
    return holes


@record
class Clause:
    """The head holds if the body and the facts do. The query has no head."""

    head: Atom | None
    body: tuple[Atom, ...] = ()
    facts: tuple[Expr, ...] = ()
    recipe: Recipe | None = None
    origin: str = field(default="", compare=False)
    """The rule or pass that it comes from, in the problem's words. It stands above the clause as a comment."""

    @property
    def atoms(self) -> tuple[Atom, ...]:
        return (self.head, *self.body) if self.head else self.body

    @property
    def values(self) -> list[Expr]:
        """The value children of its recipe."""
        return [part for part in self.recipe.parts if isinstance(part, Expr)] if self.recipe else []

    @property
    def formulas(self) -> list[Expr]:
        """What a solver sees of it: the arguments of its atoms, and its facts."""
        return [*(arg for atom in self.atoms for arg in (*atom.terms, *atom.args)), *self.facts]

    @cached_property
    def shape(self) -> Hashable:
        """It is equal for clauses that have the same `exprs` in the same places, whatever their predicates."""
        return bool(self.head), tuple([(atom.terms, atom.args) for atom in self.atoms]), self.facts, tuple(self.values)

    @cached_property
    def nodes(self) -> list[Expr]:
        """Every node of `formulas`, each after its arguments."""
        return postorder(self.formulas)

    @property
    def exprs(self) -> list[Expr]:
        return [*self.formulas, *self.values]

    def substituted(self, replacements: Mapping[Var, Expr] | Mapping[Expr, Expr]) -> Clause:
        return self.with_exprs(iter(substitute_all(self.exprs, replacements)))

    def with_formulas(self, new: Iterator[Expr]) -> Clause:
        """The clause with `new` in the places of `formulas`."""
        atoms = [
            Atom(atom.predicate, tuple([next(new) for _ in atom.terms]), tuple([next(new) for _ in atom.args]))
            for atom in self.atoms
        ]
        facts = tuple([next(new) for _ in self.facts])
        return replace(self, head=atoms.pop(0) if self.head else None, body=tuple(atoms), facts=facts)

    def with_exprs(self, new: Iterator[Expr]) -> Clause:
        """The clause with `new` in the places of `exprs`."""
        clause = self.with_formulas(new)
        if not self.recipe:
            return clause
        parts = [next(new) if isinstance(part, Expr) else part for part in self.recipe.parts]
        return replace(clause, recipe=Recipe(self.recipe.constructor, tuple(parts)))


@record
class HornSystem:
    """The query can be derived exactly when there is a program. `datatypes` has those that represent terms too."""

    clauses: tuple[Clause, ...]
    query: Clause
    datatypes: Datatypes
    lemmas: tuple[tuple[Atom, Expr], ...] = ()
    """What the clauses assume of a predicate, over an atom's variables."""
    legend: Mapping[Predicate, str] = field(default_factory=dict, compare=False)
    """What a predicate holds of, for a reader. The back end has words for those whose `kind` says it all."""

    @property
    def formulas(self) -> list[Expr]:
        """Those of its clauses, but only once for clauses of one shape."""
        clauses = {clause.shape: clause for clause in (*self.clauses, self.query)}
        return [formula for clause in clauses.values() for formula in clause.formulas]

    @property
    def theories(self) -> Logic:
        return theories_of(self.formulas, self.datatypes)

    @cached_property
    def derivable(self) -> set[Predicate]:
        """The predicates that have a derivation if every constraint can hold that is not plainly false."""
        clauses = [clause for clause in self.clauses if FALSE not in clause.facts]
        missing = [len(clause.body) for clause in clauses]
        users: dict[Predicate, list[int]] = {}
        for at, clause in enumerate(clauses):
            for atom in clause.body:
                users.setdefault(atom.predicate, []).append(at)
        firing = [clause for clause in clauses if not clause.body]
        derivable = set()
        for clause in firing:
            if clause.head and clause.head.predicate not in derivable:
                derivable.add(clause.head.predicate)
                for at in users.get(clause.head.predicate, ()):
                    missing[at] -= 1
                    firing += [] if missing[at] else [clauses[at]]
        return derivable

    def can_fire(self, clause: Clause) -> bool:
        """False means that the clause derives nothing, whatever its constraint and those of the others say."""
        return FALSE not in clause.facts and all(atom.predicate in self.derivable for atom in clause.body)

    def definitions(self) -> dict[Predicate, list[Clause]]:
        found: dict[Predicate, list[Clause]] = {}
        for clause in self.clauses:
            assert clause.head
            found.setdefault(clause.head.predicate, []).append(clause)
        return found
