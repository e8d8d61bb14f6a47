"""Productions whose children can be reordered or regrouped, with no change to any result or to the size."""

from __future__ import annotations

from collections.abc import Callable

from semgus2chc.ir.expr import App, Expr
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.plans import Plan, Run
from semgus2chc.ir.problem import Problem, Production

COMMUTATIVE = frozenset({"and", "or", "xor", "=", "+", "*", "bvand", "bvor", "bvxor", "bvadd", "bvmul"})


def commutes(problem: Problem, production: Production) -> bool:
    """Whether each relation only applies a commutative operator to its two children."""

    def holds(_: str, one: Run, other: Run, outputs: tuple[Expr, ...]) -> bool:
        pairs = [set[Expr](own) for own in zip(one.outputs, other.outputs, strict=False)]
        return (one.relation, one.inputs) == (other.relation, other.inputs) and all(
            isinstance(own, App) and own.op in COMMUTATIVE and len(own.args) == 2 and set(own.args) in pairs
            for own in outputs
        )

    return _always(problem, production, holds)


def associates(problem: Problem, nonterminal: str, production: Production) -> bool:
    """Whether each relation only runs one of two terms of this nonterminal on the result of the other.

    The second may get some of the inputs again, each in its own place. A production that `commutes` is left out: no
    program of three operands would be both in order and grouped to the right.
    """

    def holds(relation: str, one: Run, other: Run, outputs: tuple[Expr, ...]) -> bool:
        inputs = modes_of(problem).inputs(relation)
        passed = all(new is old or new in one.outputs for new, old in zip(other.inputs, inputs, strict=False))
        chained = one.inputs == inputs and outputs == other.outputs and passed
        return one.relation == other.relation == relation and chained

    regroups = production.slots == (nonterminal, nonterminal) and _always(problem, production, holds)
    return regroups and not commutes(problem, production)


def _always(problem: Problem, production: Production, holds: Callable[[str, Run, Run, tuple[Expr, ...]], bool]) -> bool:
    def of(relation: str) -> bool:
        match modes_of(problem).plans(relation, constructor):
            case [Plan((Run() as one, Run() as other), outputs)] if {one.subject, other.subject} == {0, 1}:
                return holds(relation, one, other, outputs)
        return False

    constructor, slots = production
    alike = len(slots) == 2 and isinstance(slots[0], str) and slots[0] == slots[1]
    return alike and all(of(name) for name, own in problem.relations.items() if own.term_type == constructor.term_type)
