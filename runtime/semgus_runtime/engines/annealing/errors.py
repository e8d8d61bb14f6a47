"""A program's *error* is how far its outputs are from the wants. It is measured in native code.

Loops are cut after a few rounds, at a price, so a program that does not end yet still has an error, and no run is long.
A want that stays missed gains weight, which fills in local minima.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from semgus_runtime.engines.annealing.chance import Chance
from semgus_runtime.engines.annealing.settings import UNIT, WalkSettings
from semgus_runtime.jit.memo import extent_of
from semgus_runtime.jit.memory import Register, words
from semgus_runtime.jit.nodes import DONE, NO_RESULT
from semgus_runtime.jit.programs.distance import BY_PLACE, Distances
from semgus_runtime.jit.programs.sort_tables import BITS, NUMBER
from semgus_runtime.jit.subset import native

if TYPE_CHECKING:
    from semgus_runtime.jit.programs.tester import Tester

ANY_ERROR = 1 << 60
"""No program has so large an error, and sums with it still fit a word."""
_FAILED = 64 * UNIT
"""Each want of a run without a result is as far off as two words can be."""
_FARTHEST = 1 << 50
"""A greater gap would overflow in its logarithm."""
_PER_BIT, _PER_DISTANCE = UNIT // 2, UNIT // 4
"""A wrong bit counts half as much as a doubled gap. It is also two units of the distance between structures."""
_PLAIN_WEIGHT, _LIGHTEST, _HEAVIEST, _WEIGHT_STEP = 16, 4, 128, 4
"""A want's weight moves by steps between a quarter of the plain one and eight times that, so that none is forgotten."""
_UNMEASURED = -1
_MISSES_PER_VERDICT = 4
"""An input that is wrongly accepted or rejected costs so many misses, since it is all that its example tells."""
_HOPE = 4
"""A step is given up when it could not be accepted even if the examples still to run lost this part of their error."""
_MOST_FUEL_PER_ROUND, _SPARE_FUEL = 10, 4
"""The fuel lets a loop inside a loop take all its rounds, unless those are many, and leaves some for a recursion."""


class ErrorMeasure:
    """`present` is the error of the walk's program. Unless `guided`, any two structures are equally far apart."""

    def __init__(self, tester: Tester, settings: WalkSettings, chance: Chance, *, guided: bool) -> None:
        self._tester, self._settings, self._chance, self._wants = tester, settings, chance, len(tester.wants)
        self._distances = Distances(tester)
        self._kind = words(self._distances.kind[sort] for sort in self._distances.sort)
        has_structures = any(kind not in (NUMBER, BITS) for kind in self._kind)
        self._between = self._distances.between if guided and has_structures else self._apart
        self.views = self._distances.views if guided and has_structures else (BY_PLACE,)
        self._weight, self._missed, self._offset = (words(self._wants + 1) for _ in range(3))
        self._peer = words(_peers(tester, self._kind))
        self._present_up_to, self._tried_up_to = words(tester.count), words(tester.count)
        """These have the error up to each example: of the present program, and of the last that was run."""
        self.present, self._fuel = Register(), Register()
        memo = tester.machine.memo
        self._accepted = memo.accepted if memo else Register()
        self._extent = words(
            extent_of(tester.trees.modes.inputs(example.relation), example.inputs)
            if memo and not example.outputs
            else _UNMEASURED
            for example in tester.goal.examples
        )
        """An example has its extent here, if it only asks whether rules that guess accept its inputs."""
        order = list(range(tester.count))
        if _UNMEASURED not in self._extent:  # A bad step mostly loses an accepted input, and a short one is soon run.
            order.sort(key=lambda example: (not tester.required[example], self._extent[example]))
        self._order = words(order)

    def reset(self) -> None:
        """Follow a change of the settings, and give every want the same weight."""
        rounds = self._settings.rounds
        self._tester.machine.rounds.value = rounds
        self._distances.aligning.value = self._settings.aligning
        self._distances.view.value = self._settings.view
        self._fuel.value = rounds * min(rounds + 1, _MOST_FUEL_PER_ROUND) + _SPARE_FUEL
        self._weight[:] = [_PLAIN_WEIGHT] * len(self._weight)

    @native
    def scatter_weights(self) -> None:
        """Raise each weight at random, so that walks from one program part ways."""
        for want in range(self._wants):
            self._weight[want] += self._chance.below(_PLAIN_WEIGHT)
        self.accept(self.measure(ANY_ERROR))

    @native
    def reweigh(self) -> None:
        """Move weight to the wants that the present program misses."""
        self.measure(ANY_ERROR)
        for want in range(self._wants):
            weight = self._weight[want] + (_WEIGHT_STEP if self._missed[want] else -_WEIGHT_STEP)
            self._weight[want] = max(_LIGHTEST, min(weight, _HEAVIEST))
        self.accept(self.measure(ANY_ERROR))

    @native
    def accept(self, error: int) -> None:
        """Make the program that was last measured the present one."""
        self.present.value = error
        for example in range(self._tester.count):
            self._present_up_to[example] = self._tried_up_to[example]

    @native
    def logarithm(self, number: int) -> int:
        """Each doubling adds `UNIT`, and a straight line joins the powers of two."""
        whole = number.bit_length() - 1
        return whole * UNIT + (number * UNIT >> whole) - UNIT

    @native
    def measure(self, allowed: int) -> int:
        """Give the error of the program at the roots, or `ANY_ERROR` as soon as it is likely to pass `allowed`."""
        error, all_ended = 0, True
        self._tester.store.tidy()
        for turn in range(self._tester.count):
            example = self._order[turn]
            self._tester.machine.cuts.value = 0
            first, end = self._tester.first[example], self._tester.first[example + 1]
            status = self._tester.run(example, self._fuel.value)
            if status == DONE:
                error += self._settings.cut_price if self._tester.machine.cuts.value else 0
                for want in range(first, end):
                    error += self._error_of(want)
            elif status == NO_RESULT and self._extent[example] != _UNMEASURED:
                error, all_ended = error + self._misjudged(example), False
            else:
                error, all_ended = error + (end - first + 1) * _FAILED, False
            self._tried_up_to[example] = error
            if error + (self.present.value - self._present_up_to[example]) * (_HOPE - 1) // _HOPE > allowed:
                return ANY_ERROR
        return error + self._tester.misses(self._tester.count) * UNIT if all_ended else error

    @native
    def _misjudged(self, example: int) -> int:
        """An input that is wrongly rejected is the nearer, the more of it some subterm accepted."""
        unexplained = max(0, self._extent[example] - self._accepted.value) if self._tester.required[example] else 0
        return _MISSES_PER_VERDICT * self._settings.miss_price + UNIT * unexplained

    @native
    def _apart(self, sort: int, actual: int, wanted: int, depth: int) -> int:
        """This stands in for the distances, and saves compiling them."""
        return 1

    @native
    def _error_of(self, want: int) -> int:
        actual, wanted = self._tester.actual(want), self._tester.wanted[want]
        self._missed[want] = actual != wanted
        offset = actual - wanted if self._kind[want] == NUMBER else actual ^ wanted
        self._offset[want] = offset
        if self._settings.relative:
            offset -= self._offset[self._peer[want]]
        if not offset:
            return 0
        if self._kind[want] == BITS:
            distance = offset.bit_count() * _PER_BIT
        elif self._kind[want] != NUMBER:
            distance = self._between(self._distances.sort[want], actual, wanted, 0) * _PER_DISTANCE
        else:
            gap, near = min(abs(offset) & (ANY_ERROR - 1), _FARTHEST), self._settings.near
            distance = (self.logarithm(near + gap) - self.logarithm(near)) * near.bit_length()
        return int((self._settings.miss_price + distance) * self._weight[want] // _PLAIN_WEIGHT)


def _peers(tester: Tester, kinds: Sequence[int]) -> Iterator[int]:
    """A wanted Int's peer is the one before it on the same output in another example. Others get one past the last."""
    roles = {
        output: (example.target, example.relation, position)
        for example in tester.goal.examples
        for position, output in enumerate(example.outputs)
    }
    latest: dict[object, int] = {}
    for number, want in enumerate(tester.wants):
        key: object = number
        if want.slot and kinds[number] == NUMBER:
            output, cell = want.slot
            key = (roles[output], cell)
        yield latest.get(key, len(kinds))
        latest[key] = number
