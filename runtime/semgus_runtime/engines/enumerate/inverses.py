"""Joining two terms through an operator that can be undone, which meets in the middle.

For `(+ a b)` to give the wanted values, `b` must behave as `wanted - a`. One pass over the bank looks each such
behaviour up, and so tries every pair of terms. A concatenation can be undone only for a prefix; there are few of
those, so the rest becomes a goal of its own.
"""

from __future__ import annotations

from dataclasses import replace

from semgus2chc.ir.build import apply
from semgus2chc.ir.expr import App, Expr, Var
from semgus2chc.ir.problem import Term
from semgus2chc.ir.values import Value
from semgus_runtime.engines.enumerate.goals import Goal, Pin
from semgus_runtime.engines.enumerate.solver import Solver
from semgus_runtime.execute.space.cells import Way, read

_INVERSES = {
    "+": ("-", True),
    "-": ("-", False),
    "xor": ("xor", True),
    "bvadd": ("bvsub", True),
    "bvsub": ("bvsub", False),
    "bvxor": ("bvxor", True),
}
"""The operator that gives the second argument from the result and the first, and whether the result comes first."""
_CONCATENATIONS = ("str.++", "seq.++")
_MOST_PREFIXES = 3
_TESTS_PER_ROW = 2
_TESTS_PER_GOAL = 20_000


def _operator(solver: Solver, way: Way) -> str | None:
    """The operator of a way that only applies one to its two children, which have one column each."""
    match way.outputs:
        case [App(op, args, sort)] if args == (read(0, 0, sort), read(1, 0, sort)) and len(way.children) == 2:
            return op if all(len(solver.space.cells[child].columns) == 1 for child in way.children) else None
    return None


def _wanted(goal: Goal) -> dict[int, Value]:
    """The value in each lane, if that is all that a goal on one column says."""
    values = {pin.lane: pin.value for pin in goal if isinstance(pin, Pin) and pin.care is None}
    return values if len(values) == len(goal) else {}


def meet_in_the_middle(solver: Solver, cell: int, goal: Goal) -> Term | Expr | None:
    bank, layout, wanted = solver.bank, solver.bank.layout, _wanted(goal)
    for way in solver.space.cells[cell].ways if len(wanted) == len(layout.lanes) else ():
        if (op := _operator(solver, way)) in _INVERSES and all(map(bank.store.count, way.children)):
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


def by_prefixes(solver: Solver, cell: int, goal: Goal) -> Term | Expr | None:
    store, wanted = solver.bank.store, _wanted(goal)
    for way in solver.space.cells[cell].ways if wanted else ():
        if _operator(solver, way) in _CONCATENATIONS and solver.afford(
            1, _TESTS_PER_ROW * store.count(cell) + _TESTS_PER_GOAL
        ):
            first, second = way.children
            rows = solver.sieve.prefixes(first, wanted)
            sizes = [[len(value) for value in store.values(first, 0, lane, rows)] for lane in wanted]
            longest = sorted(zip(rows, zip(*sizes, strict=True), strict=True), key=lambda own: -sum(own[1]))
            for row, cuts in longest[:_MOST_PREFIXES]:
                rest = tuple(Pin(0, lane, whole[cut:]) for (lane, whole), cut in zip(wanted.items(), cuts, strict=True))
                if found := solver.solve(second, rest):
                    return way.build([solver.bank.term(first, int(row)), found])
    return None
