"""Other ways to write a value, for a grammar that lacks the first way.

The rewrites are built with `App`, since the builders would fold them back into the value itself.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from semgus2chc.functions.formulas import comparison
from semgus2chc.ir.build import all_of, any_of, apply, integer, ite, negate, substitute
from semgus2chc.ir.expr import FALSE, TRUE, App, Expr, Lit
from semgus2chc.ir.linear import Linear, linear
from semgus2chc.ir.sorts import BOOL, INT

_ZERO = integer(0)


def rewrites(goal: Expr, constants: Sequence[int]) -> Iterator[Expr]:
    """The plainest come first, and last those that only wrap the goal.

    `constants` are the ones that the grammar has.
    """
    if (form := comparison(goal)) is not None:
        yield from _comparisons(form)
    else:
        yield goal
    match goal:
        case App("ite", (test, then, otherwise)):
            yield App("ite", (negate(test), otherwise, then), goal.sort)
            yield from _nested(test, then, otherwise)
            # A production may have its comparison written into it.
            for condition, branches in ((test, (then, otherwise)), (negate(test), (otherwise, then))):
                yield from (App("ite", (spelled, *branches), goal.sort) for spelled in _spellings(condition))
        case App("and" | "or" as op, args):
            join, dual = (all_of, "or") if op == "and" else (any_of, "and")
            yield App(op, (args[0], join(args[1:])), BOOL)
            yield App(op, (join(args[1:]), args[0]), BOOL)
            yield App("not", (App(dual, tuple(map(negate, args)), BOOL),), BOOL)
        case App("not", (App("and" | "or" as op, args),)):
            yield from rewrites((any_of if op == "and" else all_of)(map(negate, args)), constants)
        case App(op, (first, *rest)) if len(rest) > 1 and op in ("*", "str.++"):
            yield App(op, (first, apply(op, *rest)), goal.sort)
        case App("construct", fields):
            for field in fields:
                if isinstance(field, App) and field.op == "ite":
                    test = field.args[0]
                    then, otherwise = substitute(goal, {test: TRUE}), substitute(goal, {test: FALSE})
                    yield from rewrites(ite(test, then, otherwise), constants)
                    break
        case App("=", _):
            yield from _spellings(goal)
        case Lit() if goal.sort == BOOL:
            yield from (App(op, (_ZERO, _ZERO), BOOL) for op in (("<=", ">=", "=") if goal is TRUE else ("<", ">")))
    if goal.sort == INT:
        yield from _arithmetic(linear(goal), constants)
        yield from (App("+", pair, INT) for pair in ((goal, _ZERO), (_ZERO, goal)))
    if goal.sort == BOOL:
        yield App("not", (negate(goal),), BOOL)
    yield App("ite", (TRUE, goal, goal), goal.sort)


def _spellings(test: Expr) -> list[Expr]:
    if isinstance(test, App) and test.op == "=":
        return [App("=", test.args[::-1], BOOL)]
    return [] if (form := comparison(test)) is None else _comparisons(form)


def _nested(test: Expr, then: Expr, otherwise: Expr) -> Iterator[Expr]:
    match test:
        case App("and", (first, *rest)):
            yield ite(first, ite(all_of(rest), then, otherwise), otherwise)
        case App("or", (first, *rest)):
            yield ite(first, then, ite(any_of(rest), then, otherwise))


def _sides(form: Linear) -> tuple[Expr, Expr]:
    """The form is the difference of the two expressions returned, which have no negative number."""
    positive = Linear(tuple(term for term in form.terms if term[1] > 0), max(form.constant, 0))
    return positive.expr(), (positive - form).expr()


def _comparisons(form: Linear) -> list[Expr]:
    weak, strict = _sides(form), _sides(form.plus(-1))
    ways = [("<=", weak), (">=", weak[::-1]), ("<", strict), (">", strict[::-1])]
    return [App(op, sides, BOOL) for op, sides in (ways[2:] + ways[:2] if form.constant > 0 else ways)]


def _arithmetic(form: Linear, constants: Sequence[int]) -> Iterator[Expr]:
    parts = [Linear((term,)) for term in form.terms] + ([Linear((), form.constant)] if form.constant else [])
    positive, negative = _sides(form)
    if negative is not _ZERO:
        yield App("-", (negative,) if positive is _ZERO else (positive, negative), INT)
        yield App("-", (positive, negative), INT)
    if len(parts) > 1:
        firsts = [sum(parts[:cut], Linear()) for cut in dict.fromkeys((len(parts) // 2, 1, len(parts) - 1))]
    elif form.terms:
        ((atom, factor),) = form.terms
        if factor != 1:
            yield from (App("*", pair, INT) for pair in ((integer(factor), atom), (atom, integer(factor))))
        firsts = [Linear(((atom, factor // 2),))] if abs(factor) > 1 else []
    else:
        total = form.constant
        multiples = [(total // unit, unit) for unit in constants if total % unit == 0]
        firsts = [Linear((), count // 2 * unit) for count, unit in multiples if count > 1]
    for first in firsts:
        pair = (first.expr(), (form - first).expr())
        yield from (App("+", pair, INT), App("+", pair[::-1], INT))
