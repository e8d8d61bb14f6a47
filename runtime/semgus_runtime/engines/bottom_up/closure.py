"""This module closes the examples' inputs under a recursion that they alone steer: to suffixes, positions, elements.

That is how Scarlet (Raha, Roy, Fijalkow and Neider) keeps a temporal formula by its truth at each position. A context
of the closure has a concrete input in each lane. A lane that does not get there repeats one that does.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from semgus2chc.ir.build import SCALAR_KINDS
from semgus2chc.ir.evaluate import Evaluator
from semgus2chc.ir.expr import Expr, Lit, Var, free_variables
from semgus2chc.ir.sorts import BOOL, Sort
from semgus2chc.ir.values import Value


class RunContext(NamedTuple):
    """A term is run by this relation on these inputs."""

    relation: str
    inputs: tuple[Expr, ...]


class Inputs:
    """These variables have a value in each lane. Those of the examples come first, then those of the closure."""

    def __init__(self, variables: Sequence[Var], lanes: Sequence[Sequence[Value]]) -> None:
        self.lanes = range(len(lanes))
        self.values: dict[Var, tuple[Value, ...]] = dict(zip(variables, zip(*lanes, strict=True), strict=False))
        self._variables = {(variable.sort, values): variable for variable, values in self.values.items()}

    def determine(self, *roots: Expr) -> bool:
        """This tells whether the expressions read nothing but these variables."""
        return all(variable in self.values for variable in free_variables(*roots))

    def at(self, roots: Sequence[Expr], lanes: Sequence[int]) -> list[tuple[Value, ...]]:
        """This gives the values of the expressions in each of these lanes, or raises `NoValue`."""
        variables = free_variables(*roots)
        evaluator, columns = Evaluator(variables, roots), [self.values[variable] for variable in variables]
        return [evaluator(*[column[lane] for column in columns]) for lane in lanes]

    def flag(self, lanes: Iterable[int]) -> Expr:
        """The flag is true in just these lanes."""
        return self._variable(BOOL, tuple(map(set(lanes).__contains__, self.lanes)))

    def context(self, wanted: RunContext, lanes: Sequence[int], known: Iterable[RunContext]) -> RunContext:
        """This gives a context with the wanted inputs in these lanes, a known one if it can, or raises `NoValue`."""
        values = self.at(wanted.inputs, lanes)
        for context in known:
            alike = context.relation == wanted.relation and self.at(context.inputs, lanes[:1]) == values[:1]
            if alike and self.at(context.inputs, lanes) == values:
                return context
        by_lane = dict(zip(lanes, values, strict=True))
        columns = zip(*[by_lane.get(lane, values[0]) for lane in self.lanes], strict=True)
        sorts = [given.sort for given in wanted.inputs]
        return RunContext(wanted.relation, tuple(map(self._variable, sorts, columns)))

    def _variable(self, sort: Sort, values: tuple[Value, ...]) -> Expr:
        if sort.kind in SCALAR_KINDS and len(set(values)) == 1:
            return Lit(values[0], sort)
        variable = self._variables.setdefault((sort, values), Var(f"closure|{len(self._variables)}", sort))
        self.values[variable] = values
        return variable
