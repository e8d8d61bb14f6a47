"""Dropping the arguments of predicates that never matter. Those that stand for terms always stay.

An argument is *unread* if every clause that uses the predicate passes a variable that it has no other use for. It is
*free* if every clause that defines the predicate leaves it open. Each analysis assumes that all arguments are idle,
and then withdraws that wherever a clause shows otherwise, so it sees through recursion.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace

from semgus2chc.ir.expr import App, Expr, Var, free_variables
from semgus2chc.ir.horn import Atom, Clause, HornSystem, Predicate

_Place = tuple[Predicate, int]
_ROUNDS = 2


class _Uses:
    """How often each variable occurs in a clause, found once however often the clause is looked at."""

    def __init__(self, clause: Clause, known: dict[Expr, list[Var]]) -> None:
        self.clause, self._known = clause, known
        self._fixed = Counter(self._variables(*clause.values, *(own for atom in clause.atoms for own in atom.terms)))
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

    def count(self, args: list[Expr]) -> tuple[Counter[Var], set[Expr]]:
        """The counts with only these arguments, and without the facts that merely define an unused variable."""
        counts = self._fixed.copy()
        counts.update(self._variables(*args))
        idle: set[Expr] = set()
        unused = [own for own in self._definitions if isinstance(own, Var) and counts[own] == 1]
        for variable in unused:
            for fact in self._definitions.get(variable, ()):
                if fact not in idle and counts[variable] == 1:
                    idle.add(fact)
                    counts.subtract(self._variables(fact))
                    unused += [own for own in self._variables(fact) if counts[own] == 1]
        return counts, idle


def _places(*atoms: Atom | None) -> Iterator[tuple[_Place, Expr]]:
    return (((atom.predicate, at), arg) for atom in atoms if atom for at, arg in enumerate(atom.args))


def _read(uses: _Uses, needed: set[_Place]) -> list[_Place]:
    body = list(_places(*uses.clause.body))
    counts, _ = uses.count(
        [arg for _, arg in body] + [arg for place, arg in _places(uses.clause.head) if place in needed]
    )
    return [place for place, arg in body if not isinstance(arg, Var) or counts[arg] > 1]


def _constrained(uses: _Uses, needed: set[_Place]) -> list[_Place]:
    head = list(_places(uses.clause.head))
    counts, _ = uses.count(
        [arg for _, arg in head] + [arg for place, arg in _places(*uses.clause.body) if place in needed]
    )
    return [place for place, arg in head if not isinstance(arg, Var) or counts[arg] > 1]


def _needed(clauses: list[_Uses], shows: Callable[[_Uses, set[_Place]], list[_Place]]) -> set[_Place]:
    mentions: dict[Predicate, list[_Uses]] = {}
    for uses in clauses:
        # A clause shows more once more of its head is read, or once more of its body is constrained.
        for atom in uses.clause.body if shows is _constrained else filter(None, [uses.clause.head]):
            mentions.setdefault(atom.predicate, []).append(uses)
    needed: set[_Place] = set()
    pending = dict.fromkeys(clauses)
    while pending:
        found = [place for uses in pending for place in shows(uses, needed) if place not in needed]
        needed.update(found)
        pending = {uses: None for predicate in {own for own, _ in found} for uses in mentions.get(predicate, ())}
    return needed


def without_idle_arguments(system: HornSystem) -> HornSystem:
    known: dict[Expr, list[Var]] = {}
    clauses = [_Uses(clause, known) for clause in (*system.clauses, system.query)]
    for shows in (_read, _constrained) * _ROUNDS:
        needed = _needed(clauses, shows)
        clauses = [_narrowed(uses, needed, known) for uses in clauses]
    *rest, query = [uses.clause for uses in clauses]
    return replace(system, clauses=tuple(rest), query=query)


def _narrowed(uses: _Uses, needed: set[_Place], known: dict[Expr, list[Var]]) -> _Uses:
    clause = uses.clause
    atoms = [replace(own, args=tuple(arg for place, arg in _places(own) if place in needed)) for own in clause.atoms]
    _, idle = uses.count([arg for atom in atoms for arg in atom.args])
    if not idle and tuple(atoms) == clause.atoms:
        return uses
    head = atoms.pop(0) if clause.head else None
    return _Uses(
        Clause(head, tuple(atoms), tuple(own for own in clause.facts if own not in idle), clause.recipe), known
    )
