"""Rivals are programs that meet the examples and behave differently on the probes.

They are looked for among the neighbours of known solutions, by size.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from functools import cache
from itertools import islice
from random import Random
from typing import NamedTuple

from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.problem import Problem, Program
from semgus2chc.ir.samples import sample_value
from semgus2chc.ir.sorts import Sort
from semgus2chc.ir.values import NoValue
from semgus2chc.passes.instantiate import Instance, seed_instances
from semgus_runtime.asking.functions import StatedFunction, Values
from semgus_runtime.asking.neighbours import FUEL, Neighbourhood, Nodes, total_size
from semgus_runtime.asking.observed import Observed, observed_outputs
from semgus_runtime.asking.probes import Probe
from semgus_runtime.cegis.sample import Sample
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.semantics.programs import size_of

Behaviour = tuple[frozenset[Values] | None, ...]
"""A program has these results on each probe, or None where running does not tell.

In a result, an output that no constraint is about is None.
"""

MOST_GROWTH = 7
"""A rival has at most so many more constructors than the smallest solution: a test of a sum, a branch and an `ite`."""
_PARTS_PER_LEVEL = 500
"""So many small terms are tried for each size and nonterminal."""
_PROBES_FOR_PARTS = 20
"""Small terms that agree on so many probes are taken for equal."""
_MOST_VARIANTS, _MOST_RUNS_ON_PROBES = 30_000, 500
"""Each of these two takes about half a second. They are counts, so that a busy machine asks the same questions."""
_MOST_BASES = 3
"""The search goes around so many of the smallest known solutions."""
_SAMPLES = 8
"""A logical constraint gives so many examples to begin with."""


class Rival(NamedTuple):
    program: Program
    behaviour: Behaviour


class RivalSearch:
    def __init__(self, problem: Problem, probes: Sequence[Probe], budget: Budget) -> None:
        self._problem, self._probes, self._budget = problem, probes, budget
        self._chance = Random(0)
        input_values = [
            (variable.sort, value)
            for probe in probes
            for (variable, _), value in zip(probe.function.inputs, probe.inputs, strict=True)
        ]
        self._neighbourhood = Neighbourhood(problem, self._inputs_for_parts, input_values, _PARTS_PER_LEVEL, budget)
        self._generator = self._neighbourhood.generator
        self._keys = [(probe.function.target, (probe.function.relation, *probe.inputs)) for probe in probes]
        self._observed = [_observed_by(problem, probe.function) for probe in probes]
        self._sample = Sample(problem)
        self._examples: list[Callable[[Nodes], object]] = []
        self._rivals: dict[Behaviour, Nodes] = {}
        self._near_misses: list[Nodes] = []
        self.learn(seed_instances(problem, _SAMPLES))

    def learn(self, instances: Sequence[Instance]) -> None:
        """Rivals must meet these instances too. One that cannot be run is left to the gate."""
        before = len(self._sample.instances)
        self._sample.learn(instances)
        examples = self._sample.examples(self._sample.instances[before:])
        for plan in filter(None, map(modes_of(examples).plan_of_example, examples.constraints)):
            with suppress(NoValue):
                self._examples.append(self._generator.example(plan, len(examples.targets)))
        self._rivals = {behaviour: nodes for behaviour, nodes in self._rivals.items() if self._fits(nodes)}

    def behaviour(self, program: Program) -> Behaviour:
        nodes = self._neighbourhood.nodes(program)
        return self._behaviour(nodes) if nodes else (None,) * len(self._probes)

    def add(self, programs: Iterable[Program]) -> None:
        """These become rivals, unless they are seen to fail. If all are, the search starts from the first few."""
        for nodes in filter(None, map(self._neighbourhood.nodes, programs)):
            if self._fits(nodes, otherwise=True):
                self._keep(nodes)
            else:
                self._near_misses.append(nodes)

    def rivals(self) -> list[Rival]:
        """Each behaviour has the smallest program that was found for it, and the smallest come first."""
        rivals = [Rival(tuple(node.term() for node in nodes), behaviour) for behaviour, nodes in self._rivals.items()]
        return sorted(rivals, key=lambda rival: size_of(rival.program))

    def explore(self) -> None:
        """The search starts again whenever it finds a solution that is smaller than all before."""
        while bases := sorted(self._rivals.values() or self._near_misses, key=total_size)[:_MOST_BASES]:
            least, runs = total_size(bases[0]) if self._rivals else math.inf, 0
            for nodes in islice(self._neighbourhood.by_size(bases, MOST_GROWTH), _MOST_VARIANTS):
                if self._budget.spent or runs == _MOST_RUNS_ON_PROBES:
                    return
                if self._fits(nodes):
                    self._keep(nodes)
                    runs += 1
                    if total_size(nodes) < least:
                        break
            else:
                return

    def _keep(self, nodes: Nodes) -> None:
        behaviour = self._behaviour(nodes)
        if behaviour not in self._rivals or total_size(nodes) < total_size(self._rivals[behaviour]):
            self._rivals[behaviour] = nodes

    def _fits(self, nodes: Nodes, otherwise: bool = False) -> bool:
        """The example that rejects a program is tried first on the next. `otherwise` is for one that cannot be run."""
        for at, example in enumerate(self._examples):
            self._generator.fuel = FUEL
            try:
                holds = example(nodes)
            except NoValue:
                holds = otherwise
            if not holds:
                self._examples.insert(0, self._examples.pop(at))
                return False
        return True

    def _behaviour(self, nodes: Nodes) -> Behaviour:
        pairs = zip(self._keys, self._observed, strict=True)
        return tuple([self._neighbourhood.results(nodes[target], key, observed) for (target, key), observed in pairs])

    def _inputs_for_parts(self, sorts: Sequence[Sort]) -> list[Values]:
        """A variable that the grammar binds is always zero in a probe, so it gets other values here."""
        fitting = [probe for probe in self._probes if [given.sort for given, _ in probe.function.inputs] == sorts]
        return [
            tuple(
                sample_value(variable.sort, function.datatypes, {}, self._chance) if label is None else value
                for (variable, label), value in zip(function.inputs, inputs, strict=True)
            )
            for function, inputs, _ in fitting[:_PROBES_FOR_PARTS]
        ]


@cache
def _observed_by(problem: Problem, function: StatedFunction) -> Observed:
    return observed_outputs(problem, function.relation, [label is not None for _, label in function.outputs])
