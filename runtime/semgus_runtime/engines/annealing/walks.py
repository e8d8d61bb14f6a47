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
_CHANGE_DRAWS = 16
"""A step draws so many nodes in search of one that changes, since a tiny grammar may allow no change."""


class Walks:
    """Walks change the program of `mutations`. Unless `guided`, any two structures are equally far apart."""

    def __init__(self, tester: Tester, seed: int, *, guided: bool) -> None:
        self.mutations, self._settings = Rearrangements(tester.trees, seed), WalkSettings(rounds=0)
        self._error = ErrorMeasure(tester, self._settings, self.mutations.chance, guided=guided)
        self._memo_runs = tester.machine.memo.runs if tester.machine.memo else Register()
        self._walk_natively, self._measure_natively, self.restart = tester.compile(
            self._walk, self._error.measure, self.mutations.restart
        )

    def walk(self, settings: WalkSettings, steps: int) -> bool:
        """Say whether the walk came to a program without an error that beats the record."""
        self._set(settings)
        return bool(self._walk_natively(steps))

    def error(self, rounds: int) -> int:
        """Give the program's error by one measure for all walks."""
        self._set(WalkSettings(rounds))
        return self._measure_natively(ANY_ERROR)

    def _set(self, settings: WalkSettings) -> None:
        overwrite(self._settings, settings)
        self._error.reset()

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
    def _has_won(self) -> int:
        return not self._error.present.value and self.mutations.size.value < self._settings.record

    @native
    def _step(self, allowed: int) -> None:
        """Change one node, and undo that if the error, with the price of new nodes, is more than `allowed`."""
        node, other, size_before = 0, NO_CHANGE, self.mutations.size.value
        for _ in range(_CHANGE_DRAWS):
            node = self.mutations.pick()
            other = self.mutations.rearrange(node) if self._settings.rearranging else self.mutations.change(node)
            if other != NO_CHANGE:
                break
        if other == NO_CHANGE:
            return
        self.mutations.swap(node, other)
        size = self.mutations.size.value - self.mutations.owned(other)
        price = max(0, size - size_before) * self._settings.node_price * self._settings.temperature // PRICE_SCALE
        allowed = max(0, allowed - price)
        error = self._error.measure(allowed) if size <= self._settings.largest else ANY_ERROR
        if error <= allowed:
            self._error.accept(error)
        else:
            self.mutations.swap(node, other)
        self.mutations.release(other)
