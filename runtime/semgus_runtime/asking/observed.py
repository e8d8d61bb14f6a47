"""Programs are compared only on the outputs that the constraints are about."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from semgus2chc.ir.build import SCALAR_KINDS
from semgus2chc.ir.expr import Var, calls_in, postorder
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.problem import Problem
from semgus2chc.ir.values import Value, is_canonical
from semgus_runtime.asking.functions import Values

Observed = Sequence[bool] | None
"""This says which outputs matter. It is None where all do and plainly can be compared."""


def observed_outputs(problem: Problem, relation: str, shown: Sequence[bool] | None = None) -> Observed:
    """An output matters unless every constraint leaves it open, as a scratch variable, or it is not `shown`."""
    uses = Counter(arg for node in postorder(problem.constraints) for arg in node.args)
    calls = [call for call in calls_in(*problem.constraints) if call.relation == relation]
    modes = modes_of(problem)
    positions = modes[relation].outputs
    stated = [any(not isinstance(call.args[at], Var) or uses[call.args[at]] > 1 for call in calls) for at in positions]
    observed = [(shown is None or shown[at]) and (is_stated or not any(stated)) for at, is_stated in enumerate(stated)]
    are_scalars = all(variable.sort.kind in SCALAR_KINDS for variable in modes.outputs(relation))
    return None if are_scalars and all(observed) else observed


def as_observed(results: frozenset[Values], observed: Observed) -> frozenset[Values] | None:
    """An unobserved output becomes None. So does the whole, if a value cannot be compared."""
    if observed is None:
        return results
    rows = [tuple(map(_if_observed, outputs, observed)) for outputs in results]
    is_comparable = all(is_canonical(value) for row in rows for value in row if value is not None)
    return frozenset(rows) if is_comparable else None


def _if_observed(value: Value, is_observed: bool) -> Value | None:
    return value if is_observed else None
