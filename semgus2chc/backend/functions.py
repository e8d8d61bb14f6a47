"""Horn clauses for the operators that are defined by recursion, since a Horn file can define no function.

    P(r) <- r = (str.rev s)    becomes    P(r) <- rev(s, v), r = v    and a clause of rev for each case

Such an operator has exactly one result, so the atom takes no solution away and adds none.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from semgus2chc.ir.build import negate, rebuild
from semgus2chc.ir.expr import App, Expr, Fresh
from semgus2chc.ir.horn import Atom, Clause, HornSystem, Predicate
from semgus2chc.ir.recursive import RECURSIVE, definition
from semgus2chc.ir.shapes import rewritten_by_shape


def without_functions(system: HornSystem) -> HornSystem:
    """The clauses that define the operators come after the others."""
    functions = Functions()
    *rules, query = rewritten_by_shape((*system.clauses, system.query), functions.relational)
    return replace(system, clauses=(*rules, *functions.clauses), query=query) if functions.clauses else system


class Functions:
    """`clauses` define the predicates that `relational` has brought in."""

    def __init__(self) -> None:
        self.clauses: list[Clause] = []
        self._defined: set[Predicate] = set()

    def relational(self, clause: Clause) -> Clause:
        """The new atoms come last, so that the recipe keeps its positions."""
        nodes = clause.nodes
        if not any(type(node) is App and node.op in RECURSIVE for node in nodes):
            return clause
        fresh, atoms = Fresh.avoiding(*clause.exprs), []
        done: dict[Expr, Expr] = {}
        for node in nodes:
            done[node] = own = rebuild(node, tuple([done[arg] for arg in node.args]))
            if isinstance(own, App) and own.op in RECURSIVE:
                done[node] = fresh("v", own.sort)
                atoms.append(Atom(self._predicate(own), (), (*own.args, done[node])))
        clause = clause.with_formulas(done[expr] for expr in clause.formulas)
        return replace(clause, body=(*clause.body, *atoms))

    def _predicate(self, app: App) -> Predicate:
        predicate = Predicate("fun", app.op, " ".join(map(str, app.sort.args)))
        if predicate not in self._defined:
            self._defined.add(predicate)
            head, body = definition(app)
            for tests, value in _cases(body):
                case = Clause(Atom(predicate, (), (*head.args, value)), (), tests, origin=f"The definition of {app.op}")
                self.clauses.append(self.relational(case))
        return predicate


def _cases(body: Expr, tests: tuple[Expr, ...] = ()) -> Iterator[tuple[tuple[Expr, ...], Expr]]:
    match body:
        case App("ite", (test, then, otherwise)):
            yield from _cases(then, (*tests, test))
            yield from _cases(otherwise, (*tests, negate(test)))
        case _:
            yield tests, body
