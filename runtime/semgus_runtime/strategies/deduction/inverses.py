"""Inverse semantics (Duet; Simba, by Yoon, Lee and Yi): meeting in the middle of an operator that can be undone.

For `(+ a b)` to give the wanted values, `b` must behave as `wanted - a`. One pass over the bank looks each such
behaviour up, and so tries every pair of terms.
"""

from __future__ import annotations

from dataclasses import replace

from semgus2chc.ir.build import apply
from semgus2chc.ir.expr import Expr, Var
from semgus2chc.ir.problem import Term
from semgus_runtime.search.bottom_up.demands import Demands, values_of
from semgus_runtime.search.bottom_up.space import read
from semgus_runtime.strategies.deduction.deducer import Deducer

_INVERSES = {
    "+": ("-", True),
    "-": ("-", False),
    "xor": ("xor", True),
    "bvadd": ("bvsub", True),
    "bvsub": ("bvsub", False),
    "bvxor": ("bvxor", True),
}
"""The operator that gives the second argument from the result and the first, and whether the result comes first."""


def meet_in_the_middle(deducer: Deducer, pool: int, goal: Demands) -> Term | Expr | None:
    bank, space, wanted = deducer.bank, deducer.bank.space, values_of(goal)
    for operation in deducer.space.pools[pool].operations if len(wanted) == len(space.lanes) else ():
        if (
            (op := deducer.space.operator(operation)) in _INVERSES
            and len(operation.children) == 2
            and all(map(bank.tables.count, operation.children))
        ):
            sort, (inverse, result_first) = operation.outputs[0].sort, _INVERSES[op]
            result, first = Var("wanted|", sort), read(0, 0, sort)
            second = apply(inverse, result, first) if result_first else apply(inverse, first, result)
            asked = replace(
                space,
                inputs=(*space.inputs, result),
                lanes=tuple((*lane, wanted[at]) for at, lane in enumerate(space.lanes)),
            )
            for pair in bank.tables.pairs(asked, second, *operation.children):
                if pair:
                    return operation.build([bank.term(*own) for own in zip(operation.children, pair, strict=True)])
                if deducer.budget.spent:
                    return None
    return None
