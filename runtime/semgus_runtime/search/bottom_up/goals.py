"""What is asked of a term's behaviour, and what that asks of its children."""

from __future__ import annotations

from collections.abc import Iterable
from enum import Enum, auto
from typing import NamedTuple

from semgus2chc.ir.build import conjuncts, substitute
from semgus2chc.ir.evaluate import evaluate
from semgus2chc.ir.expr import App, Expr, Var, free_variables
from semgus2chc.ir.literals import literal
from semgus2chc.ir.plans import definition
from semgus2chc.ir.sorts import Datatypes
from semgus2chc.ir.values import NoValue, Value
from semgus_runtime.check.proofs.space.cells import Way, place_of
from semgus_runtime.check.proofs.space.examples import Layout, column_and_lane, entry


class Pin(NamedTuple):
    """A column has `value` in a lane. Of a bit-vector only the bits of `care` may count, and `value` has no others."""

    column: int
    lane: int
    value: Value
    care: int | None = None

    def accepts(self, value: Value) -> bool:
        return bool(self.value == (value if self.care is None else value & self.care))


Demand = Pin | Expr
"""An expression is a condition over `entry` variables."""

Goal = tuple[Demand, ...]

ABSORBED = {"or": False, "bvor": False, "and": True, "bvand": True}
"""The value of a bit of the result that takes the same value from every argument."""


def goal_of(conditions: Iterable[Expr]) -> Goal:
    return tuple(_as_pin(condition) or condition for condition in conjuncts(*conditions))


def _as_pin(condition: Expr) -> Pin | None:
    variables = free_variables(condition)
    value = definition(condition, variables[0]) if len(variables) == 1 else None
    try:
        return None if value is None else Pin(*column_and_lane(variables[0]), evaluate(value))
    except NoValue:
        return None


def values_of(goal: Goal) -> dict[int, Value]:
    """The value in each lane, if that is all that a goal on one column says."""
    values = {pin.lane: pin.value for pin in goal if isinstance(pin, Pin) and pin.care is None}
    return values if len(values) == len(goal) else {}


def lanes_of(demand: Demand) -> set[int]:
    return {demand.lane} if isinstance(demand, Pin) else {column_and_lane(own)[1] for own in free_variables(demand)}


class NoSplit(Enum):
    IMPOSSIBLE = auto()
    """No term of this way meets the goal."""
    ENTANGLED = auto()
    """What one child must do depends on the others, or cannot be worked out."""


class Splitter:
    """Passes goals down through the ways that only move, wrap or negate what their children give."""

    def __init__(self, layout: Layout, datatypes: Datatypes) -> None:
        self._layout, self._datatypes = layout, datatypes
        self._splits: dict[tuple[Way, Goal], tuple[Goal, ...] | NoSplit] = {}
        self._inputs: dict[Expr, list[Var]] = {}

    def split(self, way: Way, goal: Goal) -> tuple[Goal, ...] | NoSplit:
        """A goal for each child, such that the term meets `goal` exactly when they all meet theirs."""
        if (way, goal) not in self._splits:
            self._splits[way, goal] = self._split(way, goal)
        return self._splits[way, goal]

    def _split(self, way: Way, goal: Goal) -> tuple[Goal, ...] | NoSplit:
        parts: list[dict[Demand, None]] = [{} for _ in way.children]
        for demand in goal:
            try:
                if isinstance(demand, Pin):
                    failure = _pass_pin(self._output(way, demand.column, demand.lane), demand, parts)
                else:
                    failure = self._pass_condition(way, demand, parts)
            except NoValue:
                failure = NoSplit.ENTANGLED
            if failure:
                return failure
        return tuple(map(tuple, parts))

    def _output(self, way: Way, column: int, lane: int) -> Expr:
        output, inputs = way.outputs[column], self._layout.space.inputs
        if output not in self._inputs:
            self._inputs[output] = [variable for variable in free_variables(output) if not place_of(variable)]
        values = self._layout.lanes[lane]
        known = {own: literal(values[inputs.index(own)], own.sort, self._datatypes) for own in self._inputs[output]}
        return substitute(output, known) if known else output

    def _pass_condition(self, way: Way, condition: Expr, parts: list[dict[Demand, None]]) -> NoSplit | None:
        renamed: dict[Var, Expr] = {}
        children = set()
        for variable in free_variables(condition):
            column, lane = column_and_lane(variable)
            renamed[variable] = output = self._output(way, column, lane)
            if place := place_of(output):
                children.add(place[0])
                renamed[variable] = entry(place[1], lane, output.sort)
            elif free_variables(output):
                return NoSplit.ENTANGLED
        passed = substitute(condition, renamed)
        if not free_variables(passed):
            return None if evaluate(passed) else NoSplit.IMPOSSIBLE
        if len(children) > 1:
            return NoSplit.ENTANGLED
        parts[children.pop()].update(dict.fromkeys(goal_of([passed])))
        return None


def _pass_pin(output: Expr, whole: Pin, parts: list[dict[Demand, None]]) -> NoSplit | None:
    pending = [(output, whole)]
    for node, pin in pending:
        if place := place_of(node):
            parts[place[0]][pin._replace(column=place[1])] = None
        elif isinstance(node, App) and node.op == "construct":
            if pin.value.variant != node.indices[0]:
                return NoSplit.IMPOSSIBLE
            pending += [(arg, pin._replace(value=own)) for arg, own in zip(node.args, pin.value.fields, strict=True)]
        elif isinstance(node, App) and node.op == "not":
            pending.append((node.args[0], pin._replace(value=not pin.value)))
        elif isinstance(node, App) and node.op in ABSORBED and pin.value == ABSORBED[node.op] * bits_of(pin, node):
            pending += [(arg, pin) for arg in node.args]
        elif free_variables(node):
            return NoSplit.ENTANGLED
        elif not pin.accepts(evaluate(node)):
            return NoSplit.IMPOSSIBLE
    return None


def bits_of(pin: Pin, output: Expr) -> int:
    """The bits that a pin on a Bool or a bit-vector cares about."""
    return (1 << max(1, output.sort.width)) - 1 if pin.care is None else pin.care
