"""These walks lead from a solution towards smaller ones, on an annealer's native code. Two kinds take turns.

One drifts among solutions, which may grow on the way, as in the optimization phase of STOKE. The other is annealing
under a limit on the size, and finds programs that have nothing in common with the first.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator

from semgus2chc.ir.problem import Program
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.semantics.programs import size_of
from semgus_runtime.engines.annealing.engine import Annealer
from semgus_runtime.engines.annealing.mutation import Snapshot
from semgus_runtime.engines.annealing.rearrangements import MOST_GROWTH
from semgus_runtime.engines.annealing.settings import WalkSettings
from semgus_runtime.jit.trees import Unsupported

_STEPS, _GROWTHS = 3000, (MOST_GROWTH // 2, MOST_GROWTH)
"""One leg of the drift takes some milliseconds, may add so many nodes, and ends by dropping what it can."""
_LIMITS = (0.8, 1.0, 1.2)
"""Annealing bounds the size by one of these parts of the best so far. None suits every problem, so each walk draws."""
_PATIENCE = 1
"""The walks end once so many of them, for each pair of constructors, have found nothing."""
_ROUNDS = (8, 32, 128, 512)
"""The drift cuts loops at twice the first that is enough for the solution."""
_HASTY_SECONDS = 2.0
"""For so long the code is not optimised, since that could take all the time that there is."""


def smaller_programs(annealer: Annealer, best: Callable[[], Program], budget: Budget) -> Iterator[Program]:
    """Give programs that meet the annealer's goal, each smaller than the `best` so far, or raise `Unsupported`."""
    walks, mutations, chance = annealer.walks, annealer.walks.mutations, annealer.chance
    annealer.tester.postpone_optimising(_HASTY_SECONDS)
    mutations.load(best())
    rounds = next((2 * enough for enough in _ROUNDS if not walks.error(enough)), None)
    if rounds is None:
        raise Unsupported("the solution does not meet the goal in native code")
    drifted: Snapshot | None = None
    start, idle = None, 0
    while not budget.spent:
        previous, start = start, best()
        if start is not previous:
            drifted, idle = None, 0
        idle, size = idle + 1, size_of(start)
        if idle > _PATIENCE * size**2:
            return
        if idle % 2:
            if drifted:
                mutations.restore(drifted)
            else:
                mutations.load(start)
            largest = max(mutations.size.value, size + chance.choice(_GROWTHS))
            settings = WalkSettings(rounds, largest, aligning=False, rearranging=True, record=size)
            won = walks.walk(settings, _STEPS)
            drifted = None if won else mutations.saved()
        else:
            won = annealer.explore(size, int(size * chance.choice(_LIMITS)))
        if won:
            yield annealer.tester.trees.program()
