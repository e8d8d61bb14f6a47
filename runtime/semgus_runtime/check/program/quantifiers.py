"""This module takes quantifiers off formulas, so that most queries reach the solver without any."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from semgus2chc.ir.build import all_of, conjuncts, exists, negate, substitute, substitute_all
from semgus2chc.ir.expr import App, Expr, Quantified, Var, free_variables
from semgus2chc.ir.plans import definition
from semgus2chc.ir.sorts import Sort

NewVariable = Callable[[Sort], Var]


def opened(formula: Expr, new: NewVariable) -> tuple[list[Var], list[Expr]]:
    """Return new variables and parts, such that `formula` says that some of their values make all parts true."""
    variables: list[Var] = []
    parts: list[Expr] = []
    pending = conjuncts(formula)[::-1]
    while pending:
        match part := pending.pop():
            case App("not", (App("or", options),)) if not part.pure:
                pending += conjuncts(*map(negate, options))[::-1]
            case Quantified(False, bound, body) | App("not", (Quantified(True, bound, body),)):
                renamed = {variable: new(variable.sort) for variable in bound}
                variables += renamed.values()
                pending += conjuncts(substitute(body if isinstance(part, Quantified) else negate(body), renamed))[::-1]
            case _:
                parts.append(part)
    return variables, parts


def for_some(bound: Sequence[Var], body: Expr, new: NewVariable) -> Expr:
    """Return `exists`, without those of `bound` that the body defines."""
    hoisted, parts = opened(body, new)
    left = dict.fromkeys(bound)
    while left:
        parts = [inner for part in parts for inner in _split(part)]
        values: dict[Var, Expr] = {}
        mentioned: set[Var] = set()
        for part in parts:
            for variable in (part, *part.args):
                if isinstance(variable, Var) and variable in left and variable not in mentioned and part.pure:
                    value = definition(part, variable)
                    if value is not None and values.keys().isdisjoint(needed := free_variables(value)):
                        values[variable] = value
                        mentioned.update(needed)
                        del left[variable]
                        break
        if not values:
            break
        parts = list(substitute_all(parts, values))
    used = set(free_variables(*parts))
    return exists([variable for variable in (*left, *hoisted) if variable in used], all_of(parts))


def for_all(bound: Sequence[Var], body: Expr, new: NewVariable) -> Expr:
    return negate(for_some(bound, negate(body), new))


def narrowed(formula: Expr) -> Expr:
    """Return an equivalent conjunction with more parts, by moving `not` and `exists` inward at the top."""
    parts = []
    for part in conjuncts(formula):
        match part:
            case App("not", (App("or", options),)):
                parts += [narrowed(negate(option)) for option in options]
            case Quantified(False, bound, body):
                inner = conjuncts(body)
                outside = [fact for fact in inner if set(bound).isdisjoint(free_variables(fact))]
                parts += [*map(narrowed, outside), exists(bound, all_of(fact for fact in inner if fact not in outside))]
            case _:
                parts.append(part)
    return all_of(parts)


def _split(part: Expr) -> list[Expr]:
    match part:
        case App("not", (App("or", options),)):
            return conjuncts(*map(negate, options))
    return conjuncts(part)
