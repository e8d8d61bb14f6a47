"""This is sketching (Solar-Lezama) with enumerated sketches: control flow whose holes take terms from pools.

A program that a person would write has little control flow and short expressions. Size order reaches it late, behind
every program with one long expression. Here each sketch in turn has all its programs tried, in native code, and a
hole is filled only when a run reaches it.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from semgus2chc.ir.problem import Program
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.semantics.control import Control
from semgus_runtime.engines.assembly.sketches import MOST_PARTS, Frame, Sketch, Sketches
from semgus_runtime.jit.memory import RecordArray, Register, layout, size_in_words, words
from semgus_runtime.jit.nodes import DONE, HOLE, OPEN
from semgus_runtime.jit.programs.pools import MOST_TERMS, PoolRecipe, Pools, choices_of
from semgus_runtime.jit.subset import native

if TYPE_CHECKING:
    from semgus_runtime.jit.programs.tester import Tester

_FITS, _PAUSED, _FINISHED, _REFUTED, _SPLIT = range(5)
_STEPS = 20_000
"""The search pauses after so many programs, so that the clock is looked at often."""
_LEAST_FUEL, _FUEL_PER_INPUT, _FUEL_PER_EXAMPLE = 16, 2, 64
"""An example allows 16 rounds and twice its largest input: up to 64 on the first that is run, 128 on the next, …"""


def assemble(tester: Tester, budget: Budget) -> Iterator[Program]:
    return Assembler(tester).programs(budget)


def plain_pools(tester: Tester, control: Control) -> Pools:
    """Give each nonterminal a pool of its terms without control flow."""
    trees, recipes = tester.trees, []
    for nonterminal in range(len(trees.names)):
        choices = choices_of(trees, nonterminal)
        plain = [choice for choice in choices if not control.is_control(trees.choices[choice.number])]
        recipes.append(PoolRecipe(nonterminal, plain))
    return Pools(tester, recipes)


@layout
class _Filling:
    """The search keeps a stack of these, one for each hole that it has filled. Terms are positions in `Pools.terms`."""

    node: int
    next_term: int
    stop: int


_FILLING_WORDS = size_in_words(_Filling)


class Assembler:
    """One sketch at a time is laid out at the root, and native code tries all its programs."""

    def __init__(self, tester: Tester) -> None:
        self._tester, self._trees = tester, tester.trees
        control = Control(tester.trees.problem)
        self._pools = plain_pools(tester, control)
        self._sketches = Sketches(tester.trees, control, self._pools)
        self._band_start, self._band_stop, self._parts_laid = words(MOST_PARTS), words(MOST_PARTS), 0
        self._fillings = RecordArray(_Filling, words(MOST_PARTS * _FILLING_WORDS))
        self._depth, self._unjudged, self._hole = Register(), Register(), Register()
        # Most candidates never end, and the examples with the smallest numbers show that soonest.
        largest_inputs = [
            max((abs(value) for value in example.inputs if isinstance(value, int)), default=_FUEL_PER_EXAMPLE)
            for example in tester.goal.examples
        ]
        self._order = words(sorted(range(tester.count), key=largest_inputs.__getitem__))
        self._fuel = words(
            min(_LEAST_FUEL + _FUEL_PER_INPUT * largest_inputs[example], _FUEL_PER_EXAMPLE * rank)
            for rank, example in enumerate(self._order, 1)
        )
        (self._resume_natively,) = self._pools.start(self._resume)

    def programs(self, budget: Budget) -> Iterator[Program]:
        for sketch in self._sketches:
            self._parts_laid, self._depth.value, self._unjudged.value = 0, 0, True
            self._trees.roots[0] = self._lay(sketch)
            while not budget.spent and (event := self._resume_natively(_STEPS)) != _FINISHED:
                if event == _FITS:
                    yield self._trees.program()
            if budget.spent:
                return

    def _lay(self, sketch: Sketch) -> int:
        """Write the sketch's nodes, and give its root."""
        part, node = self._parts_laid, self._parts_laid * self._trees.stride
        self._parts_laid += 1
        if isinstance(sketch, Frame):
            children = [self._lay(child) for child in sketch.children]
            self._trees.write(node, sketch.choice, self._trees.owner[sketch.choice], children)
        else:
            self._trees.write(node, HOLE, sketch.nonterminal)
            terms, first = self._sketches.terms(sketch), sketch.nonterminal * MOST_TERMS
            self._band_start[part], self._band_stop[part] = first + terms.start, first + terms.stop
        return node

    @native
    def _resume(self, steps: int) -> int:
        for _ in range(steps):
            if not self._unjudged.value and not self._advance():
                return _FINISHED
            self._unjudged.value = False
            finding = self._judge()
            if finding == _FITS:
                return _FITS
            if finding == _SPLIT:
                filling = self._fillings[self._depth.value * _FILLING_WORDS]
                filling.node, part = self._hole.value, self._hole.value // self._trees.stride
                filling.next_term, filling.stop = self._band_start[part], self._band_stop[part]
                self._depth.value += 1
        return _PAUSED

    @native
    def _advance(self) -> int:
        """Give the newest hole its next term, going back where there is none. Say whether a program was left."""
        while self._depth.value:
            filling = self._fillings[(self._depth.value - 1) * _FILLING_WORDS]
            node = self._trees.nodes[filling.node]
            if filling.next_term < filling.stop:
                term = self._trees.nodes[self._pools.terms[filling.next_term]]
                filling.next_term += 1
                node.choice = term.choice
                for at in range(self._trees.widest):
                    node.children[at] = term.children[at]
                return True
            node.choice = HOLE
            self._depth.value -= 1
        return False

    @native
    def _judge(self) -> int:
        finding = _FITS
        self._tester.store.tidy()
        for at in range(self._tester.count):
            status = self._tester.run(self._order[at], self._fuel[at])
            if status == OPEN:
                if finding == _FITS:
                    finding, self._hole.value = _SPLIT, self._tester.machine.hole.value
            elif status != DONE or self._tester.misses(self._order[at]):
                return _REFUTED
        return _REFUTED if finding == _FITS and self._tester.misses(self._tester.count) else finding
