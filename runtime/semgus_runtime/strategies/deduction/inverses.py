"""Joining two terms through an operator that can be undone, which meets in the middle.

For `(+ a b)` to give the wanted values, `b` must behave as `wanted - a`. One pass over the bank looks each such
behaviour up, and so tries every pair of terms.
"""

from __future__ import annotations

from dataclasses import replace

from semgus2chc.ir.build import apply
from semgus2chc.ir.expr import Expr, Var
from semgus2chc.ir.problem import Term
from semgus_runtime.check.proofs.space.cells import read
from semgus_runtime.search.bottom_up.goals import Goal, values_of
from semgus_runtime.strategies.deduction.solver import Solver

_INVERSES = {
    "+": ("-", True),
    "-": ("-", False),
    "xor": ("xor", True),
    "bvadd": ("bvsub", True),
    "bvsub": ("bvsub", False),
    "bvxor": ("bvxor", True),
}
"""The operator that gives the second argument from the result and the first, and whether the result comes first."""


def meet_in_the_middle(solver: Solver, cell: int, goal: Goal) -> Term | Expr | None:
    bank, layout, wanted = solver.bank, solver.bank.layout, values_of(goal)
    for way in solver.space.cells[cell].ways if len(wanted) == len(layout.lanes) else ():
        if (
            (op := solver.space.operator(way)) in _INVERSES
            and len(way.children) == 2
            and all(map(bank.store.count, way.children))
        ):
            sort, (inverse, result_first) = way.outputs[0].sort, _INVERSES[op]
            result, first = Var("wanted|", sort), read(0, 0, sort)
            second = apply(inverse, result, first) if result_first else apply(inverse, first, result)
            asked = replace(
                layout,
                space=replace(layout.space, inputs=(*layout.space.inputs, result)),
                lanes=tuple((*lane, wanted[at]) for at, lane in enumerate(layout.lanes)),
            )
            for pair in bank.store.pairs(asked, second, *way.children):
                if pair:
                    return way.build([bank.term(*own) for own in zip(way.children, pair, strict=True)])
                if solver.budget.spent:
                    return None
    return None
