"""The one walk over a plan. The interpreter, symbolic unfolding and the code generators are instances of it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TypeVar

from semgus2chc.ir.expr import Expr
from semgus2chc.ir.plans import Plan, Run

V = TypeVar("V")


def follow(
    plan: Plan,
    known: dict[Expr, V],
    evaluate: Callable[[Sequence[Expr], dict[Expr, V]], Sequence[V]],
    assume: Callable[[V], object],
    call: Callable[[Run, Sequence[V]], Sequence[V] | None],
) -> Sequence[V] | None:
    """The outputs of `plan`, or None as soon as `assume` gives False for a condition or `call` gives no outputs.

    `known` has the inputs and the value children, and gains the outputs of each run.
    """
    for step in plan.steps:
        if isinstance(step, Run):
            outputs = call(step, evaluate(step.inputs, known))
            if outputs is None:
                return None
            known.update(zip(step.outputs, outputs, strict=True))
        elif assume(*evaluate((step,), known)) is False:
            return None
    return evaluate(plan.outputs, known)
