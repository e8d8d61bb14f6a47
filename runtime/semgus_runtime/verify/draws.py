"""This module draws varied inputs that meet a precondition, for the runs from which facts are guessed.

A fact must not hold by coincidence, so these draws are spread widely, and fill every index that a guess is tried at.
Those of `inputs.py` are small instead, since they become counterexamples.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from random import Random

from semgus2chc.ir.build import all_of
from semgus2chc.ir.expr import Expr, Quantified, Var, postorder
from semgus2chc.ir.samples import Constants, has_values, sample_value
from semgus2chc.ir.sorts import INT, Datatypes, Sort
from semgus2chc.ir.values import ArrayValue, DataValue, NoValue, Value
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.solvers.smt import SolverError
from semgus_runtime.verify.repairs import Repairs
from semgus_runtime.verify.tables import INDICES, StateTable

_WANTED = 70
"""A polynomial of degree 2 in the entry values of four variables is pinned down by fewer."""
_BATCH, _MOST_BATCHES = 50, 12
"""So a precondition that one draw in eight meets gets all the inputs that are wanted."""
_NEAR_CONSTANT, _ASCENDING = 1 / 3, 1 / 4
"""These are the shares of numbers that are drawn near a large literal, and of draws whose arrays are sorted."""
_FEWEST = 12
"""If fewer draws meet the precondition, it is narrow, and the solver is asked."""
_SIZES = (2, 3, 4, 4, 6, 9)
"""Small inputs meet the corner cases, and larger ones tell a fact from a coincidence."""
_SIZES_FOR_INDICES = (2, 3, 4, 4)
"""Integers then stay within the indices at which quantifiers are tried."""
_SMALL = 12
"""A constant up to this size is met by small draws anyway."""


class InputDraws:
    """The same arguments give the same draws."""

    def __init__(self, datatypes: Datatypes, constants: Constants, *, has_indices: bool) -> None:
        self._datatypes, self.chance = datatypes, Random(0)
        self._sizes = _SIZES_FOR_INDICES if has_indices else _SIZES
        self._large = [] if has_indices else [number for number in constants.get(INT, ()) if abs(number) > _SMALL]
        self._constants = {sort: values for sort, values in constants.items() if sort != INT}

    def value(self, sort: Sort, size: int = _SIZES[0], *, ascending: bool = False) -> Value:
        """Return None for a sort without literals."""
        chance, variants = self.chance, self._datatypes.get(sort, ())
        if not has_values(sort, self._datatypes):
            return None
        if sort == INT and self._large and chance.random() < _NEAR_CONSTANT:
            constant = chance.choice(self._large)
            return chance.choice((constant + chance.randint(-size, size), int(3 * constant * chance.random())))
        if sort.kind == "Array" and sort.args[0] == INT:
            cells = [self.value(sort.args[1], size) for _ in INDICES]
            cells = sorted(cells) if ascending and sort.args[1].kind in ("Int", "Real", "BitVec") else cells
            return ArrayValue(INT, cells[-1], dict(zip(INDICES, cells, strict=True)))
        if len(variants) == 1 and all(inner.kind != "Data" for _, inner in variants[0].fields):
            fields = [self.value(inner, size, ascending=ascending) for _, inner in variants[0].fields]
            return DataValue(variants[0].name, tuple(fields))
        return sample_value(sort, self._datatypes, self._constants, chance, size)

    def meeting(self, variables: Sequence[Var], premises: Sequence[Expr], budget: Budget) -> list[tuple[Value, ...]]:
        """Return values of the variables with which no premise was seen to be false."""
        if not all(has_values(variable.sort, self._datatypes) for variable in variables):
            return []
        accepted: dict[tuple[Value, ...], None] = {}
        for _ in range(_MOST_BATCHES if variables else 1):
            rows = [self._row(variables) for _ in range(_BATCH)]
            truths = StateTable.of_rows(variables, rows).column(all_of(premises))
            accepted |= {row: None for row, truth in zip(rows, truths, strict=True) if truth is not False}
            if len(accepted) >= _WANTED or budget.spent:
                break
        if len(accepted) < _FEWEST and variables and premises:
            with suppress(SolverError, NoValue):
                accepted |= dict.fromkeys(self._solved(variables, premises, budget))
        return list(accepted)[:_WANTED]

    def _row(self, variables: Sequence[Var]) -> tuple[Value, ...]:
        size, ascending = self.chance.choice(self._sizes), self.chance.random() < _ASCENDING
        return tuple([self.value(variable.sort, size, ascending=ascending) for variable in variables])

    def _solved(self, variables: Sequence[Var], premises: Sequence[Expr], budget: Budget) -> list[tuple[Value, ...]]:
        repairs, rows = Repairs(self._datatypes, [premise for premise in premises if premise.pure], self.chance), []
        for _ in range(2 * _FEWEST):
            drawn = dict(zip(variables, self._row(variables), strict=True))
            if repaired := repairs.repaired(drawn, max(self._sizes), budget):
                rows.append(tuple(repaired.values()))
        return rows


def has_quantifier(formulas: Sequence[Expr]) -> bool:
    return any(isinstance(node, Quantified) for node in postorder(formulas))
