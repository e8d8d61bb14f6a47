"""A table of examples, laid out over a space."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from semgus2chc.ir.build import substitute_all
from semgus2chc.ir.expr import Expr, Var
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.problem import Problem
from semgus2chc.ir.sorts import BOOL, Sort
from semgus2chc.ir.values import Value
from semgus_runtime.check.proofs.space.cells import Space, View
from semgus_runtime.check.proofs.space.derive import space_of
from semgus_runtime.spec.examples import Lane, Table


def entry(column: int, lane: int, sort: Sort) -> Var:
    """What a condition calls one value of a behaviour."""
    return Var(f"entry|{column}|{lane}", sort)


def column_and_lane(variable: Var) -> tuple[int, int]:
    _, column, lane = variable.name.split("|")
    return int(column), int(lane)


def example_input(target: int, relation: str, position: int, sort: Sort) -> Var:
    return Var(f"input|{target}|{relation}|{position}", sort)


@dataclass(frozen=True)
class Layout:
    """Each lane has a value for each input of the space. A program's behaviour in the root must meet `conditions`."""

    space: Space
    lanes: tuple[tuple[Value, ...], ...]
    conditions: tuple[Expr, ...]


def layout_of(problem: Problem, table: Table, constants: Mapping[Sort, Sequence[Expr]]) -> Layout:
    """Runs of different targets or relations lie side by side in one lane, and the shorter lists repeat."""
    modes = modes_of(problem)
    groups: dict[tuple[int, str], list[Lane]] = {}
    for lane in table.lanes:
        groups.setdefault((lane.target, lane.relation), []).append(lane)
    inputs: list[Var] = []
    runs: list[tuple[int, View]] = []
    defined: list[Expr] = []
    renamed: dict[Var, Expr] = {}
    column = 0
    for (target, relation), lanes in groups.items():
        given = [example_input(target, relation, at, own.sort) for at, own in enumerate(modes.inputs(relation))]
        inputs += given
        runs.append((target, View(relation, tuple(given))))
        if relation not in modes.total:
            defined += [entry(column, at, BOOL) for at in range(len(lanes))]
            column += 1
        for at, lane in enumerate(lanes):
            renamed |= {output: entry(own, at, output.sort) for own, output in enumerate(lane.outputs, column)}
        column += len(modes.outputs(relation))
    count = max(map(len, groups.values()), default=1)
    values = [tuple(v for lanes in groups.values() for v in lanes[at % len(lanes)].inputs) for at in range(count)]
    conditions = (*defined, *substitute_all(table.conditions, renamed))
    return Layout(space_of(problem, tuple(inputs), runs, constants), tuple(values), conditions)
