"""Rules often ignore some bits of a narrow constant, or treat all large values alike, as a shift does.

So the rules are run on random operands, and values that give the same results count as one. That is a guess, and only
decides which values are tried first.
"""

from __future__ import annotations

from collections.abc import Sequence
from random import Random

from semgus2chc.ir.evaluate import Evaluator
from semgus2chc.ir.expr import App, Expr, Lit, Var, free_variables, postorder
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.plans import value_child
from semgus2chc.ir.problem import Problem
from semgus2chc.ir.sorts import BOOL
from semgus2chc.ir.values import NoValue, Value
from semgus_runtime.core.constants.flow import ConstantSite

_SAMPLED_BITS = 128
"""Values that differ hardly ever agree on random operands with so many bits in all."""


def distinct_values(problem: Problem, site: ConstantSite, values: Sequence[Expr]) -> list[Expr]:
    """Keep the first of the values that the rules treat alike, if they compute with bit-vectors alone."""
    constant = value_child(site.position, site.constructor.children[site.position])
    roots = _expressions_with(constant, problem, site)
    operands = [variable for variable in free_variables(*roots) if variable is not constant]
    if not (operands and all(variable.sort.width for variable in (constant, *operands))) or _tests(roots, constant):
        return list(values)
    chance, widest = Random(0), max(operand.sort.width for operand in operands)
    samples = [
        [chance.getrandbits(operand.sort.width) for operand in operands] for _ in range(0, _SAMPLED_BITS, widest)
    ]
    evaluator = Evaluator([constant, *operands], roots)
    first_with: dict[tuple[Value, ...], Expr] = {}
    try:
        for value in values:
            assert isinstance(value, Lit)
            first_with.setdefault(tuple(evaluator(value.value, *sample) for sample in samples), value)
    except NoValue:
        return list(values)
    return list(first_with.values())


def _expressions_with(constant: Var, problem: Problem, site: ConstantSite) -> list[Expr]:
    """These are the tests, inputs and results that read the constant. There are none if a rule has no plan."""
    roots: list[Expr] = []
    for name, relation in problem.relations.items():
        if relation.term_type == site.constructor.term_type:
            if (plans := modes_of(problem).plans(name, site.constructor)) is None:
                return []
            for plan in plans:
                roots += [*plan.conditions, *(given for run in plan.runs for given in run.inputs), *plan.outputs]
    return [root for root in roots if constant in free_variables(root)]


def _tests(roots: Sequence[Expr], constant: Var) -> bool:
    """Say whether a test reads an operand. A random one would nearly always take the same branch."""
    with_operand: set[Expr] = set()
    for node in postorder(roots):
        if (isinstance(node, Var) and node is not constant) or not with_operand.isdisjoint(node.args):
            with_operand.add(node)
    return any(isinstance(node, App) and node.sort == BOOL for node in with_operand)
