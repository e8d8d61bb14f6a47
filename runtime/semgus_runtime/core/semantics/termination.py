"""Which calls of a term on itself surely end, by size-change termination.

The size of a datatype value is its height, and that of a sequence or a string its length.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress

from semgus2chc.ir.evaluate import Evaluator
from semgus2chc.ir.expr import SELF, App, Expr, Lit, Var
from semgus2chc.ir.modes import Modes
from semgus2chc.ir.plans import Plan, Run
from semgus2chc.ir.size_change import SizeChange, endless_callers
from semgus2chc.ir.values import NoValue


def unbounded(modes: Modes, plans: Mapping[str, Sequence[Plan]]) -> set[str]:
    """Given the plans of one constructor, this gives the relations by which it may come back to itself for ever."""
    calls = [
        _graph_of(modes, relation, plan, run)
        for relation in plans
        for plan in plans[relation]
        for run in plan.runs
        if run.subject == SELF
    ]
    endless = endless_callers(calls)
    return {relation for relation in plans if relation in endless}


def _graph_of(modes: Modes, relation: str, plan: Plan, run: Run) -> SizeChange:
    arcs = {
        (source, target, loss > 0)
        for source, param in enumerate(modes.inputs(relation))
        for target, given in enumerate(run.inputs)
        if (loss := _loss(given, param, plan)) >= 0
    }
    return SizeChange(relation, run.relation, frozenset(arcs))


def _loss(given: Expr, param: Var, plan: Plan) -> float:
    """`given` is smaller than `param` by at least the number returned, which is negative if it may be larger."""
    match given:
        case App("field", (whole,)):
            return _loss(whole, param, plan) + (1 if given.sort.kind == "Data" else -float("inf"))
        case App("construct", fields) if inner := [field for field in fields if field.sort.kind == "Data"]:
            return min(_loss(field, param, plan) for field in inner) - 1
        case App("seq.extract" | "str.substr", (whole, start, length)) if whole is param:
            cut = (isinstance(start, Lit) and start.value > 0) or _is_shorter(length, param)
            return cut and _excludes_empty(plan, param)
    return 0 if given is param and param.sort.kind in ("Data", "Seq", "String") else -float("inf")


def _is_shorter(length: Expr, param: Var) -> bool:
    match length:
        case App("-", (App("seq.len" | "str.len", (whole,)), Lit(less))):
            return whole is param and less > 0
    return False


def _excludes_empty(plan: Plan, param: Var) -> bool:
    for condition in plan.conditions:
        with suppress(NoValue):
            if not Evaluator((param,), (condition,))("" if param.sort.kind == "String" else ())[0]:
                return True
    return False
