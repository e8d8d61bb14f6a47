"""Trying every program of one sketch after another, in native code. A gap is filled only when a run reaches it."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice

from semgus2chc.ir.expr import Expr
from semgus2chc.ir.problem import Program, Term
from semgus_runtime.budget import Budget
from semgus_runtime.search.loops.control import Control
from semgus_runtime.search.loops.pools import pool
from semgus_runtime.search.loops.sketches import MOST_PARTS, Frame, Sketch, Sketches
from semgus_runtime.semantics.native.runner.machine import DONE, OPEN
from semgus_runtime.semantics.native.runner.routines import Cell, words
from semgus_runtime.semantics.native.runner.trees import CHILDREN, HOLE, MOST_NODES, SPARE
from semgus_runtime.spec.examples import Lane
from semgus_runtime.spec.trial import Trial

_FITS, _PAUSED, _FINISHED, _REFUTED, _SPLIT = range(5)
_STEPS = 20_000
_MOST_TERMS = 1000
_LEAST_FUEL, _FUEL_PER_LANE = 16, 64


class Assembler:
    """The first nodes of the trees are those of the sketch. The rest hold the terms of the pools."""

    def __init__(self, trial: Trial) -> None:
        self._trial, self._trees = trial, (trees := trial.trees)
        self._control = Control(trees.problem)
        self._pools = [pool(trees.problem, trial.table, self._control, name) for name in trees.names]
        self._counts, self._terms = [0] * len(trees.names), words(len(trees.names) * _MOST_TERMS)
        self._stored: dict[Term, int] = {}
        self._choices = {(own.constructor, _values(own.slots)): at for at, own in enumerate(trees.choices)}
        self._start, self._stop, self._filled, self._next = (words(MOST_PARTS) for _ in range(4))
        self._depth, self._fresh, self._hole, self._used = Cell(0), Cell(0), Cell(0), 0
        # Most candidates never end, and the examples with the smallest numbers show that soonest.
        sizes = sorted((_magnitude(lane), at) for at, lane in enumerate(trial.table.lanes))
        self._order = words(at for _, at in sizes)
        self._fuel = words(min(_LEAST_FUEL + 2 * size, _FUEL_PER_LANE * n) for n, (size, _) in enumerate(sizes, 1))
        (self._resume_natively,) = trial.compile(self._resume)

    def programs(self, budget: Budget) -> Iterator[Program]:
        for sketch in Sketches(self._trees, self._control, self._available):
            self._used, self._depth.value, self._fresh.value = 0, 0, 1
            self._trees.roots[0] = self._lay(sketch)
            while not budget.spent and (event := self._resume_natively(_STEPS)) != _FINISHED:
                if event == _FITS:
                    yield self._trees.program()
            if budget.spent:
                return

    def _available(self, nonterminal: int, wanted: int) -> int:
        wanted = min(wanted, _MOST_TERMS)
        for term in islice(self._pools[nonterminal], max(0, wanted - self._counts[nonterminal])):
            if (node := self._store(term)) is not None:
                self._terms[nonterminal * _MOST_TERMS + self._counts[nonterminal]] = node
                self._counts[nonterminal] += 1
        return min(wanted, self._counts[nonterminal])

    def _store(self, term: Term) -> int | None:
        """Its node, if there is room. Any choice with its constructor and its values runs as it does."""
        if term not in self._stored:
            children = [self._store(own) for own in term.children if isinstance(own, Term)]
            choice = self._choices.get((term.constructor, _values(term.children)))
            if choice is None or None in children or MOST_PARTS + len(self._stored) == MOST_NODES:
                return None
            node = self._stored[term] = (MOST_PARTS + len(self._stored)) * self._trees.stride
            self._trees.nodes[node : node + CHILDREN + len(children)] = [choice, 0, *children]
        return self._stored[term]

    def _lay(self, sketch: Sketch) -> int:
        number, nodes = self._used, self._trees.nodes
        node, self._used = number * self._trees.stride, number + 1
        if isinstance(sketch, Frame):
            nodes[node : node + CHILDREN + len(sketch.children)] = [sketch.choice, 0, *map(self._lay, sketch.children)]
        else:
            nodes[node], nodes[node + SPARE] = HOLE, sketch.nonterminal
            self._start[number], self._stop[number] = (sketch.nonterminal * _MOST_TERMS + at for at in sketch[1:])
        return node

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

    def _advance(self) -> int:
        """Give the newest gap its next term, going back where there is none."""
        while self._depth.value:
            depth = self._depth.value - 1
            node = self._filled[depth]
            if self._next[depth] < self._stop[node // self._trees.stride]:
                term = self._terms[self._next[depth]]
                self._next[depth] += 1
                self._trees.nodes[node] = self._trees.nodes[term]
                for at in range(CHILDREN, self._trees.stride):
                    self._trees.nodes[node + at] = self._trees.nodes[term + at]
                return 1
            self._trees.nodes[node] = HOLE
            self._depth.value = depth
        return 0

    def _judge(self) -> int:
        verdict = _FITS
        self._trial.begin()
        for at in range(self._trial.lanes):
            status = self._trial.run(self._order[at], self._fuel[at])
            if status == OPEN:
                if verdict == _FITS:
                    verdict, self._hole.value = _SPLIT, self._trial.machine.hole.value
            elif status != DONE or self._trial.misses(self._order[at]):
                return _REFUTED
        return _REFUTED if verdict == _FITS and self._trial.violations() else verdict


def _values(children: tuple[object, ...]) -> tuple[Expr, ...]:
    return tuple(own for own in children if isinstance(own, Expr))


def _magnitude(lane: Lane) -> int:
    return max((abs(own) for own in lane.inputs if isinstance(own, int)), default=0)
