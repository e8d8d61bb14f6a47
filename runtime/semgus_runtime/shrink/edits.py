"""Making a solution smaller, with no claim that the result is smallest. Size is the number of constructors.

Edits and rerolling need no compiling. A large program also goes on walks in native code, at once if annealing found it.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from itertools import chain, islice, takewhile
from typing import TYPE_CHECKING

from semgus2chc.ir.expr import Expr, Lit
from semgus2chc.ir.grammar import smallest_terms
from semgus2chc.ir.problem import Program, Term
from semgus2chc.ir.sorts import Sort
from semgus2chc.passes.instantiate import Instance, seed_instances
from semgus_runtime.cegis.judge import submit_program
from semgus_runtime.cegis.sample import Sample
from semgus_runtime.check.program.vacuity import assumed_calls, vacuity
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.claims import ProgramClaim
from semgus_runtime.core.constants import constants_of
from semgus_runtime.core.interpreted import InterpretedExamples
from semgus_runtime.core.outcomes import Invalid
from semgus_runtime.core.protocol import Engine, Task
from semgus_runtime.core.semantics.programs import (
    Position,
    Programs,
    holes_of,
    replaced,
    size_of,
    subterms,
    with_values,
)
from semgus_runtime.shrink.rerolling import Rerolling

if TYPE_CHECKING:
    from semgus_runtime.engines.annealing.engine import Annealing

_SAMPLES = 12
"""Of a logical constraint. The walk is compiled again for each counterexample, so it should seldom need one."""
_FIRST_EDITS = 0.1
"""The part of the time for edits before the walk. They go on after it, if time is left."""
_LEAST_TO_WALK, _MOST_TO_WALK = 8, 400
"""Fewer constructors beyond the grammar's smallest program are not worth compiling for. More do not fit its tables."""
_LEAST_WALK_SECONDS = 0.2
"""In less time, a walk would not even be compiled."""
_LARGEST_REPLACEMENT, _MOST_REPLACEMENTS = 3, 100
"""Of the terms that an edit takes from a nonterminal, or from the program itself."""
_REROLLING = 0.2
"""The most of the time left that goes to making loops in one program."""
_FUEL = 5000
_SECONDS_PER_CHECK = 2.0
"""One hard program must not hold up the others."""


def shrink(
    task: Task,
    program: Program,
    engine: Engine | None = None,
    spread: Callable[[], int] = lambda: 0,
    hear: Callable[[], list[Program]] = list,
) -> Iterator[ProgramClaim]:
    """Yield ever smaller programs, each checked, given a valid one that `engine` found.

    `spread` may fork, and gives each process a seed of its own. `hear` gives what the others have found since.
    """
    smallest = smallest_terms(task.problem)
    excess = size_of(program) - sum(smallest[own.start].size for own in task.problem.targets if own.start in smallest)
    if not excess:
        return
    shrinker = _Shrinker(task, program, hear)
    if excess >= _LEAST_TO_WALK and task.budget.seconds_left >= _LEAST_WALK_SECONDS:
        annealing, seed = _annealing_of(engine), spread()
        if not seed and size_of(program) <= _MOST_TO_WALK:
            yield from shrinker.rerolls()
        if not (annealing or seed):
            yield from shrinker.edits(task.budget.at_most(task.budget.seconds_left * _FIRST_EDITS))
        yield from shrinker.walks(annealing, seed)
        if seed:
            return
    yield from shrinker.edits(task.budget)


def _annealing_of(engine: Engine | None) -> Annealing | None:
    from semgus_runtime.engines.annealing.engine import Annealing

    return search if isinstance(search := getattr(engine, "search", None), Annealing) else None


class _Shrinker:
    def __init__(self, task: Task, program: Program, hear: Callable[[], list[Program]]) -> None:
        self._problem, self._budget, self._best, self._hear = task.problem, task.budget, program, hear
        self._claim = ProgramClaim(program)
        self._assuming = bool(assumed_calls(task.problem))
        """If so, a program that never ends may be valid. That is small, but no improvement."""
        instances = [*task.exchange.hear(), *seed_instances(task.problem, _SAMPLES)]
        for guessing in (True, False) if self._assuming else (False,):  # The solution may itself defy the guess.
            self._sample = Sample(task.problem, guessing=guessing)
            self._sample.learn(instances)
            self._examples = InterpretedExamples(self._sample.examples(self._sample.instances), self._sample.instances)
            if guessing and self._examples.met_by(program, _FUEL):
                break
        self._rerolling = Rerolling(task.problem)
        self._edited: set[tuple[bool, int, Position, Term]] = set()

    def _takes(self, program: Program) -> bool:
        if not self._examples.met_by(program, _FUEL):
            return False
        budget = self._budget.at_most(_SECONDS_PER_CHECK)
        match submit_program(self._problem, program, budget):
            case ProgramClaim() as claim if not (
                self._assuming and (vacuity(self._problem, program, budget) or budget.spent)
            ):
                self._best, self._claim = program, claim
                return True
            case Invalid(_, Instance() as failed) if self._sample.learn([failed]):
                self._examples.add(self._sample.examples((failed,)), (failed,))
        return False

    def edits(self, budget: Budget) -> Iterator[ProgramClaim]:
        """Put in the place of a subterm one of its own subterms, or a small term, for as long as that helps.

        The first drops steps, branches and loops. It is tried everywhere before the second, which is dearer.
        """
        while self._edit(budget):
            yield self._claim

    def _edit(self, budget: Budget) -> bool:
        for own_parts in (True, False):
            for target, term in enumerate(self._best):
                for path, old in subterms(term):
                    if (place := (own_parts, target, path, old)) in self._edited:
                        continue
                    inner = (own for _, own in islice(subterms(old), _MOST_REPLACEMENTS))
                    for new in sorted(dict.fromkeys(inner), key=_size) if own_parts else self._small_terms:
                        if budget.spent:
                            return False
                        if new.size < old.size and new.constructor.term_type == old.constructor.term_type:
                            edited = (*self._best[:target], replaced(term, path, new), *self._best[target + 1 :])
                            if self._takes(edited):
                                return True
                    self._edited.add(place)
        return False

    def rerolls(self) -> Iterator[ProgramClaim]:
        """A random walk seldom makes a loop and drops the other copies of its body in one step."""
        budget = self._budget.at_most(self._budget.seconds_left * _REROLLING)
        while any(map(self._takes, takewhile(lambda _: not budget.spent, self._rerolling.candidates(self._best)))):
            yield self._claim

    @cached_property
    def _small_terms(self) -> list[Term]:
        programs, found = Programs(self._problem), dict[Term, None]()
        for name in programs.nonterminals:
            sketches = (own for size in range(_LARGEST_REPLACEMENT) for own in programs.of_size((name,), size + 1))
            found |= dict.fromkeys(islice(chain.from_iterable(map(self._filled, sketches)), _MOST_REPLACEMENTS))
        return sorted(found, key=_size)

    def _filled(self, sketch: Program) -> Program:
        """Its term, or, if that has one hole, a term for each likely constant."""
        match holes_of(sketch):
            case []:
                return sketch
            case [hole]:
                return tuple(with_values(sketch, {hole: value})[0] for value in self._constants[hole.sort])
        return ()

    @cached_property
    def _constants(self) -> dict[Sort, list[Expr]]:
        return constants_of(self._sample.goal(self._sample.instances))

    def walks(self, annealing: Annealing | None, seed: int) -> Iterator[ProgramClaim]:
        """On the code that `annealing` has compiled, until its examples prove too few."""
        from semgus_runtime.engines.annealing.engine import Annealing
        from semgus_runtime.jit.trees import Unsupported
        from semgus_runtime.shrink.walks import smaller_programs

        annealing = annealing or Annealing()
        annealer, known = annealing.annealer, None
        with suppress(Unsupported):
            while size_of(self._best) <= _MOST_TO_WALK:
                if not annealer:
                    goal = replace(self._sample.goal(known := self._sample.instances), literals=_values(self._best))
                    annealer = annealing.compile(goal, self._budget, guided=False)
                annealer.chance.seed(seed)
                for found in smaller_programs(annealer, self._smallest, self._budget):
                    if self._takes(found):
                        yield self._claim
                        yield from self.rerolls()
                    elif known != self._sample.instances:
                        break
                else:
                    return
                annealer = None

    def _smallest(self) -> Program:
        self._best = min([self._best, *self._hear()], key=size_of)
        return self._best


def _size(term: Term) -> int:
    return term.size


def _values(program: Program) -> tuple[Lit, ...]:
    children = (child for term in program for _, own in subterms(term) for child in own.children)
    return tuple(dict.fromkeys(child for child in children if isinstance(child, Lit)))
