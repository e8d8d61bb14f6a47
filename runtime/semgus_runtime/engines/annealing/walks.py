"""One Metropolis walk among programs (STOKE, by Schkufza, Sharma and Aiken), in native code.

A program's error is how far its outputs are from the wants. Loops are cut after a few rounds, at a price, so a program
that does not end yet still has an error, and no run is long. The most error that a step may have is drawn before the
step is run, so most steps are given up after one example. A want that stays missed gains weight, which fills in local
minima.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple

from semgus_runtime.engines.annealing.mutation import NO_CHANGE
from semgus_runtime.engines.annealing.rearrangements import Rearrangements
from semgus_runtime.jit.memory import Register, words
from semgus_runtime.jit.programs.distance import BITS, NUMBER, Distances
from semgus_runtime.jit.subset import native
from semgus_runtime.jit.trees import DONE

if TYPE_CHECKING:
    from semgus_runtime.jit.programs.tester import Tester

_UNIT = 64
"""The error of being twice as far."""
_PLAIN, _LIGHTEST, _HEAVIEST, _SHIFT = 16, 4, 128, 4
"""A want's weights, and what one reweighing changes."""
_FAILED, _ANY_ERROR, _FARTHEST = 64 * _UNIT, 1 << 60, 1 << 50
ANY_SIZE = 1 << 30
_HOPE = 4
"""A step is given up when it could not be accepted even if the examples still to run lost this part of their error."""
_USUAL_SIZE = 20
"""A step in a larger program counts for more, as it takes longer."""
_TRIMMING_STEPS, _SHRINKING_STEPS = 300, 20_000
"""At the end of a walk: what drops most dead code, and for a program without an error some milliseconds."""


class Settings(NamedTuple):
    """Loops are cut after `rounds`, and the wants are weighed anew every `period` steps. A program may have `largest`
    nodes, and each new one costs `node_price` sixteenths of the temperature. Only one with fewer than `record`
    nodes ends the walk. See `_distance` for the rest.
    """

    rounds: int
    largest: int = 0
    period: int = 1 << 30
    temperature: int = 0
    node_price: int = 0
    miss_price: int = _UNIT
    cut_price: int = _UNIT
    near: int = 4
    relative: bool = False
    aligning: bool = True
    rearranging: bool = False
    record: int = ANY_SIZE


class Walks:
    """They change the program of `mutations`. Unless `guided`, any two structures are equally far apart."""

    def __init__(self, tester: Tester, seed: int, *, guided: bool) -> None:
        self._distances = Distances(tester)
        self._kind = words(self._distances.kind[own] for own in self._distances.sort)
        self._between = self._distances.between if guided and max(self._kind, default=BITS) > BITS else self._apart
        self._tester, self.mutations, self._wants = tester, Rearrangements(tester.trees, seed), len(tester.wants)
        self._weight, self._missed, self._offset = (words(self._wants + 1) for _ in range(3))
        self._peer = words(_peers(tester, self._kind))
        self._errors, self._tried = words(tester.count), words(tester.count)
        """The error up to each example: of the present program, and of the last that was run."""
        self._error, self._fuel, self._largest, self._period, self._temperature = (Register() for _ in range(5))
        self._node_price, self._miss_price, self._cut_price, self._near, self._relative = (Register() for _ in range(5))
        self._rearranging, self._record = Register(), Register()
        self._walk_natively, self._measure_natively, self.restart = tester.compile(
            self._walk, self._measure, self.mutations.restart
        )

    def walk(self, settings: Settings, steps: int) -> bool:
        """Whether it came to a program without an error that beats the record."""
        self._set(settings)
        return bool(self._walk_natively(steps))

    def error(self, rounds: int) -> int:
        """By one measure for all walks."""
        self._set(Settings(rounds))
        return self._measure_natively(_ANY_ERROR)

    def _set(self, settings: Settings) -> None:
        registers = [self._tester.machine.rounds, self._largest, self._period, self._temperature, self._node_price]
        registers += [self._miss_price, self._cut_price, self._near, self._relative, self._distances.aligning]
        registers += [self._rearranging, self._record]
        for register, value in zip(registers, settings, strict=True):
            register.value = value
        self._fuel.value = settings.rounds * min(settings.rounds + 1, 10) + 4
        self._weight[:] = [_PLAIN] * len(self._weight)

    @native
    def _walk(self, steps: int) -> int:
        for want in range(self._wants):
            self._weight[want] += self.mutations.chance.below(_PLAIN)
        self._accept(self._measure(_ANY_ERROR))
        step, work = 0, steps * _USUAL_SIZE
        while work > 0 and not self._has_won():
            step, work = step + 1, work - max(self.mutations.size.value, _USUAL_SIZE)
            surprise = 20 * _UNIT - self._logarithm(1 + self.mutations.chance.below(1 << 20))
            self._step(self._error.value + surprise * self._temperature.value // _UNIT)
            if step % self._period.value == 0:
                self._reweigh()
        for _ in range(_TRIMMING_STEPS if self._error.value or self._record.value < ANY_SIZE else _SHRINKING_STEPS):
            self._largest.value = self.mutations.size.value
            self._step(self._error.value)
        return self._has_won()

    @native
    def _has_won(self) -> int:
        return not self._error.value and self.mutations.size.value < self._record.value

    @native
    def _step(self, allowed: int) -> None:
        node, other, before = 0, NO_CHANGE, self.mutations.size.value
        for _ in range(16):
            node = self.mutations.pick()
            other = self.mutations.rearrange(node) if self._rearranging.value else self.mutations.change(node)
            if other != NO_CHANGE:
                break
        if other == NO_CHANGE:
            return
        self.mutations.swap(node, other)
        size = self.mutations.size.value - self.mutations.owned(other)
        allowed = max(0, allowed - max(0, size - before) * self._node_price.value * self._temperature.value // 16)
        error = self._measure(allowed) if size <= self._largest.value else _ANY_ERROR
        if error <= allowed:
            self._accept(error)
        else:
            self.mutations.swap(node, other)
        self.mutations.release(other)

    @native
    def _reweigh(self) -> None:
        self._measure(_ANY_ERROR)
        for want in range(self._wants):
            weight = self._weight[want] + (_SHIFT if self._missed[want] else -_SHIFT)
            self._weight[want] = max(_LIGHTEST, min(weight, _HEAVIEST))
        self._accept(self._measure(_ANY_ERROR))

    @native
    def _accept(self, error: int) -> None:
        self._error.value = error
        for example in range(self._tester.count):
            self._errors[example] = self._tried[example]

    @native
    def _logarithm(self, number: int) -> int:
        whole = number.bit_length() - 1
        return whole * _UNIT + (number * _UNIT >> whole) - _UNIT

    @native
    def _measure(self, allowed: int) -> int:
        """The error, or a number past `allowed` as soon as it is likely to be more than that."""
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
            self._tried[example] = error
            if error + (self._error.value - self._errors[example]) * (_HOPE - 1) // _HOPE > allowed:
                return _ANY_ERROR
        return error + int(self._tester.misses(self._tester.count)) * _UNIT if ended else error

    @native
    def _apart(self, sort: int, one: int, other: int, depth: int) -> int:
        """It stands in for the distances, and saves compiling them."""
        return 1

    @native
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
