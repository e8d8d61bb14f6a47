"""An input settles a doubt if programs that fit the examples disagree on it. It is written as a new example."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from itertools import takewhile

from semgus2chc.frontend.document import Document
from semgus2chc.ir.samples import constants_of
from semgus_runtime.asking.example_text import example_command, relation_call, value_texts
from semgus_runtime.asking.neighbours import ODDS_PER_CONSTRUCTOR
from semgus_runtime.asking.probes import Probe, probes
from semgus_runtime.asking.stated import Dialect, StatedProblem
from semgus_runtime.overfitting.cases import Case, by_entry_point
from semgus_runtime.overfitting.mutants import Mutant, MutationAnalysis

_PROBES = 24
"""So many inputs that go beyond the examples are tried, besides their blends."""
_PROBE_LIKENESS = 0.5
"""A probe counts for so much less than a blend, whose words and numbers the user knows."""
_GROWTH = 5
"""A rival may have so many more constructors: a conditional, a test with two operands, and a branch."""
_WORK = 6000
"""The search for rivals has so many runs, which take about a tenth of a second."""
_MOST_VOTERS = 60
"""So many of the smallest mutants of a kind are run on the new inputs."""


class Settling:
    """`candidates` are inputs that no example has. There are none if the examples cover the whole domain."""

    def __init__(self, document: Document, analysis: MutationAnalysis) -> None:
        self._stated, self._analysis = StatedProblem(document), analysis
        constants = constants_of(replace(document.problem, constraints=()))
        examples, blended = by_entry_point(analysis.examples), by_entry_point(analysis.blends)
        self.candidates: list[Probe] = []
        for function in self._stated.functions.values():
            if rows := examples.get(entry_point := (function.target, function.relation)):
                self.candidates += [Probe(function, inputs, 1.0) for inputs in blended.get(entry_point, ())]
                further = probes(function, rows, rows, constants, _PROBES)
                self.candidates += [probe._replace(likeness=probe.likeness * _PROBE_LIKENESS) for probe in further]

    def example(self) -> str | None:
        """The command states the program's result on the input where most of its likely rivals have another.

        Without such a rival, it is an input that depends on a part which only one example asks for.
        """
        writable = [probe for probe in self.candidates if self._can_be_stated(probe)]
        if not writable or self._stated.why_no_questions():
            return None
        self._analysis.explore(_GROWTH, _WORK)
        mutants = self._analysis.mutants
        rivals = self._votes((mutant for mutant in mutants if not mutant.missed), writable)
        simpler = (mutant for mutant in mutants if mutant.missed and mutant.growth <= 0)
        votes = rivals if any(rivals) else self._votes(simpler, writable)
        return self._command(writable[votes.index(max(votes))])

    def _votes(self, mutants: Iterable[Mutant], candidates: list[Probe]) -> list[float]:
        """Mutants that differ from the program on the same inputs have one vote, which weighs more if one is small."""
        weights: dict[tuple[bool, ...], float] = {}
        voters = sorted(mutants, key=lambda mutant: mutant.growth)[:_MOST_VOTERS]
        is_late = self._analysis.timer(len(voters) * len(candidates))
        for mutant in takewhile(lambda _: not is_late(), voters):
            dissent = tuple(self._analysis.differs(mutant, _case(probe)) for probe in candidates)
            weights.setdefault(dissent, ODDS_PER_CONSTRUCTOR ** (voters[0].growth - mutant.growth))
        return [
            probe.likeness * sum(weight for dissent, weight in weights.items() if dissent[at])
            for at, probe in enumerate(candidates)
        ]

    def _can_be_stated(self, probe: Probe) -> bool:
        """A relation with no outputs accepts or rejects an input. Any other needs a result."""
        results = self._analysis.results(_case(probe))
        if probe.function.outputs:
            return bool(results)
        return results is not None and self._stated.dialect is Dialect.SEMGUS

    def _command(self, probe: Probe) -> str:
        function, results = probe.function, self._analysis.results(_case(probe))
        inputs = value_texts(self._stated, function.inputs, probe.inputs)
        if not results:
            return f"(constraint (not {relation_call(self._stated, function, inputs, ())}))"
        outputs = min(value_texts(self._stated, function.outputs, row) for row in results)
        return example_command(self._stated, function, inputs, outputs)


def _case(probe: Probe) -> Case:
    return Case(probe.function.target, probe.function.relation, probe.inputs)
