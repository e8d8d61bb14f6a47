"""A walk takes Metropolis steps among programs (STOKE, by Schkufza, Sharma and Aiken), in native code.

The most error that a step may have is drawn before the step is run, so most steps are given up after one example.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from semgus_runtime.engines.annealing.errors import ANY_ERROR, ErrorMeasure
from semgus_runtime.engines.annealing.mutation import NO_CHANGE
from semgus_runtime.engines.annealing.rearrangements import Rearrangements
from semgus_runtime.engines.annealing.settings import ANY_SIZE, PRICE_SCALE, UNIT, WalkSettings
from semgus_runtime.jit.memory import Register, overwrite
from semgus_runtime.jit.nodes import MOST_NODES
from semgus_runtime.jit.programs.distance import BY_BYTE
from semgus_runtime.jit.subset import native

if TYPE_CHECKING:
    from semgus_runtime.jit.programs.tester import Tester

_USUAL_SIZE = 20
"""A step in a larger program counts for more, as it takes longer."""
_RUNS_PER_NODE = 8
"""Where rules guess, some programs take far longer than their size says. So many runs of subterms count as a node."""
_TRIMMING_STEPS, _SHRINKING_STEPS = 300, 20_000
"""A walk ends with enough steps to drop most dead code, or with some milliseconds of them if it has no error."""
_MOST_TRIMMING_RUNS = 1 << 20
"""Where rules guess, those steps stop after so many runs of subterms, which take about a tenth of a second."""
_CHANCE_BITS = 20
"""The chance with which a step is accepted has so many bits, far more than a walk's steps can tell apart."""
_DEEPEST_REDUCTION = 3
"""So many rounds sum eight lanes, or four of a computed vector."""
_CHANGE_DRAWS = 16
"""A step draws so many nodes in search of one that changes, since a tiny grammar may allow no change."""


class Walks:
    """Walks change the program of `mutations`. Unless `guided`, any two structures are equally far apart."""

    def __init__(self, tester: Tester, seed: int, *, guided: bool) -> None:
        self.mutations, self._settings = Rearrangements(tester.trees, seed), WalkSettings(rounds=0)
        self._error = ErrorMeasure(tester, self._settings, self.mutations.chance, guided=guided)
        self.views = self._error.views
        self.mutations.varying.value = BY_BYTE in self.views
        self._memo_runs = tester.machine.memo.runs if tester.machine.memo else Register()
        self._trees, has_room = tester.trees, self.mutations.largest_reduction(_DEEPEST_REDUCTION) < MOST_NODES // 4
        self.reduces = BY_BYTE in self.views and has_room
        """A sum over all lanes is no nearer while one term lacks, so walks should start from `try_reductions`."""
        self._walk_natively, self._measure_natively, self.restart, *self._reductions = tester.compile(
            self._walk, self._error.measure, self.mutations.restart, *[self._try_reductions] * self.reduces
        )

    def try_reductions(self, settings: WalkSettings, count: int) -> None:
        """Go on from the best of the program and so many random reductions."""
        self._set(settings)
        self._reductions[0](count)

    def walk(self, settings: WalkSettings, steps: int) -> bool:
        """Say whether the walk came to a program without an error that beats the record."""
        self._set(settings)
        return bool(self._walk_natively(steps))

    def error(self, rounds: int) -> int:
        """Give the program's error by one measure for all walks."""
        self._set(WalkSettings(rounds, view=self.views[0]))
        return self._measure_natively(ANY_ERROR)

    def _set(self, settings: WalkSettings) -> None:
        overwrite(self._settings, settings)
        self._error.reset()
        self.mutations.growth.value = settings.growth

    @native
    def _walk(self, steps: int) -> int:
        self._error.scatter_weights()
        step, work = 0, steps * _USUAL_SIZE
        self._memo_runs.value = 0
        while work > self._memo_runs.value // _RUNS_PER_NODE and not self._has_won():
            step, work = step + 1, work - max(self.mutations.size.value, _USUAL_SIZE)
            surprise = _CHANCE_BITS * UNIT - self._error.logarithm(1 + self.mutations.chance.below(1 << _CHANCE_BITS))
            self._step(self._error.present.value + surprise * self._settings.temperature // UNIT)
            if step % self._settings.period == 0:
                self._error.reweigh()
        self._memo_runs.value = 0
        first_solution = not self._error.present.value and self._settings.record == ANY_SIZE
        for _ in range(_SHRINKING_STEPS if first_solution else _TRIMMING_STEPS):
            if self._memo_runs.value > _MOST_TRIMMING_RUNS:
                break
            self._settings.largest = self.mutations.size.value
            self._step(self._error.present.value)
        return self._has_won()

    @native
    def _try_reductions(self, count: int) -> None:
        self._error.accept(self._error.measure(ANY_ERROR))
        for _ in range(count):
            target = self.mutations.chance.below(self._trees.targets)
            other = self.mutations.reduction(
                self._trees.starts[target], _DEEPEST_REDUCTION - self.mutations.chance.below(2)
            )
            self._try(self._trees.roots[target], other, self._error.present.value, ANY_SIZE)

    @native
    def _has_won(self) -> int:
        return not self._error.present.value and self.mutations.size.value < self._settings.record

    @native
    def _step(self, allowed: int) -> None:
        """Draw a change of one node, and try it."""
        node, other, size_before = 0, NO_CHANGE, self.mutations.size.value
        for _ in range(_CHANGE_DRAWS):
            node = self.mutations.pick()
            other = self.mutations.rearrange(node) if self._settings.rearranging else self.mutations.change(node)
            if other != NO_CHANGE:
                break
        if other != NO_CHANGE:
            self._try(node, other, allowed, size_before)

    @native
    def _try(self, node: int, other: int, allowed: int, free_size: int) -> None:
        """Put `other` in the node's place if `allowed` covers the error and the nodes beyond `free_size`."""
        self.mutations.swap(node, other)
        size = self.mutations.size.value - self.mutations.owned(other)
        price = max(0, size - free_size) * self._settings.node_price * self._settings.temperature // PRICE_SCALE
        allowed = max(0, allowed - price)
        error = self._error.measure(allowed) if size <= self._settings.largest else ANY_ERROR
        if error <= allowed:
            self._error.accept(error)
        else:
            self.mutations.swap(node, other)
        self.mutations.release(other)
