"""A SemGuS problem: a grammar, a semantics and a specification. And the terms that answer it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import field
from functools import cached_property
from typing import Any, ClassVar, NamedTuple
from weakref import WeakValueDictionary

from semgus2chc.ir.expr import Call, Expr, Var, free_variables
from semgus2chc.ir.names import Names
from semgus2chc.ir.sorts import Datatypes, Sort
from semgus2chc.ir.term_text import term_text
from semgus2chc.record import record


class Constructor(NamedTuple):
    """Its name is unique within its term type only. A child whose sort is no term type is a value child."""

    name: str
    term_type: Sort
    children: tuple[Sort, ...] = ()


@record
class Relation:
    """`params` leaves the term out. The hints are positions in it, and may be incomplete: see `modes`."""

    name: str
    term_type: Sort
    params: tuple[Var, ...]
    input_hints: frozenset[int] = frozenset()
    output_hints: frozenset[int] = frozenset()


@record(eq=False)
class Rule:
    """`relation(constructor(children), params)` holds if the calls and the facts do, for some value of the rest.

    `params` are those of the relation. `children` has a variable for each child, but only value children occur in
    expressions. The facts, and the arguments of the calls, have no calls and no quantifiers.
    """

    relation: str
    constructor: Constructor
    children: tuple[Var, ...]
    calls: tuple[Call, ...]
    facts: tuple[Expr, ...]

    @cached_property
    def variables(self) -> list[Var]:
        """All that the body mentions."""
        return free_variables(*self.calls, *self.facts)


Slot = str | Sort | Expr
"""A child in a production: a nonterminal's name, any value of a sort, or one closed value."""


class Production(NamedTuple):
    """One constructor deep. The front end has removed chain productions and named the nested ones."""

    constructor: Constructor
    slots: tuple[Slot, ...] = ()

    @property
    def nonterminals(self) -> list[str]:
        return [slot for slot in self.slots if isinstance(slot, str)]


@record
class Nonterminal:
    name: str
    term_type: Sort
    productions: tuple[Production, ...]


@record
class Target:
    """A synth-fun: a term of the nonterminal `start` is to be found."""

    name: str
    start: str


@record(eq=False)
class Problem:
    """The constraints are closed formulas, one for each that the user wrote, and all must hold."""

    term_types: Mapping[Sort, tuple[Constructor, ...]]
    relations: Mapping[str, Relation]
    rules: tuple[Rule, ...]
    grammar: Mapping[str, Nonterminal]
    targets: tuple[Target, ...]
    constraints: tuple[Expr, ...]
    datatypes: Datatypes = field(default_factory=dict)
    names: Names = field(default_factory=Names)

    def rules_of(self, relation: str, constructor: Constructor) -> tuple[Rule, ...]:
        return self._rules.get((relation, constructor), ())

    @cached_property
    def _rules(self) -> dict[tuple[str, Constructor], tuple[Rule, ...]]:
        index: dict[tuple[str, Constructor], list[Rule]] = {}
        for rule in self.rules:
            index.setdefault((rule.relation, rule.constructor), []).append(rule)
        return {key: tuple(rules) for key, rules in index.items()}


class Term:
    """A term of the user's language. Interned, like expressions. A value child is a closed expression."""

    __slots__ = ("__weakref__", "children", "constructor", "size")
    __match_args__ = ("constructor", "children")
    _interned: ClassVar[WeakValueDictionary[object, Term]] = WeakValueDictionary()

    constructor: Constructor
    children: tuple[Term | Expr, ...]
    size: int
    """The number of constructors in it, as a tree."""

    def __new__(cls, constructor: Constructor, children: tuple[Term | Expr, ...] = ()) -> Term:
        self = cls._interned.get((constructor, children))
        if self is None:
            self = cls._interned[constructor, children] = object.__new__(cls)
            self.constructor, self.children = constructor, children
            self.size = 1 + sum(child.size for child in children if isinstance(child, Term))
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return Term, (self.constructor, self.children)

    def __repr__(self) -> str:
        return term_text(self)


Program = tuple[Term, ...]
"""One term for each target, in order."""
