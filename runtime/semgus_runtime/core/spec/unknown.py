"""The targets as unknown functions, of which nothing is known but what every term's relation obeys.

    (Sem f x r)    becomes    (= r (select f.r x))    if the relation has exactly one result for each input

A function of several arguments is an array of arrays. A deterministic relation that may have no result also gets a
table of where it has one, and any other relation is just a table of where it holds.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce

from semgus2chc.ir.build import all_of, apply, equals
from semgus2chc.ir.expr import Call, Expr, Var
from semgus2chc.ir.modes import Modes
from semgus2chc.ir.sorts import BOOL, Sort, array


def point_of(call: Call, modes: Modes) -> tuple[Expr, ...]:
    """The point of a call is the arguments at which it looks up its tables."""
    if call.relation not in modes.deterministic:
        return call.args
    return tuple(call.args[at] for at in modes[call.relation].inputs)


def looked_up(call: Call, modes: Modes) -> Expr:
    """The formula has no calls. Whatever the term is, some tables make it equivalent to `call`."""
    name, point = f"{call.subject}|{call.relation}", point_of(call, modes)
    outputs = modes[call.relation].outputs if call.relation in modes.deterministic else ()
    parts = [equals(call.args[at], _cell(f"output {at}|{name}", point, call.args[at].sort)) for at in outputs]
    return all_of(parts if call.relation in modes.total else [_cell(f"holds|{name}", point, BOOL), *parts])


def _cell(table: str, point: Sequence[Expr], sort: Sort) -> Expr:
    for argument in reversed(point):
        sort = array(argument.sort, sort)
    whole: Expr = Var(table, sort)
    return reduce(lambda rows, argument: apply("select", rows, argument), point, whole)
