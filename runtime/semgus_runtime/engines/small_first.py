"""The smallest programs in generated Python, before the engines that have to load LLVM and compile."""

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
from semgus2chc.passes.instantiate import Instance, seed_instances
from semgus_runtime.cegis.judge import submit_program
from semgus_runtime.cegis.progress import Progress
from semgus_runtime.cegis.sample import Sample
from semgus_runtime.check.program.vacuity import assumed_calls
from semgus_runtime.core.claims import ProgramClaim
from semgus_runtime.core.outcomes import Invalid, Stopped, Why
from semgus_runtime.core.protocol import Outcome, Task
from semgus_runtime.core.semantics.generated import Generator, TabledTerm
from semgus_runtime.core.semantics.symmetries import associates, commutes

_FUEL = 60
"""A longer run is better left to native code."""
_SEARCH_SECONDS = 0.2
"""Of processor time, besides the checks. It is less than another engine takes to start."""
_CHECK_SECONDS, _LONGEST_CHECK = 0.1, 1.0
"""What checks may add to that, and what one may take."""
_SAMPLES, _FIRST_EXAMPLES = 8, 16
"""Of a logical constraint, and in all. Counterexamples add the others that matter."""
_NEAR_MISSES = 4
"""The programs that passed most examples before they failed one are run on all."""
_PROGRAMS_PER_LOOK = 8
"""Reading the clock costs a fifth of what a program does."""
_LARGEST = 40
"""A finite grammar may have no larger program, and no program so large is reached in time in another."""


class SmallPrograms:
    """It tries programs by size, for a moment. What it finds is smallest unless it had to pass over another."""

    name = "enumerate small programs"

    def solve(self, task: Task) -> Outcome:
        problem, progress = task.problem, Progress(task)
        sample = Sample(problem, guessing=bool(assumed_calls(problem)))
        sample.learn(seed_instances(problem, _SAMPLES), _FIRST_EXAMPLES)
        search = _BySize(sample.examples(sample.instances), progress.none_up_to)
        search.exhaustive &= not sample.guessing
        last = search.deadline + _CHECK_SECONDS
        for program in search.programs():
            before = time.process_time()
            match submit_program(problem, program, task.budget.at_most(_LONGEST_CHECK)):
                case ProgramClaim() as claim:
                    return replace(claim, smallest=search.exhaustive)
                case Invalid(_, Instance() as failed):
                    if sample.learn([failed]):
                        search.add(sample.examples((failed,)))
                case _:
                    break
            search.deadline = min(search.deadline + time.process_time() - before, last)
        for nodes in search.near_misses:
            progress.near_miss(tuple(node.term() for node in nodes))
        return Stopped(Why.TIMEOUT)


class _BySize:
    def __init__(self, examples: Problem, none_up_to: Callable[[int], None]) -> None:
        self._problem, self._generator, self._none_up_to = examples, Generator(examples), none_up_to
        self._starts = tuple(target.start for target in examples.targets)
        self._choices = {
            name: [(own, self._generator.rules(own)) for own in nonterminal.productions if _is_closed(own)]
            for name, nonterminal in examples.grammar.items()
        }
        self.exhaustive = all(_is_closed(own) for each in examples.grammar.values() for own in each.productions)
        """Whether every program so far was seen to fail or was yielded, itself or reordered."""
        self.deadline = time.process_time() + _SEARCH_SECONDS
        self.near_misses = deque[tuple[TabledTerm, ...]](maxlen=_NEAR_MISSES)
        self._most_passed = 0
        self._examples: list[Callable[[tuple[TabledTerm, ...]], object]] = []
        self._nodes: dict[tuple[str, int], list[TabledTerm]] = {}
        self._fits = cache(self._has_size)
        self.add(examples)

    def add(self, examples: Problem) -> None:
        """One that cannot be run is left to the checker."""
        for plan in filter(None, map(modes_of(examples).plan_of_example, examples.constraints)):
            with suppress(NoValue):
                self._examples.append(self._generator.example(plan, len(self._starts)))

    def programs(self) -> Iterator[Program]:
        """Those that meet the examples."""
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
        if len(names) == 1:
            return size > 0 and any(self._fits((*own.nonterminals,), size - 1) for own, _ in self._choices[names[0]])
        splits = (self._fits(names[:1], own) and self._fits(names[1:], size - own) for own in range(1, size))
        return any(splits) if names else size == 0

    def _tuples(self, names: Sequence[str], size: int) -> Iterator[tuple[TabledTerm, ...]]:
        """A term of each nonterminal, with this total size."""
        if not names:
            yield from [()] if size == 0 else []
            return
        for own in range(1, size - len(names) + 2) if names[1:] else range(max(size, 1), size + 1):
            if self._fits((names[0],), own) and self._fits(tuple(names[1:]), size - own):
                for first in self._terms(names[0], own):
                    for rest in self._tuples(names[1:], size - own) if names[1:] else [()]:
                        yield first, *rest

    def _terms(self, name: str, size: int) -> Iterable[TabledTerm]:
        """They are made as they are asked for, and kept once all are there."""
        return self._nodes.get((name, size)) or self._new_terms(name, size)

    def _new_terms(self, name: str, size: int) -> Iterator[TabledTerm]:
        made: list[TabledTerm] = []
        for production, rules in self._choices[name]:
            ordered, flat = commutes(self._problem, production), associates(self._problem, name, production)
            for children in self._tuples(production.nonterminals, size - 1):
                if not (
                    (ordered and children[0].rank < children[1].rank) or (flat and children[0].production is production)
                ):
                    made.append(node := TabledTerm(production, rules, children, (size << 32) - len(made)))
                    yield node
        self._nodes[name, size] = made


def _is_closed(production: Production) -> bool:
    return not any(isinstance(slot, Sort) for slot in production.slots)
