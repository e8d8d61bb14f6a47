"""The subexpressions of a logical specification, as likely parts of its answer.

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
    """The parts of the universal constraints that depend only on the inputs of a call, over `example_input`s."""
    modes = modes_of(problem)
    found: dict[Expr, None] = {}
    for constraint in problem.constraints:
        for call in calls_in(constraint)[:1] if isinstance(constraint, Quantified) and constraint.universal else ():
            given = [call.args[at] for at in modes[call.relation].inputs]
            inputs: dict[Expr, Expr] = {
                own: example_input(call.subject, call.relation, at, own.sort)
                for at, own in enumerate(given)
                if isinstance(own, Var)
            }
            known = dict(inputs)
            for node in postorder((constraint,)):
                if node.pure and not isinstance(node, Var) and all(arg in known for arg in node.args):
                    known[node] = node
            found |= dict.fromkeys(substitute_all([node for node in known if node not in inputs], inputs))
    return tuple(found)[:_MOST_SUBGOALS]
