"""Loop rerolling: a run of steps that repeats itself becomes a loop around one copy.

    (seq a (seq b (seq a (seq b c))))   becomes   (seq (repeat 2 (seq a b)) c)

Which loop runs the body often enough is not known, so each small one is offered, to be tested.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property, reduce
from itertools import islice

from semgus2chc.ir.literals import literal
from semgus2chc.ir.problem import Constructor, Problem, Program, Term
from semgus2chc.ir.sorts import INT, Sort
from semgus_runtime.core.semantics.control import Control
from semgus_runtime.core.semantics.programs import Position, Programs, holes_of, mapped, replaced, subterms

_LEAST_SAVED = 4
"""A repeat must save so many constructors before its loop is paid for. A random walk finds a smaller change."""
_LARGEST_LOOP, _MOST_TERMS = 4, 500
"""Loops are looked for among so many terms of each nonterminal. In them the body is one constructor."""


class Rerolling:
    def __init__(self, problem: Problem) -> None:
        self._problem, self._control = problem, Control(problem)

    def candidates(self, program: Program) -> Iterator[Program]:
        """Each candidate is smaller. It may be wrong, or outside the grammar."""
        for target, term in enumerate(program):
            inner: set[Position] = set()
            for position, subterm in subterms(term) if self._control.loops else ():
                if subterm.constructor in self._control.sequences:
                    for new in () if position in inner else self._rerolled(subterm):
                        yield *program[:target], replaced(term, position, new), *program[target + 1 :]
                    inner.update((*position, at) for at in range(len(subterm.children)))

    def _rerolled(self, term: Term) -> Iterator[Term]:
        steps, sequence = _steps(term, term.constructor), term.constructor
        for start, period, end in _repeats(steps):
            body = _joined(sequence, steps[start : start + period])
            for loop in self._around(body, (end - start) // period):
                if (new := _joined(sequence, [*steps[:start], loop, *steps[end:]])).size < term.size:
                    yield new

    def _around(self, body: Term, copies: int) -> Iterator[Term]:
        """A free constant is taken to count the rounds."""
        count, body_type = literal(copies, INT, {}), body.constructor.term_type
        loops = (replaced(loop, position, body) for loop, position, leaf_type in self._loops if leaf_type == body_type)
        return (mapped((loop,), lambda _: count)[0] for loop in dict.fromkeys(loops))

    @cached_property
    def _loops(self) -> list[tuple[Term, Position, Sort]]:
        """Each loop comes with the position of a leaf just below the looping constructor, and the type of that leaf."""
        programs, loops = Programs(self._problem), []
        for name in programs.nonterminals:
            terms = (sketch for size in range(1, _LARGEST_LOOP + 1) for sketch in programs.of_size((name,), size))
            for (term,) in islice(terms, _MOST_TERMS):
                if all(hole.sort == INT for hole in holes_of((term,))):
                    loops += [
                        (term, (*position, at), child.constructor.term_type)
                        for position, subterm in subterms(term)
                        for at, child in enumerate(subterm.children)
                        if subterm.constructor in self._control.loops and isinstance(child, Term) and child.size == 1
                    ]
        return loops


def _steps(term: Term, sequence: Constructor) -> list[Term]:
    if term.constructor != sequence:
        return [term]
    return [step for child in term.children if isinstance(child, Term) for step in _steps(child, sequence)]


def _joined(sequence: Constructor, steps: list[Term]) -> Term:
    return reduce(lambda rest, step: Term(sequence, (step, rest)), reversed(steps))


def _repeats(steps: list[Term]) -> list[tuple[int, int, int]]:
    """A repeat is where it starts, its period, and where it ends. Those that save most come first."""
    saved = {}
    for period in range(1, len(steps) // 2 + 1):
        end = 0
        for start in range(len(steps) - period):
            if start + period >= end:
                end = start + period
                while steps[end : end + period] == steps[start : start + period]:
                    end += period
                saved[start, period, end] = sum(step.size + 1 for step in steps[start + period : end])
    return sorted((repeat for repeat in saved if saved[repeat] >= _LEAST_SAVED), key=lambda repeat: -saved[repeat])
