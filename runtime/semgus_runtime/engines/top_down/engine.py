"""This search enumerates top-down with lazy holes (as in Lazy SmallCheck, by Runciman, Naylor and Lindblad), by size.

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
from semgus_runtime.engines.top_down.patterns import FITS, SPLIT, UNDECIDED, PatternJudge
from semgus_runtime.jit.memory import RecordArray, Register, layout, size_in_words, words
from semgus_runtime.jit.nodes import HOLE, MOST_NODES
from semgus_runtime.jit.subset import native

if TYPE_CHECKING:
    from semgus_runtime.jit.programs.tester import Tester

PAUSED, FINISHED = SPLIT + 1, SPLIT + 2
"""Besides `FITS` and `UNDECIDED`, a pass stops with these events."""
_STEPS = 5000
"""A pass pauses after so many patterns, so that a caller looks at its clock often."""
MOST_EXHAUSTED = 10**8
"""A grammar of at most so many programs is gone through at once, and not size by size."""
_MOST_UNDECIDED = 600
"""The check of a proof has a solver decide each."""
_MORE_FUEL, _MOST_FUEL = 8, 10**10
"""Where a whole grammar leaves some undecided, it is gone through again with so many times the fuel."""


def enumerate_top_down(tester: Tester, budget: Budget) -> Iterator[Program | Proof]:
    """A pass that left nothing out and found nothing is a proof."""
    problem, search = tester.trees.problem, TopDown(tester)
    judge = search.judge
    for size in count(search.largest if count_programs(problem) <= MOST_EXHAUSTED else 1):
        provable = none_fits = exhaustion.applies(problem)
        for event in search.events(size, budget, thorough=provable):
            if event == FITS or search.too_large.value or judge.undecided.value > _MOST_UNDECIDED:
                provable = judge.thorough.value = False
            if event == FITS:
                none_fits = False
                yield tester.trees.program()
        if none_fits and not (budget.spent or judge.undecided.value) and size < search.largest:
            report(tester.goal, NoneUpTo(size))
        if budget.spent or size >= search.largest or not search.too_large.value:
            break
    if provable and not budget.spent:
        yield Proof(exhaustion.KIND, {"size": size})
    while judge.undecided.value and not budget.spent and judge.shared_fuel.value < _MOST_FUEL:
        judge.shared_fuel.value *= _MORE_FUEL
        judge.long_runs.value = 0
        yield from (tester.trees.program() for event in search.events(size, budget, thorough=False) if event == FITS)


@layout
class _Decision:
    """The search keeps a stack of these, one for each hole that it has filled."""

    node: int
    next_choice: int
    size_before: int
    """The pattern's smallest completion had so many nodes while this one was a hole."""


_DECISION_WORDS = size_in_words(_Decision)


class TopDown:
    """A pass stops at each pattern that `FITS` the goal, and, if thorough, at each whole program that is `UNDECIDED`.

    Afterwards `too_large` says whether the size left any program out.
    """

    def __init__(self, tester: Tester) -> None:
        self._trees, self.judge = tester.trees, PatternJudge(tester)
        self.largest = (MOST_NODES - self._trees.targets) // self._trees.widest - 1
        self._decisions = RecordArray(_Decision, words((self.largest + 2) * _DECISION_WORDS))
        self._parent = words(MOST_NODES)
        self._depth, self._size_limit, self._unjudged = Register(), Register(), Register()
        self.too_large, self.candidates = Register(), Register()
        self._resume_natively, self.run = tester.compile(self._resume, tester.run)

    def events(self, size: int, budget: Budget, *, thorough: bool = True) -> Iterator[int]:
        """Make one pass, and give its events up to and with `FINISHED` if the time allows."""
        self._start(size)
        self.judge.thorough.value, event = thorough, PAUSED
        while event != FINISHED and not budget.spent:
            event = self._resume_natively(_STEPS)
            yield event

    def _start(self, size: int) -> None:
        trees = self._trees
        for target, nonterminal in enumerate(trees.starts):
            trees.roots[target] = target * trees.stride
            trees.write(trees.roots[target], HOLE, nonterminal)
        self._decisions[0].size_before = trees.smallest
        self._size_limit.value, self._unjudged.value = min(size, self.largest), True
        self._depth.value = self.too_large.value = self.judge.undecided.value = 0

    @native
    def _resume(self, steps: int) -> int:
        for _ in range(steps):
            if not self._unjudged.value and not self._advance():
                return FINISHED
            self._unjudged.value = False
            finding = self.judge.judge()
            self.candidates.value += finding != SPLIT
            if finding == SPLIT:
                decision, hole = self._decisions[self._depth.value * _DECISION_WORDS], self.judge.hole.value
                decision.node, decision.next_choice = hole, self._trees.first[self._trees.nodes[hole].nonterminal]
                self._depth.value += 1
            elif finding == FITS or (finding == UNDECIDED and self.judge.thorough.value):
                return finding
        return PAUSED

    @native
    def _advance(self) -> int:
        """Give the newest hole its next choice, going back where there is none. Say whether a pattern was left."""
        while self._depth.value:
            depth = self._depth.value - 1
            decision = self._decisions[depth * _DECISION_WORDS]
            node, choice = decision.node, decision.next_choice
            if choice == self._trees.first[self._trees.nodes[node].nonterminal + 1]:
                self._trees.nodes[node].choice = HOLE
                self._depth.value = depth
                continue
            decision.next_choice += 1
            if not self.judge.thorough.value and self._is_redundant(node, choice):
                continue
            size = decision.size_before + self._trees.growth[choice]
            if size > self._size_limit.value:
                self.too_large.value = True
                continue
            self._decisions[(depth + 1) * _DECISION_WORDS].size_before = size
            self._trees.nodes[node].choice = choice
            for at in range(self._trees.arity[choice]):
                number = self._trees.targets + depth * self._trees.widest + at
                child = number * self._trees.stride
                self._trees.nodes[node].children[at], self._parent[number] = child, node
                self._trees.nodes[child].choice = HOLE
                self._trees.nodes[child].nonterminal = self._trees.slots[choice * self._trees.widest + at]
            return True
        return False

    @native
    def _is_redundant(self, node: int, choice: int) -> int:
        """Say whether the choice only regroups or reorders a program that is tried anyway."""
        if node < self._trees.targets * self._trees.stride:
            return False
        parent = self._trees.nodes[self._parent[node // self._trees.stride]]
        first_child = parent.children[0]
        if node == first_child:
            return int(self._trees.associates[parent.choice] and choice == parent.choice)
        return int(self._trees.commutes[parent.choice] and choice < self._trees.nodes[first_child].choice)
