"""Seeded random terms are run on the examples. What one of them breaks is no fact, and needs no solver."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import takewhile
from random import Random
from typing import NamedTuple

from semgus2chc.ir.expr import Expr
from semgus2chc.ir.grammar import smallest_terms
from semgus2chc.ir.literals import literal
from semgus2chc.ir.problem import Problem, Term
from semgus2chc.ir.samples import constants_of, has_values, sample_value
from semgus2chc.ir.sorts import Sort
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.semantics.interpreter import Interpreter, Values
from semgus_runtime.engines.related_runs.examples import ExampleRun

_ENOUGH_BEHAVIOURS, _MOST_TERMS, _DEEPEST = 150, 600, 5
"""A false guess that so many different terms of these depths all keep is rare, and the solver then drops it."""
_PATIENCE = 100
"""After so many terms that do nothing new, the grammar has little more to show."""
_FIRST_TRIED = 2
"""A term without a result on so many examples is not run on the rest."""
_FUEL = 300
"""A short run tells as much as a long one."""
_LEAF_WEIGHT, _INNER_WEIGHT = 1, 4
"""Grammars have many leaves, so with even chances most terms would be one."""
_REUSED, _LARGEST_REUSED = 0.6, 20
"""This share of the children are small terms that did something new, since most random terms do little."""
_KNOWN_CONSTANT = 0.7
"""This share of the free constants are the problem's, since others seldom match anything."""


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
        self._problem, self._chance, self._constants = problem, Random(0), constants_of(problem)
        self._interpreter, self._smallest = Interpreter(problem), smallest_terms(problem)
        self._origins: dict[Term, dict[tuple[str, int], None]] = {}
        """Each subterm has the nonterminals and productions that it was drawn from."""
        self._parts: dict[str, list[Term]] = {}
        self._terms: dict[Term, None] = {}
        behaviours: dict[tuple[Values | None, ...], dict[ExampleRun, Values | None]] = {}
        start = problem.targets[runs[0].call.subject].start
        last_new = 0
        for turn in range(_MOST_TERMS) if start in self._smallest else ():
            if budget.spent or len(behaviours) == _ENOUGH_BEHAVIOURS or turn > last_new + _PATIENCE:
                break
            term = self._drawn(start, 1 + turn % _DEEPEST)
            tried = self._chance.choices(runs, k=_FIRST_TRIED)
            if term not in self._terms and any(self._result(term, run) is not None for run in tried):
                self._terms[term] = None
                results = {run: self._result(term, run) for run in runs}
                if behaviours.setdefault(tuple(results.values()), results) is results:
                    last_new = turn
                    if term.size <= _LARGEST_REUSED:
                        self._parts.setdefault(start, []).append(term)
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
                if len(self._origins[subterm]) == 1:
                    (origin,) = self._origins[subterm]
                    yield tuple(
                        SampledStep(*origin, relation, call[2], next(iter(results), None)) for call, results in entries
                    )

    def _drawn(self, name: str, depth: int) -> Term:
        """Past `depth`, each child has a smaller smallest term than its parent, so it ends."""
        sizes, datatypes = self._smallest, self._problem.datatypes
        usable = [
            (position, production)
            for position, production in enumerate(self._problem.grammar[name].productions)
            if all(
                child in sizes and (depth > 0 or sizes[child].size < sizes[name].size)
                for child in production.nonterminals
            )
            and all(has_values(slot, datatypes) for slot in production.slots if isinstance(slot, Sort))
        ]
        weights = [_INNER_WEIGHT if production.nonterminals else _LEAF_WEIGHT for _, production in usable]
        position, (constructor, slots) = self._chance.choices(usable, weights)[0]
        children: list[Term | Expr] = []
        for slot in slots:
            if isinstance(slot, str) and slot in self._parts and self._chance.random() < _REUSED:
                children.append(self._chance.choice(self._parts[slot]))
            elif isinstance(slot, str):
                children.append(self._drawn(slot, depth - 1))
            else:
                children.append(self._constant(slot) if isinstance(slot, Sort) else slot)
        term = Term(constructor, tuple(children))
        self._origins.setdefault(term, {})[name, position] = None
        return term

    def _constant(self, sort: Sort) -> Expr:
        datatypes, known = self._problem.datatypes, self._constants.get(sort)
        if known and self._chance.random() < _KNOWN_CONSTANT:
            return literal(self._chance.choice(known), sort, datatypes)
        return literal(sample_value(sort, datatypes, self._constants, self._chance), sort, datatypes)
