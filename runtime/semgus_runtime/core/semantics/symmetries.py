"""Productions whose children can be reordered or regrouped, with no change to any result or to the size."""

from __future__ import annotations

from collections.abc import Callable

from semgus2chc.ir.expr import App, Expr
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.plans import Plan, Run
from semgus2chc.ir.problem import Problem, Production

COMMUTATIVE = frozenset({"and", "or", "xor", "=", "+", "*", "bvand", "bvor", "bvxor", "bvadd", "bvmul"})


def commutes(problem: Problem, production: Production) -> bool:
    """A production commutes if each relation only applies a commutative operator to its two children."""

    def holds(_: str, one: Run, other: Run, outputs: tuple[Expr, ...]) -> bool:
        pairs = [set[Expr](pair) for pair in zip(one.outputs, other.outputs, strict=False)]
        return (one.relation, one.inputs) == (other.relation, other.inputs) and all(
            isinstance(output, App) and output.op in COMMUTATIVE and len(output.args) == 2 and set(output.args) in pairs
            for output in outputs
        )

    return _always(problem, production, holds)


def associates(problem: Problem, nonterminal: str, production: Production) -> bool:
    """A production associates if each relation only runs one of two terms of the nonterminal on the other's result.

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
    """This tells whether, under each relation, the production only runs its two like children, as `holds` wants."""

    def holds_under(relation: str) -> bool:
        match modes_of(problem).plans(relation, constructor):
            case [Plan((Run() as one, Run() as other), outputs)] if {one.subject, other.subject} == {0, 1}:
                return holds(relation, one, other, outputs)
        return False

    constructor, slots = production
    alike = len(slots) == 2 and isinstance(slots[0], str) and slots[0] == slots[1]
    relations = [name for name, relation in problem.relations.items() if relation.term_type == constructor.term_type]
    return alike and all(map(holds_under, relations))
