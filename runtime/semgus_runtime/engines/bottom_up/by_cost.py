"""This module enumerates bottom-up by the user's costs, which may be 0 or far apart.

Terms are tried in order of the least cost of a program that has them: their own, and that of the cheapest context of
their pool. That is A* over derivations (Felzenszwalb and McAllester), which refines Knuth's generalization of
Dijkstra's algorithm. So each behaviour is kept with its cheapest term, and the first program that fits is the cheapest.
"""

from __future__ import annotations

import heapq
import math
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import product
from typing import NamedTuple, cast

from semgus2chc.ir.problem import Program, Term
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.costs import Costs
from semgus_runtime.core.spec.goals import Goal
from semgus_runtime.engines.bottom_up.bank import KeptTerms
from semgus_runtime.engines.bottom_up.demands import Demands, GoalSplitter, NoSplit, demands_of
from semgus_runtime.engines.bottom_up.derive import space_of
from semgus_runtime.engines.bottom_up.lookup import Lookup
from semgus_runtime.engines.bottom_up.space import Operation, Space
from semgus_runtime.jit.store import Store, open_store

_INEXACT_SECONDS = 3.0
"""A space that lacks some programs proves nothing, so the other engines soon get its core back."""
_ENDLESS_SHARE, _LEAST_ENDLESS_SECONDS, _MOST_ENDLESS_SECONDS = 0.1, 0.7, 30.0
"""Productions that cost nothing may make new behaviours without end, as sums do. The search leaves the problem to the
other engines if one cost has fed on itself for this part of the time left, within these limits."""


class Cheapest(NamedTuple):
    """`program` is the cheapest that the search could build. No program at all is cheaper than `none_below`."""

    program: Program | None
    none_below: float


def cheapest_on(goal: Goal, costs: Costs, limit: Callable[[], float], budget: Budget) -> Cheapest:
    """The search looks for a program that meets `goal` and costs less than `limit`, which may fall meanwhile."""
    if not goal.runnable:
        return Cheapest(None, 0)
    space = space_of(goal, costs)
    budget = budget if space.exact else budget.at_most(_INEXACT_SECONDS)
    root, demands = _root(space, goal)
    patience = min(max(_ENDLESS_SHARE * budget.seconds_left, _LEAST_ENDLESS_SECONDS), _MOST_ENDLESS_SECONDS)
    for big in (False, True):
        with open_store(goal.problem, 2 * budget.search_bytes, big=big) as store:
            bank = _BankByCost(space, root, store, budget.search_bytes)
            tables, lookup = bank.tables, Lookup(bank.tables)
            program, none_below = None, 0.0
            for level in bank.levels(limit, patience):
                for row in lookup.rows(root, demands):
                    term = cast(Term, bank.term(root, int(row)))
                    program = (term,) if root else cast(Program, term.children)
                    break
                if space.exact and tables.lossless and not lookup.doubtful:
                    none_below = level
                if program or tables.full or budget.spent or not (tables.lossless or big):
                    break
            if tables.lossless or big:  # Otherwise a number may have outgrown its word.
                break
        del bank, tables, lookup  # Their memory must be free before the next bank takes any.
    return Cheapest(program, none_below)


def _root(space: Space, goal: Goal) -> tuple[int, Demands]:
    """A lone target's own pool is searched, which saves a copy of each of its rows."""
    demands = demands_of(space.conditions)
    match space.pools[0].operations:
        case (Operation(children=(pool,)) as bundle,):
            parts = GoalSplitter(space, goal.problem.datatypes).split(bundle, demands)
            if not isinstance(parts, NoSplit):
                return pool, parts[0]
    return 0, demands


class _Block(NamedTuple):
    """These rows of one pool arrived together, and have one cost."""

    cost: int
    rows: range


class _BankByCost(KeptTerms):
    def __init__(self, space: Space, root: int, store: Store, memory: int) -> None:
        super().__init__(space, space.below(root), store, memory)
        self._around = _cheapest_contexts(space, root)
        self._blocks: dict[int, list[_Block]] = {pool: [] for pool in self._around}
        self._users: dict[int, list[tuple[int, Operation]]] = defaultdict(list)
        self._agenda: dict[int, list[tuple[int, Operation, Sequence[_Block]]]] = defaultdict(list)
        """The choices of children that are yet to be tried stand here, by the least cost of a program with them."""
        for pool in self._around:
            for operation in space.pools[pool].operations:
                for child in set(operation.children):
                    self._users[child].append((pool, operation))
                if not operation.children:
                    self._agenda[self._around[pool] + operation.weight].append((pool, operation, ()))

    def levels(self, limit: Callable[[], float], patience: float) -> Iterator[float]:
        """After each batch it yields the cost that it is at. All cheaper programs were tried before that batch.

        It gives up on a cost whose terms have made others of that cost for `patience` seconds of processor time.
        """
        rounds, deadline = Counter[int](), math.inf
        while self._agenda and (level := min(self._agenda)) < (below := limit()):
            rounds[level] += 1
            if rounds[level] <= len(self._blocks) + 1:  # Without a cycle, a cost gets through all pools by then.
                deadline = math.inf
            elif math.isinf(deadline):
                deadline = time.process_time() + patience
            starts = {pool: self.tables.count(pool) for pool in self._blocks}
            for pool, operation, blocks in self._agenda.pop(level):
                ranges = [block.rows for block in blocks]
                serials = range(math.prod(map(len, ranges)))
                for start in serials[:: self.tables.batch]:
                    self._combine(pool, operation, ranges, serials[start : start + self.tables.batch])
                    yield level
                    if level >= limit() or time.process_time() > deadline:
                        return
            for pool, start in starts.items():
                if rows := range(start, self.tables.count(pool)):
                    self._add(pool, _Block(level - self._around[pool], rows), below)
        yield limit()

    def _add(self, pool: int, block: _Block, below: float) -> None:
        """Each choice of blocks that has the new one gets on the agenda, by the first position at which it has it."""
        earlier = list(self._blocks[pool])
        self._blocks[pool].append(block)
        for parent, operation in self._users[pool]:
            children = operation.children
            positions = [0] if operation.symmetric else [at for at, child in enumerate(children) if child == pool]
            for position in positions:
                before = [earlier if child == pool else self._blocks[child] for child in children[:position]]
                for blocks in product(*before, [block], *map(self._blocks.__getitem__, children[position + 1 :])):
                    level = self._around[parent] + operation.weight + sum(chosen.cost for chosen in blocks)
                    if level < below:
                        self._agenda[level].append((parent, operation, blocks))


def _cheapest_contexts(space: Space, root: int) -> dict[int, int]:
    """For each pool that a program can use, this gives the least that the rest of such a program costs."""
    least: dict[int, int] = {}
    operations = [(pool, operation) for pool in space.below(root) for operation in space.pools[pool].operations]
    while offers := [
        (operation.weight + sum(map(least.__getitem__, operation.children)), pool)
        for pool, operation in operations
        if pool not in least and all(child in least for child in operation.children)
    ]:
        cost, pool = min(offers)
        least[pool] = cost
    around: dict[int, int] = {}
    contexts = [(0, root)]
    while contexts:
        cost, pool = heapq.heappop(contexts)
        if pool not in around:
            around[pool] = cost
            for operation in space.pools[pool].operations:
                whole = cost + operation.weight + sum(least[child] for child in operation.children)
                for child in operation.children:
                    heapq.heappush(contexts, (whole - least[child], child))
    return around
