"""Mutation analysis (DeMillo, Lipton and Sayward) shows how firmly the examples hold a program in place.

A mutant is a neighbour of the program. It is compared with the program, and not with the constraints: where the two
have the same results on an example, the mutant meets that example too.
"""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial
from typing import NamedTuple

from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.problem import Problem, Program
from semgus2chc.ir.sorts import Sort
from semgus_runtime.asking.blends import blends
from semgus_runtime.asking.functions import Values
from semgus_runtime.asking.neighbours import Neighbourhood, Nodes, total_size
from semgus_runtime.asking.observed import as_observed, observed_outputs
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.semantics.interpreter import Interpreter
from semgus_runtime.overfitting.cases import Case, CaseResults, by_entry_point

_BLENDS = 24
"""With so many, an input of a kind that is one in ten is rarely missing."""
_PARTS_PER_LEVEL = 60
"""So many small terms of each size and nonterminal are put into the program."""
_INPUTS_FOR_PARTS = 3
"""Small terms that agree on so many examples, and as many blends, are taken for equal."""
_INTERPRETER_FUEL = 20_000
"""A rule that guesses takes far more steps than one that does not."""
_LEAST_WORK_PER_SECOND, _LEAST_SECONDS = 20_000, 0.1
"""Runs are counted, so that a busy machine says the same. A language that is far slower than most is timed instead."""


class Mutant(NamedTuple):
    """It has `growth` more constructors than the program, and its results on all examples but `missed`, if any."""

    nodes: Nodes
    growth: int
    missed: Case | None


class MutationAnalysis:
    def __init__(self, problem: Problem, program: Program, examples: Sequence[Case], budget: Budget) -> None:
        self._problem, self._program, self._budget = problem, program, budget
        self.examples, self.blends = examples, _blended(problem, examples)
        self._observed = cache(partial(observed_outputs, problem))
        values = [pair for case in examples for pair in zip(_sorts(problem, case.relation), case.inputs, strict=True)]
        self._neighbourhood = Neighbourhood(problem, self._inputs_for_parts, values, _PARTS_PER_LEVEL, budget)
        self._nodes, self._interpreter = self._neighbourhood.nodes(program), Interpreter(problem)
        self._interprets = not self._nodes or self._generated(self._nodes, examples[0]) is None
        self.results = cache(self._program_results)
        """This gives the program's own results."""
        self.mutants: list[Mutant] = []
        """These are the mutants so far that miss one example at most."""

    def explore(self, growth: int, work: int) -> None:
        """This finds mutants with up to `growth` more constructors, in so many runs and rounds of loops."""
        if self._nodes is None or any(self.results(case) is None for case in self.examples):
            return
        self.mutants = []
        size, order = total_size(self._nodes), list(self.examples)
        limit, is_late = self._neighbourhood.work + work, self.timer(work)
        for nodes in self._neighbourhood.by_distance(self._nodes, growth):
            if self._neighbourhood.work > limit or is_late():
                return
            misses = self._misses(nodes, order)
            first, second = next(misses, None), next(misses, None)
            if second is None:
                self.mutants.append(Mutant(nodes, total_size(nodes) - size, first))
            else:  # These two are likely to reject the next mutant too.
                order = [first or second, second, *(case for case in order if case is not first and case is not second)]

    def timer(self, work: int) -> Callable[[], bool]:
        """The function tells whether more processor time has passed since than so many runs should take."""
        deadline = time.process_time() + max(_LEAST_SECONDS, work / _LEAST_WORK_PER_SECOND)
        return lambda: time.process_time() > deadline or self._budget.spent

    def differs(self, mutant: Mutant, case: Case) -> bool:
        """A run that does not tell shows no difference."""
        ours = self.results(case)
        return ours is not None and self._results(mutant.nodes, case) not in (ours, None)

    def _misses(self, nodes: Nodes, examples: Sequence[Case]) -> Iterator[Case]:
        return (case for case in examples if self._results(nodes, case) != self.results(case))

    def _program_results(self, case: Case) -> CaseResults:
        return self._results(self._nodes, case) if self._nodes else self._interpreted(self._program, case)

    def _results(self, nodes: Nodes, case: Case) -> CaseResults:
        if self._interprets:
            return self._interpreted(tuple(node.term() for node in nodes), case)
        return self._generated(nodes, case)

    def _generated(self, nodes: Nodes, case: Case) -> CaseResults:
        return self._neighbourhood.results(
            nodes[case.target], (case.relation, *case.inputs), self._observed(case.relation)
        )

    def _interpreted(self, program: Program, case: Case) -> CaseResults:
        """Generated code runs no rule that guesses, and no long loop."""
        run = self._interpreter.run(case.relation, program[case.target], case.inputs, _INTERPRETER_FUEL, self._budget)
        return as_observed(frozenset(run.outputs), self._observed(case.relation)) if run.complete else None

    def _inputs_for_parts(self, sorts: Sequence[Sort]) -> list[Values]:
        cases = () if self._interprets else (*self.examples[:_INPUTS_FOR_PARTS], *self.blends[:_INPUTS_FOR_PARTS])
        return [case.inputs for case in cases if _sorts(self._problem, case.relation) == sorts]


def _sorts(problem: Problem, relation: str) -> list[Sort]:
    return [variable.sort for variable in modes_of(problem).inputs(relation)]


def _blended(problem: Problem, examples: Sequence[Case]) -> list[Case]:
    groups = by_entry_point(examples)
    return [
        Case(target, relation, inputs)
        for (target, relation), rows in groups.items()
        for inputs in blends(_sorts(problem, relation), rows, problem.datatypes, _BLENDS // len(groups) or 1)
    ]
