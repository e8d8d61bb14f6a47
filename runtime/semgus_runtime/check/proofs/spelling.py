"""A solver is slow to see when a sequence that was put together piece by piece is a known one. This says when."""

from __future__ import annotations

from semgus2chc.ir.build import all_of, any_of, equals, negate
from semgus2chc.ir.expr import TRUE, App, Expr
from semgus2chc.ir.literals import literal
from semgus2chc.ir.sorts import Datatypes
from semgus2chc.ir.values import Value

_Equation = tuple[Expr, Value]


def spells(sequence: Expr, value: Value, datatypes: Datatypes) -> Expr:
    """The formula is equivalent to the equation of a string or a `Seq` with a value."""
    solved: dict[_Equation, Expr] = {}
    pending = [(sequence, value)]
    while pending:
        ways = _ways(*pending[-1], datatypes) if pending[-1] not in solved else None
        if unsolved := [part for _, parts in ways or () for part in parts if part not in solved]:
            pending += unsolved
        elif ways is None:
            pending.pop()
        else:
            solved[pending.pop()] = any_of(all_of([guard, *map(solved.__getitem__, parts)]) for guard, parts in ways)
    return solved[sequence, value]


def _ways(sequence: Expr, value: Value, datatypes: Datatypes) -> list[tuple[Expr, list[_Equation]]]:
    """The equation holds exactly if the guard and the smaller equations of some way do."""
    match sequence:
        case App("ite", (test, then, otherwise)):
            return [(test, [(then, value)]), (negate(test), [(otherwise, value)])]
        case App("seq.unit", (element,)):
            return [(equals(element, literal(value[0], element.sort, datatypes)), [])] if len(value) == 1 else []
        case App("seq.++" | "str.++" as op, (first, *others)) if others:
            rest = App(op, tuple(others), sequence.sort) if len(others) > 1 else others[0]
            cuts = [1] if _is_unit(first) else [len(value) - 1] if _is_unit(rest) else range(len(value) + 1)
            return [(TRUE, [(first, value[:cut]), (rest, value[cut:])]) for cut in cuts]
    return [(equals(sequence, literal(value, sequence.sort, datatypes)), [])]


def _is_unit(sequence: Expr) -> bool:
    return isinstance(sequence, App) and sequence.op == "seq.unit"
