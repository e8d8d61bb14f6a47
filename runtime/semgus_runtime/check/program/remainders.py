"""This module states how a remainder by an unknown divisor follows from those of the dividend's parts.

A solver knows such a remainder only through a product of unknowns, and so cannot see that a common divisor of two
numbers divides their difference. The facts here are linear in the remainders, and hold for all values.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from semgus2chc.ir.build import all_of, any_of, apply, equals, implies, integer, ite, negate
from semgus2chc.ir.expr import App, Expr, Lit, Quantified, free_variables, postorder

_ZERO = integer(0)
_MOST_REMAINDERS = 24
"""Each fact brings in further remainders, and each of those is a product for the solver."""


def remainder_facts(formulas: Sequence[Expr]) -> list[Expr]:
    nodes = postorder(formulas)
    bound = {variable for node in nodes if isinstance(node, Quantified) for variable in node.bound}
    pending = [node for node in nodes if _is_remainder(node) and bound.isdisjoint(free_variables(node))]
    facts: list[Expr] = []
    for position, remainder in enumerate(pending):
        if position == _MOST_REMAINDERS:
            break
        dividend, divisor = remainder.args
        facts.append(fact := implies(negate(equals(divisor, _ZERO)), all_of(_facts(dividend, divisor))))
        pending += [node for node in postorder([fact]) if _is_remainder(node) and node not in pending]
    return facts


def _is_remainder(node: Expr) -> bool:
    return isinstance(node, App) and node.op == "mod" and not isinstance(node.args[1], Lit)


def _facts(dividend: Expr, divisor: Expr) -> Iterator[Expr]:
    """They hold if the divisor is not zero."""

    def remainder(number: Expr) -> Expr:
        return apply("mod", number, divisor)

    def is_multiple(number: Expr) -> Expr:
        return equals(remainder(number), _ZERO)

    whole, size = remainder(dividend), apply("abs", divisor)
    yield implies(all_of((apply("<=", _ZERO, dividend), apply("<", dividend, size))), equals(whole, dividend))
    yield implies(equals(dividend, divisor), is_multiple(dividend))
    match dividend:
        case App("ite", (test, then, otherwise)):
            yield equals(whole, ite(test, remainder(then), remainder(otherwise)))
        case App("+" | "-" as op, (left, right)):
            total = apply(op, remainder(left), remainder(right))
            yield any_of(equals(whole, value) for value in (total, apply("+", total, size), apply("-", total, size)))
        case App("*", factors):
            yield implies(any_of(map(is_multiple, factors)), is_multiple(dividend))
        case App("mod", (number, modulus)):
            divides = all_of((negate(equals(modulus, _ZERO)), is_multiple(modulus)))
            yield implies(divides, equals(whole, remainder(number)))
