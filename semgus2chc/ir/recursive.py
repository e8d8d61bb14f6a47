"""The operators that Z3 lacks and that no formula of other operators expresses, each defined by recursion.

A solver gets the definition: as a `define-fun-rec` in an SMT query, and as clauses in a Horn file.
Each ends for all arguments, so it has exactly one result.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from semgus2chc.ir import casing, text
from semgus2chc.ir.build import all_of, any_of, apply, equals, integer, ite
from semgus2chc.ir.expr import App, Expr, Var
from semgus2chc.ir.functions import function_applied
from semgus2chc.ir.sorts import STRING

_ZERO, _ONE = integer(0), integer(1)


def on_sequence(name: str, whole: Expr, *args: Expr) -> Expr:
    """An operator that strings and sequences share."""
    op = {"extract": "str.substr"}.get(name, f"str.{name}") if whole.sort == STRING else f"seq.{name}"
    return apply(op, whole, *args)


def suffix(whole: Expr, start: Expr) -> Expr:
    return on_sequence("extract", whole, start, on_sequence("len", whole))


def _is_empty(whole: Expr) -> Expr:
    return equals(on_sequence("len", whole), _ZERO)


def _reversed(whole: Expr) -> Expr:
    rest = on_sequence("rev", suffix(whole, _ONE))
    return ite(_is_empty(whole), whole, on_sequence("++", rest, on_sequence("at", whole, _ZERO)))


def _recased(op: str, old: str, new: str, whole: Expr) -> Expr:
    """`old` and `new` are the first letter of each case."""
    first = apply("str.at", whole, _ZERO)
    code = apply("str.to_code", first)
    changes = all_of((apply("<=", integer(ord(old)), code), apply("<", code, integer(ord(old) + 26))))
    changed = ite(changes, apply("str.from_code", apply("+", code, integer(ord(new) - ord(old)))), first)
    return ite(_is_empty(whole), whole, apply("str.++", changed, apply(op, suffix(whole, _ONE))))


def _first_match(whole: Expr, pattern: Expr, start: Expr) -> Expr:
    outside = any_of((apply("<", start, _ZERO), apply(">", start, apply("str.len", whole))))
    here = apply("str.in_re", suffix(whole, start), apply("re.++", pattern, apply("re.all")))
    later = apply("str.indexof_re", whole, pattern, apply("+", start, _ONE))
    return ite(outside, integer(-1), ite(here, start, later))


def _all_replaced(whole: Expr, old: Expr, new: Expr) -> Expr:
    at = apply("seq.indexof", whole, old, _ZERO)
    rest = apply("seq.replace_all", suffix(whole, apply("+", at, apply("seq.len", old))), old, new)
    replaced = apply("seq.++", apply("seq.extract", whole, _ZERO, at), new, rest)
    return ite(any_of((_is_empty(old), apply("<", at, _ZERO))), whole, replaced)


NONSTANDARD: dict[str, Callable[..., Expr]] = {
    "text.count": text.count,
    "text.piece": text.piece,
    "text.last_index": text.last_index,
    "text.replace": text.replaced,
    "text.strip_left": text.stripped_left,
    "text.strip_right": text.stripped_right,
    "text.remove": text.removed,
    "text.keep": text.kept,
    "text.squeeze": text.squeezed,
    "text.initials": text.initials,
    "text.upper": casing.upper,
    "text.lower": casing.lower,
    "text.title": casing.title,
}
"""No other tool knows these, so a SemGuS file gets their definitions too."""

RECURSIVE: dict[str, Callable[..., Expr]] = {
    **NONSTANDARD,
    "str.rev": _reversed,
    "seq.rev": _reversed,
    "str.to_lower": partial(_recased, "str.to_lower", "A", "a"),
    "str.to_upper": partial(_recased, "str.to_upper", "a", "A"),
    "str.indexof_re": _first_match,
    "seq.replace_all": _all_replaced,
}
"""Each is a tree of `ite`s, whose tests do not apply the operator."""


def definition(app: App) -> tuple[App, Expr]:
    """This gives the operator of `app`, or the problem's function, applied to variables, and what that equals."""
    if function := function_applied(app):
        return function.application(function.params), function.body
    params = tuple(Var(f"|{at}", arg.sort) for at, arg in enumerate(app.args))
    return App(app.op, params, app.sort), RECURSIVE[app.op](*params)
