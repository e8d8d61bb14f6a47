"""Sketching (Solar-Lezama) with sketches of our own: control flow whose holes take terms from pools.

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
from semgus_runtime.jit.memory import Register, words
from semgus_runtime.jit.programs.pools import MOST_TERMS, Pool, Pools, choices_of
from semgus_runtime.jit.subset import native
from semgus_runtime.jit.trees import CHILDREN, DONE, HOLE, OPEN, SPARE

if TYPE_CHECKING:
    from semgus_runtime.jit.programs.tester import Tester

_FITS, _PAUSED, _FINISHED, _REFUTED, _SPLIT = range(5)
_STEPS = 20_000
"""Few enough programs that the clock is looked at often."""
_LEAST_FUEL, _FUEL_PER_EXAMPLE = 16, 64
"""An example allows 16 rounds and twice its largest input: up to 64 on the first that is run, 128 on the next, …"""


def assemble(tester: Tester, budget: Budget) -> Iterator[Program]:
    return _Assembler(tester).programs(budget)


def plain_pools(tester: Tester, control: Control) -> Pools:
    """For each nonterminal, its terms without control flow."""
    trees = tester.trees
    pools = [
        Pool(at, [own for own in choices_of(trees, at) if not control.is_control(trees.choices[own.number])])
        for at in range(len(trees.names))
    ]
    return Pools(tester, pools)


class _Assembler:
    def __init__(self, tester: Tester) -> None:
        self._tester, self._trees = tester, tester.trees
        self._pools = plain_pools(tester, control := Control(tester.trees.problem))
        self._sketches = Sketches(tester.trees, control, self._pools)
        self._start, self._stop, self._filled, self._next = (words(MOST_PARTS) for _ in range(4))
        self._depth, self._fresh, self._hole, self._used = Register(), Register(), Register(), 0
        # Most candidates never end, and the examples with the smallest numbers show that soonest.
        numbers = [[abs(value) for value in own.inputs if isinstance(value, int)] for own in tester.goal.examples]
        sizes = sorted((max(own, default=_FUEL_PER_EXAMPLE), at) for at, own in enumerate(numbers))
        self._order = words(at for _, at in sizes)
        self._fuel = words(min(_LEAST_FUEL + 2 * size, _FUEL_PER_EXAMPLE * n) for n, (size, _) in enumerate(sizes, 1))
        (self._resume_natively,) = self._pools.start(self._resume)

    def programs(self, budget: Budget) -> Iterator[Program]:
        for sketch in self._sketches:
            self._used, self._depth.value, self._fresh.value = 0, 0, 1
            self._trees.roots[0] = self._lay(sketch)
            while not budget.spent and (event := self._resume_natively(_STEPS)) != _FINISHED:
                if event == _FITS:
                    yield self._trees.program()
            if budget.spent:
                return

    def _lay(self, sketch: Sketch) -> int:
        number, nodes = self._used, self._trees.nodes
        node, self._used = number * self._trees.stride, number + 1
        if isinstance(sketch, Frame):
            nodes[node : node + CHILDREN + len(sketch.children)] = [sketch.choice, 0, *map(self._lay, sketch.children)]
        else:
            nodes[node], nodes[node + SPARE] = HOLE, sketch.nonterminal
            terms, first = self._sketches.terms(sketch), sketch.nonterminal * MOST_TERMS
            self._start[number], self._stop[number] = first + terms.start, first + terms.stop
        return node

    @native
    def _resume(self, steps: int) -> int:
        for _ in range(steps):
            if not self._fresh.value and not self._advance():
                return _FINISHED
            self._fresh.value = 0
            verdict = self._judge()
            if verdict == _FITS:
                return _FITS
            if verdict == _SPLIT:
                self._filled[self._depth.value] = self._hole.value
                self._next[self._depth.value] = self._start[self._hole.value // self._trees.stride]
                self._depth.value += 1
        return _PAUSED

    @native
    def _advance(self) -> int:
        """Give the newest hole its next term, going back where there is none."""
        while self._depth.value:
            depth = self._depth.value - 1
            node = self._filled[depth]
            if self._next[depth] < self._stop[node // self._trees.stride]:
                term = self._pools.terms[self._next[depth]]
                self._next[depth] += 1
                self._trees.nodes[node] = self._trees.nodes[term]
                for at in range(CHILDREN, self._trees.stride):
                    self._trees.nodes[node + at] = self._trees.nodes[term + at]
                return 1
            self._trees.nodes[node] = HOLE
            self._depth.value = depth
        return 0

    @native
    def _judge(self) -> int:
        verdict = _FITS
        self._tester.store.tidy()
        for at in range(self._tester.count):
            status = self._tester.run(self._order[at], self._fuel[at])
            if status == OPEN:
                if verdict == _FITS:
                    verdict, self._hole.value = _SPLIT, self._tester.machine.hole.value
            elif status != DONE or self._tester.misses(self._order[at]):
                return _REFUTED
        return _REFUTED if verdict == _FITS and self._tester.misses(self._tester.count) else verdict
