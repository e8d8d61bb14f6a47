"""The smallest programs are tried in generated Python, before the engines that have to load LLVM and compile."""

from __future__ import annotations

import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache

from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.problem import Problem, Production, Program
from semgus2chc.ir.sorts import Sort
from semgus2chc.ir.values import NoValue
from semgus2chc.passes.instantiate import Instance
from semgus_runtime.cegis.judge import submit_program
from semgus_runtime.cegis.progress import Progress
from semgus_runtime.cegis.rounds import rounds
from semgus_runtime.cegis.sample import Sample
from semgus_runtime.cegis.seeds import seeds_of
from semgus_runtime.core.claims import ProgramClaim
from semgus_runtime.core.outcomes import Invalid, Stopped, Why
from semgus_runtime.core.protocol import Outcome, Task
from semgus_runtime.core.semantics.generated import Generator, TabledTerm
from semgus_runtime.core.semantics.symmetries import associates, commutes
from semgus_runtime.verify.vacuity import assumed_calls

_FUEL = 60
"""A longer run is better left to native code."""
_SEARCH_SECONDS = 0.2
"""The search has this much processor time, which is less than another engine takes to start."""
_CHECK_SECONDS = 0.1
"""Checks may add this much to that."""
_LONGEST_CHECK = 1.0
"""A program that takes more seconds to check is left to the other engines."""
_SAMPLES = 8
"""A logical constraint gives so many examples to begin with."""
_FIRST_EXAMPLES = 16
"""Each example has to be generated. Counterexamples add the others that matter."""
_NEAR_MISSES = 4
"""So many of the programs that passed most examples before they failed one are run on all."""
_PROGRAMS_PER_LOOK = 8
"""Reading the clock costs a fifth of what a program does."""
_LARGEST = 40
"""A finite grammar may have no larger program, and no program so large is reached in time in another."""
_SERIAL_BITS = 32
"""A node's rank has its size above these bits, which no count of the terms of one size reaches."""


class SmallPrograms:
    """This engine tries programs by size, for a moment. Its answer is smallest unless it had to pass over another."""

    name = "enumerate small programs"

    def solve(self, task: Task) -> Outcome:
        problem, progress = task.problem, Progress(task)
        sample = Sample(problem, guessing=bool(assumed_calls(problem)))
        sample.learn(seeds_of(problem, _SAMPLES), _FIRST_EXAMPLES)
        search = _BySize(sample.examples(sample.instances), progress.none_up_to)
        search.exhaustive &= not sample.guessing
        latest_deadline = search.deadline + _CHECK_SECONDS

        def verify(program: Program) -> ProgramClaim | Instance | Stopped:
            before = time.process_time()
            submitted = submit_program(problem, program, task.budget.at_most(_LONGEST_CHECK))
            search.deadline = min(search.deadline + time.process_time() - before, latest_deadline)
            match submitted:
                case ProgramClaim():
                    return replace(submitted, smallest=search.exhaustive)
                case Invalid(_, Instance() as counterexample):
                    return counterexample
            return Stopped(Why.TIMEOUT)

        def learn(counterexample: Instance) -> bool:
            """The search takes the example in as it goes, so no new round is needed."""
            if sample.learn([counterexample]):
                search.add(sample.examples((counterexample,)))
            return False

        if isinstance(claim := next(rounds(search.programs, verify, learn, task.budget), None), ProgramClaim):
            return claim
        for nodes in search.near_misses:
            progress.near_miss(tuple(node.term() for node in nodes))
        return Stopped(Why.TIMEOUT)


class _BySize:
    def __init__(self, examples: Problem, none_up_to: Callable[[int], None]) -> None:
        self._problem, self._generator, self._none_up_to = examples, Generator(examples), none_up_to
        self._starts = tuple(target.start for target in examples.targets)
        self._choices = {
            name: [
                (production, self._generator.rules(production))
                for production in filter(_is_closed, nonterminal.productions)
            ]
            for name, nonterminal in examples.grammar.items()
        }
        self.exhaustive = all(
            all(map(_is_closed, nonterminal.productions)) for nonterminal in examples.grammar.values()
        )
        """Every program so far was seen to fail or was yielded, itself or reordered."""
        self.deadline = time.process_time() + _SEARCH_SECONDS
        self.near_misses = deque[tuple[TabledTerm, ...]](maxlen=_NEAR_MISSES)
        self._most_passed = 0
        self._examples: list[Callable[[tuple[TabledTerm, ...]], object]] = []
        self._nodes: dict[tuple[str, int], list[TabledTerm]] = {}
        self._fits = cache(self._has_size)
        self.add(examples)

    def add(self, examples: Problem) -> None:
        """An example that cannot be run is left to the checker."""
        for plan in filter(None, map(modes_of(examples).plan_of_example, examples.constraints)):
            with suppress(NoValue):
                self._examples.append(self._generator.example(plan, len(self._starts)))

    def programs(self) -> Iterator[Program]:
        """The programs that meet the examples come in order of size."""
        for size in range(1, _LARGEST):
            for serial, nodes in enumerate(self._tuples(self._starts, size)):
                if not serial % _PROGRAMS_PER_LOOK and time.process_time() > self.deadline:
                    return
                try:
                    if self._meets(nodes):
                        yield tuple(node.term() for node in nodes)
                except NoValue:
                    self.exhaustive = False
            if self.exhaustive:
                self._none_up_to(size)

    def _meets(self, nodes: tuple[TabledTerm, ...]) -> bool:
        """The example that rejects a program is tried first on the next."""
        for passed, example in enumerate(self._examples):
            self._generator.fuel = _FUEL
            if not example(nodes):
                self._examples.insert(0, self._examples.pop(passed))
                if passed >= self._most_passed:
                    self._most_passed = passed
                    self.near_misses.append(nodes)
                return False
        return True

    def _has_size(self, names: tuple[str, ...], size: int) -> bool:
        """These nonterminals have terms whose sizes add up to `size`."""
        if not names:
            return size == 0
        if len(names) == 1:
            productions = (production for production, _ in self._choices[names[0]])
            return size > 0 and any(self._fits(tuple(production.nonterminals), size - 1) for production in productions)
        return any(self._fits(names[:1], first) and self._fits(names[1:], size - first) for first in range(1, size))

    def _tuples(self, names: Sequence[str], size: int) -> Iterator[tuple[TabledTerm, ...]]:
        """Each tuple has a term of each nonterminal, and this total size."""
        if not names:
            if size == 0:
                yield ()
            return
        others = tuple(names[1:])
        for first_size in range(1, size - len(others) + 1) if others else (size,):
            if self._fits((names[0],), first_size) and self._fits(others, size - first_size):
                for first in self._terms(names[0], first_size):
                    for rest in self._tuples(others, size - first_size) if others else [()]:
                        yield first, *rest

    def _terms(self, name: str, size: int) -> Iterable[TabledTerm]:
        """The terms are made as they are asked for, and kept once all are there."""
        return self._nodes.get((name, size)) or self._new_terms(name, size)

    def _new_terms(self, name: str, size: int) -> Iterator[TabledTerm]:
        made: list[TabledTerm] = []
        for production, rules in self._choices[name]:
            ordered, flat = commutes(self._problem, production), associates(self._problem, name, production)
            for children in self._tuples(production.nonterminals, size - 1):
                is_swapped = ordered and children[0].rank < children[1].rank
                is_regrouped = flat and children[0].production is production
                if not (is_swapped or is_regrouped):
                    made.append(node := TabledTerm(production, rules, children, (size << _SERIAL_BITS) - len(made)))
                    yield node
        self._nodes[name, size] = made


def _is_closed(production: Production) -> bool:
    """The production takes no free constant."""
    return not any(isinstance(slot, Sort) for slot in production.slots)
