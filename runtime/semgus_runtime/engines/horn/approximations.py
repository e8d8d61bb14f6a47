"""This engine asks many cheap questions in turn: over-approximations, each on one example or on all of them."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import replace
from itertools import count

from semgus2chc.ir.expr import TRUE
from semgus2chc.ir.sorts import INT, Sort
from semgus2chc.passes.encoding import Encoding, Terms
from semgus2chc.passes.instantiate import Instance, Instantiate
from semgus2chc.record import record
from semgus_runtime.cegis.horn_question import conclude, question_of
from semgus_runtime.cegis.seeds import seeds_of
from semgus_runtime.core.outcomes import Stopped, Why
from semgus_runtime.core.protocol import Outcome, Task
from semgus_runtime.core.solvers.horn import HornSolver

_FIRST_SECONDS = 0.3
_GROWTH = 3
"""Spacer answers most questions at once or never, so the first round is short."""
_CHECK_FACTOR = 4
"""A candidate's check may take this many times as long as its question."""
_MOST_ALONE, _MOST_TOGETHER = 8, 32
"""So many examples are asked about alone, and together. The questions of a round must stay few and small."""
_BITS, _MODULI = 4, (2, 3)
"""Low bits and small residues are those that arithmetic keeps."""


def erased_encodings(sorts: Collection[Sort]) -> tuple[Encoding, ...]:
    """The encodings have no terms: the plain one, and an abstraction for each low bit and small modulus."""
    widest = max((sort.width for sort in sorts), default=0)
    domains = [f"bit:{bit}" for bit in range(min(widest, _BITS))]
    domains += [f"mod:{modulus}" for modulus in _MODULI if INT in sorts]
    return tuple(Encoding(terms=Terms.NONE, abstract=domain) for domain in (None, *domains))


@record
class Sweep:
    """Each round gives the questions that timed out more time. One that was answered is not asked again.

    Nor is one whose answer follows: a solution is also one for fewer examples, and for an abstraction.
    """

    encodings: tuple[Encoding, ...]
    name: str = "horn, approximations"

    def solve(self, task: Task) -> Outcome:
        known = dict.fromkeys(seeds_of(task.problem)[::-1])
        answered: set[tuple[tuple[Instance, ...], Encoding]] = set()
        solved: list[tuple[tuple[Instance, ...], Encoding]] = []
        for turn in count():
            known.update(dict.fromkeys(task.exchange.hear()))
            questions = [asked for asked in self._questions(task, tuple(known)) if asked not in answered]
            if not questions:
                break
            for instances, encoding in questions:
                if any(
                    set(instances) <= set(more) and finer.abstract in (None, encoding.abstract)
                    for more, finer in solved
                ):
                    answered.add((instances, encoding))
                    continue
                question = question_of(Instantiate(instances).apply(task.problem).result, encoding)
                item = question.ask(HornSolver(), task.budget, seconds := _FIRST_SECONDS * _GROWTH**turn)
                if isinstance(item, tuple):
                    solved.append((instances, encoding))
                    item = Stopped(Why.GAVE_UP) if encoding.abstract else item
                # A candidate from an approximation is a long shot, and must not hold up the other questions.
                budget = task.budget.at_most(_CHECK_FACTOR * seconds) if isinstance(item, tuple) else task.budget
                outcome = conclude(replace(task, budget=budget), instances, item)
                if not isinstance(outcome, Stopped):
                    return outcome
                if task.budget.spent:
                    return Stopped(Why.TIMEOUT)
                if outcome.why is not Why.TIMEOUT:
                    answered.add((instances, encoding))
        return Stopped(Why.GAVE_UP, "every approximation has a solution")

    def _questions(self, task: Task, known: tuple[Instance, ...]) -> Iterator[tuple[tuple[Instance, ...], Encoding]]:
        examples = Instantiate(known).apply(task.problem).result.constraints
        useful = tuple(instance for instance, example in zip(known, examples, strict=True) if example is not TRUE)
        together, alone = useful[:_MOST_TOGETHER], [(instance,) for instance in useful[:_MOST_ALONE] if len(useful) > 1]
        return ((subset, encoding) for subset in (together, *alone) for encoding in self.encodings)
