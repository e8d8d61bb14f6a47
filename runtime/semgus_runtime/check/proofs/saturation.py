"""Saturation: on some examples the terms of the grammar have finitely many behaviours, and each is wrong.

    {"constraints": [positions among the examples], "behaviours": how many there are at most}

The check applies every production to every choice of behaviours until none is new. If a program is a series of
steps, it does so for one step, on every state that steps reach. It trusts mode analysis, the reference meaning of the
operators, and the derivation of a space, which must be exact: every child is run on inputs that follow from the
example's alone, by deterministic rules without loops. It uses no native code.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from semgus2chc.ir.problem import Problem
from semgus2chc.ir.values import NoValue
from semgus_runtime.budget import Budget
from semgus_runtime.execute.examples import table_of
from semgus_runtime.execute.space.behaviours import Behaviour, Verdict, closure
from semgus_runtime.execute.space.examples import Layout, layout_of
from semgus_runtime.execute.space.sequences import Walk, walk_of
from semgus_runtime.outcomes import Inconclusive, Invalid, Judgement, Valid

KIND = "saturation"


def check(examples: Problem, data: dict[str, Any], budget: Budget) -> Judgement:
    count = wrong_behaviours(examples, data["constraints"], budget, most=int(data["behaviours"]))
    return Valid() if isinstance(count, int) else count


def wrong_behaviours(
    examples: Problem, constraints: Sequence[int], budget: Budget, *, most: int | None = None, steps: int | None = None
) -> int | Invalid | Inconclusive:
    """The number of behaviours on these constraints, if no program's meets them. `steps` bounds the applications."""
    chosen = replace(examples, constraints=tuple(examples.constraints[at] for at in constraints))
    table = table_of(chosen)
    walk = walk_of(chosen, table) if table else None
    layout = layout_of(walk.steps, walk.table, {}) if walk else table and layout_of(chosen, table, {})
    if not (layout and layout.space.exact) or (walk and not walk.whole):
        return Invalid("the behaviours on the examples do not determine what a term does")
    meets, count = Verdict(layout.conditions), 0
    try:
        for step, (cell, behaviour) in enumerate(_closures(layout, walk)):
            if budget.spent or step == steps:
                return Inconclusive("the behaviours were not closed in time")
            if behaviour is not None:
                count += 1
                if cell == 0 and meets(behaviour):
                    return Invalid("a program meets these examples")
                if most is not None and count > most:
                    return Invalid(f"there are more than {most} behaviours")
    except NoValue as why:
        return Inconclusive(f"a term has no definite value: {why}")
    return count


def _closures(layout: Layout, walk: Walk | None) -> Iterator[tuple[int, Behaviour | None]]:
    """The closure on the examples' inputs, and for a walk on each state that its steps lead to."""
    states, seen = [layout.lanes], {layout.lanes}
    for state in states:
        for cell, behaviour in closure(replace(layout, lanes=state)):
            yield cell, behaviour
            reached = walk.after(state, behaviour) if walk and cell == 0 and behaviour else None
            if reached and reached not in seen:
                seen.add(reached)
                states.append(reached)
