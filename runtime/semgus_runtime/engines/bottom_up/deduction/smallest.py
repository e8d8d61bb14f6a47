"""A bank in order of size gives the smallest program that meets a goal, and sizes that are too small.

Only an exact space is used. There, putting the smallest term of the same behaviour in place of a subterm changes
nothing, so the pruning loses no size.
"""

from __future__ import annotations

from typing import cast

from semgus2chc.ir.problem import Program, Term
from semgus_runtime.check.program.queries import Impossible
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.spec.goals import Goal
from semgus_runtime.engines.bottom_up.bank import Bank
from semgus_runtime.engines.bottom_up.deduction.deducer import Deducer
from semgus_runtime.engines.bottom_up.demands import Demands, NoSplit, demands_of
from semgus_runtime.engines.bottom_up.derive import space_of
from semgus_runtime.engines.bottom_up.lookup import Lookup
from semgus_runtime.engines.bottom_up.space import size_of
from semgus_runtime.jit.store import open_store


def smallest_on(goal: Goal, most: int, budget: Budget) -> Program | Impossible | None:
    """This gives a smallest program that meets `goal`, or says that none up to size `most` does. None is unknown."""
    if not (goal.runnable and (space := space_of(goal)).exact):
        return None
    with open_store(goal.problem, 2 * budget.search_bytes, big=True) as store:
        bank, demands = Bank(space, space.below(0), store, budget.search_bytes), demands_of(space.conditions)
        lookup, growing = Lookup(bank.tables), True
        while bank.tables.lossless and not (bank.tables.full or budget.spent):
            rows = lookup.rows(0, demands)
            if lookup.doubtful:
                break
            for row in rows:
                bundle = cast(Term, bank.term(0, int(row)))
                return cast(Program, bundle.children) if bundle.size - 1 <= most else Impossible()
            if not growing or bank.finished(0) > most:  # The bundle at the root costs one more than its program.
                return Impossible()
            growing = bank.grow(0)
    return None


def none_up_to(deducer: Deducer, demands: Demands) -> int:
    """No program up to this size meets the root's `demands`. The bank must have no components."""
    bank, lookup, bounds = deducer.bank, deducer.lookup, [0]
    places = [(0, demands, 1)]  # Each has a pool, its goal, and how much of a cost there is the root's bundle.
    match bank.space.pools[0].operations:
        case (root,) if not isinstance(parts := deducer.splitter.split(root, demands), NoSplit):
            places += [(pool, part, 0) for pool, part in zip(root.children, parts, strict=True)]
    for pool, goal, bundle_cost in places:
        if bank.is_growing(pool):
            sizes = [size_of(bank.term(pool, int(row))) - 1 for row in lookup.rows(pool, goal)]
            bounds.append(min([bank.finished(pool), *sizes]) - bundle_cost)
    complete = bank.space.exact and bank.tables.lossless and not (bank.tables.full or lookup.doubtful)
    return max(bounds) if complete else 0
