"""Normal forms of formulas that have calls or quantifiers. Pure parts are left as they are."""

from __future__ import annotations

from collections.abc import Callable

from semgus2chc.ir.build import all_of, any_of, forall, negate, quantify, rebuild, substitute
from semgus2chc.ir.expr import FALSE, TRUE, App, Call, Expr, Fresh, Quantified, Var, postorder
from semgus2chc.ir.sorts import BOOL, Sort

_MOST_CASES = 50_000


class TooManyCases(Exception):
    """Calls are buried so deep in other operators that bringing them out would take exponential space."""


def negation_normal(formula: Expr) -> Expr:
    """Only `and`, `or` and quantifiers lie above a call, or a negated call, and its arguments are pure."""
    done: dict[tuple[Expr, bool], Expr] = {}
    cases = 0

    def normal(node: Expr, positive: bool) -> Expr:
        nonlocal cases
        if node.pure or (isinstance(node, Call) and all(arg.pure for arg in node.args)):
            return node if positive else negate(node)
        if (node, positive) not in done:
            match node:
                case Quantified(universal, bound, body):
                    result = quantify(universal == positive, bound, normal(body, positive))
                case App("not", (inner,)):
                    result = normal(inner, not positive)
                case App("and" | "or" as op, args):
                    result = (all_of if (op == "and") == positive else any_of)([normal(arg, positive) for arg in args])
                case App("ite", (test, then, otherwise)) if test.pure:
                    taken, other = normal(then, positive), normal(otherwise, positive)
                    result = any_of((all_of((test, taken)), all_of((negate(test), other))))
                case _:
                    if (cases := cases + 1) > _MOST_CASES:
                        raise TooManyCases
                    test = next(arg for arg in node.args if not arg.pure)
                    while test.sort != BOOL:
                        test = next(arg for arg in test.args if not arg.pure)
                    taken = normal(substitute(node, {test: TRUE}), positive)
                    other = normal(substitute(node, {test: FALSE}), positive)
                    result = all_of((any_of((normal(test, False), taken)), any_of((normal(test, True), other))))
            done[node, positive] = result
        return done[node, positive]

    return normal(formula, True)


def closed(variables: list[Var], formula: Expr) -> Expr:
    """`formula` for all `variables`, with the universals that are under `and`, `or` and `not` alone moved outermost."""
    if isinstance(formula, Quantified) and not formula.universal:
        return forall(variables, formula)
    bound, fresh = list(variables), Fresh.avoiding(formula, *variables)
    while isinstance(formula, Quantified) and formula.universal:
        bound += formula.bound
        formula = formula.body
    done: dict[tuple[Expr, bool], Expr] = {}

    def pull(node: Expr, positive: bool) -> Expr:
        if (node, positive) not in done:
            match node:
                case Quantified(universal, inner, body) if universal == positive:
                    renamed = {variable: fresh.like(variable) for variable in inner}
                    bound.extend(renamed.values())
                    result = pull(substitute(body, renamed), positive)
                case App("and" | "or" | "not" as op, args) if not node.pure:
                    result = rebuild(node, tuple([pull(arg, positive != (op == "not")) for arg in args]))
                case _:
                    result = node
            done[node, positive] = result
        return done[node, positive]

    body = pull(formula, True)
    return forall(bound, body)


def rebound(formula: Expr, new: Callable[[Sort], Var]) -> Expr:
    """Return the same formula, in which each quantifier binds new variables."""
    return with_binders_renamed(formula, lambda variable: new(variable.sort))


def with_binders_renamed(formula: Expr, rename: Callable[[Var], Var]) -> Expr:
    done: dict[Expr, Expr] = {}
    for node in postorder((formula,)):
        if isinstance(node, Quantified):
            renamed = {variable: rename(variable) for variable in node.bound}
            done[node] = quantify(node.universal, list(renamed.values()), substitute(done[node.body], renamed))
        else:
            done[node] = rebuild(node, tuple([done[arg] for arg in node.args]))
    return done[formula]
