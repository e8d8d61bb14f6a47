"""Top-down enumeration with lazy holes (as in Lazy SmallCheck, by Runciman, Naylor and Lindblad), up to a growing size.

It starts from one hole for each target. A *pattern*, a program with holes, is dropped with all its completions
when one example refutes it: the exact run has no result or a wrong one, or intervals show that no result is right.
Otherwise a hole that a run reached is filled with each choice in turn. So every program is a completion of a pattern
that is refuted, reported, or too large. Nothing is dropped on any other ground, and a proof may rest on it. Where none
is wanted, only one way to group a sequence, and about one order of commutative operands, is tried.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import count
from typing import TYPE_CHECKING

from semgus2chc.ir.problem import Program
from semgus_runtime.check.proofs import exhaustion
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.outcomes import NoneUpTo, Proof
from semgus_runtime.core.protocol import report
from semgus_runtime.core.semantics.programs import count_programs
from semgus_runtime.jit.memory import Register, words
from semgus_runtime.jit.subset import native
from semgus_runtime.jit.trees import CHILDREN, DONE, HOLE, MOST_NODES, NO_RESULT, OPEN, SPARE

if TYPE_CHECKING:
    from semgus_runtime.jit.programs.tester import Tester

FITS, UNDECIDED, PAUSED, FINISHED, _REFUTED, _SPLIT = range(6)
_STEPS = 5000
"""Few enough patterns that a caller looks at its clock often."""
MOST_EXHAUSTED = 10**8
"""A grammar of at most so many programs is gone through at once, and not size by size."""
_MOST_UNDECIDED = 600
"""The check of a proof has a solver decide each."""
_SHORT_FUEL, _HASTY_FUEL, _LONG_FUEL = 24, 200, 10_000
"""For a first look; then for a program that intervals leave, when no proof is wanted and when one is."""
_SHARED_FUEL, _FUEL_OF_FEW = 500_000, 3 * 10**7
"""The n-th program that stays undecided, in a pass for a proof or else in all passes, may take the first over n²
rounds, so few get much each.

A tiny grammar shares out the second instead, which can take seconds. A pattern that is then split does not count, so
each of its refinements may take as long again.
"""
_MORE_FUEL, _MOST_FUEL = 8, 10**10
"""Where a whole grammar leaves some undecided, it is gone through again with so many times the fuel."""
_INTERVALS_COST, _INTERVALS_GAIN = 200, 2000
"""Where no proof is wanted, intervals are tried on a pattern only now and then, unless they refute one in ten."""
_WIDENINGS = ((2, 1), (8, 2), (40, 12), (300, 2))
"""The delays and periods to try, cheapest first."""


def enumerate_top_down(tester: Tester, budget: Budget) -> Iterator[Program | Proof]:
    """A pass that left nothing out and found nothing is a proof."""
    problem, search = tester.trees.problem, TopDown(tester)
    for size in count(search.largest if count_programs(problem) <= MOST_EXHAUSTED else 1):
        provable = missed = exhaustion.applies(problem)
        for event in search.events(size, budget, thorough=provable):
            provable = provable and event != FITS and not search.too_large.value
            search.thorough.value = provable = provable and search.undecided.value <= _MOST_UNDECIDED
            if event == FITS:
                missed = False
                yield tester.trees.program()
        if missed and not (budget.spent or search.undecided.value) and size < search.largest:
            report(tester.goal, NoneUpTo(size))
        if budget.spent or size >= search.largest or not search.too_large.value:
            break
    if provable and not budget.spent:
        yield Proof(exhaustion.KIND, {"size": size})
    while search.undecided.value and not budget.spent and search.share.value < _MOST_FUEL:
        search.share.value, search.long_runs.value = search.share.value * _MORE_FUEL, 0
        yield from (tester.trees.program() for event in search.events(size, budget, thorough=False) if event == FITS)


class TopDown:
    """It stops at each pattern that `FITS` the goal, and, if `thorough`, at each whole program that is `UNDECIDED`.

    Afterwards `too_large` says whether the size left any program out. Whoever wants no proof can clear `thorough`:
    it is then faster, and passes over what it cannot decide at once.
    """

    def __init__(self, tester: Tester) -> None:
        from semgus_runtime.engines.top_down.intervals import Intervals, suit

        self._tester, self._trees = tester, tester.trees
        self._refutes = Intervals(tester).refutes if suit(tester) else self._never
        self.largest = (MOST_NODES - self._trees.targets) // self._trees.widest - 1
        self._filled, self._choice, self._size = (words(self.largest + 2) for _ in range(3))
        self._parent = words(MOST_NODES)
        self._status = words(tester.count)
        self._delays, self._periods = (words(own) for own in zip(*_WIDENINGS, strict=True))
        self._widenings = len(_WIDENINGS)
        self._depth, self._limit, self._hole, self._fresh = Register(), Register(), Register(), Register()
        self.too_large, self.thorough, self.undecided, self.candidates = Register(), Register(), Register(), Register()
        self._telling, self._credit, self.long_runs = Register(), Register(), Register()
        self.share = Register(max(_SHARED_FUEL, int(_FUEL_OF_FEW / count_programs(self._trees.problem))))
        self._resume_natively, self.run = tester.compile(self._resume, tester.run)

    def events(self, size: int, budget: Budget, *, thorough: bool = True) -> Iterator[int]:
        """Of one pass, up to and with `FINISHED` if the time allows."""
        self._start(size)
        self.thorough.value, event = thorough, PAUSED
        while event != FINISHED and not budget.spent:
            yield (event := self._resume_natively(_STEPS))

    @native
    def _never(self, example: int, delay: int, period: int, fuel: int) -> int:
        return 0

    def _start(self, size: int) -> None:
        trees = self._trees
        for target, nonterminal in enumerate(trees.starts):
            root = trees.roots[target] = target * trees.stride
            trees.nodes[root], trees.nodes[root + SPARE] = HOLE, nonterminal
        self._size[0] = trees.smallest
        self._limit.value, self._fresh.value = min(size, self.largest), 1
        self._depth.value = self.too_large.value = self.undecided.value = 0

    @native
    def _resume(self, steps: int) -> int:
        for _ in range(steps):
            if not self._fresh.value and not self._advance():
                return FINISHED
            self._fresh.value = 0
            verdict = self._judge()
            self.candidates.value += verdict != _SPLIT
            if verdict == _SPLIT:
                hole, depth = self._hole.value, self._depth.value
                self._filled[depth] = hole
                self._choice[depth] = self._trees.first[self._trees.nodes[hole + SPARE]]
                self._depth.value += 1
            elif verdict == FITS or (verdict == UNDECIDED and self.thorough.value):
                return verdict
        return PAUSED

    @native
    def _advance(self) -> int:
        """Give the newest hole its next choice, going back where there is none."""
        while self._depth.value:
            depth = self._depth.value - 1
            node, choice = self._filled[depth], self._choice[depth]
            if choice == self._trees.first[self._trees.nodes[node + SPARE] + 1]:
                self._trees.nodes[node] = HOLE
                self._depth.value = depth
                continue
            self._choice[depth] += 1
            if not self.thorough.value and self._is_redundant(node, choice):
                continue
            self._size[depth + 1] = self._size[depth] + self._trees.growth[choice]
            if self._size[depth + 1] > self._limit.value:
                self.too_large.value = 1
                continue
            self._trees.nodes[node] = choice
            for at in range(self._trees.arity[choice]):
                child = (self._trees.targets + depth * self._trees.widest + at) * self._trees.stride
                self._trees.nodes[node + CHILDREN + at] = child
                self._trees.nodes[child], self._parent[child // self._trees.stride] = HOLE, node
                self._trees.nodes[child + SPARE] = self._trees.slots[choice * self._trees.widest + at]
            return 1
        return 0

    @native
    def _is_redundant(self, node: int, choice: int) -> int:
        if node < self._trees.targets * self._trees.stride:
            return 0
        parent = self._parent[node // self._trees.stride]
        above, first = self._trees.nodes[parent], self._trees.nodes[parent + CHILDREN]
        if node == first:
            return int(self._trees.associates[above] and choice == above)
        return int(self._trees.commutes[above] and choice < self._trees.nodes[first])

    @native
    def _judge(self) -> int:
        verdict = self._run_exactly(_SHORT_FUEL)
        self._credit.value += 1
        if verdict == _SPLIT and (self.thorough.value or self._credit.value > 0):
            self._credit.value -= _INTERVALS_COST
            if self._run_intervals(0):
                self._credit.value += _INTERVALS_GAIN
                return _REFUTED
        if verdict != UNDECIDED:
            return verdict
        for widening in range(self._widenings if self.thorough.value else 1):
            if self._run_intervals(widening):
                return _REFUTED
        self.long_runs.value += 1
        turn = 1 + self.undecided.value if self.thorough.value else self.long_runs.value
        share = self.share.value // turn // turn
        verdict = self._run_exactly(max(share, _LONG_FUEL if self.thorough.value else _HASTY_FUEL))
        if verdict == UNDECIDED and self.thorough.value and self._find_hole():
            return _SPLIT
        self.undecided.value += verdict == UNDECIDED
        return verdict

    @native
    def _find_hole(self) -> int:
        for target in range(self._trees.targets):
            if self._find_hole_under(self._trees.roots[target]):
                return 1
        return 0

    @native
    def _find_hole_under(self, node: int) -> int:
        if self._trees.nodes[node] == HOLE:
            self._hole.value = node
            return 1
        for at in range(self._trees.arity[self._trees.nodes[node]]):
            if self._find_hole_under(self._trees.nodes[node + CHILDREN + at]):
                return 1
        return 0

    @native
    def _run_exactly(self, fuel: int) -> int:
        """Unless `thorough`, it begins with the example that last refuted a pattern. A proof must be repeatable."""
        verdict, example = FITS, 0 if self.thorough.value else self._telling.value
        self._tester.store.tidy()
        for _ in range(self._tester.count):
            status = self._tester.run(example, fuel)
            self._status[example] = status
            if status == NO_RESULT or (status == DONE and self._tester.misses(example)):
                self._telling.value = example
                return _REFUTED
            if status == OPEN and verdict != _SPLIT:
                verdict, self._hole.value = _SPLIT, self._tester.machine.hole.value
            elif status != DONE and verdict == FITS:
                if fuel > _SHORT_FUEL and not self.thorough.value:
                    return UNDECIDED
                verdict = UNDECIDED
            example = example + 1 if example + 1 < self._tester.count else 0
        return _REFUTED if verdict == FITS and self._tester.misses(self._tester.count) else verdict

    @native
    def _run_intervals(self, widening: int) -> int:
        delay, period = self._delays[widening], self._periods[widening]
        for example in range(self._tester.count):
            if self._status[example] != DONE and self._refutes(example, delay, period, 8 * (delay + 4 * period)):
                return 1
        return 0
