"""Examples for a logical specification, chosen as a tester would: corner cases, and both sides of each condition.

All constraints are taken at the same points. The candidates are random points, and points where a condition of the
specification holds, fails or is on its boundary. A few that between them cover the most of these cases are kept.
"""

from __future__ import annotations

from collections.abc import Collection, Hashable
from itertools import product
from math import gcd, inf, prod

from semgus2chc.ir.build import all_of, negate
from semgus2chc.ir.expr import TRUE, App, Expr, Lit, Var, postorder
from semgus2chc.ir.literals import literal, some_literal
from semgus2chc.ir.problem import Problem
from semgus2chc.ir.samples import has_values
from semgus2chc.ir.sorts import BOOL, INT
from semgus2chc.passes.instantiate import Instance, universals
from semgus2chc.passes.points import FAR, KINDS, ORDERS, STEPS, Point, Points
from semgus2chc.passes.weaken import result_variables

_ALL_POINTS = 64
"""If there are no more points than this, all are taken."""


class Boundaries:
    def __init__(self, problem: Problem, only: Collection[int] | None = None) -> None:
        self._problem = problem
        self._positions = list(range(len(problem.constraints))) if only is None else sorted(only)
        self._inputs: dict[int, list[Var]] = {}
        for at in self._positions:
            results = result_variables(problem, problem.constraints[at]) if universals(problem, at) else set()
            self._inputs[at] = [
                variable
                for variable in universals(problem, at)
                if variable not in results and has_values(variable.sort, problem.datatypes)
            ]
        self.variables = list(dict.fromkeys(variable for inputs in self._inputs.values() for variable in inputs))
        self._search = Points(problem, self.variables)
        self.candidates: list[Point] = []
        """All that `points` chose from."""

    def instances(self, points: Collection[Point]) -> tuple[Instance, ...]:
        """Every plain constraint, and each logical one at each point."""
        instances, datatypes = dict[Instance, None](), self._problem.datatypes
        for at in self._positions:
            for point in points if self._inputs[at] else [{}]:
                values = [
                    literal(point[variable], variable.sort, datatypes)
                    if variable in point
                    else some_literal(variable.sort, datatypes) or variable
                    for variable in universals(self._problem, at)
                ]
                instances[Instance(at, tuple(values))] = None
        return tuple(instances)

    def random_points(self, count: int) -> list[Point]:
        """Points with no regard to the conditions."""
        return [self._search.drawn(turn) for turn in range(count)]

    def points(self, fewest: int, most: int) -> list[Point]:
        """Those that cover the most come first. More than `fewest` are taken only for what they cover."""
        if not self.variables:
            return []
        sizes = [
            2 if variable.sort == BOOL else 1 << variable.sort.width if variable.sort.width else inf
            for variable in self.variables
        ]
        if prod(min(size, _ALL_POINTS + 1) for size in sizes) <= _ALL_POINTS:
            return [
                dict(zip(self.variables, values, strict=True)) for values in product(*[range(int(n)) for n in sizes])
            ]
        conditions = self._conditions()
        if conditions and any(variable.sort.kind == "BitVec" for variable in self.variables):
            fewest = most  # A test on words has boundaries that no repair finds, and its result tells little.
        search, candidates = self._search, self.random_points(fewest)
        for turn, condition in enumerate(conditions * KINDS):
            if search.steps > 0:
                candidates += search.reaching(condition, turn // len(conditions) + turn % len(conditions))
        self.candidates = list({tuple(point.values()): point for point in candidates}.values())
        search.steps = 3 * STEPS  # Each candidate is run on every condition.
        covers = [(point, self._cases(point, conditions)) for point in self.candidates if search.steps > 0]
        chosen, covered = list[Point](), set[Hashable]()
        while covers and len(chosen) < most:
            point, cases = covers.pop(max(range(len(covers)), key=lambda at: len(covers[at][1] - covered)))
            if cases <= covered and len(chosen) >= fewest:
                break
            chosen.append(point)
            covered |= cases
        return chosen

    def _conditions(self) -> list[Expr]:
        """On the inputs alone: when each formula about a result matters, and each way of each test."""
        roots = [self._problem.constraints[at] for at in self._positions if self._inputs[at]]
        known, conditions = set[Expr](self.variables), dict[Expr, None]()
        for node in (nodes := postorder(roots)):
            known.update([node] if isinstance(node, Lit | App) and known.issuperset(node.args) else ())
        guards: dict[Expr, Expr] = dict.fromkeys(roots, TRUE)
        for node in reversed(nodes):
            guard, op = guards.get(node, TRUE), node.op if isinstance(node, App) else None
            inner = dict.fromkeys(node.args, guard)
            tests = [arg for arg in node.args if arg in known and arg.sort == BOOL and arg.args]
            if op == "ite" and tests[:1] == [node.args[0]]:
                inner |= {node.args[1]: all_of((guard, tests[0])), node.args[2]: all_of((guard, negate(tests[0])))}
            elif op in ("and", "or") and node not in known:
                inner = dict.fromkeys(node.args, all_of([guard, *(tests if op == "and" else map(negate, tests))]))
            elif node not in known:
                conditions.update((all_of((guard, way)), None) for test in tests for way in (test, negate(test)))
            is_atom = node not in known and any(arg.sort != BOOL for arg in node.args)
            conditions.update(dict.fromkeys(inner.values() if op == "ite" else [guard] if is_atom else ()))
            guards.update((arg, below) for arg, below in inner.items() if arg not in guards)
        return [condition for condition in conditions if condition.args]

    def _cases(self, point: Point, conditions: list[Expr]) -> set[Hashable]:
        numbers = [value for variable, value in point.items() if variable.sort == INT]
        kind = (min(numbers, default=0) > 0, min(numbers, default=0) > FAR // 2, gcd(*numbers) > 1)
        cases: set[Hashable] = set()
        for condition in conditions:
            if not (values := self._search.values(condition, point)).get(condition):
                continue
            cases.update((condition, *trait) for trait in enumerate(kind))
            for node in values:
                if isinstance(node, App) and node.op in ORDERS and node.args[0].sort.kind == "Int":
                    gap = values[node.args[0]] - values[node.args[1]]
                    cases.add((node, values[node], abs(gap) <= 1 and (gap,)))
        return cases
