"""The operators whose value SMT-LIB leaves open for some arguments."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence

from semgus2chc.ir.build import all_of, apply, equals, integer, make, negate
from semgus2chc.ir.expr import FALSE, TRUE, App, Expr, postorder
from semgus2chc.ir.functions import function_applied
from semgus2chc.ir.literals import literal
from semgus2chc.ir.sorts import BOOL


def specified_if(node: Expr) -> Expr:
    """When its own operator has a value, whatever its arguments' do. A recursive function may have more."""
    if function := function_applied(node):
        return function.ends_if(node.args) if function.is_specified else FALSE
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


def divides(dividend: Expr, divisor: Expr, multiple: Expr, rest: Expr | None) -> Expr:
    """Says that `multiple` is the divisor times the quotient, if it is a multiple at all. Reals have no `rest`."""
    if rest is None:
        return equals(dividend, multiple)
    bounds = (apply("<=", integer(0), rest), apply("<", rest, apply("abs", divisor)))
    return all_of((equals(dividend, apply("+", multiple, rest)), *bounds))


def matters_if(roots: Sequence[Expr], is_doubtful: Callable[[Expr], bool]) -> dict[Expr, Expr]:
    """When each doubtful node matters: no `ite` passes it over, and no `and` or `or` is decided without it.

    Those whose conditions are false may all change their values at once, and no root changes.
    """
    nodes, tainted = postorder(roots), set[Expr]()
    for node in nodes:
        if is_doubtful(node) or not tainted.isdisjoint(node.args):
            tainted.add(node)
    ways: dict[Expr, list[Expr]] = {root: [TRUE] for root in roots}
    conditions = {}
    for node in reversed(nodes):
        if node in tainted:
            condition = _joined("or", ways.pop(node))
            if is_doubtful(node):
                conditions[node] = condition
            for arg, is_read in _read_if(node, tainted):
                ways.setdefault(arg, []).append(_joined("and", [is_read, condition]))
    return conditions


def _read_if(node: Expr, tainted: set[Expr]) -> Iterator[tuple[Expr, Expr]]:
    """Only an earlier argument, or one beyond doubt, excuses another. Otherwise two could excuse each other."""
    match node:
        case App("ite", (test, then, otherwise)):
            yield from ((test, TRUE), (then, test), (otherwise, negate(test)))
        case App("and" | "or" as op, args):
            is_open = _joined("and", [arg if op == "and" else negate(arg) for arg in args if arg not in tainted])
            for arg in args:
                if arg in tainted:
                    yield arg, is_open
                    is_open = _joined("and", [is_open, arg if op == "and" else negate(arg)])
        case _:
            yield from ((arg, TRUE) for arg in node.args)


def _joined(op: str, parts: list[Expr]) -> Expr:
    """Unlike `all_of` and `any_of`, it does not copy the parts of a shared formula into each of its users."""
    unit, zero = (TRUE, FALSE) if op == "and" else (FALSE, TRUE)
    kept = tuple(dict.fromkeys(part for part in parts if part is not unit))
    return zero if zero in kept else App(op, kept, BOOL) if len(kept) > 1 else next(iter(kept), unit)
