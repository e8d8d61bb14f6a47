"""Which calls of a term on itself surely end, by size-change termination (Lee, Jones and Ben-Amram, POPL 2001).

The size of a datatype value is its height, and that of a sequence or a string its length.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress

from semgus2chc.ir.evaluate import Evaluator
from semgus2chc.ir.expr import SELF, App, Expr, Lit, Var
from semgus2chc.ir.modes import Modes
from semgus2chc.ir.plans import Plan
from semgus2chc.ir.values import NoValue

_Graph = tuple[str, str, frozenset[tuple[int, int, bool]]]
"""A caller and a callee, with each pair of inputs of which the callee's is no larger, and whether it is smaller."""
_MOST_GRAPHS = 500
"""The closure can be exponential in the number of inputs."""


def unbounded(modes: Modes, plans: Mapping[str, Sequence[Plan]]) -> set[str]:
    """Given the plans of one constructor, the relations by which it may come back to itself for ever."""
    calls: list[_Graph] = []
    for relation, plan, run in ((name, p, run) for name, own in plans.items() for p in own for run in p.runs):
        if run.subject == SELF:
            pairs = [(a, b) for a in enumerate(modes.inputs(relation)) for b in enumerate(run.inputs)]
            losses = [(at, to, _loss(given, param, plan)) for (at, param), (to, given) in pairs]
            calls.append((relation, run.relation, frozenset((a, b, loss > 0) for a, b, loss in losses if loss >= 0)))
    closure = list(dict.fromkeys(calls))
    for graph in closure:
        if len(closure) > _MOST_GRAPHS:
            return set(plans)
        closure += {_then(graph, call) for call in calls if call[0] == graph[1]}.difference(closure)
    cycles = [graph for graph in closure if graph[0] == graph[1] and _then(graph, graph) == graph]
    return {name for name, _, arcs in cycles if not any(at == to and smaller for at, to, smaller in arcs)}


def _then(first: _Graph, second: _Graph) -> _Graph:
    arcs = {(a, c, one or other) for a, b, one in first[2] for via, c, other in second[2] if via == b}
    return first[0], second[1], frozenset(arcs)


def _loss(given: Expr, param: Var, plan: Plan) -> float:
    """By how much at least `given` is smaller than `param`."""
    match given:
        case App("field", (whole,)):
            return _loss(whole, param, plan) + (1 if given.sort.kind == "Data" else -float("inf"))
        case App("construct", fields) if inner := [own for own in fields if own.sort.kind == "Data"]:
            return min(_loss(own, param, plan) for own in inner) - 1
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
