"""The searches over whole programs, and the problems that each suits. Native code is imported once a search starts."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import count
from typing import TYPE_CHECKING, ClassVar

from semgus2chc.ir.problem import Problem, Program
from semgus_runtime.budget import Budget
from semgus_runtime.check.proofs import exhaustion
from semgus_runtime.outcomes import Proof, Stopped, Why
from semgus_runtime.search.constants import constants_of
from semgus_runtime.semantics.programs import count_programs
from semgus_runtime.spec.examples import table_of

if TYPE_CHECKING:
    from semgus_runtime.spec.trial import Trial

Items = Iterator[Program | Proof | Stopped]

MOST_EXHAUSTED = 10**8
_MOST_UNDECIDED = 600


class _Native:
    def search(self, examples: Problem, budget: Budget) -> Items:
        from semgus_runtime.semantics.native.runner.trees import Unsupported
        from semgus_runtime.spec.trial import Trial

        table = table_of(examples)
        try:
            yield from self._search(Trial(examples, constants_of(examples, table) if table else {}), budget)
        except Unsupported as why:
            yield Stopped(Why.UNSUITED, str(why))

    def _search(self, trial: Trial, budget: Budget) -> Items:
        raise NotImplementedError


class TopDown(_Native):
    """Walks the grammar to a growing size. A walk that left nothing out and found nothing is a proof."""

    name: ClassVar[str] = "enumerate top-down"

    def _search(self, trial: Trial, budget: Budget) -> Items:
        from semgus_runtime.spec.walk import FINISHED, FITS, STEPS, UNDECIDED, Walk

        examples, walk = trial.trees.problem, Walk(trial)
        for size in count(walk.largest if count_programs(examples) <= MOST_EXHAUSTED else 1):
            walk.start(size)
            undecided, provable = 0, exhaustion.applies(examples)
            while (event := walk.resume(STEPS)) != FINISHED:
                if budget.spent:
                    return
                undecided += event == UNDECIDED
                walk.thorough.value = provable = provable and not walk.too_large.value and undecided <= _MOST_UNDECIDED
                if event == FITS:
                    provable = False
                    yield trial.trees.program()
            if size >= walk.largest or not walk.too_large.value:
                break
        if provable and not walk.too_large.value:
            yield Proof(exhaustion.KIND, {"size": size})


class Assembly(_Native):
    name: ClassVar[str] = "enumerate by assembly"

    def _search(self, trial: Trial, budget: Budget) -> Items:
        from semgus_runtime.search.loops.assembler import Assembler

        return Assembler(trial).programs(budget)


class Annealing(_Native):
    name: ClassVar[str] = "enumerate by annealing"

    def _search(self, trial: Trial, budget: Budget) -> Items:
        from semgus_runtime.search.loops.annealer import Annealer

        return Annealer(trial).programs(budget)
