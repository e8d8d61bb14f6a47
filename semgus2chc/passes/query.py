"""The examples of a problem as one conjunction."""

from __future__ import annotations

from semgus2chc.ir.build import conjuncts, equals, substitute, substitute_all
from semgus2chc.ir.expr import Call, Expr, Fresh, Quantified, Var
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.problem import Problem


def goals_of(examples: Problem) -> list[Expr]:
    """Calls, facts and disjunctions that must all hold, for some value of their variables."""
    fresh = Fresh()
    bodies = [
        substitute(constraint.body, {variable: fresh.like(variable) for variable in constraint.bound})
        if isinstance(constraint, Quantified)
        else constraint
        for constraint in examples.constraints
    ]
    return merge_equal_calls(examples, bodies)


def merge_equal_calls(problem: Problem, formulas: list[Expr]) -> list[Expr]:
    """The conjuncts of `formulas`, with one call where several run a deterministic relation on the same input."""
    goals = conjuncts(*formulas)
    if sum(isinstance(goal, Call) for goal in goals) < 2:
        return goals
    modes = modes_of(problem)
    first: dict[object, Call] = {}
    kept: list[Expr] = []
    renamed: dict[Var, Expr] = {}
    pinned: set[Expr] = set()
    for goal in goals:
        other = goal
        if isinstance(goal, Call):
            key = (goal.relation, goal.subject, tuple([goal.args[at] for at in modes[goal.relation].inputs]))
            other = first.setdefault(key, goal)
        if other is goal or not (isinstance(goal, Call) and goal.relation in modes.deterministic):
            kept.append(goal)
            continue
        for arg, earlier in zip(goal.args, other.args, strict=True):
            if isinstance(arg, Var) and not (earlier.args or arg in renamed or arg in pinned or earlier in renamed):
                renamed[arg] = earlier
                pinned.add(earlier)
            else:
                kept.append(equals(arg, earlier))
    return conjuncts(*substitute_all(kept, renamed))
