"""Test inputs: random ones, and ones that meet a condition, by repairing a variable at a time (Korel, 1990)."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import islice, pairwise
from random import Random

from semgus2chc.ir.evaluate import Evaluator
from semgus2chc.ir.expr import App, Expr, Var, free_variables, postorder
from semgus2chc.ir.problem import Problem
from semgus2chc.ir.samples import constants_of, sample_value
from semgus2chc.ir.sorts import BOOL, Sort
from semgus2chc.ir.values import NoValue, Value

Point = dict[Var, Value]

ORDERS = frozenset({"<", "<=", ">", ">=", "="})
STEPS = 40_000
"""So many nodes are evaluated for repairs, in all, which takes some tens of milliseconds."""
KINDS = 5
"""The numbers of a point are any, all large, all tiny, all negative or all multiples of six, by its turn."""
FAR = 20
"""How far a large or a negative number is from the usual ones."""
_REPAIRS = 60
"""One point gets at most so many repairs, since its condition may have no solution."""


class Points:
    """The same calls give the same points. Repairs stop once `steps` is spent."""

    def __init__(self, problem: Problem, variables: Sequence[Var]) -> None:
        self._problem, self.variables, self._rng, self.steps = problem, variables, Random(0), STEPS
        self._evaluators: dict[Expr, tuple[list[Expr], Evaluator]] = {}
        self._constants = constants_of(problem) if variables else {}

    def reaching(self, condition: Expr, turn: int) -> list[Point]:
        """A point that is likely to meet the condition, and its neighbours across one of the condition's boundaries."""
        return self._near(self.repaired(self.drawn(turn + 2 * KINDS + 1), condition), condition)

    def drawn(self, turn: int) -> Point:
        point = {variable: self._value(variable.sort, turn) for variable in self.variables}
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
        return (value, abs(value) + FAR, value * 0 + rng.randint(1, 2), value - FAR, 6 * (value % 4))[turn % KINDS]

    def values(self, root: Expr, point: Point) -> dict[Expr, Value]:
        """Of each of its nodes. There are none if one has no value."""
        if root not in self._evaluators:
            self._evaluators[root] = (nodes := postorder((root,))), Evaluator(self.variables, nodes)
        nodes, evaluator = self._evaluators[root]
        self.steps -= len(nodes)
        try:
            return dict(zip(nodes, evaluator(*point.values()), strict=True))
        except NoValue:
            return {}

    def repaired(self, point: Point, condition: Expr) -> Point:
        """Numbers move one way only, so that repairs do not undo each other, and positive ones stay so."""
        direction = 1 if all(value > 0 for value in point.values() if isinstance(value, int)) else -1
        for _ in range(_REPAIRS):
            values = self.values(condition, point)
            if values.get(condition, True) or self.steps < 0:
                break
            atom, wanted = condition, True
            while isinstance(atom, App) and atom.op in ("and", "or", "not"):
                wanted ^= atom.op == "not"
                wrong = [arg for arg in atom.args if values[arg] != wanted]
                atom = wrong[0] if (atom.op == "and") == wanted else self._rng.choice(wrong)
            moves = [move for move in self._moves(atom, point) if self.values(atom, point | move).get(atom) == wanted]
            onward = [move for move in moves for variable in move if _leads(point[variable], move[variable], direction)]
            point = point | self._rng.choice(onward or moves or [{}])
        return point

    def _moves(self, atom: Expr, point: Point) -> Iterator[Point]:
        """Changes of one variable that may bring a linear atom to its boundary or just past it, or else random ones."""
        variables, values = free_variables(atom), self.values(atom, point)
        for variable in self._rng.sample(variables, min(3, len(variables))) if values else ():
            if isinstance(atom, App) and atom.op in ORDERS and {variable.sort.kind, atom.args[0].sort.kind} == {"Int"}:
                moved = self.values(atom, point | {variable: point[variable] + 1}) or values
                gap, next_gap = (known[atom.args[0]] - known[atom.args[1]] for known in (values, moved))
                if gap != next_gap:
                    root = point[variable] + gap // (gap - next_gap)
                    yield from ({variable: root + step} for step in (0, 1, -1))
                    continue
            yield from ({variable: values[arg]} for arg in atom.args if arg.sort == variable.sort)
            yield {variable: self._value(variable.sort, self._rng.randrange(100))}

    def _near(self, point: Point, condition: Expr) -> list[Point]:
        """The point, and its neighbours at the boundary of one atom of the condition."""
        atoms = [
            node for node in postorder((condition,)) if node.sort == BOOL and any(arg.sort != BOOL for arg in node.args)
        ]
        return [
            point,
            *(point | move for move in islice(self._moves(self._rng.choice(atoms or [condition]), point), 3)),
        ]


def _leads(old: Value, new: Value, direction: int) -> bool:
    return isinstance(old, int) and (new - old) * direction > 0
