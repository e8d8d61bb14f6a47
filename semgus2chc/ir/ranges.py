"""This module finds the values that a quantified variable ranges over, as in `(=> (and (<= 0 k) (< k n)) …)`.

A quantifier is read as a search for a witness: that of `exists` meets its body, and that of `forall` fails it.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from semgus2chc.ir.build import apply, conjuncts, integer, negate, substitute
from semgus2chc.ir.expr import App, Expr, Fresh, Lit, Quantified, Var, free_variables
from semgus2chc.ir.linear import Linear, linear
from semgus2chc.ir.sorts import INT

_MOST_INEQUALITIES = 64
"""Each eliminated variable may square their number. Dropping some only widens a range."""
_DENSE, _MOST_IN_WINDOW = 24, 40
"""A window has no gaps below the first number, which covers the arrays of a test. The second bounds its size."""


class WitnessLimits(NamedTuple):
    """Every witness is at least each of `lower` and at most each of `upper`, which are of the variable's sort."""

    lower: list[Expr]
    upper: list[Expr]


def requirements(formula: Expr) -> list[Expr]:
    """This gives the conjuncts of a formula, also those under a negated `or`."""
    parts: list[Expr] = []
    pending = conjuncts(formula)[::-1]
    while pending:
        match part := pending.pop():
            case App("not", (App("or", options),)):
                pending += conjuncts(*map(negate, options))[::-1]
            case _:
                parts.append(part)
    return parts


def witnesses(formula: Quantified, fresh: Fresh) -> tuple[list[Var], list[Expr]]:
    """This gives new variables for the bound ones, and what a witness must meet."""
    renamed = {variable: fresh.like(variable) for variable in formula.bound}
    body = substitute(formula.body, renamed)
    return list(renamed.values()), requirements(negate(body) if formula.universal else body)


def limits_of(variable: Var, others: Sequence[Var], parts: Sequence[Expr]) -> WitnessLimits:
    """The limits follow from `parts` whatever the values of `others`, and mention none of those.

    An integer's come from Fourier-Motzkin elimination, so `0 ≤ j < k < n` puts `j` below `n - 1`.
    """
    hidden, facts, fresh = list(others), list(parts), Fresh.avoiding(variable, *others, *parts)
    for fact in facts:
        match fact:
            case Quantified(False) as inner:
                bound, required = witnesses(inner, fresh)
            case App("not", (Quantified(True) as inner,)):
                bound, required = witnesses(inner, fresh)
            case _:
                continue
        hidden += bound
        facts += required
    facts = [fact for fact in facts if fact.pure]
    if variable.sort.kind == "BitVec":
        return _limits_of_word(variable, {variable, *hidden}, facts)
    forms = [form for fact in facts for form in _at_most_zero(fact)]
    for other in hidden:
        below = [form for form in forms if form.factor(other) == -1]
        above = [form for form in forms if form.factor(other) == 1]
        kept = [form for form in forms if not form.factor(other)]
        forms = [*kept, *(low + high for low in below for high in above)][:_MOST_INEQUALITIES]
    limits = WitnessLimits([], [])
    for form in forms:
        factor = form.factor(variable)
        rest = form - linear(variable) * factor
        if factor and {variable, *hidden}.isdisjoint(free_variables(rest.expr())):
            if factor > 0:
                limits.upper.append(_quotient(rest * -1, factor))
            else:
                limits.lower.append(_quotient(rest.plus(-factor - 1), -factor))
    return limits


def _quotient(dividend: Linear, divisor: int) -> Expr:
    return dividend.expr() if divisor == 1 else apply("div", dividend.expr(), integer(divisor))


def _at_most_zero(fact: Expr) -> list[Linear]:
    """This gives forms that are at most zero if the fact holds."""
    match fact:
        case App("=", (left, right)) if left.sort == INT:
            return [linear(left) - linear(right), linear(right) - linear(left)]
        case App("<" | "<=" | ">" | ">=" as op, (left, right)) if left.sort == INT:
            gap = (linear(left) - linear(right)) * (1 if op in ("<", "<=") else -1)
            return [gap.plus(1 if op in ("<", ">") else 0)]
        case App("not", (App("<" | "<=" | ">" | ">=") as comparison,)):
            return [(form * -1).plus(1) for form in _at_most_zero(comparison)]
    return []


def _limits_of_word(variable: Var, hidden: set[Var], facts: Sequence[Expr]) -> WitnessLimits:
    """The limits are unsigned. A strict bound is taken as a weak one, since one less may wrap around."""
    limits = WitnessLimits([Lit(0, variable.sort)], [Lit((1 << variable.sort.width) - 1, variable.sort)])
    at_most: list[tuple[Expr, Expr]] = []
    for fact in facts:
        match fact:
            case App("bvult" | "bvule", (low, high)) | App("not", (App("bvugt" | "bvuge", (low, high)),)):
                at_most.append((low, high))
            case App("bvugt" | "bvuge", (high, low)) | App("not", (App("bvult" | "bvule", (high, low)),)):
                at_most.append((low, high))
    above: list[Expr] = [variable]
    for term in above:
        above += [high for low, high in at_most if low is term and high not in above]
    limits.upper.extend(term for term in above if hidden.isdisjoint(free_variables(term)))
    return limits


def window(numbers: Iterable[int]) -> list[int]:
    """These values stand in for all, where a variable has no limits: the neighbours of `numbers`, and those between."""
    near = {number + step for number in (0, *numbers) for step in (-1, 0, 1)}
    near.update(range(min(max(near), _DENSE)))
    return sorted(near, key=lambda number: (abs(number), number < 0))[:_MOST_IN_WINDOW]
