"""Which numbers in Horn clauses take only a few values, in every derivation of the query.

This is abstract interpretation with a table of calls and one of answers, as for logic programs (Bruynooghe, 1991).
The inputs of the examples flow down from the query, and results flow back, through each body from left to right.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from math import prod

from semgus2chc.ir.build import conjuncts
from semgus2chc.ir.expr import App, Expr, Lit, Var, postorder
from semgus2chc.ir.horn import Atom, Clause, HornSystem, Predicate
from semgus2chc.ir.operators import function_of
from semgus2chc.ir.sorts import INT, REAL
from semgus2chc.ir.values import NoValue, Value

Values = frozenset[Value]
_Row = tuple[Values | None, ...]
"""The values of each argument of a predicate, or None where they are many."""

FEW = 32
"""That is room for the inputs of the examples that the compiler chooses, twice over."""
_MOST_COMBINATIONS = 8 * FEW
_MOST_CHANGES = 12
"""An argument that still grows after so many changes to its predicate is most likely a counter."""
_LARGEST = 1 << 64
"""Past this a value counts as many, so that a loop that squares is not followed."""
_ARITHMETIC = frozenset({"+", "-", "*", "div", "mod", "/", "abs", "to_real", "to_int", "ite"})
_DEEPEST_DEFINITION = 3
"""A disjunction of conjunctions of equations is that deep."""


def few_values(system: HornSystem) -> list[Mapping[Expr, Values]]:
    """For each clause and then the query, its numbers that take at most `FEW` values, with those values.

    A predicate that the query does not reach may be called with anything.
    """
    graphs = [_Graph(clause) for clause in (*system.clauses, system.query)]
    defining: dict[Predicate, list[_Graph]] = {}
    using: dict[Predicate, list[_Graph]] = {}
    for graph in graphs:
        if graph.clause.head:
            defining.setdefault(graph.clause.head.predicate, []).append(graph)
        for atom in graph.clause.body:
            using.setdefault(atom.predicate, []).append(graph)
    calls, answers = _Table(), _Table()
    for clause in system.clauses:
        assert clause.head
        answers.rows[clause.head.predicate] = (frozenset(),) * len(clause.head.args)
    visited: set[_Graph] = set()
    for root in (graphs[-1], *graphs):
        if root in visited:
            continue
        pending = {root: None}
        if head := root.clause.head:
            calls.rows[head.predicate] = (None,) * len(head.args)
            pending = dict.fromkeys(defining[head.predicate])
        while pending:
            visited.update(batch := list(pending))
            pending = {}
            for graph in batch:
                for predicate in calls.add(graph.run(calls.rows, answers.rows)):
                    pending.update(dict.fromkeys(defining.get(predicate, ())))
                if (head := graph.clause.head) and answers.add([(head.predicate, graph.row(head))]):
                    pending.update(dict.fromkeys(user for user in using.get(head.predicate, ()) if user in visited))
    return [graph.values for graph in graphs]


class _Table:
    def __init__(self) -> None:
        self.rows: dict[Predicate, _Row] = {}
        self._changes: Counter[Predicate] = Counter()

    def add(self, rows: Sequence[tuple[Predicate, _Row]]) -> list[Predicate]:
        """Returns the predicates whose rows grew."""
        grown: dict[Predicate, None] = {}
        for predicate, row in rows:
            before = self.rows.get(predicate)
            after = row if before is None else tuple(map(_union, before, row))
            if before is not None and self._changes[predicate] >= _MOST_CHANGES:
                after = tuple(new if new == old else None for old, new in zip(before, after, strict=True))
            if after != before:
                self.rows[predicate] = after
                grown[predicate] = None
        self._changes.update(list(grown))
        return list(grown)


def _union(left: Values | None, right: Values | None) -> Values | None:
    return None if left is None or right is None or len(both := left | right) > FEW else both


class _Graph:
    """The numbers of a clause, each with those that are computed from it."""

    def __init__(self, clause: Clause) -> None:
        self.clause = clause
        self.values: dict[Expr, Values] = {}
        self._constants: list[tuple[Expr, Values]] = []
        self._users: dict[Expr, list[App]] = {}
        self._copies: dict[Expr, list[Expr]] = {}
        for fact in conjuncts(*clause.facts):
            for variable, source in _definitions(fact, _DEEPEST_DEFINITION):
                self._copies.setdefault(source, []).append(variable)
        for node in postorder([*clause.formulas, *self._copies]):
            if node.sort not in (INT, REAL):
                continue
            match node:
                case Lit(value):
                    self._constants.append((node, frozenset({value})))
                case App("mod", (_, Lit(modulus))) if 0 < abs(modulus) <= FEW:
                    self._constants.append((node, frozenset(range(abs(modulus)))))
                case App(op) if op in _ARITHMETIC:
                    for operand in dict.fromkeys(_operands(node)):
                        self._users.setdefault(operand, []).append(node)

    def run(self, calls: Mapping[Predicate, _Row], answers: Mapping[Predicate, _Row]) -> list[tuple[Predicate, _Row]]:
        """Works out `values` anew, and returns the calls that the body makes."""
        self.values = {}
        self._learn(list(self._constants))
        if head := self.clause.head:
            self._bind(head, calls[head.predicate])
        made = []
        for atom in self.clause.body:
            made.append((atom.predicate, self.row(atom)))
            self._bind(atom, answers.get(atom.predicate, ()))
        return made

    def row(self, atom: Atom) -> _Row:
        return tuple([self.values.get(arg) for arg in atom.args])

    def _bind(self, atom: Atom, row: _Row) -> None:
        pairs = zip(atom.args, row, strict=False)
        self._learn([(arg, values) for arg, values in pairs if values is not None and arg.sort in (INT, REAL)])

    def _learn(self, pending: list[tuple[Expr, Values]]) -> None:
        for node, values in pending:
            if node in self.values:
                continue
            self.values[node] = values
            pending += [(variable, values) for variable in self._copies.get(node, ())]
            for user in self._users.get(node, ()):
                if (computed := self._computed(user)) is not None:
                    pending.append((user, computed))

    def _computed(self, app: App) -> Values | None:
        if not all(operand in self.values for operand in _operands(app)):
            return None
        operands = [self.values[operand] for operand in _operands(app)]
        if app.op == "ite":
            return _union(*operands)
        if prod(map(len, operands)) > _MOST_COMBINATIONS:
            return None
        function = function_of(app)
        try:
            values = frozenset(function(*combination) for combination in product(*operands))
        except NoValue:
            return None
        is_small = all(abs(value.numerator) < _LARGEST and value.denominator < _LARGEST for value in values)
        return values if is_small and len(values) <= FEW else None


def _operands(app: App) -> tuple[Expr, ...]:
    return app.args[1:] if app.op == "ite" else app.args


def _definitions(fact: Expr, depth: int) -> Iterator[tuple[Expr, Expr]]:
    """Variables, each with an expression that has all the values that the fact allows it."""
    match fact:
        case App("=", (left, right)) if left.sort in (INT, REAL):
            yield from (pair for pair in ((left, right), (right, left)) if type(pair[0]) is Var)
        case App("and", parts) if depth:
            for part in parts:
                yield from _definitions(part, depth - 1)
        case App("or" | "ite") if depth:
            first, *rest = [dict(_definitions(case, depth - 1)) for case in _operands(fact)]
            for variable, source in first.items():
                if all(variable in case for case in rest):
                    sources = source
                    for case in rest:
                        sources = App("ite", (fact, sources, case[variable]), variable.sort)  # No test is ever read.
                    yield variable, sources
