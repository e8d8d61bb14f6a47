"""Integers become reals, for a solver that cannot have both, if they would be whole numbers anyway.

A position in the integer listing is one: it is a whole multiple of the next position plus a tag, and the last is 0.
Wholeness spreads through equations as groundness does in a logic program, and is worked out in the same way.
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import ClassVar

from semgus2chc.ir.build import apply, conjuncts
from semgus2chc.ir.expr import App, Expr, Lit, Var, free_variables
from semgus2chc.ir.horn import Atom, Clause, HornSystem, Predicate
from semgus2chc.ir.sorts import INT, REAL, Sort
from semgus2chc.passes.base import Rewritten
from semgus2chc.passes.lowerings.splitting import CannotLower, Layout, Parts, Splitter, all_clauses, split
from semgus2chc.record import record

_SHARED = frozenset({"+", "-", "*", "abs", "<", "<=", ">", ">="})
"""The operators of integers that mean the same of reals."""


@record
class Reals:
    name: ClassVar[str] = "reals"

    def apply(self, system: HornSystem) -> Rewritten[HornSystem]:
        lowered = split(system, _AsReals)
        return Rewritten(lowered if lowered is not system and _Wholeness(system).is_everywhere() else system)


class _AsReals(Splitter):
    def layout(self, sort: Sort) -> Layout | None:
        return [("", REAL)] if sort == INT else None

    def whole(self, sort: Sort, parts: Parts) -> Expr:
        return apply("to_int", *parts)

    def operation(self, node: Expr, args: Sequence[Parts]) -> Parts:
        match node:
            case Lit(value):
                return (Lit(Fraction(value), REAL),)
            case App("to_real"):
                return args[0]
            case App(op) if op in _SHARED:
                return (apply(op, *[arg[0] for arg in args]),)
        raise CannotLower


class _Wholeness:
    """For a predicate and the arguments that are given as whole, it finds those that then are whole in every fact.

    It assumes that all are, and withdraws that where a clause shows otherwise, which is induction on derivations.
    """

    def __init__(self, system: HornSystem) -> None:
        self._system, self._definitions = system, system.definitions()
        self._whole: dict[tuple[Predicate, frozenset[int]], frozenset[int]] = {}
        self._integers: dict[Expr, frozenset[Var]] = {}

    def is_everywhere(self) -> bool:
        """Whether each clause has only whole numbers if its head has. Then so has every derivation of the query."""
        while True:
            before = dict(self._whole)
            for (predicate, given), places in before.items():
                for clause in self._definitions.get(predicate, ()):
                    assert clause.head
                    places &= given | self._places(clause.head, self._closure(clause, given))
                self._whole[predicate, given] = places
            holds = all(map(self._is_whole, all_clauses(self._system)))
            if not holds or self._whole == before:
                return holds

    def _is_whole(self, clause: Clause) -> bool:
        whole = self._closure(clause, frozenset(range(len(_arguments(clause.head)))))
        return all(self._integers_of(formula) <= whole for formula in clause.formulas)

    def _closure(self, clause: Clause, given: frozenset[int]) -> set[Expr]:
        """What is whole in a clause, if the head's arguments at these places are."""
        whole = {arg for at, arg in enumerate(_arguments(clause.head)) if at in given}
        equations = [fact.args for fact in conjuncts(*clause.facts) if type(fact) is App and fact.op == "="]
        size = -1
        while size < (size := len(whole)):
            for sides in equations:
                if any(self._integers_of(side) <= whole for side in sides):
                    whole.update(sides)
            for atom in clause.body:
                arguments = _arguments(atom)
                key = (atom.predicate, self._places(atom, whole))
                whole.update(arguments[at] for at in self._whole.setdefault(key, frozenset(range(len(arguments)))))
        return whole

    def _places(self, atom: Atom, whole: set[Expr]) -> frozenset[int]:
        arguments = enumerate(_arguments(atom))
        return frozenset(at for at, arg in arguments if arg in whole or self._integers_of(arg) <= whole)

    def _integers_of(self, expr: Expr) -> frozenset[Var]:
        if expr not in self._integers:
            self._integers[expr] = frozenset(variable for variable in free_variables(expr) if variable.sort == INT)
        return self._integers[expr]


def _arguments(atom: Atom | None) -> list[Expr]:
    return [arg for arg in (*atom.terms, *atom.args) if arg.sort == INT] if atom else []
