"""This module makes a solution smaller, with no claim that the result is smallest. Size is the number of constructors.

Edits and rerolling need no compiling. A large program also goes on walks in native code, at once if annealing found it.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial
from itertools import chain, islice, takewhile
from typing import TYPE_CHECKING

from semgus2chc.ir.expr import Expr, Lit
from semgus2chc.ir.grammar import smallest_terms
from semgus2chc.ir.problem import Program, Term
from semgus2chc.ir.sorts import Sort
from semgus2chc.passes.instantiate import Instance
from semgus_runtime.cegis.judge import submit_program
from semgus_runtime.cegis.loop import Cegis
from semgus_runtime.cegis.rounds import rounds
from semgus_runtime.cegis.sample import Sample
from semgus_runtime.cegis.seeds import seeds_of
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
from semgus_runtime.verify.vacuity import assumed_calls, vacuity

if TYPE_CHECKING:
    from semgus_runtime.engines.annealing.engine import Annealing

_SAMPLES = 12
"""A logical constraint gives so many, since a walk is compiled again for each counterexample."""
_FIRST_EDITS_SHARE = 0.1
"""Edits have this part of the time before the walk. They go on after it, if time is left."""
_LEAST_TO_WALK = 8
"""Fewer constructors beyond the grammar's smallest program are not worth compiling for."""
_MOST_TO_WALK = 400
"""More constructors do not fit a walk's tables."""
_LEAST_WALK_SECONDS = 0.2
"""In less time, a walk would not even be compiled."""
_LARGEST_REPLACEMENT = 3
"""An edit takes terms up to this size from the grammar, which is an operator on two leaves."""
_MOST_REPLACEMENTS = 100
"""An edit takes so many terms from a nonterminal, or from the program itself, since each is tried at every place."""
_REROLLING_SHARE = 0.2
"""At most this part of the time left goes to making loops in one program."""
_FUEL = 5000
"""An edit often makes a loop endless, so a longer run is taken for a miss."""
_SECONDS_PER_CHECK = 2.0
"""One hard program must not hold up the others."""


def shrink(
    task: Task,
    program: Program,
    engine: Engine | None = None,
    spread: Callable[[], int] = lambda: 0,
    hear: Callable[[], list[Program]] = list,
) -> Iterator[ProgramClaim]:
    """Ever smaller solutions are yielded, each past the gate, given one that `engine` found.

    `spread` may fork, and gives each process a seed of its own. `hear` gives what the others have found since.
    """
    smallest = smallest_terms(task.problem)
    least_size = sum(smallest[target.start].size for target in task.problem.targets if target.start in smallest)
    excess = size_of(program) - least_size
    if not excess:
        return
    shrinker = _Shrinker(task, program, hear)
    if excess >= _LEAST_TO_WALK and task.budget.seconds_left >= _LEAST_WALK_SECONDS:
        annealing, seed = _annealing_of(engine), spread()
        if not seed and size_of(program) <= _MOST_TO_WALK:
            yield from shrinker.rerolls()
        if not (annealing or seed):
            yield from shrinker.edits(task.budget.at_most(task.budget.seconds_left * _FIRST_EDITS_SHARE))
        yield from shrinker.walks(annealing, seed)
        if seed:
            return
    yield from shrinker.edits(task.budget)


def _annealing_of(engine: Engine | None) -> Annealing | None:
    from semgus_runtime.engines.annealing.engine import Annealing

    return engine.search if isinstance(engine, Cegis) and isinstance(engine.search, Annealing) else None


class _Shrinker:
    def __init__(self, task: Task, program: Program, hear: Callable[[], list[Program]]) -> None:
        self._problem, self._budget, self._best, self._hear = task.problem, task.budget, program, hear
        self._assuming = bool(assumed_calls(task.problem))
        """If so, a program that never ends may be valid. That is small, but no improvement."""
        instances = [*task.exchange.hear(), *seeds_of(task.problem, _SAMPLES)]
        for guessing in (True, False) if self._assuming else (False,):  # The solution may itself defy the guess.
            self._sample = Sample(task.problem, guessing=guessing)
            self._sample.learn(instances)
            self._examples = InterpretedExamples(self._sample.examples(self._sample.instances), self._sample.instances)
            if guessing and self._meets_examples(program):
                break
        self._rerolling = Rerolling(task.problem)
        self._edited: set[tuple[bool, int, Position, Term]] = set()

    def _meets_examples(self, program: Program) -> bool:
        return self._examples.met_by(program, _FUEL)

    def _verify(self, program: Program) -> ProgramClaim | Instance | None:
        """A program that passes becomes the best."""
        budget = self._budget.at_most(_SECONDS_PER_CHECK)
        match submit_program(self._problem, program, budget):
            case ProgramClaim() as claim:
                if self._assuming and (vacuity(self._problem, program, budget) or budget.spent):
                    return None
                self._best = program
                return claim
            case Invalid(_, counterexample):
                return counterexample
        return None

    def _learn(self, counterexample: Instance) -> bool:
        if is_new := self._sample.learn([counterexample]):
            self._examples.add(self._sample.examples((counterexample,)), (counterexample,))
        return is_new

    def _improvements(self, variants: Callable[[], Iterator[Program]], budget: Budget) -> Iterator[ProgramClaim]:
        """`variants` gives smaller programs than the best. It begins anew whenever one of them is a solution."""
        while True:
            # A filter is not closed with its round, so after a counterexample the variants go on where they were.
            propose = partial(filter, self._meets_examples, takewhile(lambda _: not budget.spent, variants()))
            claim = next(rounds(propose, self._verify, self._learn, budget), None)
            if not isinstance(claim, ProgramClaim):
                return
            yield claim

    def edits(self, budget: Budget) -> Iterator[ProgramClaim]:
        """A subterm is replaced by one of its own subterms, or by a small term, for as long as that helps.

        The first drops steps, branches and loops. It is tried everywhere before the second, which is dearer.
        """
        return self._improvements(lambda: self._edited_programs(budget), budget)

    def _edited_programs(self, budget: Budget) -> Iterator[Program]:
        for by_subterm in (True, False):
            for target, term in enumerate(self._best):
                for position, old in subterms(term):
                    if (place := (by_subterm, target, position, old)) in self._edited:
                        continue
                    if budget.spent:
                        return
                    for new in _subterms_by_size(old) if by_subterm else self._small_terms:
                        if new.size < old.size and new.constructor.term_type == old.constructor.term_type:
                            yield *self._best[:target], replaced(term, position, new), *self._best[target + 1 :]
                    self._edited.add(place)

    def rerolls(self) -> Iterator[ProgramClaim]:
        """A random walk seldom makes a loop and drops the other copies of its body in one step."""
        budget = self._budget.at_most(self._budget.seconds_left * _REROLLING_SHARE)
        return self._improvements(lambda: self._rerolling.candidates(self._best), budget)

    @cached_property
    def _small_terms(self) -> list[Term]:
        programs, terms = Programs(self._problem), dict[Term, None]()
        for name in programs.nonterminals:
            sketches = (
                sketch for size in range(1, _LARGEST_REPLACEMENT + 1) for sketch in programs.of_size((name,), size)
            )
            terms |= dict.fromkeys(islice(chain.from_iterable(map(self._filled, sketches)), _MOST_REPLACEMENTS))
        return sorted(terms, key=_size)

    def _filled(self, sketch: Program) -> Program:
        """A sketch without holes gives its term, and one with a single hole a term for each likely constant."""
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
        """The walks run on the code that `annealing` has compiled, until its examples prove too few."""
        from semgus_runtime.engines.annealing.engine import Annealing
        from semgus_runtime.jit.trees import Unsupported
        from semgus_runtime.shrink.walks import smaller_programs

        annealing = annealing or Annealing()
        inherited = annealing.annealer

        def propose() -> Iterator[Program | None]:
            """None ends the round, so that the next one compiles the present examples."""
            nonlocal inherited
            if size_of(self._best) > _MOST_TO_WALK:
                return
            annealer, compiled_on, inherited = inherited, None, None
            if not annealer:
                compiled_on = self._sample.instances
                goal = replace(self._sample.goal(compiled_on), literals=_values(self._best))
                annealer = annealing.compile(goal, self._budget, guided=False)
            annealer.chance.seed(seed)
            for program in smaller_programs(annealer, self._smallest, self._budget):
                if self._meets_examples(program):
                    yield program
                elif compiled_on != self._sample.instances:
                    yield None

        with suppress(Unsupported):
            for claim in rounds(propose, self._verify, self._learn, self._budget):
                if isinstance(claim, ProgramClaim):
                    yield claim
                    yield from self.rerolls()

    def _smallest(self) -> Program:
        self._best = min([self._best, *self._hear()], key=size_of)
        return self._best


def _size(term: Term) -> int:
    return term.size


def _subterms_by_size(term: Term) -> list[Term]:
    return sorted(dict.fromkeys(subterm for _, subterm in islice(subterms(term), _MOST_REPLACEMENTS)), key=_size)


def _values(program: Program) -> tuple[Lit, ...]:
    children = (child for term in program for _, subterm in subterms(term) for child in subterm.children)
    return tuple(dict.fromkeys(child for child in children if isinstance(child, Lit)))
