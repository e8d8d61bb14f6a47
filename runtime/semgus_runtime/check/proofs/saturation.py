"""Saturation: on some examples the terms of the grammar have finitely many behaviours, and each is wrong.

    {"constraints": [positions among the examples], "behaviours": how many there are at most}

The check applies every production to every choice of behaviours until none is new. It trusts mode analysis, the
reference meaning of the operators, and the derivation of a space, which must be exact: every child is run on inputs
that follow from the example's alone, by deterministic rules without loops. It uses no native code.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from semgus2chc.ir.problem import Problem
from semgus2chc.ir.values import NoValue
from semgus_runtime.budget import Budget
from semgus_runtime.check.proofs.space.behaviours import Verdict, closure
from semgus_runtime.check.proofs.space.examples import layout_of
from semgus_runtime.outcomes import Inconclusive, Invalid, Judgement, Valid
from semgus_runtime.spec.examples import table_of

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
    layout = layout_of(chosen, table, {}) if table else None
    if not (layout and layout.space.exact):
        return Invalid("the behaviours on the examples do not determine what a term does")
    meets, count = Verdict(layout.conditions), 0
    try:
        for step, (cell, behaviour) in enumerate(closure(layout)):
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
