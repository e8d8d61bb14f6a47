"""Joining terms with a conditional: a decision tree whose leaves are each right in some lanes.

A conditional is a way each of whose outputs is `(ite test a b)`, where `a` and `b` are that column of two children
in the way's own cell, and `test` reads the other children. Its tests get a cell of their own, to be banked.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from semgus2chc.ir.build import all_of, substitute_all
from semgus2chc.ir.expr import TRUE, App, Expr, free_variables
from semgus2chc.ir.problem import Term
from semgus2chc.ir.sorts import BOOL
from semgus_runtime.check.proofs.space.cells import BUNDLE, Cell, Column, Shape, Space, Way, place_of, read
from semgus_runtime.search.bottom_up.goals import Goal, Pin, lanes_of
from semgus_runtime.search.bottom_up.stores import Flags, Indices
from semgus_runtime.strategies.deduction.covers import greedy_cover
from semgus_runtime.strategies.deduction.solver import Solver

_TESTS_PER_CONDITION = 30
"""A condition is evaluated in Python."""
_TESTS_PER_SPLIT = 2
_DEEPEST = 100


@dataclass(frozen=True)
class Conditional:
    """`tests` is a cell of bundles of the children in `testers`. Its columns: the test, and whether it has a value."""

    cell: int
    way: Way
    branches: tuple[int, int]
    testers: tuple[int, ...]
    tests: int

    def __call__(self, solver: Solver, cell: int, goal: Goal) -> Term | Expr | None:
        store = solver.bank.store
        if cell != self.cell or not store.count(cell) or any(len(lanes_of(demand)) != 1 for demand in goal):
            return None
        lanes = sorted({lane for demand in goal for lane in lanes_of(demand)})
        costs = sum(1 if isinstance(demand, Pin) else _TESTS_PER_CONDITION for demand in goal)
        rows = slice(0, solver.afford(store.count(cell), costs))
        right = np.ones((rows.stop, len(lanes)), bool, order="F")
        for demand in goal:
            right[:, lanes.index(*lanes_of(demand))] &= solver.sieve.meeting(cell, demand, rows)
        most = solver.afford(store.count(self.tests), _TESTS_PER_SPLIT * len(lanes))
        tests = solver.sieve.rows(self.tests, tuple(Pin(1, lane, True) for lane in lanes), most)
        if not (len(tests) and right.any(axis=0).all()):
            return None
        leaves = np.array(greedy_cover(right))
        holds = np.column_stack([store.meeting(self.tests, Pin(0, lane, True), tests) for lane in lanes])
        return self._tree(solver, leaves, right[leaves], tests, holds, _DEEPEST)

    def _tree(
        self, solver: Solver, leaves: Indices, right: Flags, tests: Indices, holds: Flags, depth: int
    ) -> Term | Expr | None:
        """`right` and `holds` have a row for each leaf and each test, and a column for each lane that gets here."""
        for leaf in leaves[right.all(axis=1)]:
            return solver.bank.term(self.cell, int(leaf))
        useful = holds.any(axis=1) & ~holds.all(axis=1)
        if not (depth and useful.any()) or solver.budget.spent:
            return None
        tests, holds = tests[useful], holds[useful]
        best = int((_disorder(holds, right) + _disorder(~holds, right)).argmin())
        test = solver.bank.term(self.tests, int(tests[best]))
        assert isinstance(test, Term)
        children = dict(zip(self.testers, test.children, strict=True))
        for branch, side in zip(self.branches, (holds[best], ~holds[best]), strict=True):
            if not (found := self._tree(solver, leaves, right[:, side], tests, holds[:, side], depth - 1)):
                return None
            children[branch] = found
        return self.way.build([children[at] for at in range(len(children))])


def _disorder(sides: Flags, right: Flags) -> NDArray[np.float32]:
    """For each set of lanes: their number, times how unlikely the best leaf is to be right in all, in bits."""
    weights = sides.astype(np.float32)
    sizes = weights.sum(axis=1)
    return np.asarray(sizes * np.log2(sizes / (weights @ right.T.astype(np.float32)).max(axis=1)))


def with_conditionals(space: Space) -> tuple[Space, list[Conditional]]:
    cells, found = list(space.cells), []
    for at, cell in enumerate(space.cells):
        for way in cell.ways:
            if recognised := _recognise(space, at, way):
                test, branches = recognised
                testers = tuple(child for child in range(len(way.children)) if child not in branches)
                found.append(Conditional(at, way, branches, testers, len(cells)))
                cells.append(_tests(space, way, test, testers))
    return replace(space, cells=tuple(cells)), found


def _guards(space: Space, way: Way, child: int) -> list[Expr]:
    columns = space.cells[way.children[child]].columns
    return [read(child, at, BOOL) for at in sorted({own.guard for own in columns if own.guard is not None})]


def _recognise(space: Space, cell: int, way: Way) -> tuple[Expr, tuple[int, int]] | None:
    """The test, and the children that it chooses between."""
    if way.children.count(cell) < 2:
        return None
    defined = {guard: TRUE for child in range(len(way.children)) for guard in _guards(space, way, child)}
    forms = set()
    for column, output in enumerate(substitute_all(way.outputs, defined)):
        if output is TRUE:
            continue
        places = [place_of(arg) for arg in output.args[1:]]
        children = [place[0] for place in places if place and place[1] == column and way.children[place[0]] == cell]
        if not (isinstance(output, App) and output.op == "ite" and len(set(children)) == 2):
            return None
        forms.add((output.args[0], (children[0], children[1])))
    if len(forms) != 1:
        return None
    test, branches = forms.pop()
    return (
        None
        if any(place[0] in branches for place in filter(None, map(place_of, free_variables(test))))
        else (test, branches)
    )


def _tests(space: Space, way: Way, test: Expr, testers: tuple[int, ...]) -> Cell:
    outputs = (test, all_of(guard for child in testers for guard in _guards(space, way, child)))
    renamed: dict[Expr, Expr] = {
        variable: read(testers.index(place[0]), place[1], variable.sort)
        for variable in free_variables(*outputs)
        if (place := place_of(variable))
    }
    children = tuple(way.children[child] for child in testers)
    bundle = Way(Shape(BUNDLE, tuple(range(len(testers)))), children, substitute_all(outputs, renamed))
    return Cell((Column(BOOL), Column(BOOL)), (bundle,))
