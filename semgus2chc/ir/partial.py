"""The operators whose value SMT-LIB leaves open for some arguments."""

from __future__ import annotations

from semgus2chc.ir.build import all_of, apply, equals, integer, make, negate
from semgus2chc.ir.expr import TRUE, App, Expr, postorder
from semgus2chc.ir.literals import literal
from semgus2chc.ir.sorts import BOOL


def specified_if(node: Expr) -> Expr:
    """When its own operator has a value, whatever its arguments' do."""
    match node:
        case App("div" | "mod" | "/", (_, divisor)):
            return negate(equals(divisor, literal(0, divisor.sort, {})))
        case App("field", args, _, (variant, _)):
            return make("is", args, BOOL, (variant,))
        case App("seq.nth", (whole, at)):
            return all_of((apply("<=", integer(0), at), apply("<", at, apply("seq.len", whole))))
    return TRUE


def conditions_of_values(*formulas: Expr) -> list[Expr]:
    """If all of these hold, every part of the formulas has a specified value. There are none if that is always so."""
    return [condition for condition in map(specified_if, postorder(formulas)) if condition is not TRUE]
