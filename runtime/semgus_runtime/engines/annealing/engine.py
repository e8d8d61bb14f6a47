"""This stochastic search makes many short, cold walks, with adaptive restarts (Koenig, Padon and Aiken).

A walk starts from a random program, or goes on from a good one where an earlier walk ended.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass, replace
from random import Random
from typing import TYPE_CHECKING

from semgus2chc.ir.problem import Program
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.protocol import Proposals, report
from semgus_runtime.core.semantics.control import NUMERIC_KINDS, Control
from semgus_runtime.core.spec.goals import Goal
from semgus_runtime.engines.annealing.mutation import Snapshot
from semgus_runtime.engines.annealing.settings import ANY_SIZE, drawn_settings
from semgus_runtime.engines.annealing.walks import Walks
from semgus_runtime.jit.nodes import MOST_NODES
from semgus_runtime.jit.programs.native import stopping_if_unsupported, testing

if TYPE_CHECKING:
    from semgus_runtime.jit.programs.tester import Tester

_ROUNDS = (1, 2, 2, 3, 3, 4, 4, 4, 5, 6, 8, 8, 10, 16, 40)
"""A walk cuts loops after one of these. Most take few, since their runs are then short."""
_STEPS = (1600, 3200, 6400, 12800)
"""A walk takes enough steps to tell a good start from a bad one."""
_CHEAP_ROUNDS = 8
"""A walk with more rounds takes fewer steps in proportion, so that all take about as long."""
_GOING_ON, _SAME_ROUNDS = 0.6, 0.7
"""So often a walk starts from an earlier one's end, and so often it then cuts loops as that one did."""
_GROWTHS = (20, 35, 35, 70, 100, 160)
"""A walk's programs may be larger than the smallest by one of these. A tight bound leaves less room for dead code."""
_ROOM, _MOST_GROWTH = 10, 300
"""A walk may always add 10 nodes to its start, until it is 300 over the smallest program."""
_NODE_PRICE = 8
"""Of two ends with about the same error, the smaller is the better start."""
_REARRANGING = 0.5
"""So often a walk that has a record to beat also copies and regroups subterms. Other walks lose by that."""
_KEPT = 200
"""So many of the best ends are kept, since worse ones are never taken up again."""


@dataclass
class _End:
    """A line of walks has come to this program. `tries` counts those that got no further from there."""

    error: int
    program: Snapshot
    rounds: int
    tries: int = 0

    def promise(self) -> float:
        """The end with the least is taken up next. Each try in vain makes it look worse."""
        return float(self.error * (1 + self.tries) ** 0.5)


class Annealing:
    """This search is repeatable for one `seed`, and searches with different seeds walk independently.

    It keeps the code that it compiled for its last goal, since shrinking has little time to compile again.
    """

    def __init__(self, seed: int = 0) -> None:
        self.seed = seed
        self.name = f"enumerate by annealing, seed {seed}" if seed else "enumerate by annealing"
        self._open = ExitStack()
        self.annealer: Annealer | None = None

    def compile(self, goal: Goal, budget: Budget, *, guided: bool = True) -> Annealer:
        """Compile an annealer for the goal in place of the last, or raise `Unsupported`."""
        self.annealer = None
        self._open.close()
        self.annealer = Annealer(self._open.enter_context(testing(goal, budget)), self.seed, guided=guided)
        return self.annealer

    def search(self, goal: Goal, budget: Budget) -> Proposals:
        return stopping_if_unsupported(self._programs(goal, budget))

    def _programs(self, goal: Goal, budget: Budget) -> Iterator[Program]:
        annealer = self.compile(goal, budget)
        while not budget.spent:
            if annealer.explore():
                yield annealer.tester.trees.program()


class Annealer:
    """An annealer has the compiled walks for one goal, and the ends that they have come to."""

    def __init__(self, tester: Tester, seed: int, *, guided: bool) -> None:
        self.tester, self.walks, self.chance = tester, Walks(tester, seed, guided=guided), Random(seed)
        self._ends: list[_End] = []
        numeric = {want.place.sort.kind for want in tester.wants} <= NUMERIC_KINDS
        self._cold = numeric and bool(Control(tester.trees.problem).loops)

    def explore(self, record: int = ANY_SIZE, limit: int = ANY_SIZE) -> bool:
        """Walk once among programs of up to `limit` nodes, and say whether one with fewer than `record` fits."""
        chance, ends, trees, walks = self.chance, self._ends, self.tester.trees, self.walks
        mutations, shrinking = walks.mutations, record < ANY_SIZE
        start = min(ends, key=_End.promise) if ends and chance.random() < _GOING_ON else None
        rounds = start.rounds if start and chance.random() < _SAME_ROUNDS else chance.choice(_ROUNDS)
        if start:
            mutations.restore(start.program)
        else:
            walks.restart()
        least = min(mutations.size.value + _ROOM - trees.smallest, _MOST_GROWTH)
        largest = trees.smallest + max(least, chance.choice(_GROWTHS))
        # One step may copy the program for each child of a new node.
        largest = min(largest, limit, MOST_NODES // (trees.widest + 2))
        settings = drawn_settings(chance, rounds, largest, walks.views, cold=self._cold)
        settings.record = record
        settings.rearranging = shrinking and chance.random() < _REARRANGING
        steps = chance.choice(_STEPS) * _CHEAP_ROUNDS // max(_CHEAP_ROUNDS, rounds)
        if walks.reduces and not start:
            walks.try_reductions(settings, steps)
        if walks.walk(settings, steps):
            ends.clear()  # Those near the program would lead back to it.
            return True
        error = walks.error(rounds) + _NODE_PRICE * mutations.size.value
        if not shrinking and (not ends or error < ends[0].error):
            report(self.tester.goal, trees.program())
        end = _End(error, mutations.saved(), rounds)
        if not start:
            ends.append(end)
        elif error < start.error:
            ends[ends.index(start)] = replace(end, tries=start.tries // 2)
        else:
            start.tries += 1
        self._ends = sorted(ends, key=lambda end: end.error)[:_KEPT]
        return False
