"""Which calls of a term on itself surely end, by size-change termination (Lee, Jones and Ben-Amram, POPL 2001).

The size of a datatype value is its height, and that of a sequence or a string its length.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress

from semgus2chc.ir.evaluate import Evaluator
from semgus2chc.ir.expr import SELF, App, Expr, Lit, Var
from semgus2chc.ir.modes import Modes
from semgus2chc.ir.plans import Plan, Run
from semgus2chc.ir.values import NoValue

_Graph = tuple[str, str, frozenset[tuple[int, int, bool]]]
"""A size-change graph has a caller, a callee, and arcs.

An arc is a pair of inputs of which the callee's is no larger, with whether it is smaller.
"""
_MOST_GRAPHS = 500
"""The closure can be exponential in the number of inputs."""


def unbounded(modes: Modes, plans: Mapping[str, Sequence[Plan]]) -> set[str]:
    """Given the plans of one constructor, this gives the relations by which it may come back to itself for ever."""
    calls = [
        _graph_of(modes, relation, plan, run)
        for relation in plans
        for plan in plans[relation]
        for run in plan.runs
        if run.subject == SELF
    ]
    closure = list(dict.fromkeys(calls))
    for graph in closure:
        if len(closure) > _MOST_GRAPHS:
            return set(plans)
        closure += {_then(graph, call) for call in calls if call[0] == graph[1]}.difference(closure)
    cycles = [graph for graph in closure if graph[0] == graph[1] and _then(graph, graph) == graph]
    return {name for name, _, arcs in cycles if not any(at == to and smaller for at, to, smaller in arcs)}


def _graph_of(modes: Modes, relation: str, plan: Plan, run: Run) -> _Graph:
    arcs = {
        (source, target, loss > 0)
        for source, param in enumerate(modes.inputs(relation))
        for target, given in enumerate(run.inputs)
        if (loss := _loss(given, param, plan)) >= 0
    }
    return relation, run.relation, frozenset(arcs)


def _then(first: _Graph, second: _Graph) -> _Graph:
    """This composes the graphs of two calls in a row."""
    arcs = {
        (source, target, first_shrinks or second_shrinks)
        for source, middle, first_shrinks in first[2]
        for via, target, second_shrinks in second[2]
        if via == middle
    }
    return first[0], second[1], frozenset(arcs)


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
