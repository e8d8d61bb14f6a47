"""An input that a term computes for itself is a *state* if it takes few values. Here those are guessed."""

from __future__ import annotations

from contextlib import suppress
from functools import cached_property
from itertools import cycle, islice, product

from semgus2chc.ir.evaluate import evaluate
from semgus2chc.ir.expr import Expr, calls_in
from semgus2chc.ir.literals import literal
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.problem import Problem
from semgus2chc.ir.sorts import Datatypes, Sort
from semgus2chc.ir.theories import sorts_within
from semgus2chc.ir.values import DataValue, NoValue, Value
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.semantics.interpreter import Interpreter
from semgus_runtime.core.wording.examples import inputs_of
from semgus_runtime.invariants.random_terms import RandomTerms

MOST_STATES = 16
"""A solver does not get through the ways to use more states."""
_TERMS, _FUEL, _SAMPLING_SECONDS = 300, 2_000, 0.4
"""So many random terms show which values an input takes, though most machines among them stay in one state."""


class LikelyStates:
    """Called with a relation and a position, this gives the values of that input, or none if they are many."""

    def __init__(self, examples: Problem, budget: Budget) -> None:
        self._examples, self._budget = examples, budget

    def __call__(self, relation: str, position: int) -> list[Expr]:
        datatypes, sort = self._examples.datatypes, modes_of(self._examples).inputs(relation)[position].sort
        values = _all_values(sort, datatypes) or list(self._seen.get((relation, position), ()))
        return [literal(value, sort, datatypes) for value in values] if len(values) <= MOST_STATES else []

    @cached_property
    def _seen(self) -> dict[tuple[str, int], dict[Value, None]]:
        examples, budget = self._examples, self._budget.at_most(_SAMPLING_SECONDS)
        random, interpreter = RandomTerms(examples), Interpreter(examples)
        seen: dict[tuple[str, int], dict[Value, None]] = {}
        for turn, call in zip(range(_TERMS), cycle(calls_in(*examples.constraints))):
            if random.has_terms(start := examples.targets[call.subject].start) and not budget.spent:
                with suppress(NoValue):
                    run = (call.relation, random.drawn(start, turn), tuple(map(evaluate, inputs_of(examples, call))))
                    for relation, _, inputs in interpreter.tabulate(run, _FUEL, budget)[1]:
                        for position, value in enumerate(inputs):
                            seen.setdefault((relation, position), {})[value] = None
        return seen


def _all_values(sort: Sort, datatypes: Datatypes) -> list[Value]:
    """The result is empty if the sort has many values."""
    values: list[Value] = []
    if sort.kind == "Bool":
        values = [False, True]
    elif sort.kind == "BitVec":
        values = list(islice(range(1 << sort.width), MOST_STATES + 1))
    elif sort.kind == "Data":
        fields = [field for variant in datatypes[sort] for _, field in variant.fields]
        if sort in sorts_within(fields, datatypes) or not all(_all_values(field, datatypes) for field in fields):
            return []
        for variant in datatypes[sort]:
            choices = product(*[_all_values(field, datatypes) for _, field in variant.fields])
            values += [DataValue(variant.name, choice) for choice in islice(choices, MOST_STATES + 1)]
    return values if len(values) <= MOST_STATES else []
