"""A function to synthesize has parameters, as the user stated them, and these take values."""

from __future__ import annotations

from typing import NamedTuple

from semgus2chc.ir.evaluate import evaluate
from semgus2chc.ir.expr import Var
from semgus2chc.ir.literals import some_literal
from semgus2chc.ir.sorts import Datatypes, Sort
from semgus2chc.ir.values import Value
from semgus2chc.record import record

Values = tuple[Value, ...]


class CallParameter(NamedTuple):
    """`label` is None for a part of the state that the grammar binds, as a lambda does, and that no caller sees."""

    variable: Var
    label: str | None


@record(eq=False)
class StatedFunction:
    """The function is the target at position `target`, run under `relation`. The parameters are the relation's."""

    name: str
    target: int
    relation: str
    inputs: tuple[CallParameter, ...]
    outputs: tuple[CallParameter, ...]
    datatypes: Datatypes


def simplest_value(sort: Sort, datatypes: Datatypes) -> Value:
    if (simplest := some_literal(sort, datatypes)) is None:
        raise TypeError(f"the sort {sort} has no values that can be written down")
    return evaluate(simplest)
