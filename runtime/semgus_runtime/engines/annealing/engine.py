"""Stochastic search: many short, cold walks, with adaptive restarts (Koenig, Padon and Aiken).

No one setting suits every problem, so each walk draws its own. It starts from a random program, or goes on from a
good one where an earlier walk ended.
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
from semgus_runtime.engines.annealing.mutation import Saved
from semgus_runtime.engines.annealing.walks import ANY_SIZE, Settings, Walks
from semgus_runtime.jit.programs.native import stopping_if_unsupported, testing
from semgus_runtime.jit.trees import MOST_NODES

if TYPE_CHECKING:
    from semgus_runtime.jit.programs.tester import Tester

_ROUNDS = (1, 2, 2, 3, 3, 4, 4, 4, 5, 6, 8, 8, 10, 16, 40)
"""Where a loop is cut. Most walks take few, since their runs are then short."""
_STEPS = (1600, 3200, 6400, 12800)
"""Of a walk: enough to tell a good start from a bad one."""
_GOING_ON, _SAME_ROUNDS = 0.6, 0.7
"""How often a walk starts from an earlier one's end, and how often it then cuts loops as that one did."""
_ROOM, _MOST_GROWTH = 10, 300
"""In nodes: what such a walk may always add, up to this much over the smallest program."""
_NODE_PRICE = 8
"""Of two ends with about the same error, the smaller is the better start."""
_REARRANGING = 0.5
"""How often a walk that has a record to beat also copies and regroups subterms."""
_KEPT = 200
"""Of the ends, the best so many."""


@dataclass
class _End:
    """Where a line of walks has come to. `tries` counts those that got no further from there."""

    error: int
    program: Saved
    rounds: int
    tries: int = 0

    def promise(self) -> float:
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
        """Raises `Unsupported`."""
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
    def __init__(self, tester: Tester, seed: int, *, guided: bool) -> None:
        self.tester, self.walks, self.chance = tester, Walks(tester, seed, guided=guided), Random(seed)
        self._ends: list[_End] = []
        numeric = {own.place.sort.kind for own in tester.wants} <= NUMERIC_KINDS
        self._cold = numeric and bool(Control(tester.trees.problem).loops)

    def explore(self, record: int = ANY_SIZE, limit: int = ANY_SIZE) -> bool:
        """One walk among programs of up to `limit` nodes. Whether it found one with fewer than `record`."""
        chance, ends, trees, walks = self.chance, self._ends, self.tester.trees, self.walks
        mutations, shrinking = walks.mutations, record < ANY_SIZE
        start = min(ends, key=_End.promise) if ends and chance.random() < _GOING_ON else None
        rounds = start.rounds if start and chance.random() < _SAME_ROUNDS else chance.choice(_ROUNDS)
        if start:
            mutations.restore(start.program)
        else:
            walks.restart()
        least = min(mutations.size.value + _ROOM - trees.smallest, _MOST_GROWTH)
        largest = trees.smallest + max(least, chance.choice((20, 35, 35, 70, 100, 160)))
        # One step may copy the program for each child of a new node.
        settings = _drawn(chance, rounds, min(largest, limit, MOST_NODES // (trees.widest + 2)), cold=self._cold)
        settings = settings._replace(record=record, rearranging=shrinking and chance.random() < _REARRANGING)
        if walks.walk(settings, chance.choice(_STEPS) * 8 // max(8, rounds)):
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
        self._ends = sorted(ends, key=lambda own: own.error)[:_KEPT]
        return False


def _drawn(chance: Random, rounds: int, largest: int, *, cold: bool) -> Settings:
    """Loops over numbers are found sooner by `cold` walks, whose programs may grow almost for free."""
    return Settings(
        rounds,
        largest,
        period=chance.choice((100, 100, 500, 500, 1 << 30)),
        temperature=chance.choice((3, 6, 12, 24) if cold else (3, 6, 12, 24, 48)),
        node_price=chance.choice((0, 0, 8) if cold else (0, 8, 16, 16, 32, 64)),
        miss_price=chance.choice((16, 32, 128)),
        cut_price=chance.choice((16, 64, 256)),
        near=chance.choice((1, 4, 32)),
        relative=chance.random() < 0.4,
        aligning=chance.random() < 0.3,
    )
