"""Solving a specification point by point, with no regard to the grammar.

Take a point that no case covers and where the default is wrong, pick a result that is right there, and widen the
point to a conjunction of the specification's comparisons. Repeat until no such point is left. The results are picked
as in counterexample-guided quantifier instantiation (Reynolds and others, CAV 2015).
"""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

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
class CaseCover:
    """The result is that of the first case whose test holds, or else the default."""

    cases: tuple[tuple[Expr, Expr], ...]
    default: Expr


def cover(choices: Choices, arguments: tuple[Var, ...], smt: Smt) -> CaseCover | None:
    """There is no cover if the cases do not end, or if at some point none of the suggested values is right."""
    if not (values := choices.likely or choices.others):
        return None
    cases: list[tuple[Expr, Expr]] = []
    likely, others = (_Candidates(choices, group, arguments) for group in (choices.likely, choices.others))
    default_fails = Var("default fails|", BOOL)
    smt.add(implies(default_fails, negate(choices.accepts(values[0]))))
    while len(cases) < _MOST_CASES:
        answer = smt.check(default_fails)
        if answer is not Answer.SAT:
            return CaseCover(tuple(cases), values[0]) if answer is Answer.UNSAT else None
        point = [evaluate(value) for value in smt.values(arguments)]
        justified = likely.right_at(point) or others.right_at(point)
        if justified is None:
            return None
        value, literals = justified
        test = all_of(_needed(literals, negate(choices.accepts(value)), smt))
        cases.append((test, value))
        smt.add(negate(test))
    return None


class _Justified(NamedTuple):
    """`value` is a right result wherever all of `literals` hold."""

    value: Expr
    literals: list[Expr]


class _Candidates:
    """These are values that the result may take, with what is needed to try them at many points."""

    def __init__(self, choices: Choices, values: list[Expr], arguments: tuple[Var, ...]) -> None:
        self._choices, self._values, self._arguments = choices, values, arguments

    @cached_property
    def _conditions(self) -> tuple[list[Expr], Evaluator]:
        formulas = map(self._choices.accepts, self._values)
        conditions = [node for node in postorder(formulas) if node.sort == BOOL]
        return conditions, Evaluator(self._arguments, conditions)

    def right_at(self, point: list[Value]) -> _Justified | None:
        """The value with the shortest reason to be right is chosen, since a longer one is likely a coincidence."""
        try:
            conditions, evaluator = self._conditions
            truth = dict(zip(conditions, evaluator(*point), strict=True))
        except NoValue:
            return None
        right = [
            _Justified(value, implicant(formula, truth))
            for value in self._values
            if truth[formula := self._choices.accepts(value)]
        ]
        return min(right, key=lambda justified: len(justified.literals), default=None)


def _needed(literals: list[Expr], wrong: Expr, smt: Smt) -> list[Expr]:
    """This gives a minimal subset of the literals that still rules out `wrong` at the points not yet covered."""
    smt.push()
    smt.add(wrong)
    switches: dict[Expr, Expr] = {Var(f"switch|{at}", BOOL): literal for at, literal in enumerate(literals)}
    smt.add(all_of(implies(switch, literal) for switch, literal in switches.items()))
    kept: list[Expr] = []
    doubtful = list(switches)
    while doubtful:
        switch = doubtful.pop()
        if smt.check(*kept, *doubtful) is not Answer.UNSAT:
            kept.insert(0, switch)
        elif doubtful:
            core = set(smt.core())
            doubtful = [other for other in doubtful if other in core]
    smt.pop()
    return [switches[switch] for switch in kept]
