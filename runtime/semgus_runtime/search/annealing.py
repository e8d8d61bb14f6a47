"""Stochastic search (STOKE, by Schkufza, Sharma and Aiken): many short, cold Metropolis walks, in native code.

A program's error is how far its outputs are from the wants. Loops are cut after a few rounds, at a price, so a program
that does not end yet still has an error, and no run is long. The most error that a step may have is drawn before the
step is run, so most steps are given up after one example. A want that stays missed gains weight, which fills in local
minima. No one setting suits every problem, so each walk draws its own.
"""

from __future__ import annotations

import random
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from semgus2chc.ir.problem import Program
from semgus_runtime.budget import Budget
from semgus_runtime.search.distance import BITS, NUMBER, Distances
from semgus_runtime.search.mutation import NO_CHANGE, Mutations
from semgus_runtime.semantics.native.memory import Register, words
from semgus_runtime.semantics.native.trees import DONE

if TYPE_CHECKING:
    from semgus_runtime.search.tester import Tester

_UNIT = 64
"""The error of being twice as far."""
_PLAIN, _LIGHTEST, _HEAVIEST, _SHIFT = 16, 4, 128, 4
"""A want's weights, and what one reweighing changes."""
_FAILED, _ANY_ERROR, _FARTHEST = 64 * _UNIT, 1 << 60, 1 << 50
_ROUNDS = (1, 2, 2, 3, 3, 4, 4, 4, 5, 6, 8, 8, 10, 16, 40)
"""Where a loop is cut. Most walks take few, since their runs are then short."""
_STEPS = (4000, 8000, 16000, 32000)
"""Of a walk. One that has found nothing by then is seldom better than a new start."""
_SHRINKING_STEPS = 20000
"""Some milliseconds."""


def anneal(tester: Tester, budget: Budget) -> Iterator[Program]:
    return _Annealer(tester).programs(budget)


class _Annealer:
    def __init__(self, tester: Tester) -> None:
        self._distances = Distances(tester)
        self._kind = words(self._distances.kind[own] for own in self._distances.sort)
        self._between = self._distances.between if max(self._kind, default=BITS) > BITS else self._apart
        self._tester, self._mutations = tester, Mutations(tester.trees)
        self._wants = len(tester.wants)
        self._weight, self._missed = words(self._wants), words(self._wants)
        self._offset, self._peer, self._relative = (
            words(self._wants + 1),
            words(_peers(tester, self._kind)),
            Register(0),
        )
        self._error, self._temperature, self._largest, self._fuel = Register(0), Register(0), Register(0), Register(0)
        self._miss_price, self._cut_price, self._near = Register(0), Register(0), Register(0)
        self._walk_natively, self._shrink_natively = tester.compile(self._walk, self._shrink)

    def programs(self, budget: Budget) -> Iterator[Program]:
        trees, chance = self._tester.trees, random.Random(0)
        while not budget.spent:
            rounds = self._tester.machine.rounds.value = chance.choice(_ROUNDS)
            self._fuel.value = rounds * min(rounds + 1, 10) + 4
            self._largest.value = trees.smallest + chance.choice((20, 35, 35, 70, 100, 160))
            self._temperature.value = chance.choice((3, 6, 12, 24))
            self._miss_price.value = chance.choice((16, 32, 128))
            self._cut_price.value = chance.choice((16, 64, 256))
            self._near.value = chance.choice((1, 4, 32))
            self._relative.value = chance.random() < 0.4
            for want in range(self._wants):
                self._weight[want] = _PLAIN + chance.randrange(_PLAIN)
            steps = chance.choice(_STEPS) * 8 // max(8, rounds)
            if self._walk_natively(steps, chance.choice((100, 100, 500, 500, steps))):
                self._shrink_natively(_SHRINKING_STEPS)
                yield trees.program()

    def _walk(self, steps: int, period: int) -> int:
        """Whether it came to a program without an error."""
        self._mutations.restart()
        self._error.value = self._measure(_ANY_ERROR)
        for step in range(1, steps):
            if not self._error.value:
                break
            surprise = 20 * _UNIT - self._logarithm(1 + self._mutations.chance.below(1 << 20))
            self._step(self._error.value + surprise * self._temperature.value // _UNIT)
            if step % period == 0:
                self._reweigh()
        return self._error.value == 0

    def _shrink(self, steps: int) -> int:
        """Walk on among programs without an error, never to a larger one."""
        for _ in range(steps):
            self._largest.value = self._mutations.size.value
            self._step(0)
        return 0

    def _step(self, allowed: int) -> None:
        node, other = 0, NO_CHANGE
        for _ in range(16):
            node = self._mutations.pick()
            other = self._mutations.change(node)
            if other != NO_CHANGE:
                break
        if other == NO_CHANGE:
            return
        self._mutations.swap(node, other)
        fits = self._mutations.size.value - self._mutations.owned(other) <= self._largest.value
        error = self._measure(allowed) if fits else _ANY_ERROR
        if error <= allowed:
            self._error.value = error
        else:
            self._mutations.swap(node, other)
        self._mutations.release(other)

    def _reweigh(self) -> None:
        self._measure(_ANY_ERROR)
        for want in range(self._wants):
            weight = self._weight[want] + (_SHIFT if self._missed[want] else -_SHIFT)
            self._weight[want] = max(_LIGHTEST, min(weight, _HEAVIEST))
        self._error.value = self._measure(_ANY_ERROR)

    def _logarithm(self, number: int) -> int:
        whole = number.bit_length() - 1
        return whole * _UNIT + (number * _UNIT >> whole) - _UNIT

    def _measure(self, allowed: int) -> int:
        """The error, or any number past `allowed` if it is more than that."""
        error, ended = 0, 1
        self._tester.store.tidy()
        for example in range(self._tester.count):
            self._tester.machine.cuts.value = 0
            first, end = self._tester.first[example], self._tester.first[example + 1]
            if self._tester.run(example, self._fuel.value) == DONE:
                error += self._cut_price.value if self._tester.machine.cuts.value else 0
                for want in range(first, end):
                    error += self._distance(want)
            else:
                error, ended = error + (end - first + 1) * _FAILED, 0
            if error > allowed:
                return error
        return error + int(self._tester.misses(self._tester.count)) * _UNIT if ended else error

    def _apart(self, sort: int, one: int, other: int, depth: int) -> int:
        """It stands in where every want is a word, and saves compiling the distances."""
        return 1

    def _distance(self, want: int) -> int:
        """It grows in proportion up to about `near`, and with the logarithm from there.

        A relative walk asks only that a want be as far off as its peer, so one common offset is one error.
        """
        actual, wanted = self._tester.actual(want), self._tester.wanted[want]
        self._missed[want] = actual != wanted
        offset = actual - wanted if self._kind[want] == NUMBER else actual ^ wanted
        self._offset[want] = offset
        if self._relative.value:
            offset -= self._offset[self._peer[want]]
        if not offset:
            return 0
        if self._kind[want] == BITS:
            far = offset.bit_count() * _UNIT // 2
        elif self._kind[want] != NUMBER:
            far = self._between(self._distances.sort[want], actual, wanted, 0) * _UNIT // 4
        else:
            gap, near = min(max(offset, -offset) & (_ANY_ERROR - 1), _FARTHEST), self._near.value
            far = (self._logarithm(near + gap) - self._logarithm(near)) * near.bit_length()
        return int((self._miss_price.value + far) * self._weight[want] // _PLAIN)


def _peers(tester: Tester, kinds: Sequence[int]) -> Iterator[int]:
    """For each wanted Int, the one before it on the same output in another example. Otherwise, one past the last."""
    examples = tester.goal.examples
    outputs = {own: (each.target, each.relation, at) for each in examples for at, own in enumerate(each.outputs)}
    latest: dict[object, int] = {}
    for number, want in enumerate(tester.wants):
        key = (outputs[want.slot[0]], want.slot[1]) if want.slot and kinds[number] == NUMBER else number
        yield latest.get(key, len(kinds))
        latest[key] = number
