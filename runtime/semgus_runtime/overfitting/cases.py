"""A case is one run of a program. The signs of overfitting apply where the constraints are about a few cases only."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from semgus2chc.ir.evaluate import evaluate
from semgus2chc.ir.expr import calls_in
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.problem import Problem
from semgus2chc.ir.values import NoValue, Value
from semgus2chc.passes.weaken import only_case
from semgus_runtime.core.spec.coverage import covers_domain

CaseResults = frozenset[tuple[Value, ...]] | None
"""These are all results of a case, or None if running does not tell."""


class Case(NamedTuple):
    target: int
    relation: str
    inputs: tuple[Value, ...]


def stated_cases(problem: Problem) -> dict[Case, int]:
    """Each case comes with the number, from 1, of its first constraint.

    There is none if a constraint leaves an input open, and none of a function whose cases cover its whole domain.
    """
    modes, cases = modes_of(problem), dict[Case, int]()
    for number, constraint in enumerate(problem.constraints, 1):
        for call in calls_in(only_case(problem, constraint) or constraint):
            try:
                inputs = tuple(evaluate(call.args[at]) for at in modes[call.relation].inputs)
            except NoValue:
                return {}
            cases.setdefault(Case(call.subject, call.relation, inputs), number)
    covered = {
        (target, relation)
        for (target, relation), rows in by_entry_point(cases).items()
        if covers_domain(problem, relation, len(rows))
    }
    return {case: number for case, number in cases.items() if (case.target, case.relation) not in covered}


def by_entry_point(cases: Iterable[Case]) -> dict[tuple[int, str], list[tuple[Value, ...]]]:
    """This gives the inputs for each target and relation."""
    inputs = defaultdict(list)
    for case in cases:
        inputs[case.target, case.relation].append(case.inputs)
    return inputs
