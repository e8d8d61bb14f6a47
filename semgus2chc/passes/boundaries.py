"""Examples for a logical specification, chosen as a tester would: corner cases, and both sides of each condition.

All constraints are taken at the same points. Candidates come from random values, and from repairing one variable at a
time until a condition of the specification holds, fails or is on its boundary (Korel, 1990). A few candidates that
between them cover the most of these cases are kept.
"""

from __future__ import annotations

from collections.abc import Collection, Hashable, Iterator
from itertools import islice, pairwise, product
from math import gcd, inf, prod
from random import Random

from semgus2chc.ir.build import all_of, negate
from semgus2chc.ir.evaluate import Evaluator
from semgus2chc.ir.expr import TRUE, App, Expr, Lit, Var, free_variables, postorder
from semgus2chc.ir.literals import literal, some_literal
from semgus2chc.ir.problem import Problem
from semgus2chc.ir.samples import constants_of, has_values, sample_value
from semgus2chc.ir.sorts import BOOL, INT, Sort
from semgus2chc.ir.values import NoValue, Value
from semgus2chc.passes.instantiate import Instance, universals
from semgus2chc.passes.weaken import result_variables

Point = dict[Var, Value]

_ORDERS = frozenset({"<", "<=", ">", ">=", "="})
_STEPS = 40_000
"""Nodes evaluated, in all."""
_ALL_POINTS = 64
"""If there are no more points than this, all are taken."""
_REPAIRS = 60
_STARTS = 5
_FAR = 20


class Boundaries:
    def __init__(self, problem: Problem, only: Collection[int] | None = None) -> None:
        self._problem, self._rng, self._steps = problem, Random(0), _STEPS
        self._positions = list(range(len(problem.constraints))) if only is None else sorted(only)
        self._inputs: dict[int, list[Var]] = {}
        for at in self._positions:
            results = result_variables(problem, problem.constraints[at]) if universals(problem, at) else set()
            self._inputs[at] = [
                own for own in universals(problem, at) if own not in results and has_values(own.sort, problem.datatypes)
            ]
        self.variables = list(dict.fromkeys(own for inputs in self._inputs.values() for own in inputs))
        self._evaluators: dict[Expr, tuple[list[Expr], Evaluator]] = {}
        self._constants = constants_of(problem) if self.variables else {}

    def instances(self, points: Collection[Point]) -> tuple[Instance, ...]:
        """Every plain constraint, and each logical one at each point."""
        found, datatypes = dict[Instance, None](), self._problem.datatypes
        for at in self._positions:
            for point in points if self._inputs[at] else [{}]:
                values = [
                    literal(point[own], own.sort, datatypes)
                    if own in point
                    else some_literal(own.sort, datatypes) or own
                    for own in universals(self._problem, at)
                ]
                found[Instance(at, tuple(values))] = None
        return tuple(found)

    def random_points(self, count: int) -> list[Point]:
        """Points with no regard to the conditions."""
        return [self._drawn(turn) for turn in range(count)]

    def points(self, fewest: int, most: int) -> list[Point]:
        """Those that cover the most come first. More than `fewest` are taken only for what they cover."""
        if not self.variables:
            return []
        sizes = [2 if own.sort == BOOL else 1 << own.sort.width if own.sort.width else inf for own in self.variables]
        if prod(min(own, _ALL_POINTS + 1) for own in sizes) <= _ALL_POINTS:
            return [dict(zip(self.variables, own, strict=True)) for own in product(*[range(int(n)) for n in sizes])]
        conditions = self._conditions()
        if conditions and any(own.sort.kind == "BitVec" for own in self.variables):
            fewest = most  # A test on words has boundaries that no repair finds, and its result tells little.
        candidates = list(map(self._drawn, range(fewest)))
        for turn, condition in enumerate(conditions * _STARTS):
            if self._steps > 0:
                start = self._drawn(turn // len(conditions) + turn % len(conditions) + 2 * _STARTS + 1)
                candidates += self._near(self._repaired(start, condition), condition)
        unique = {tuple(own.values()): own for own in candidates}
        self._steps = _STEPS
        covers = [(own, self._cases(own, conditions)) for own in unique.values() if self._steps > -2 * _STEPS]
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
        known, found = set[Expr](self.variables), dict[Expr, None]()
        for node in (nodes := postorder(roots)):
            known.update([node] if isinstance(node, Lit | App) and known.issuperset(node.args) else ())
        guards: dict[Expr, Expr] = dict.fromkeys(roots, TRUE)
        for node in reversed(nodes):
            guard, op = guards.get(node, TRUE), node.op if isinstance(node, App) else None
            inner = dict.fromkeys(node.args, guard)
            tests = [own for own in node.args if own in known and own.sort == BOOL and own.args]
            if op == "ite" and tests[:1] == [node.args[0]]:
                inner |= {node.args[1]: all_of((guard, tests[0])), node.args[2]: all_of((guard, negate(tests[0])))}
            elif op in ("and", "or") and node not in known:
                inner = dict.fromkeys(node.args, all_of([guard, *(tests if op == "and" else map(negate, tests))]))
            elif node not in known:
                found.update((all_of((guard, way)), None) for own in tests for way in (own, negate(own)))
            is_atom = node not in known and any(own.sort != BOOL for own in node.args)
            found.update(dict.fromkeys(inner.values() if op == "ite" else [guard] if is_atom else ()))
            guards.update((arg, own) for arg, own in inner.items() if arg not in guards)
        return [own for own in found if own.args]

    def _drawn(self, turn: int) -> Point:
        point = {own: self._value(own.sort, turn) for own in self.variables}
        for first, second in pairwise(self.variables) if turn % 3 == 2 else ():
            if first.sort == second.sort and first.sort.kind == "BitVec":  # Close inputs are rare by luck.
                point[second] = point[first] ^ point[first] % 32 >> self._rng.randint(1, 3)
        return point

    def _value(self, sort: Sort, turn: int) -> Value:
        rng = self._rng
        if sort.kind == "BitVec":
            # A run of equal bits makes a circuit small, and is what carries and masks need. Two words have none.
            bits, top = rng.getrandbits(sort.width), 1 << sort.width - 1
            low, known = bits % 32, rng.choice([*self._constants.get(sort, ()), 0]) + rng.randint(-1, 1)
            words = (bits | 1 | top, low * 8, 0, -1, ~(low * 4 | 8), top, bits << 2 & ~top, low * 2 + 1, top - 1 - low)
            if turn < len(words) and (turn % 2 == 0 or len(self.variables) == 1):
                return words[turn] % (2 * top)
            return rng.choice((low, low * 4, ~low, top + low, known, *words[2:6])) % (2 * top)
        value = sample_value(sort, self._problem.datatypes, self._constants, rng, 3 + turn % 6)
        if sort.kind not in ("Int", "Real"):
            return value
        # All the numbers of a point are alike in some way, so that a sign, a gap or a residue can show.
        return (value, abs(value) + _FAR, value * 0 + rng.randint(1, 2), value - _FAR, 6 * (value % 4))[turn % _STARTS]

    def _values(self, root: Expr, point: Point) -> dict[Expr, Value]:
        """Of each of its nodes. There are none if one has no value."""
        if root not in self._evaluators:
            self._evaluators[root] = (nodes := postorder((root,))), Evaluator(self.variables, nodes)
        nodes, evaluator = self._evaluators[root]
        self._steps -= len(nodes)
        try:
            return dict(zip(nodes, evaluator(*point.values()), strict=True))
        except NoValue:
            return {}

    def _repaired(self, point: Point, condition: Expr) -> Point:
        """Numbers move one way only, so that repairs do not undo each other, and positive ones stay so."""
        direction = 1 if all(own > 0 for own in point.values() if isinstance(own, int)) else -1
        for _ in range(_REPAIRS):
            values = self._values(condition, point)
            if values.get(condition, True) or self._steps < 0:
                break
            atom, wanted = condition, True
            while isinstance(atom, App) and atom.op in ("and", "or", "not"):
                wanted ^= atom.op == "not"
                wrong = [own for own in atom.args if values[own] != wanted]
                atom = wrong[0] if (atom.op == "and") == wanted else self._rng.choice(wrong)
            moves = [own for own in self._moves(atom, point) if self._values(atom, point | own).get(atom) == wanted]
            onward = [own for own in moves for variable in own if _leads(point[variable], own[variable], direction)]
            point = point | self._rng.choice(onward or moves or [{}])
        return point

    def _moves(self, atom: Expr, point: Point) -> Iterator[Point]:
        """Changes of one variable that may bring a linear atom to its boundary or just past it, or else random ones."""
        variables, values = free_variables(atom), self._values(atom, point)
        for variable in self._rng.sample(variables, min(3, len(variables))) if values else ():
            if isinstance(atom, App) and atom.op in _ORDERS and {variable.sort.kind, atom.args[0].sort.kind} == {"Int"}:
                moved = self._values(atom, point | {variable: point[variable] + 1}) or values
                gap, next_gap = (own[atom.args[0]] - own[atom.args[1]] for own in (values, moved))
                if gap != next_gap:
                    root = point[variable] + gap // (gap - next_gap)
                    yield from ({variable: root + step} for step in (0, 1, -1))
                    continue
            yield from ({variable: values[own]} for own in atom.args if own.sort == variable.sort)
            yield {variable: self._value(variable.sort, self._rng.randrange(100))}

    def _near(self, point: Point, condition: Expr) -> list[Point]:
        """The point, and its neighbours at the boundary of one atom of the condition."""
        atoms = [own for own in postorder((condition,)) if own.sort == BOOL and any(a.sort != BOOL for a in own.args)]
        return [point, *(point | own for own in islice(self._moves(self._rng.choice(atoms or [condition]), point), 3))]

    def _cases(self, point: Point, conditions: list[Expr]) -> set[Hashable]:
        numbers = [own for variable, own in point.items() if variable.sort == INT]
        kind = (min(numbers, default=0) > 0, min(numbers, default=0) > _FAR // 2, gcd(*numbers) > 1)
        cases: set[Hashable] = set()
        for condition in conditions:
            if not (values := self._values(condition, point)).get(condition):
                continue
            cases.update((condition, *own) for own in enumerate(kind))
            for node in values:
                if isinstance(node, App) and node.op in _ORDERS and node.args[0].sort.kind == "Int":
                    gap = values[node.args[0]] - values[node.args[1]]
                    cases.add((node, values[node], abs(gap) <= 1 and (gap,)))
        return cases


def _leads(old: Value, new: Value, direction: int) -> bool:
    return isinstance(old, int) and (new - old) * direction > 0
