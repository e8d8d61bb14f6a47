"""This module finds constants that the constraints seem to need, and that the grammar lacks."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from semgus2chc.ir.expr import Expr, Lit, calls_in
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.problem import Problem
from semgus2chc.ir.samples import constants_in, constants_of
from semgus2chc.ir.smtlib import scalar
from semgus2chc.ir.sorts import STRING, Sort
from semgus2chc.ir.values import Value
from semgus2chc.passes.instantiate import universals
from semgus_runtime.core.wording.counts import free_sorts
from semgus_runtime.core.wording.examples import some_of

_FAR = 100
"""A number that is so many times any at hand takes a large term to make."""
_NUMBERS = ("Int", "BitVec", "Real")


def about_constants(problem: Problem) -> Iterator[str]:
    """`problem` is trimmed, so its rules are those of its grammar."""
    at_hand = constants_of(replace(problem, constraints=()))
    free = free_sorts(problem)
    lacking = [_lacking(problem, index, at_hand) for index in range(len(problem.constraints))]
    # One example may be far off by itself. A constant that the program needs shows in most of them.
    logical = [index for index in range(len(lacking)) if universals(problem, index)]
    is_common = 2 * sum(map(bool, lacking)) > len(lacking)
    constants = [constant for index in (range(len(lacking)) if is_common else logical) for constant in lacking[index]]
    if constants := [constant for constant in constants if constant.sort not in free]:
        wanted = some_of([scalar(constant) for constant in constants])
        yield f"a constant for {wanted} in the grammar, which has nothing like it, or `(Constant {constants[0].sort})`"


def _lacking(problem: Problem, index: int, at_hand: dict[Sort, list[Value]]) -> list[Lit]:
    """These are the far numbers of a constraint, and its characters that neither its inputs nor the grammar have."""
    constraint, modes = problem.constraints[index], modes_of(problem)
    inputs: list[Expr] = [call.args[at] for call in calls_in(constraint) for at in modes[call.relation].inputs]
    given, lacking = constants_in(inputs), []
    for sort, values in constants_in([constraint]).items():
        known = [*at_hand.get(sort, ()), *given.get(sort, ())]
        if sort == STRING:
            characters = set("".join(known))
            lacking += [Lit(character, sort) for character in "".join(values) if character not in characters]
        elif sort.kind in _NUMBERS:
            reach = _FAR * max([1, *map(abs, known)])
            lacking += [Lit(value, sort) for value in values if abs(value) > reach]
    return lacking
