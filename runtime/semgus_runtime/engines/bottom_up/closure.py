"""The closure of the examples' inputs under a recursion that the inputs alone steer: suffixes, positions, elements.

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


class Context(NamedTuple):
    relation: str
    inputs: tuple[Expr, ...]


class Inputs:
    """Variables with a value in each lane: first the examples' own, then those of the closure."""

    def __init__(self, variables: Sequence[Var], lanes: Sequence[Sequence[Value]]) -> None:
        self.lanes = range(len(lanes))
        self.values: dict[Var, tuple[Value, ...]] = dict(zip(variables, zip(*lanes, strict=True), strict=False))
        self._variables = {(own.sort, values): own for own, values in self.values.items()}

    def determine(self, *roots: Expr) -> bool:
        return all(own in self.values for own in free_variables(*roots))

    def at(self, roots: Sequence[Expr], lanes: Sequence[int]) -> list[tuple[Value, ...]]:
        """Their values in each of these lanes. Raises `NoValue`."""
        variables = free_variables(*roots)
        evaluator, columns = Evaluator(variables, roots), [self.values[own] for own in variables]
        return [evaluator(*[own[lane] for own in columns]) for lane in lanes]

    def flag(self, lanes: Iterable[int]) -> Expr:
        """True in just these."""
        return self._variable(BOOL, tuple(map(set(lanes).__contains__, self.lanes)))

    def context(self, wanted: Context, lanes: Sequence[int], known: Iterable[Context]) -> Context:
        """One with the wanted inputs in these lanes, by preference a known one. Raises `NoValue`."""
        values = self.at(wanted.inputs, lanes)
        for own in known:
            alike = own.relation == wanted.relation and self.at(own.inputs, lanes[:1]) == values[:1]
            if alike and self.at(own.inputs, lanes) == values:
                return own
        by_lane = dict(zip(lanes, values, strict=True))
        columns = zip(*[by_lane.get(lane, values[0]) for lane in self.lanes], strict=True)
        return Context(wanted.relation, tuple(map(self._variable, [own.sort for own in wanted.inputs], columns)))

    def _variable(self, sort: Sort, values: tuple[Value, ...]) -> Expr:
        if sort.kind in SCALAR_KINDS and len(set(values)) == 1:
            return Lit(values[0], sort)
        variable = self._variables.setdefault((sort, values), Var(f"closure|{len(self._variables)}", sort))
        self.values[variable] = values
        return variable
