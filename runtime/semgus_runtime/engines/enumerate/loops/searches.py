"""The searches over whole programs, and the problems that each suits. Native code is imported once a search starts."""

from __future__ import annotations

import math
from collections.abc import Iterator
from fractions import Fraction
from itertools import combinations, count
from typing import TYPE_CHECKING, ClassVar

from semgus2chc.ir.grammar import bottom_up, trimmed
from semgus2chc.ir.problem import Problem, Program
from semgus_runtime.budget import Budget
from semgus_runtime.check.proofs import exhaustion, twins
from semgus_runtime.engines.cegis import Cegis
from semgus_runtime.engines.enumerate.constants import constants_of
from semgus_runtime.engines.enumerate.loops.control import Control
from semgus_runtime.engines.protocol import Entry
from semgus_runtime.execute.examples import table_of
from semgus_runtime.outcomes import Proof, Stopped, Valid, Why

if TYPE_CHECKING:
    from semgus_runtime.execute.native.runner.trial import Trial

Items = Iterator[Program | Proof | Stopped]

_SOON_EXHAUSTED, _MOST_EXHAUSTED = 10**6, 10**8
_MOST_UNDECIDED = 600
_MOST_TWINS = 8


def entries(problem: Problem) -> list[Entry]:
    problem = trimmed(problem)
    control = Control(problem)
    if not control.threading:
        return []
    programs = _count_programs(problem)
    if programs <= _SOON_EXHAUSTED:
        return [Entry(Cegis(TopDown()), 3)]
    assembly = [Entry(Cegis(Assembly()), 3)] if control.loops and len(problem.targets) == 1 else []
    if programs <= _MOST_EXHAUSTED:
        return [Entry(Cegis(TopDown()), 5), *assembly, Entry(Cegis(Annealing()))]
    return [Entry(Cegis(Annealing()), 5), *assembly, Entry(Cegis(Twins())), Entry(Cegis(TopDown()), 0.5)]


def _count_programs(problem: Problem) -> float:
    counts: dict[str, float] = {}
    for name in bottom_up(problem.grammar):
        productions = problem.grammar[name].productions
        counts[name] = sum(math.prod((counts[child] for child in own.nonterminals), start=1.0) for own in productions)
    return math.prod(counts.get(target.start, math.inf) for target in problem.targets)


class Twins:
    """Looks for two examples that no program can tell apart as far as their outputs differ."""

    name: ClassVar[str] = "twin examples"

    def search(self, examples: Problem, budget: Budget) -> Items:
        table = table_of(examples)
        for (one, first), (other, second) in combinations(enumerate(table.lanes[:_MOST_TWINS] if table else ()), 2):
            numbers = [(a, b) for a, b in zip(first.inputs, second.inputs, strict=False) if type(a) is type(b) is int]
            for ratio in dict.fromkeys([Fraction(1), *(Fraction(b, a) for a, b in numbers if a * b > 0)]):
                data = {"lanes": [one, other], "ratio": [ratio.numerator, ratio.denominator]}
                if twins.check(examples, data, budget) == Valid():
                    yield Proof(twins.KIND, data)
                    return


class _Native:
    def search(self, examples: Problem, budget: Budget) -> Items:
        from semgus_runtime.execute.native.runner.trees import Unsupported
        from semgus_runtime.execute.native.runner.trial import Trial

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
        from semgus_runtime.execute.native.runner.walk import FINISHED, FITS, STEPS, UNDECIDED, Walk

        examples, walk = trial.trees.problem, Walk(trial)
        for size in count(walk.largest if _count_programs(examples) <= _MOST_EXHAUSTED else 1):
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
        from semgus_runtime.engines.enumerate.loops.assembler import Assembler

        return Assembler(trial).programs(budget)


class Annealing(_Native):
    name: ClassVar[str] = "enumerate by annealing"

    def _search(self, trial: Trial, budget: Budget) -> Items:
        from semgus_runtime.engines.enumerate.loops.annealer import Annealer

        return Annealer(trial).programs(budget)
