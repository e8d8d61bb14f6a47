"""Matching an expression against the meaning of a production."""

from __future__ import annotations

from collections.abc import Callable

from semgus2chc.ir.expr import App, Expr


def matched(pattern: Expr, expr: Expr, is_hole: Callable[[Expr], object]) -> dict[Expr, Expr] | None:
    """What each hole of `pattern` must be, for it to be spelled as `expr` is."""
    parts: dict[Expr, Expr] = {}
    pairs = [(pattern, expr)]
    for own, other in pairs:
        if own.sort != other.sort:
            return None
        if is_hole(own):
            if parts.setdefault(own, other) is not other:
                return None
        elif isinstance(own, App) and isinstance(other, App):
            if (own.op, own.indices, len(own.args)) != (other.op, other.indices, len(other.args)):
                return None
            pairs += zip(own.args, other.args, strict=True)
        elif own is not other:
            return None
    return parts
