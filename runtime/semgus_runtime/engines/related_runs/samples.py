"""Random terms are run on the examples, and what they and their subterms give is kept."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import takewhile
from typing import NamedTuple

from semgus2chc.ir.problem import Problem, Term
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.semantics.interpreter import Interpreter, Values
from semgus_runtime.engines.related_runs.examples import ExampleRun
from semgus_runtime.invariants.random_terms import RandomTerms

_ENOUGH_BEHAVIOURS, _MOST_TERMS = 150, 600
"""A false guess that so many different terms all keep is rare, and the solver then drops it."""
_PATIENCE = 100
"""After so many terms that do nothing new, the grammar has little more to show."""
_FIRST_TRIED = 2
"""A term without a result on so many examples is not run on the rest."""
_FUEL = 300
"""A short run tells as much as a long one."""
_LARGEST_REUSED = 20
"""A term that did something new is reused as a child, up to this size."""


class SampledStep(NamedTuple):
    """A step is a run of a subterm, which `production` of the nonterminal makes. It has one result, or none."""

    nonterminal: str
    production: int
    relation: str
    inputs: Values
    outputs: Values | None


class Samples:
    """The same terms are run on all of `runs`, which are of one target. Terms are drawn while the budget lasts."""

    def __init__(self, problem: Problem, runs: Sequence[ExampleRun], budget: Budget) -> None:
        self._random, self._interpreter = RandomTerms(problem), Interpreter(problem)
        self._terms: dict[Term, None] = {}
        behaviours: dict[tuple[Values | None, ...], dict[ExampleRun, Values | None]] = {}
        start = problem.targets[runs[0].call.subject].start
        last_new = 0
        for turn in range(_MOST_TERMS) if self._random.has_terms(start) else ():
            if budget.spent or len(behaviours) == _ENOUGH_BEHAVIOURS or turn > last_new + _PATIENCE:
                break
            term = self._random.drawn(start, turn)
            tried = self._random.chance.choices(runs, k=_FIRST_TRIED)
            if term not in self._terms and any(self._result(term, run) is not None for run in tried):
                self._terms[term] = None
                results = {run: self._result(term, run) for run in runs}
                if behaviours.setdefault(tuple(results.values()), results) is results:
                    last_new = turn
                    if term.size <= _LARGEST_REUSED:
                        self._random.parts.setdefault(start, []).append(term)
        self._behaviours = list(behaviours.values())[::-1]

    def _result(self, term: Term, run: ExampleRun) -> Values | None:
        return next(iter(self._interpreter.run(run.call.relation, term, run.inputs, _FUEL).outputs), None)

    def outputs(self, runs: Sequence[ExampleRun]) -> Iterator[tuple[Values, ...]]:
        """Each item has what one term gives on each of the runs."""
        for behaviour in self._behaviours:
            outputs = [results for run in runs if (results := behaviour[run]) is not None]
            if len(outputs) == len(runs):
                yield tuple(outputs)

    def variety(self, runs: Sequence[ExampleRun]) -> int:
        """The result counts the behaviours that have a result on each of the runs."""
        return sum(1 for _ in self.outputs(runs))

    def steps(self, runs: Sequence[ExampleRun], budget: Budget) -> Iterator[tuple[SampledStep, ...]]:
        """Each item has a step of each run. They come from terms that make the same calls in all of the runs."""
        for term in takewhile(lambda _: not budget.spent, self._terms):
            calls = [(run.call.relation, term, run.inputs) for run in runs]
            tables = [self._interpreter.tabulate(call, _FUEL, budget)[1] for call in calls]
            if len({tuple(call[:2] for call in table) for table in tables}) > 1:
                continue
            for entries in zip(*[table.items() for table in tables], strict=True):
                (relation, subterm, _), _ = entries[0]
                if len(self._random.origins[subterm]) == 1:
                    (origin,) = self._random.origins[subterm]
                    yield tuple(
                        SampledStep(*origin, relation, call[2], next(iter(results), None)) for call, results in entries
                    )
