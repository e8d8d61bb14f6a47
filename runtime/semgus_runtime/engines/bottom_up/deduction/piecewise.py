"""This deduction builds a decision tree over deduced terms (as in DryadSynth, by Ding and Qiu), not banked ones.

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
from semgus_runtime.engines.bottom_up.deduction.decisions import Conditional, TreeLeaves, by_lane
from semgus_runtime.engines.bottom_up.deduction.deducer import Deducer, Deduction
from semgus_runtime.engines.bottom_up.demands import Demands
from semgus_runtime.engines.bottom_up.space import Operation, size_of
from semgus_runtime.jit.store import fits_word

_LEAF_SHARE = 0.5
"""Making one leaf gets this share of the allowance of a whole attempt."""
_MOST_WORDS, _MOST_HANDLES = 200, 30
"""Tests compare so many of a pool's smallest terms, and as many parts of leaves. Each pair of them is tried."""
_CANDIDATES_FOR_PAIRS = (2 * _MOST_WORDS) ** 2
"""The second bank may try so many candidates more than the first has: one for each such pair."""
_MEMORY_FRACTION = 4
"""The second bank takes one part in so many of the memory that the first may, since both are alive."""


@record
class Piecewise:
    """The tree is made of `conditional`, and its leaves by `deductions`."""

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
        while bank.work < deducer.bank.effort + _CANDIDATES_FOR_PAIRS and not deducer.budget.spent and bank.grow():
            bank.forget()
        return self.conditional.tree(Deducer(bank, deducer.splitter, deducer.budget), list(lanes), leaves)

    def _complete(self, deducer: Deducer, lanes: list[Demands], leaves: TreeLeaves) -> bool:
        """This adds leaves, and tells whether each lane now has one.

        If no guess helps with the lanes that are left, half as many are asked for.
        """
        pool, left = self.conditional.pool, ~np.any([*leaves.values(), np.zeros(len(lanes))], axis=0)
        asked = np.flatnonzero(left)
        while len(asked):
            goal = tuple(demand for at in asked for demand in lanes[at])
            asked = asked[: len(asked) // 2]
            if term := deducer.attempt(goal, self.deductions, pool, _LEAF_SHARE) or deducer.nearest(pool, goal):
                meets = deducer.behaviours.meets
                right = np.array([all(meets(pool, term, demand) for demand in demands) for demands in lanes])
                if (left & right).any():
                    leaves[term], left = right, left & ~right
                    asked = np.flatnonzero(left)
        return not left.any()

    def _tests(self, bank: Bank, parts: Behaviours) -> Bank:
        """This makes the second bank. The pools that tests compare have only leaves there, whose values are inputs."""
        space, pools = bank.space, list(bank.space.pools)
        given: dict[Var, Sequence[Value]] = {}
        for pool in space.below(self.conditional.tests):
            if (columns := pools[pool].columns) and columns[-1].sort.kind != "Bool":
                most = _MOST_WORDS if fits_word(columns[-1].sort) else _MOST_HANDLES
                known = sorted(parts.known(pool).items(), key=lambda part: size_of(part[0]))[:most]
                operations = []
                for term, values in (*bank.cheapest(pool, most), *known):
                    names = tuple(Var(f"part|{len(given)}|{at}", column.sort) for at, column in enumerate(columns))
                    given.update(zip(names, values, strict=True))
                    operations.append(Operation(term, (), names, component=True))
                pools[pool] = replace(pools[pool], operations=tuple(operations))
        lanes = tuple(
            (*inputs, *(values[lane] for values in given.values())) for lane, inputs in enumerate(space.lanes)
        )
        space = replace(space, inputs=(*space.inputs, *given), lanes=lanes, pools=tuple(pools))
        return Bank(
            space, space.below(self.conditional.tests), bank.tables.store, bank.tables.memory // _MEMORY_FRACTION
        )
