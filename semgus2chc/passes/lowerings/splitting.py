"""Replacing each value of some sorts by a tuple of other values, its parts, throughout a system.

    P(s) <- Q(t), s = ite(c, t, u)    becomes    P(s_x, s_y) <- Q(t_x, t_y), s_x = ite(c, t_x, u_x), s_y = ...

A lowering subclasses `Splitter` with its representation and its operators. Variables, the arguments of predicates,
`ite`, equality and the recipes are handled here.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import replace
from functools import cached_property

from semgus2chc.ir.build import all_of, any_of, conjuncts, equals, integer, ite, make, negate, rebuild
from semgus2chc.ir.expr import FALSE, TRUE, App, Expr, Fresh, Lit, Var, free_variables, postorder
from semgus2chc.ir.horn import Atom, Clause, HornSystem
from semgus2chc.ir.literals import some_literal
from semgus2chc.ir.sorts import BOOL, INT, Datatypes, Sort
from semgus2chc.ir.theories import sorts_within

Parts = tuple[Expr, ...]
"""What stands for one value. A value that is not split is its own only part."""
Layout = Sequence[tuple[str, Sort]]
"""The sort of each part, and what its variable adds to the name of the whole: `x` makes `state_x`, and "" `state`."""


class CannotLower(Exception):
    """The lowering does not fit the system, which then stays as it is."""


class Splitter(ABC):
    """Rewrites one clause. `facts` are added to the clause's own."""

    def __init__(self, clause: Clause, datatypes: Datatypes | None = None) -> None:
        self.clause, self.datatypes = clause, datatypes or {}
        self.facts: list[Expr] = []
        self._parts: dict[Expr, Parts] = {}
        self._fits: dict[Expr, Expr] = {}
        self._required: list[Expr] = []

    @abstractmethod
    def layout(self, sort: Sort) -> Layout | None:
        """The parts of a value of `sort`, or None if it is not split."""

    @abstractmethod
    def operation(self, node: Expr, args: Sequence[Parts]) -> Parts:
        """The parts of a literal or application whose sort, or an argument's, is split. May raise `CannotLower`."""

    @abstractmethod
    def whole(self, sort: Sort, parts: Parts) -> Expr:
        """The way back: the value that the parts stand for, in the theory that is being removed."""

    def valid(self, sort: Sort, parts: Parts) -> Expr:
        """When new variables stand for a value at all."""
        return TRUE

    def equal(self, node: App, left: Parts, right: Parts) -> Expr:
        """What the equality `node` becomes, given the parts of its sides."""
        return all_of(map(equals, left, right))

    def require(self, condition: Expr) -> None:
        """Says that the result of the current operation is right only under `condition`, which makes a lowering under.

        The clause then needs the condition wherever the result matters: not in a branch that `ite` does not take,
        nor beside an argument that decides `and` or `or`.
        """
        self._required.append(condition)

    def unknown(self, sort: Sort, name: str = "v") -> Parts:
        """New variables for any value of `sort`."""
        layout = self.layout(sort)
        if layout is None:
            return (self.fresh(name, sort),)
        parts = tuple([self.fresh(f"{name}_{suffix}" if suffix else name, part) for suffix, part in layout])
        self.facts.append(self.valid(sort, parts))
        return parts

    def perhaps(self, node: Expr, necessary: Expr, surely: Expr = FALSE) -> Expr:
        """Over-approximates the formula `node`, which implies `necessary`, and follows from that and `surely`."""
        if node not in self.denied or necessary is FALSE:
            return necessary
        return all_of((necessary, any_of((surely, self.fresh("holds", BOOL)))))

    def filler(self, sort: Sort) -> Expr:
        """A value for a part that means nothing."""
        return some_literal(sort, self.datatypes) or self.fresh("unused", sort)

    def any_value(self, sort: Sort) -> Expr:
        """A way back for parts that do not determine a value. The program is then only a candidate."""
        if (value := some_literal(sort, self.datatypes)) is None:
            raise CannotLower
        return value

    @cached_property
    def fresh(self) -> Fresh:
        """The names of the variables that are split are free again."""
        return Fresh(variable for variable in self._variables if self.layout(variable.sort) is None)

    @cached_property
    def denied(self) -> set[Expr]:
        return denied_in(self.clause)

    @cached_property
    def _nodes(self) -> list[Expr]:
        return postorder(self.clause.formulas)

    @cached_property
    def _variables(self) -> list[Var]:
        in_recipe = free_variables(*self.clause.recipe.exprs) if self.clause.recipe else []
        return list(dict.fromkeys([*(node for node in self._nodes if type(node) is Var), *in_recipe]))

    def rewritten(self) -> Clause:
        """The very same clause if it has nothing to split."""
        clause, parts = self.clause, self._parts
        sorts = {node.sort for node in (*self._nodes, *self._variables)}
        split_sorts = {sort for sort in sorts if self.layout(sort) is not None}
        if not split_sorts:
            return clause
        parts.update({v: self.unknown(v.sort, v.name) for v in self._variables if v.sort in split_sorts})
        for node in self._nodes:
            if node not in parts:
                args = [parts[arg] for arg in node.args]
                if node.sort in split_sorts or any(arg.sort in split_sorts for arg in node.args):
                    parts[node] = self._split(node, args)
                else:
                    parts[node] = (rebuild(node, tuple([arg[0] for arg in args])),)
                if self._required or self._fits:
                    self._note_fit(node)
        fits = [self._fits[formula] for formula in clause.formulas if formula in self._fits]
        facts = conjuncts(*(parts[fact][0] for fact in clause.facts), *fits, *self.facts)
        named = free_variables(*clause.recipe.exprs) if clause.recipe else []
        way_back = {v: self.whole(v.sort, parts[v]) for v in named if v.sort in split_sorts}
        atoms = [Atom(atom.predicate, self._flat(atom.terms), self._flat(atom.args)) for atom in clause.atoms]
        return reassembled(clause, atoms, facts, way_back)

    def _flat(self, args: Iterable[Expr]) -> Parts:
        return tuple([part for arg in args for part in self._parts[arg]])

    def _split(self, node: Expr, args: list[Parts]) -> Parts:
        match node:
            case App("ite"):
                return tuple([ite(args[0][0], *branches) for branches in zip(args[1], args[2], strict=True)])
            case App("="):
                return (self.equal(node, *args),)
            case App("distinct"):
                pairs = [(one, other) for at, one in enumerate(args) for other in args[:at]]
                self.denied.add(node)
                return (negate(any_of([self.equal(node, *pair) for pair in pairs])),)
        return self.operation(node, args)

    def _note_fit(self, node: Expr) -> None:
        """Works out when the node's parts are right, from what it and its arguments require."""
        fits = [self._fits.get(arg, TRUE) for arg in node.args]
        fit = _conjunction([*fits, *self._required])
        self._required.clear()
        if fit is TRUE:
            return
        match node:
            case App("ite", (test, _, _)):
                fit = _conjunction([fits[0], ite(self._parts[test][0], fits[1], fits[2])])
            case App("and" | "or" as op, args):
                deciding = [negate(self._parts[arg][0]) if op == "and" else self._parts[arg][0] for arg in args]
                fit = any_of([fit, *map(_conjunction, zip(fits, deciding, strict=True))])
        self._fits[node] = fit


def split(system: HornSystem, splitter: Callable[[Clause], Splitter]) -> HornSystem:
    """The very same system if it has nothing to split, or if a splitter raises `CannotLower`."""
    try:
        return with_clauses(system, [splitter(clause).rewritten() for clause in all_clauses(system)])
    except CannotLower:
        return system


def outermost(system: HornSystem, is_wanted: Callable[[Sort], bool]) -> list[Sort]:
    """The wanted sorts that the clauses have, and never inside a sort that is not wanted."""
    present = sorts_within((node.sort for node in postorder(system.formulas)), system.datatypes)
    inside = sorts_within((sort for sort in present if not is_wanted(sort)), system.datatypes)
    return [sort for sort in present if sort not in inside]


def unnested(sorts: Sequence[Sort], datatypes: Datatypes) -> list[Sort]:
    """Those that no other of them has as an index or an element. The rest are left to a later round."""
    inside = sorts_within((part for sort in sorts for part in sort.args), datatypes)
    return [sort for sort in sorts if sort not in inside]


def denies_equality(system: HornSystem, sorts: Collection[Sort]) -> bool:
    """Whether a derivation may depend on two values of one of `sorts` being different."""
    for clause in all_clauses(system):
        tests = [
            node
            for node in postorder(clause.formulas)
            if type(node) is App and node.op in ("=", "distinct") and node.args[0].sort in sorts
        ]
        if tests and (any(test.op == "distinct" for test in tests) or not denied_in(clause).isdisjoint(tests)):
            return True
    return False


def all_clauses(system: HornSystem) -> tuple[Clause, ...]:
    return (*system.clauses, system.query)


def with_clauses(system: HornSystem, clauses: Sequence[Clause]) -> HornSystem:
    """The system with `clauses` for `all_clauses`, less the lemmas of the predicates whose arguments changed."""
    pairs = [(old, new) for old, new in zip(all_clauses(system), clauses, strict=True) if old is not new]
    if not pairs:
        return system
    changed = {
        before.predicate
        for old, new in pairs
        for before, after in zip(old.atoms, new.atoms, strict=False)
        if _signature(before) != _signature(after)
    }
    lemmas = tuple(lemma for lemma in system.lemmas if lemma[0].predicate not in changed)
    return replace(system, clauses=tuple(clauses[:-1]), query=clauses[-1], lemmas=lemmas)


def reassembled(clause: Clause, atoms: Sequence[Atom], facts: Iterable[Expr], way_back: dict[Var, Expr]) -> Clause:
    """The clause with other `atoms` and `facts`. `way_back` has the variables that are gone."""
    recipe = clause.recipe.substituted(way_back) if clause.recipe and way_back else clause.recipe
    head, body = (atoms[0], atoms[1:]) if clause.head else (None, atoms)
    return replace(clause, head=head, body=tuple(body), facts=tuple(facts), recipe=recipe)


def denied_in(clause: Clause) -> set[Expr]:
    """The nodes whose being false may help the clause to fire. The others may be weakened for an over-approximation."""
    denied = {arg for atom in clause.atoms for arg in (*atom.terms, *atom.args)}
    for node in reversed(postorder(clause.formulas)):
        if node in denied or type(node) is not App or node.op not in ("and", "or", "ite"):
            denied.update(node.args)
        elif node.op == "ite":
            denied.add(node.args[0])
    return denied


def total(terms: Iterable[Expr]) -> Expr:
    """The sum of integers, with the literals among them added up."""
    terms = list(terms)
    constant = sum(term.value for term in terms if type(term) is Lit)
    unknowns = [term for term in terms if type(term) is not Lit]
    return make("+", (*unknowns, integer(constant)) if constant or not unknowns else tuple(unknowns), INT)


def _signature(atom: Atom) -> list[Sort]:
    return [arg.sort for arg in (*atom.terms, *atom.args)]


def _conjunction(parts: Iterable[Expr]) -> Expr:
    """`all_of` would copy the parts of a shared conjunction into each of its users."""
    kept = tuple(dict.fromkeys(part for part in parts if part is not TRUE))
    return App("and", kept, BOOL) if len(kept) > 1 and all(part.args for part in kept) else all_of(kept)
