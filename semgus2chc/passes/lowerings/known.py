"""A string, sequence, array or datatype that takes only known values, as the number of the one that it has.

    false <- P("ab", 2), P("c", 1)        P(s, n) <- n = len(s)
    false <- P(0, 2), P(1, 1)             P(k, n) <- 0 <= k <= 1, n = ite(k = 0, 2, 1)

The values come from `flow`, so every derivation of the query has only those, and the lowering is exact. An operator
on them becomes a table of its results. An argument with one value is dropped.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from itertools import product
from math import prod
from typing import ClassVar

from semgus2chc.ir.build import all_of, any_of, apply, conjuncts, equals, integer, ite, negate, rebuild
from semgus2chc.ir.expr import FALSE, TRUE, App, Expr, Fresh, Lit, Var, free_variables, postorder
from semgus2chc.ir.horn import Atom, Clause, HornSystem
from semgus2chc.ir.literals import literal
from semgus2chc.ir.operators import function_of
from semgus2chc.ir.sorts import BOOL, INT, REGLAN, Datatypes, Sort
from semgus2chc.ir.values import NoValue, Value, is_canonical
from semgus2chc.passes.base import Rewritten
from semgus2chc.passes.lowerings.flow import MOST_COMBINATIONS, STRUCTURES, Flow, Place, Values, telling_positions
from semgus2chc.passes.lowerings.splitting import all_clauses, reassembled, with_clauses
from semgus2chc.record import record

_SPELLINGS = frozenset({"construct", "store", "const"})
"""A value that these spell out keeps its expression, which may be deeper than `literal` can build."""
_Cases = dict[Value, Expr]
"""When an expression has each of its values. Exactly one of the conditions holds."""


@record
class KnownValues:
    name: ClassVar[str] = "known-values"

    def apply(self, system: HornSystem) -> Rewritten[HornSystem]:
        flow = Flow(system, _wanted)
        if flow.values[-1] is None:
            return Rewritten(_without_derivations(system))
        tables = [table for table in flow.values if table is not None]
        if not _is_promising(tables):
            return Rewritten(system)
        used = [clause for clause, table in zip(system.clauses, flow.values, strict=False) if table is not None]
        pruned = replace(system, clauses=tuple(used))
        clauses = all_clauses(pruned)
        sorts = {(a.predicate, at): arg.sort for c in clauses for a in c.atoms for at, arg in enumerate(a.args)}
        places = {place: list(values) for place, values in flow.places.items() if values and _is_numbered(sorts[place])}
        kept = _places_of_value_children(pruned)
        rewritten = [
            _KnownNumbering(clause, table, places, kept, system.datatypes).rewritten()
            for clause, table in zip(clauses, tables, strict=True)
        ]
        is_simpler = _structures(rewritten) < _structures(all_clauses(system))
        return Rewritten(with_clauses(pruned, rewritten) if is_simpler else system)


def _without_derivations(system: HornSystem) -> HornSystem:
    """Each clause keeps only the name of its head, and never fires."""
    *clauses, query = [
        replace(clause, head=clause.head and Atom(clause.head.predicate, ()), body=(), facts=(FALSE,), recipe=None)
        for clause in all_clauses(system)
    ]
    return system if system.query == query else replace(system, clauses=tuple(clauses), query=query, lemmas=())


def _places_of_value_children(system: HornSystem) -> set[Place]:
    """These stay even with one value. A solver leaves a predicate that always holds out of its derivation."""
    places: set[Place] = set()
    for clause in system.clauses:
        if clause.head and clause.recipe:
            named = set(free_variables(*clause.recipe.exprs))
            places.update((clause.head.predicate, at) for at, arg in enumerate(clause.head.args) if arg in named)
    return places


def _is_promising(tables: list[dict[Expr, Values]]) -> bool:
    """Whether some variable has known values, or all the expressions of some sort have."""
    entries = [entry for table in tables for entry in table.items() if _is_numbered(entry[0].sort)]
    known = {node.sort for node, values in entries if values} - {node.sort for node, values in entries if not values}
    return bool(known) or any(values and type(node) is Var for node, values in entries)


def _is_numbered(sort: Sort) -> bool:
    return sort.kind in STRUCTURES


def _wanted(node: Expr) -> tuple[Expr, ...]:
    """Structures, and the other operands of their operators. An array is read at any index without them."""
    if type(node) is App and node.op not in ("select", "ite") and any(_is_numbered(arg.sort) for arg in node.args):
        return (*node.args, node) if _is_numbered(node.sort) else node.args
    return (node,) if _is_numbered(node.sort) else ()


def _structures(clauses: Iterable[Clause]) -> tuple[int, int]:
    """What each run of the lowering must lessen: the variables, or else the nodes."""
    nodes = [node for clause in clauses for node in postorder(clause.formulas) if _is_numbered(node.sort)]
    return sum(type(node) is Var for node in nodes), len(nodes)


def _chosen(branches: list[tuple[Expr, Expr]]) -> Expr:
    """The value of the one branch whose condition holds."""
    if branches[0][1].sort == BOOL and len(branches) > 1:
        return any_of(all_of(branch) for branch in branches)
    result = branches[-1][1]
    for condition, value in reversed(branches[:-1]):
        result = ite(condition, value, result)
    return result


class _KnownNumbering:
    def __init__(
        self,
        clause: Clause,
        table: dict[Expr, Values],
        places: dict[Place, list[Value]],
        kept: set[Place],
        datatypes: Datatypes,
    ) -> None:
        self._clause, self._table, self._places, self._datatypes = clause, table, places, datatypes
        self._kept = kept
        self._in_recipe = free_variables(*clause.recipe.exprs) if clause.recipe else []
        self._fresh = Fresh.avoiding(*clause.formulas, *self._in_recipe)
        self._facts: list[Expr] = []
        self._cases: dict[Expr, _Cases] = {}
        self._done: dict[Expr, Expr] = {}
        self._numbers: dict[tuple[Expr, tuple[Value, ...]], tuple[Expr, ...]] = {}

    def rewritten(self) -> Clause:
        clause, table = self._clause, self._table
        nodes = postorder(clause.formulas)
        if not any(_is_numbered(node.sort) for node in nodes):
            return clause
        for atom in clause.atoms:
            for at, arg in enumerate(atom.args):
                values = self._places.get((atom.predicate, at))
                if values and type(arg) is Var and arg not in self._cases:
                    self._numbers[arg, tuple(values)], self._cases[arg] = self._numbered(arg.name, values)
        for node in nodes:
            if type(node) is Var and _is_numbered(node.sort) and node not in self._cases and table.get(node):
                self._cases[node] = self._numbered(node.name, list(table[node] or ()))[1]
            if type(node) is App:
                self._visit(node, table)
        atoms = [self._atom(atom) for atom in clause.atoms]
        facts = conjuncts(*map(self._expr, clause.facts), *self._facts)
        way_back = {variable: self._expr(variable) for variable in self._in_recipe if variable in self._cases}
        return reassembled(clause, atoms, facts, way_back)

    def _numbered(self, name: str, values: list[Value]) -> tuple[tuple[Expr, ...], _Cases]:
        """A new variable for the number of a value, unless there is only one."""
        if len(values) == 1:
            return (), {values[0]: TRUE}
        number = self._fresh(f"{name}_case", INT)
        self._facts += [apply("<=", integer(0), number), apply("<", number, integer(len(values)))]
        return (number,), {value: equals(number, integer(at)) for at, value in enumerate(values)}

    def _atom(self, atom: Atom) -> Atom:
        args: list[Expr] = []
        for at, arg in enumerate(atom.args):
            values = self._places.get((atom.predicate, at))
            if values:
                args += self._number(arg, values) or [integer(0)] * ((atom.predicate, at) in self._kept)
            else:
                args.append(self._expr(arg))
        return Atom(atom.predicate, tuple(map(self._expr, atom.terms)), tuple(args))

    def _number(self, arg: Expr, values: list[Value]) -> tuple[Expr, ...]:
        if (key := (arg, tuple(values))) not in self._numbers:
            self._numbers[key], numbered = self._numbered(arg.name if type(arg) is Var else "v", values)
            cases = self._cases_of(arg)
            if cases is None or not all(map(is_canonical, cases)):
                self._facts.append(equals(self._expr(arg), self._spelled(numbered, arg.sort)))
            else:
                self._facts.append(_agreeing(cases, numbered))
        return self._numbers[key]

    def _cases_of(self, node: Expr) -> _Cases | None:
        plain = self._done.get(node, node)
        return {plain.value: TRUE} if type(plain) is Lit else self._cases.get(node)

    def _expr(self, node: Expr) -> Expr:
        if node not in self._done and node in self._cases:
            self._done[node] = self._spelled(self._cases[node], node.sort)
        return self._done.get(node, node)

    def _spelled(self, cases: _Cases, sort: Sort) -> Expr:
        return _chosen([(condition, literal(value, sort, self._datatypes)) for value, condition in cases.items()])

    def _visit(self, app: App, table: dict[Expr, Values]) -> None:
        if any(_is_numbered(node.sort) or node.sort == REGLAN for node in (app, *app.args)):
            if (cases := self._tabulated(app, table)) is not None:
                self._cases[app] = cases
                if len(cases) > 1 or app.op not in _SPELLINGS:
                    return
            elif app.op in ("select", "str.in_re") and (subjects := self._cases_of(app.args[0])):
                other = self._expr(app.args[1])
                branches = [(case, self._applied(app, subject, other)) for subject, case in subjects.items()]
                self._done[app] = _chosen(branches)
                return
        self._done[app] = rebuild(app, tuple([self._expr(arg) for arg in app.args]))

    def _applied(self, app: App, subject: Value, other: Expr) -> Expr:
        whole = literal(subject, app.args[0].sort, self._datatypes)
        if app.op != "select":
            return rebuild(app, (whole, other))
        cells = []
        while isinstance(whole, App) and whole.op == "store":
            cells.append((equals(other, whole.args[1]), whole.args[2]))
            whole = whole.args[0]
        result = whole.args[0]
        for is_here, cell in cells:
            result = ite(is_here, cell, result)
        return result

    def _tabulated(self, app: App, table: dict[Expr, Values]) -> _Cases | None:
        given = [self._cases_of(arg) for arg in app.args]
        conditions: dict[Value, list[Expr]] = {}
        if app.op == "ite":
            test = self._expr(app.args[0])
            for taken, cases in zip((test, negate(test)), given[1:], strict=True):
                if cases is None:
                    return None
                for value, case in cases.items():
                    conditions.setdefault(value, []).append(all_of((taken, case)))
        elif app.op == "=" and given[0] and given[1] and all(map(is_canonical, (*given[0], *given[1]))):
            agree = _agreeing(given[0], given[1])
            conditions = {True: [agree], False: [negate(agree)]}
        else:
            positions = telling_positions(app, dict.fromkeys(given[0])) if given and given[0] else None
            operands = [
                cases or self._operand(arg, table, positions) for arg, cases in zip(app.args, given, strict=True)
            ]
            known = [cases for cases in operands if cases]
            if len(known) < len(operands) or prod(map(len, known)) > MOST_COMBINATIONS:
                return None
            function = function_of(app)
            try:
                for args in product(*known):
                    case = all_of(cases[value] for cases, value in zip(known, args, strict=True))
                    conditions.setdefault(function(*args), []).append(case)
            except NoValue:
                return None
            self._facts += [any_of(cases.values()) for cases, before in zip(known, given, strict=True) if not before]
        joined = {value: case for value, cases in conditions.items() if (case := any_of(cases)) is not FALSE}
        return dict.fromkeys(joined, TRUE) if len(joined) == 1 else joined or None

    def _operand(self, arg: Expr, table: dict[Expr, Values], positions: range | None) -> _Cases | None:
        """The cases of a number or a truth value."""
        if _is_numbered(arg.sort):
            return None
        plain = self._expr(arg)
        if (values := table.get(arg)) is not None:
            return {value: equals(plain, literal(value, arg.sort, self._datatypes)) for value in values}
        if positions is None:
            return None
        first, *middle, last = positions
        cases = {first: apply("<=", plain, integer(first)), last: apply(">=", plain, integer(last))}
        return cases | {at: equals(plain, integer(at)) for at in middle}


def _agreeing(left: _Cases, right: _Cases) -> Expr:
    return any_of(all_of((case, right[value])) for value, case in left.items() if value in right)
