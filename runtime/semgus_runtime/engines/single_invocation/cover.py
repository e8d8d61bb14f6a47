"""Solving a specification point by point, with no regard to the grammar.

Take a point that no case covers and where the default is wrong, pick a result that is right there, and widen the
point to a conjunction of the specification's own comparisons. Repeat until no such point is left.
"""

from __future__ import annotations

from semgus2chc.functions.formulas import Choices, implicant
from semgus2chc.ir.build import all_of, implies, negate
from semgus2chc.ir.evaluate import Evaluator, evaluate
from semgus2chc.ir.expr import Expr, Var, postorder
from semgus2chc.ir.sorts import BOOL
from semgus2chc.ir.values import NoValue, Value
from semgus2chc.record import record
from semgus_runtime.core.solvers.smt import Answer, Smt

_MOST_CASES = 200
"""With more, the specification is no case split, and the cases would not end."""


@record
class Cover:
    """The result is that of the first case whose test holds, or else the default."""

    cases: tuple[tuple[Expr, Expr], ...]
    default: Expr


def cover(choices: Choices, arguments: tuple[Var, ...], smt: Smt) -> Cover | None:
    if not (values := choices.likely or choices.others):
        return None
    cases: list[tuple[Expr, Expr]] = []
    default_fails = Var("default fails|", BOOL)
    smt.add(implies(default_fails, negate(choices.accepts(values[0]))))
    while len(cases) < _MOST_CASES:
        answer = smt.check(default_fails)
        if answer is not Answer.SAT:
            return Cover(tuple(cases), values[0]) if answer is Answer.UNSAT else None
        point = {own: evaluate(value) for own, value in zip(arguments, smt.values(arguments), strict=True)}
        found = _right_at(point, choices, choices.likely) or _right_at(point, choices, choices.others)
        if found is None:
            return None
        literals, value = found
        test = all_of(_needed(literals, negate(choices.accepts(value)), smt))
        cases.append((test, value))
        smt.add(negate(test))
    return None


def _right_at(point: dict[Var, Value], choices: Choices, values: list[Expr]) -> tuple[list[Expr], Expr] | None:
    """The value with the shortest reason to be right, and that reason. A longer one is likely a coincidence."""
    formulas = [choices.accepts(value) for value in values]
    nodes = [node for node in postorder(formulas) if node.sort == BOOL]
    try:
        truth = dict(zip(nodes, Evaluator(list(point), nodes)(*point.values()), strict=True))
    except NoValue:
        return None
    right = [(implicant(own, truth), value) for own, value in zip(formulas, values, strict=True) if truth[own]]
    return min(right, key=lambda found: len(found[0]), default=None)


def _needed(literals: list[Expr], wrong: Expr, smt: Smt) -> list[Expr]:
    """A minimal subset that still rules out `wrong` at the points that are not yet covered."""
    smt.push()
    smt.add(wrong)
    switches: dict[Expr, Expr] = {Var(f"switch|{at}", BOOL): literal for at, literal in enumerate(literals)}
    smt.add(*[implies(switch, literal) for switch, literal in switches.items()])
    kept: list[Expr] = []
    doubtful = list(switches)
    while doubtful:
        switch = doubtful.pop()
        if smt.check(*kept, *doubtful) is not Answer.UNSAT:
            kept.insert(0, switch)
        elif doubtful:
            core = set(smt.core())
            doubtful = [own for own in doubtful if own in core]
    smt.pop()
    return [switches[switch] for switch in kept]
