"""Goals: the single values that the conditions of examples pin."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from semgus2chc.ir.evaluate import evaluate
from semgus2chc.ir.expr import App, Expr, Var
from semgus2chc.ir.sorts import Sort
from semgus2chc.ir.values import NoValue, Value


class Goal(NamedTuple):
    """`cell` is the index, or None if the output is no array. `sort` is that of `value`."""

    output: Var
    cell: Value | None
    value: Value
    sort: Sort


def goals_of(condition: Expr) -> Iterator[Goal]:
    """Goals that follow from a condition. For a whole array they are less than it says."""
    if isinstance(condition, App) and condition.op == "=":
        for place, pinned in (condition.args, condition.args[::-1]):
            with suppress(NoValue):
                match place:
                    case Var() if place.sort.kind == "Array":
                        for index, value in evaluate(pinned).entries.items():
                            yield Goal(place, index, value, place.sort.args[1])
                    case Var():
                        yield Goal(place, None, evaluate(pinned), place.sort)
                    case App("select", (Var() as array, index)):
                        yield Goal(array, evaluate(index), evaluate(pinned), place.sort)
    elif isinstance(condition, Var):
        yield Goal(condition, None, True, condition.sort)
    elif isinstance(condition, App) and condition.op == "not" and isinstance(condition.args[0], Var):
        yield Goal(condition.args[0], None, False, condition.sort)
