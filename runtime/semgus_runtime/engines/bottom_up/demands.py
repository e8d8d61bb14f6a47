"""Demands say what is asked of a term's behaviour. Some can be split into demands on its children."""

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
"""A bit of an operator's result has this value only if it has it in every argument."""
_CACHED_CONDITIONS = 4096
"""A condition is mostly about one example, and few problems have more examples."""


def demands_of(conditions: Iterable[Expr]) -> Demands:
    return tuple(_as_equality(condition) or condition for condition in conjuncts(*conditions))


def _as_equality(condition: Expr) -> Equality | None:
    place, value = wanted_by(condition)
    return Equality(*column_and_lane(place), value) if isinstance(place, Var) else None


def values_of(pool: Pool, goal: Demands) -> dict[int, Value]:
    """This gives the wanted value in each lane, if the pool has one value and that is all that the goal says."""
    equalities = [demand for demand in goal if isinstance(demand, Equality) and demand.care is None]
    if not pool.has_one_value or len(equalities) < len(goal):
        return {}
    return {equality.lane: equality.value for equality in equalities if equality.column == len(pool.columns) - 1}


def demands_for(pool: Pool, values: Mapping[int, Value]) -> Demands:
    """This is the converse of `values_of`: in each of these lanes, the guard holds and the value is the given one."""
    guards = [True for _ in pool.columns[:-1]]
    return tuple(
        Equality(column, lane, wanted)
        for lane, value in values.items()
        for column, wanted in enumerate([*guards, value])
    )


@lru_cache(maxsize=_CACHED_CONDITIONS)
def test_of(condition: Expr) -> tuple[list[tuple[int, int]], Evaluator]:
    """This gives the column and the lane of each value that the condition reads, and its evaluator on those."""
    entries = free_variables(condition)
    return [column_and_lane(variable) for variable in entries], Evaluator(entries, [condition])


def lanes_of(demand: Demand) -> set[int]:
    if isinstance(demand, Equality):
        return {demand.lane}
    return {lane for _, lane in map(column_and_lane, free_variables(demand))}


class NoSplit(Enum):
    """This says why a goal cannot be split among an operation's children."""

    IMPOSSIBLE = auto()
    """No term of this operation meets the goal."""
    ENTANGLED = auto()
    """What one child must do depends on the others, or cannot be worked out."""


class GoalSplitter:
    """A splitter passes goals down through the operations that only move, wrap or negate what their children give."""

    def __init__(self, space: Space, datatypes: Datatypes) -> None:
        self._space, self._datatypes = space, datatypes
        self._splits: dict[tuple[Operation, Demands], tuple[Demands, ...] | NoSplit] = {}
        self._inputs: dict[Expr, list[Var]] = {}

    def split(self, operation: Operation, goal: Demands) -> tuple[Demands, ...] | NoSplit:
        """This gives a goal for each child, such that the term meets `goal` exactly when they all meet theirs."""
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
        """This is the operation's output in one lane, with that lane's inputs put in."""
        output, inputs = operation.outputs[column], self._space.inputs
        if output not in self._inputs:
            self._inputs[output] = [variable for variable in free_variables(output) if not place_of(variable)]
        values = self._space.lanes[lane]
        known = {
            variable: literal(values[inputs.index(variable)], variable.sort, self._datatypes)
            for variable in self._inputs[output]
        }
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
            fields = zip(node.args, equality.value.fields, strict=True)
            pending += [(arg, equality._replace(value=field)) for arg, field in fields]
        elif isinstance(node, App) and node.op == "not":
            pending.append((node.args[0], equality._replace(value=not equality.value)))
        elif isinstance(node, App) and _binds_every_argument(equality, node):
            pending += [(arg, equality) for arg in node.args]
        elif free_variables(node):
            return NoSplit.ENTANGLED
        elif not equality.accepts(evaluate(node)):
            return NoSplit.IMPOSSIBLE
    return None


def _binds_every_argument(equality: Equality, node: App) -> bool:
    """An `or` that must be all zeros asks that of every argument, and so does an `and` that must be all ones."""
    if node.op not in ABSORBED:
        return False
    return bool(equality.value == (cared_bits(equality, node) if ABSORBED[node.op] else 0))


def cared_bits(equality: Equality, output: Expr) -> int:
    """An equality on a Bool or a bit-vector is about these bits."""
    return (1 << max(1, output.sort.width)) - 1 if equality.care is None else equality.care
