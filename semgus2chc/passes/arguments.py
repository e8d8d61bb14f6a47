"""Dropping the arguments of predicates that never matter. Those that stand for terms always stay.

An argument is *unread* if every clause that uses the predicate passes a variable that it has no other use for. It is
*free* if every clause that defines the predicate leaves it open. Each analysis assumes that all arguments are idle,
and then withdraws that wherever a clause shows otherwise, so it sees through recursion.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable
from dataclasses import replace
from itertools import chain
from operator import is_

from semgus2chc.ir.expr import App, Expr, Var, free_variables
from semgus2chc.ir.horn import Atom, Clause, HornSystem, Predicate

_Needed = defaultdict[Predicate, set[int]]
"""The positions of each predicate's arguments that matter."""
_Sides = tuple[tuple[Atom, ...], tuple[Atom, ...]]
"""The atoms of a clause whose arguments an analysis judges, and those whose needed arguments count as uses."""
_ROUNDS = 2


class _Uses:
    """How often each variable occurs in the clauses of one shape, found once however often they are looked at."""

    def __init__(self, clause: Clause, known: dict[Expr, list[Var]]) -> None:
        self._known = known
        self._counted: dict[tuple[Expr, ...], tuple[Counter[Var], set[Expr]]] = {}
        self._fixed = Counter(self._variables(*clause.values, *(term for atom in clause.atoms for term in atom.terms)))
        self._fixed.update(self._variables(*clause.facts))
        self._definitions: dict[Expr, list[Expr]] = {}
        for fact in clause.facts:
            if isinstance(fact, App) and fact.op == "=":
                for side, other in (fact.args, fact.args[::-1]):
                    if isinstance(side, Var) and side not in self._variables(other):
                        self._definitions.setdefault(side, []).append(fact)

    def _variables(self, *exprs: Expr) -> list[Var]:
        found = []
        for expr in exprs:
            if expr not in self._known:
                parts = expr.args if isinstance(expr, App) and expr.op == "=" else None
                self._known[expr] = list({*self._variables(*parts)}) if parts else free_variables(expr)
            found += self._known[expr]
        return found

    def count(self, args: tuple[Expr, ...]) -> tuple[Counter[Var], set[Expr]]:
        """The counts with only these arguments, and without the facts that merely define an unused variable."""
        if args not in self._counted:
            self._counted[args] = self._count(args)
        return self._counted[args]

    def _count(self, args: tuple[Expr, ...]) -> tuple[Counter[Var], set[Expr]]:
        counts = self._fixed.copy()
        counts.update(self._variables(*args))
        idle: set[Expr] = set()
        unused = [variable for variable in self._definitions if isinstance(variable, Var) and counts[variable] == 1]
        for variable in unused:
            for fact in self._definitions.get(variable, ()):
                if fact not in idle and counts[variable] == 1:
                    idle.add(fact)
                    counts.subtract(self._variables(fact))
                    unused += [variable for variable in self._variables(fact) if counts[variable] == 1]
        return counts, idle


def _read(clause: Clause) -> _Sides:
    return clause.body, (clause.head,) if clause.head else ()


def _constrained(clause: Clause) -> _Sides:
    return _read(clause)[::-1]


def _kept(atom: Atom, needed: _Needed) -> tuple[Expr, ...]:
    places = needed[atom.predicate]
    return atom.args if len(places) == len(atom.args) else tuple([atom.args[at] for at in sorted(places)])


def _needed(clauses: list[Clause], sides: Callable[[Clause], _Sides], uses: Callable[[Clause], _Uses]) -> _Needed:
    users: dict[Predicate, list[int]] = {}
    for number, clause in enumerate(clauses):
        for atom in sides(clause)[1]:
            users.setdefault(atom.predicate, []).append(number)
    needed: _Needed = defaultdict(set)
    pending = dict.fromkeys(range(len(clauses)))
    while pending:
        grown: dict[Predicate, None] = {}
        for number in pending:
            judged, given = sides(clauses[number])
            if all(len(needed[atom.predicate]) == len(atom.args) for atom in judged):
                continue
            args = tuple(chain(*[atom.args for atom in judged], *[_kept(atom, needed) for atom in given]))
            counts, _ = uses(clauses[number]).count(args)
            for atom in judged:
                shown = {at for at, arg in enumerate(atom.args) if not isinstance(arg, Var) or counts[arg] > 1}
                if not shown <= needed[atom.predicate]:
                    needed[atom.predicate] |= shown
                    grown[atom.predicate] = None
        pending = {number: None for predicate in grown for number in users.get(predicate, ())}
    return needed


def without_idle_arguments(system: HornSystem) -> HornSystem:
    variables: dict[Expr, list[Var]] = {}
    by_shape: dict[Hashable, _Uses] = {}

    def uses(clause: Clause) -> _Uses:
        return by_shape.get(clause.shape) or by_shape.setdefault(clause.shape, _Uses(clause, variables))

    clauses = [*system.clauses, system.query]
    for _ in range(_ROUNDS):
        before = clauses
        for sides in (_read, _constrained):
            needed = _needed(clauses, sides, uses)
            clauses = [_narrowed(clause, uses(clause), needed) for clause in clauses]
        if all(map(is_, clauses, before)):
            break
    return replace(system, clauses=tuple(clauses[:-1]), query=clauses[-1])


def _narrowed(clause: Clause, uses: _Uses, needed: _Needed) -> Clause:
    kept = [_kept(atom, needed) for atom in clause.atoms]
    _, idle = uses.count(tuple(chain(*kept)))
    if not idle and all(args is atom.args for args, atom in zip(kept, clause.atoms, strict=True)):
        return clause
    atoms = [Atom(atom.predicate, atom.terms, args) for args, atom in zip(kept, clause.atoms, strict=True)]
    head = atoms.pop(0) if clause.head else None
    facts = tuple(fact for fact in clause.facts if fact not in idle)
    return replace(clause, head=head, body=tuple(atoms), facts=facts)
