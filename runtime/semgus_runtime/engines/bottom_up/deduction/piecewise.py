"""Divide and conquer over deduced terms (as in DryadSynth, by Ding and Qiu), where the bank is too small for a tree.

A leaf is the best guess of the other deductions for the lanes that have none yet. The tests come from a second bank,
in which the parts of the leaves cost no more than a variable: what a leaf looks at mostly tells where it is right.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from semgus2chc.ir.expr import Expr, Var
from semgus2chc.ir.problem import Term
from semgus2chc.ir.values import Value
from semgus2chc.record import record
from semgus_runtime.engines.bottom_up.bank import Bank
from semgus_runtime.engines.bottom_up.behaviours import Behaviours
from semgus_runtime.engines.bottom_up.deduction.decisions import Conditional, Leaves, by_lane
from semgus_runtime.engines.bottom_up.deduction.deducer import Deducer, Deduction
from semgus_runtime.engines.bottom_up.demands import Demands
from semgus_runtime.engines.bottom_up.space import Operation, size_of
from semgus_runtime.jit.store import fits_word

_LEAF_SHARE = 0.5
"""Of the allowance of a whole attempt, for making one leaf."""
_MOST_WORDS, _MOST_HANDLES = 200, 30
"""Of a pool's smallest terms, and again of the parts of leaves. A test is tried on each pair of them."""


@record
class Piecewise:
    conditional: Conditional
    deductions: Sequence[Deduction]

    def __call__(self, deducer: Deducer, pool: int, goal: Demands) -> Term | Expr | None:
        if pool != self.conditional.pool or not (lanes := by_lane(goal)):
            return None
        leaves = self.conditional.leaves(deducer, lanes)
        if not self._complete(Deducer(deducer.bank, deducer.splitter, deducer.budget), list(lanes.values()), leaves):
            return None
        parts = Behaviours(deducer.space)
        for leaf in leaves:
            parts.of(pool, leaf)
        bank = self._tests(deducer.bank, parts)
        while bank.work < deducer.bank.effort + 4 * _MOST_WORDS**2 and not deducer.budget.spent and bank.grow():
            bank.forget()
        return self.conditional.tree(Deducer(bank, deducer.splitter, deducer.budget), list(lanes), leaves)

    def _complete(self, deducer: Deducer, lanes: list[Demands], leaves: Leaves) -> bool:
        """Whether each lane gets a leaf. If no guess helps with those that are left, half as many are asked for."""
        pool, left = self.conditional.pool, ~np.any([*leaves.values(), np.zeros(len(lanes))], axis=0)
        asked = np.flatnonzero(left)
        while len(asked):
            goal = tuple(demand for at in asked for demand in lanes[at])
            asked = asked[: len(asked) // 2]
            if term := deducer.attempt(goal, self.deductions, pool, _LEAF_SHARE) or deducer.nearest(pool, goal):
                right = np.array([all(deducer.behaviours.meets(pool, term, each) for each in own) for own in lanes])
                if (left & right).any():
                    leaves[term], left = right, left & ~right
                    asked = np.flatnonzero(left)
        return not left.any()

    def _tests(self, bank: Bank, parts: Behaviours) -> Bank:
        """The pools that the tests compare have only leaves there, whose values are further inputs."""
        space, pools = bank.space, list(bank.space.pools)
        given: dict[Var, Sequence[Value]] = {}
        for pool in space.below(self.conditional.tests):
            if (columns := pools[pool].columns) and columns[-1].sort.kind != "Bool":
                most = _MOST_WORDS if fits_word(columns[-1].sort) else _MOST_HANDLES
                known = sorted(parts.known(pool).items(), key=lambda own: size_of(own[0]))[:most]
                operations = []
                for term, values in (*bank.cheapest(pool, most), *known):
                    names = tuple(Var(f"part|{len(given)}|{at}", own.sort) for at, own in enumerate(columns))
                    given.update(zip(names, values, strict=True))
                    operations.append(Operation(term, (), names, component=True))
                pools[pool] = replace(pools[pool], operations=tuple(operations))
        lanes = tuple((*own, *(values[at] for values in given.values())) for at, own in enumerate(space.lanes))
        space = replace(space, inputs=(*space.inputs, *given), lanes=lanes, pools=tuple(pools))
        return Bank(space, space.below(self.conditional.tests), bank.tables.store, bank.tables.memory // 4)
