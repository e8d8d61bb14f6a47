"""A bank in order of size shows which sizes are too small for a goal.

Only an exact space is used. There, putting the smallest term of the same behaviour in place of a subterm changes
nothing, so the pruning loses no size.
"""

from __future__ import annotations

from semgus_runtime.engines.bottom_up.deduction.deducer import Deducer
from semgus_runtime.engines.bottom_up.demands import Demands, NoSplit
from semgus_runtime.engines.bottom_up.space import size_of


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
