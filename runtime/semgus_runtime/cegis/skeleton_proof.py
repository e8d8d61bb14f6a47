"""A skeleton that the compiler's encoding found unsatisfiable becomes a proof for the checker's plain one.

That encoding does not count the turns that a loop is sure to take, and the checker counts them all. So the number of
turns that the checker needs has to be found.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from semgus2chc.ir.expr import SELF
from semgus2chc.ir.problem import Problem
from semgus_runtime.check.obligations import Undecided
from semgus_runtime.check.proofs import skeleton
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.outcomes import Invalid, Proof

_MOST_UNCOUNTED_TURNS = 100
"""The compiler's encoding follows a loop for so many sure turns beyond its `unroll`."""


def skeleton_proof(examples: Problem, bounds: Mapping[str, Any], budget: Budget) -> Proof:
    """`bounds` has the `depth` and `unroll`. The turns are doubled for as long as the check would find them too few."""
    depth, unroll = bounds.get("depth"), bounds.get("unroll")
    if not (isinstance(depth, int) and isinstance(unroll, int)):  # They may come from a file. The check refuses this.
        return Proof(skeleton.KIND, {})
    has_loops = any(call.subject == SELF for rule in examples.rules for call in rule.calls)
    turns, most_turns = max(unroll, 0), unroll + _MOST_UNCOUNTED_TURNS
    while has_loops and turns < most_turns and _is_too_small(examples, depth, turns, budget):
        turns = min(2 * turns + 1, most_turns)
    return Proof(skeleton.KIND, {"depth": depth, "turns": turns})


def _is_too_small(examples: Problem, depth: int, turns: int, budget: Budget) -> bool:
    try:
        obligations = skeleton.obligations(examples, {"depth": depth, "turns": turns}, budget)
    except Undecided:
        return False
    return isinstance(obligations.check(budget), Invalid)
