"""The specification needs linear pieces that no term of the grammar has.

A region is given by a `direction` d: it has the points within s of s·d in each coordinate, for all s ≥ 1. If the
specification allows only the value of one `piece` there, every solution has that piece: otherwise its finitely many
pieces would each agree with it on a hyperplane at most, and those cannot cover cubes of every size.

The `argument` says why no term has all the pieces. `dimension`: they span more dimensions than those of any term.
`bound`: by the `weights`, the first measures less than any piece of a term. `divisor`: its measure lacks a divisor
that all of those have.

This is about infinitely many inputs, so it is checked against the problem itself and not against examples. It trusts
mode analysis, the induction of `linear_pieces`, and Z3 for one query a region.
"""

from __future__ import annotations

import operator
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from semgus2chc.functions.specification import Specification, specification_of
from semgus2chc.ir.build import apply, equals, integer, negate
from semgus2chc.ir.expr import Var
from semgus2chc.ir.linear import Linear
from semgus2chc.ir.problem import Problem
from semgus2chc.ir.sorts import INT
from semgus2chc.passes.instantiate import Instance
from semgus_runtime.check.proofs.linear_pieces import Pieces, measure, pieces_of
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.outcomes import Inconclusive, Invalid, Judgement, Valid
from semgus_runtime.core.solvers.smt import Answer, Smt


def posed(problem: Problem, _instances: Sequence[Instance]) -> Problem:
    return problem


def check(problem: Problem, data: dict[str, Any], budget: Budget) -> Judgement:
    specification = specification_of(problem)
    if specification is None or (pieces := pieces_of(problem, specification)) is None:
        return Invalid("the problem is not about one piecewise linear function at one point")
    regions = [(_integers(region["direction"]), _integers(region["piece"])) for region in data["regions"]]
    if not excluded(pieces, [piece for _, piece in regions], data["argument"], _integers(data["weights"])):
        return Invalid("a term of the grammar may have these pieces")
    smt = Smt(problem.datatypes, budget)
    smt.add(specification.formula)
    for direction, piece in regions:
        match escapes(specification, direction, piece, smt):
            case Answer.SAT:
                return Invalid("the specification does not force a piece on its region")
            case Answer.UNKNOWN:
                return Inconclusive("the solver did not decide whether a piece is forced")
    return Valid()


def _integers(data: Any) -> list[int]:
    return [operator.index(own) for own in data]


def escapes(specification: Specification, direction: Sequence[int], piece: Sequence[int], smt: Smt) -> Answer:
    """Whether the result may differ from the piece somewhere in the region. `smt` holds the specification's formula."""
    size, (*factors, constant) = Var("size|", INT), piece
    value = Linear((), constant)
    smt.push()
    for argument, step, factor in zip(specification.arguments, direction, factors, strict=True):
        value += Linear(((argument, 1),)) * factor
        low, high = (apply("*", integer(step + side), size) for side in (-1, 1))
        smt.add(apply("<=", low, argument), apply("<=", argument, high))
    smt.add(apply(">=", size, integer(1)), negate(equals(specification.result, value.expr())))
    answer = smt.check()
    smt.pop()
    return answer


def excluded(pieces: Pieces, forced: Sequence[Sequence[int]], argument: str, weights: Sequence[int]) -> bool:
    """Whether the argument shows that no term has all the `forced` pieces."""
    match argument:
        case "dimension":
            return pieces.dimension_below(_dimension(forced))
        case "bound":
            return pieces.at_least(weights, measure(weights, forced[0]) + 1)
        case "divisor":
            divisor, own = pieces.divisor(weights), measure(weights, forced[0])
            return (own % divisor if divisor else own) != 0
    raise ValueError(f"unknown argument {argument!r}")


def _dimension(points: Sequence[Sequence[int]]) -> int:
    """Of the smallest affine space that has the points, by Gaussian elimination."""
    rows = [[Fraction(a - b) for a, b in zip(point, points[0], strict=True)] for point in points[1:]]
    rank = 0
    while rows:
        row = rows.pop()
        if (at := next((at for at, entry in enumerate(row) if entry), None)) is not None:
            rows = [[a - other[at] / row[at] * b for a, b in zip(other, row, strict=True)] for other in rows]
            rank += 1
    return rank
