"""Matching an expression against the meaning of a production."""

from __future__ import annotations

from collections.abc import Callable

from semgus2chc.ir.expr import App, Expr


def matched(pattern: Expr, expr: Expr, is_hole: Callable[[Expr], object]) -> dict[Expr, Expr] | None:
    """What each hole of `pattern` must be, for it to be spelled as `expr` is."""
    parts: dict[Expr, Expr] = {}
    pairs = [(pattern, expr)]
    for expected, other in pairs:
        if expected.sort != other.sort:
            return None
        if is_hole(expected):
            if parts.setdefault(expected, other) is not other:
                return None
        elif isinstance(expected, App) and isinstance(other, App):
            if (expected.op, expected.indices, len(expected.args)) != (other.op, other.indices, len(other.args)):
                return None
            pairs += zip(expected.args, other.args, strict=True)
        elif expected is not other:
            return None
    return parts
