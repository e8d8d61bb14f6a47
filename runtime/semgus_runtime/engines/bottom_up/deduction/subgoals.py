"""Subgoals are the subexpressions of a logical specification.

A term that behaves like one of them is probably a part of the answer, so it becomes a leaf and the bank starts again.
"""

from __future__ import annotations

from semgus2chc.ir.build import substitute_all
from semgus2chc.ir.expr import Expr, Quantified, Var, calls_in, postorder
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.problem import Problem
from semgus_runtime.engines.bottom_up.space import example_input

_MOST_SUBGOALS = 100
"""Each is looked for after every few batches."""


def subgoals_of(problem: Problem) -> tuple[Expr, ...]:
    """These parts of the universal constraints depend only on a call's inputs, which they name by `example_input`."""
    modes = modes_of(problem)
    subgoals: dict[Expr, None] = {}
    for constraint in problem.constraints:
        if not (isinstance(constraint, Quantified) and constraint.universal):
            continue
        for call in calls_in(constraint)[:1]:
            given = [call.args[at] for at in modes[call.relation].inputs]
            inputs: dict[Expr, Expr] = {
                argument: example_input(call.subject, call.relation, at, argument.sort)
                for at, argument in enumerate(given)
                if isinstance(argument, Var)
            }
            known = dict(inputs)
            for node in postorder((constraint,)):
                if node.pure and not isinstance(node, Var) and all(arg in known for arg in node.args):
                    known[node] = node
            subgoals |= dict.fromkeys(substitute_all([node for node in known if node not in inputs], inputs))
    return tuple(subgoals)[:_MOST_SUBGOALS]
