"""Horn clauses for the operators and functions that are defined by recursion, since a Horn file can define none.

    P(r) <- r = (str.rev s)    becomes    P(r) <- rev(s, v), r = v    and a clause of rev for each case

Where a definition ends it has exactly one result, so the atom takes no solution away and adds none. Outside its domain
the predicate holds of any result, as it would for a division by zero.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from semgus2chc.ir.build import conjuncts, negate, rebuild, substitute
from semgus2chc.ir.expr import DEFINED, FALSE, TRUE, App, Expr, Fresh, Var
from semgus2chc.ir.functions import RecursiveFunction, function_applied, nodes_above
from semgus2chc.ir.horn import Atom, Clause, HornSystem, Predicate
from semgus2chc.ir.recursive import RECURSIVE, definition
from semgus2chc.ir.shapes import rewritten_by_shape
from semgus2chc.ir.sorts import BOOL


def without_functions(system: HornSystem, *, built_in: bool = True) -> HornSystem:
    """The defining clauses come after the others. Unless `built_in`, it takes out the problem's own functions alone."""
    functions = Functions(built_in=built_in, earlier=system.clauses)
    *rules, query = rewritten_by_shape((*system.clauses, system.query), functions.relational)
    return replace(system, clauses=(*rules, *functions.clauses), query=query) if functions.clauses else system


class Functions:
    """`clauses` define the predicates that `relational` has brought in, whose names no `earlier` clause has."""

    def __init__(self, *, built_in: bool = True, earlier: Sequence[Clause] = ()) -> None:
        self.clauses: list[Clause] = []
        self._ops = {DEFINED, *RECURSIVE} if built_in else {DEFINED}
        self._predicates: dict[RecursiveFunction | Predicate, Predicate] = {}
        defined = [clause.head.predicate for clause in earlier if clause.head]
        self._names = Fresh(Var(predicate.name, BOOL) for predicate in defined if predicate.kind == "fun")

    def relational(self, clause: Clause) -> Clause:
        """The new atoms come last, so that the recipe keeps its positions."""
        nodes = clause.nodes
        if not any(type(node) is App and node.op in self._ops for node in nodes):
            return clause
        fresh, atoms = Fresh.avoiding(*clause.exprs), []
        done: dict[Expr, Expr] = {}
        for node in nodes:
            done[node] = rebuilt = rebuild(node, tuple([done[arg] for arg in node.args]))
            if isinstance(rebuilt, App) and rebuilt.op in self._ops:
                done[node] = fresh("v", rebuilt.sort)
                atoms.append(Atom(self._predicate(rebuilt), (), (*rebuilt.args, done[node])))
        clause = clause.with_formulas(done[expr] for expr in clause.formulas)
        return replace(clause, body=(*clause.body, *atoms))

    def _predicate(self, app: App) -> Predicate:
        function = function_applied(app)
        key = function or Predicate("fun", app.op, " ".join(map(str, app.sort.args)))
        if key not in self._predicates:
            predicate = key if isinstance(key, Predicate) else Predicate("fun", self._names.name(key.name), "defined")
            self._predicates[key] = predicate
            head, body = definition(app)
            domain, group = (function.domain, function.group) if function else (TRUE, (None,))
            cases: list[_Case] = [] if domain is TRUE else [((negate(domain),), Var("any", app.sort))]
            inside = _cases(body, lambda node: getattr(node, "op", "") == app.op and function_applied(node) in group)
            for tests, value in [*cases, *(() if domain is FALSE else _within(domain, inside))]:
                atom, origin = Atom(predicate, (), (*head.args, value)), f"The definition of {predicate.name}"
                self.clauses.append(self.relational(Clause(atom, (), tests, origin=origin)))
        return self._predicates[key]


_Case = tuple[tuple[Expr, ...], Expr]
"""A case has its tests and its value."""


def _within(domain: Expr, cases: Iterator[_Case]) -> Iterator[_Case]:
    return (((*conjuncts(domain), *tests), value) for tests, value in cases)


def _cases(body: Expr, is_call: Callable[[Expr], bool]) -> Iterator[_Case]:
    """Each case needs all the recursive calls in it. An atom for any other call could make a derivation endless."""
    test = _deciding_test(body, nodes_above(body, is_call))
    if test is None:
        yield (), body
        return
    for outcome, stated in ((TRUE, test), (FALSE, negate(test))):
        for tests, value in _cases(substitute(body, {test: outcome}), is_call):
            yield (stated, *tests), value


def _deciding_test(node: Expr, recursive: set[Expr]) -> Expr | None:
    """This gives the first test that decides whether a recursive call is needed."""
    if node not in recursive:
        return None
    if isinstance(node, App) and node.op in ("ite", "and", "or"):
        test, *guarded = node.args if node.op == "ite" else sorted(node.args, key=recursive.__contains__)
        if not recursive.isdisjoint(guarded):
            return _deciding_test(test, recursive) or test
    tests = (_deciding_test(arg, recursive) for arg in dict.fromkeys(node.args))
    return next(filter(None, tests), None)
