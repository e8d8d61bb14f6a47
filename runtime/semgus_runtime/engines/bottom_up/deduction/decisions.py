"""This deduction learns a decision tree over partly right terms (EUSolver, by Alur, Radhakrishna and Udupa).

A conditional is an operation each of whose outputs is `(ite test a b)`, where `a` and `b` are that column of two
children in its own pool, and `test` reads the other children. Its tests get a pool of their own, to be banked.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from semgus2chc.ir.build import all_of, substitute_all
from semgus2chc.ir.expr import TRUE, App, Expr, free_variables
from semgus2chc.ir.problem import Term
from semgus2chc.ir.sorts import BOOL
from semgus2chc.record import record
from semgus_runtime.engines.bottom_up.deduction.covers import greedy_cover
from semgus_runtime.engines.bottom_up.deduction.deducer import Deducer
from semgus_runtime.engines.bottom_up.demands import Demands, Equality, lanes_of
from semgus_runtime.engines.bottom_up.rows import Flags, Indices
from semgus_runtime.engines.bottom_up.space import BUNDLE, Operation, Pool, PoolColumn, Space, TermShape, place_of, read
from semgus_runtime.engines.bottom_up.tables import Tables

_TESTS_PER_CONDITION = 30
"""A condition is evaluated in Python."""
_TESTS_PER_SPLIT = 2
"""A test is weighed on both of its sides."""
_DEEPEST = 100
"""A deeper tree only lists the examples."""
_TRUTH, _DEFINED = range(2)
"""A pool of tests has these columns: the test, and whether it has a value."""

TreeLeaves = dict[Term | Expr, Flags]
"""Each of these terms is right in the flagged lanes."""


def by_lane(goal: Demands) -> dict[int, Demands]:
    """This sorts the demands by their lane. The result is empty if a demand relates several lanes."""
    lanes: dict[int, Demands] = {}
    for demand in goal:
        if len(concerned := lanes_of(demand)) != 1:
            return {}
        (lane,) = concerned
        lanes[lane] = (*lanes.get(lane, ()), demand)
    return lanes


@record
class Conditional:
    """`operation` chooses between its `branches`. `tests` is a pool of bundles of its other children, the `testers`."""

    pool: int
    operation: Operation
    branches: tuple[int, int]
    testers: tuple[int, ...]
    tests: int

    def __call__(self, deducer: Deducer, pool: int, goal: Demands) -> Term | Expr | None:
        lanes = by_lane(goal) if pool == self.pool else {}
        return self.tree(deducer, list(lanes), self.leaves(deducer, lanes)) if lanes else None

    def leaves(self, deducer: Deducer, lanes: Mapping[int, Demands]) -> TreeLeaves:
        """These few terms of the bank are right wherever any is."""
        costs = sum(
            1 if isinstance(demand, Equality) else _TESTS_PER_CONDITION
            for demands in lanes.values()
            for demand in demands
        )
        rows = slice(0, deducer.afford(deducer.bank.tables.count(self.pool), costs))
        right = np.ones((rows.stop, len(lanes)), bool, order="F")
        for at, demands in enumerate(lanes.values() if rows.stop else ()):
            for demand in demands:
                right[:, at] &= deducer.lookup.meeting(self.pool, demand, rows)
        return {deducer.bank.term(self.pool, row): right[row] for row in greedy_cover(right)}

    def tree(self, deducer: Deducer, lanes: list[int], leaves: TreeLeaves) -> Term | Expr | None:
        """This builds a tree that leads each lane to a leaf that is right there."""
        tables, right = deducer.bank.tables, np.array(list(leaves.values()))
        most = deducer.afford(tables.count(self.tests), _TESTS_PER_SPLIT * len(lanes))
        tests = deducer.lookup.rows(self.tests, tuple(Equality(_DEFINED, lane, True) for lane in lanes), most)
        if not (len(tests) and leaves and right.any(axis=0).all()):
            return None
        holds = np.column_stack([tables.meeting(self.tests, Equality(_TRUTH, lane, True), tests) for lane in lanes])
        return self._tree(deducer, list(leaves), right, tests, holds, _DEEPEST)

    def _tree(
        self, deducer: Deducer, leaves: list[Term | Expr], right: Flags, tests: Indices, holds: Flags, depth: int
    ) -> Term | Expr | None:
        """`right` and `holds` have a row for each leaf and each test, and a column for each lane that gets here."""
        for leaf in np.flatnonzero(right.all(axis=1)):
            return leaves[leaf]
        useful = holds.any(axis=1) & ~holds.all(axis=1)
        if not (depth and useful.any()) or deducer.budget.spent:
            return None
        tests, holds = tests[useful], holds[useful]
        best = int((_disorder(holds, right) + _disorder(~holds, right)).argmin())
        subtrees = []
        for side in (holds[best], ~holds[best]):
            if not (subtree := self._tree(deducer, leaves, right[:, side], tests, holds[:, side], depth - 1)):
                return None
            subtrees.append(subtree)
        return self.built(deducer.bank.term(self.tests, int(tests[best])), subtrees)

    def built(self, test: Term | Expr, branches: Sequence[Term | Expr]) -> Term | Expr:
        """`test` is a term of the pool of tests. The first branch is taken where it holds."""
        assert isinstance(test, Term)
        children = dict(zip((*self.testers, *self.branches), (*test.children, *branches), strict=True))
        return self.operation.build([children[at] for at in range(len(children))])

    def outcomes(self, tables: Tables, tests: Indices, lanes: Sequence[int]) -> tuple[Flags, Flags]:
        """Each array has a row for each test and a column for each lane: where it holds, and where it has a value."""
        holds, defined = (
            np.column_stack([tables.meeting(self.tests, Equality(column, lane, True), tests) for lane in lanes])
            for column in (_TRUTH, _DEFINED)
        )
        return holds, defined


def _disorder(sides: Flags, right: Flags) -> NDArray[np.float32]:
    """A set of lanes scores their number, times how unlikely the best leaf is to be right in all, in bits."""
    weights = sides.astype(np.float32)
    sizes = weights.sum(axis=1)
    return np.asarray(sizes * np.log2(sizes / (weights @ right.T.astype(np.float32)).max(axis=1)))


def with_conditionals(space: Space) -> tuple[Space, list[Conditional]]:
    """This finds the conditionals, and adds a pool of tests for each."""
    pools, conditionals = list(space.pools), []
    for at, pool in enumerate(space.pools):
        for operation in pool.operations:
            if recognised := _recognise(space, at, operation):
                test, branches = recognised
                testers = tuple(child for child in range(len(operation.children)) if child not in branches)
                conditionals.append(Conditional(at, operation, branches, testers, len(pools)))
                pools.append(_tests(space, operation, test, testers))
    return replace(space, pools=tuple(pools)), conditionals


def _guards(space: Space, operation: Operation, child: int) -> list[Expr]:
    columns = space.pools[operation.children[child]].columns
    guards = {column.guard for column in columns if column.guard is not None}
    return [read(child, guard, BOOL) for guard in sorted(guards)]


def _recognise(space: Space, pool: int, operation: Operation) -> tuple[Expr, tuple[int, int]] | None:
    """If the operation is a conditional, this gives its test and the children that it chooses between."""
    if operation.children.count(pool) < 2:
        return None
    defined = {guard: TRUE for child in range(len(operation.children)) for guard in _guards(space, operation, child)}
    forms = set()
    for column, output in enumerate(substitute_all(operation.outputs, defined)):
        if output is TRUE:
            continue
        places = [place_of(arg) for arg in output.args[1:]]
        children = [
            place[0] for place in places if place and place[1] == column and operation.children[place[0]] == pool
        ]
        if not (isinstance(output, App) and output.op == "ite" and len(set(children)) == 2):
            return None
        forms.add((output.args[0], (children[0], children[1])))
    if len(forms) != 1:
        return None
    test, branches = forms.pop()
    tested = {child for child, _ in filter(None, map(place_of, free_variables(test)))}
    return (test, branches) if tested.isdisjoint(branches) else None


def _tests(space: Space, operation: Operation, test: Expr, testers: tuple[int, ...]) -> Pool:
    outputs = (test, all_of(guard for child in testers for guard in _guards(space, operation, child)))
    renamed: dict[Expr, Expr] = {
        variable: read(testers.index(place[0]), place[1], variable.sort)
        for variable in free_variables(*outputs)
        if (place := place_of(variable))
    }
    children = tuple(operation.children[child] for child in testers)
    bundle = Operation(TermShape(BUNDLE, tuple(range(len(testers)))), children, substitute_all(outputs, renamed))
    return Pool((PoolColumn(BOOL), PoolColumn(BOOL)), (bundle,))
