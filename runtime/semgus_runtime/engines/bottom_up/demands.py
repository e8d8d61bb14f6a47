"""What is asked of a term's behaviour, and what that asks of its children."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from enum import Enum, auto
from functools import lru_cache
from typing import NamedTuple

from semgus2chc.ir.build import conjuncts, substitute
from semgus2chc.ir.evaluate import Evaluator, evaluate
from semgus2chc.ir.expr import App, Expr, Var, free_variables
from semgus2chc.ir.literals import literal
from semgus2chc.ir.sorts import Datatypes
from semgus2chc.ir.values import NoValue, Value
from semgus_runtime.core.spec.goals import wanted_by
from semgus_runtime.engines.bottom_up.space import Operation, Pool, Space, column_and_lane, entry, place_of


class Equality(NamedTuple):
    """A column has `value` in a lane. Of a bit-vector only the bits of `care` may count, and `value` has no others."""

    column: int
    lane: int
    value: Value
    care: int | None = None

    def accepts(self, value: Value) -> bool:
        return bool(self.value == (value if self.care is None else value & self.care))


Demand = Equality | Expr
"""An expression is a condition over `entry` variables."""

Demands = tuple[Demand, ...]

ABSORBED = {"or": False, "bvor": False, "and": True, "bvand": True}
"""The value of a bit of the result that takes the same value from every argument."""


def demands_of(conditions: Iterable[Expr]) -> Demands:
    return tuple(_as_equality(condition) or condition for condition in conjuncts(*conditions))


def _as_equality(condition: Expr) -> Equality | None:
    place, value = wanted_by(condition)
    return Equality(*column_and_lane(place), value) if isinstance(place, Var) else None


def values_of(pool: Pool, goal: Demands) -> dict[int, Value]:
    """The value in each lane, if the pool has one and that is all that the goal says."""
    plain = [own for own in goal if isinstance(own, Equality) and own.care is None and pool.has_one_value]
    return {own.lane: own.value for own in plain if own.column == len(pool.columns) - 1 and len(plain) == len(goal)}


def demands_for(pool: Pool, values: Mapping[int, Value]) -> Demands:
    guards = len(pool.columns) - 1
    return tuple(
        Equality(at, lane, own) for lane, value in values.items() for at, own in enumerate([*[True] * guards, value])
    )


@lru_cache(maxsize=4096)
def test_of(condition: Expr) -> tuple[list[tuple[int, int]], Evaluator]:
    """The column and the lane of each value that it reads, and its truth from those."""
    entries = free_variables(condition)
    return [column_and_lane(own) for own in entries], Evaluator(entries, [condition])


def lanes_of(demand: Demand) -> set[int]:
    return (
        {demand.lane} if isinstance(demand, Equality) else {column_and_lane(own)[1] for own in free_variables(demand)}
    )


class NoSplit(Enum):
    IMPOSSIBLE = auto()
    """No term of this operation meets the goal."""
    ENTANGLED = auto()
    """What one child must do depends on the others, or cannot be worked out."""


class Splitter:
    """Passes goals down through the operations that only move, wrap or negate what their children give."""

    def __init__(self, space: Space, datatypes: Datatypes) -> None:
        self._space, self._datatypes = space, datatypes
        self._splits: dict[tuple[Operation, Demands], tuple[Demands, ...] | NoSplit] = {}
        self._inputs: dict[Expr, list[Var]] = {}

    def split(self, operation: Operation, goal: Demands) -> tuple[Demands, ...] | NoSplit:
        """A goal for each child, such that the term meets `goal` exactly when they all meet theirs."""
        if (operation, goal) not in self._splits:
            self._splits[operation, goal] = self._split(operation, goal)
        return self._splits[operation, goal]

    def _split(self, operation: Operation, goal: Demands) -> tuple[Demands, ...] | NoSplit:
        parts: list[dict[Demand, None]] = [{} for _ in operation.children]
        for demand in goal:
            try:
                if isinstance(demand, Equality):
                    failure = _pass_equality(self._output(operation, demand.column, demand.lane), demand, parts)
                else:
                    failure = self._pass_condition(operation, demand, parts)
            except NoValue:
                failure = NoSplit.ENTANGLED
            if failure:
                return failure
        return tuple(map(tuple, parts))

    def _output(self, operation: Operation, column: int, lane: int) -> Expr:
        output, inputs = operation.outputs[column], self._space.inputs
        if output not in self._inputs:
            self._inputs[output] = [variable for variable in free_variables(output) if not place_of(variable)]
        values = self._space.lanes[lane]
        known = {own: literal(values[inputs.index(own)], own.sort, self._datatypes) for own in self._inputs[output]}
        return substitute(output, known) if known else output

    def _pass_condition(self, operation: Operation, condition: Expr, parts: list[dict[Demand, None]]) -> NoSplit | None:
        renamed: dict[Var, Expr] = {}
        children = set()
        for variable in free_variables(condition):
            column, lane = column_and_lane(variable)
            renamed[variable] = output = self._output(operation, column, lane)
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
        parts[children.pop()].update(dict.fromkeys(demands_of([passed])))
        return None


def _pass_equality(output: Expr, whole: Equality, parts: list[dict[Demand, None]]) -> NoSplit | None:
    pending = [(output, whole)]
    for node, equality in pending:
        if place := place_of(node):
            parts[place[0]][equality._replace(column=place[1])] = None
        elif isinstance(node, App) and node.op == "construct":
            if equality.value.variant != node.indices[0]:
                return NoSplit.IMPOSSIBLE
            pending += [
                (arg, equality._replace(value=own)) for arg, own in zip(node.args, equality.value.fields, strict=True)
            ]
        elif isinstance(node, App) and node.op == "not":
            pending.append((node.args[0], equality._replace(value=not equality.value)))
        elif (
            isinstance(node, App)
            and node.op in ABSORBED
            and equality.value == ABSORBED[node.op] * bits_of(equality, node)
        ):
            pending += [(arg, equality) for arg in node.args]
        elif free_variables(node):
            return NoSplit.ENTANGLED
        elif not equality.accepts(evaluate(node)):
            return NoSplit.IMPOSSIBLE
    return None


def bits_of(equality: Equality, output: Expr) -> int:
    """The bits that an equality on a Bool or a bit-vector cares about."""
    return (1 << max(1, output.sort.width)) - 1 if equality.care is None else equality.care
