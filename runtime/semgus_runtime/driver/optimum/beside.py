"""The search by cost comes from below while the races come from above, so it runs beside them and outlasts each.

Both write each incumbent to one log. The search ends at the cost of the best, with the proof that none is cheaper.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

from semgus2chc.ir.weights import cost_of
from semgus_runtime.check.gate import admit
from semgus_runtime.check.stages import stages_of
from semgus_runtime.check.verdicts import Unrealizable
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.claims import RefutationClaim
from semgus_runtime.core.costs import Budgeted, cheaper_than
from semgus_runtime.core.outcomes import Invalid, Stopped, Why
from semgus_runtime.core.protocol import Task
from semgus_runtime.core.solvers.guardian import Guardian
from semgus_runtime.core.solvers.process import readable
from semgus_runtime.driver.logs import SharedLog
from semgus_runtime.driver.optimum.incumbents import Incumbent, Refuted, Scale
from semgus_runtime.driver.options import SolveOptions
from semgus_runtime.driver.workers import Worker

NAME = "enumerate by cost"
_MEMORY_SHARE = 1 / 2
"""The races have the rest."""
_INTERPRETER_SECONDS, _INTERPRETER_SHARE = 2.0, 0.8
"""The checker's own table has at most so long, and so much of the time left. Then the proof trusts the search."""


class SearchByCost:
    """The search starts at once, in a worker."""

    def __init__(self, guardian: Guardian, scale: Scale, priced: Budgeted, options: SolveOptions) -> None:
        self._scale, self._priced, self._jobs = scale, priced, options.jobs
        self._best: Incumbent | None = None
        self._log = SharedLog[Incumbent | Refuted](guardian.folder / "incumbents")
        self.memory_mb = int(options.budget.memory_mb * _MEMORY_SHARE)
        self._is_paused = False
        self._worker = Worker[Stopped](guardian, lambda: self._work(replace(options.budget, memory_mb=self.memory_mb)))

    def tell(self, incumbent: Incumbent) -> None:
        self._log.append(incumbent)

    def hear(self) -> list[Incumbent | Refuted]:
        return self._log.read()

    def ends_within(self, seconds: float) -> bool:
        self._run(True)
        return bool(readable([self._worker], seconds))

    def cores_in_next_turn(self) -> int:
        """It keeps a core until it ends, but of the only one it has every other turn."""
        if readable([self._worker], 0):
            return 0
        self._run(self._jobs > 1 or self._is_paused)
        return int(not self._is_paused)

    def _run(self, is_running: bool) -> None:
        (self._worker.resume if is_running else self._worker.pause)()
        self._is_paused = not is_running

    def finish(self) -> Stopped:
        return self._worker.finish(Stopped(Why.TIMEOUT))

    # The methods below run in the worker.

    def _work(self, budget: Budget) -> Iterator[Stopped]:
        from semgus_runtime.engines.bottom_up.cheapest import cheapest

        for claim in cheapest(Task(self._scale.problem, budget), self._priced, self._limit):
            if isinstance(claim, RefutationClaim):
                yield self._prove(claim, budget)
                return
            if isinstance(incumbent := self._scale.admitted(claim, NAME, budget), Incumbent):
                self._log.append(incumbent)
        yield Stopped(Why.TIMEOUT if budget.spent else Why.GAVE_UP, "it has no proof")

    def _limit(self) -> float:
        for news in self._log.read():
            if isinstance(news, Incumbent) and self._scale.replaces(news, self._best):
                self._best = news
        return cost_of(self._scale.weighted, self._best.values) if self._best else math.inf

    def _prove(self, claim: RefutationClaim, budget: Budget) -> Stopped:
        """The checker's table goes first. If it does not end in time, the verdict says that it trusts the search."""
        assert self._best  # There is no limit without one, and so no proof.
        stage = stages_of(self._scale.weighted, self._best.values)[0]
        if not (question := cheaper_than(stage.weighted, stage.values)):
            return Stopped(Why.GAVE_UP, "a program of the same cost may be better in another objective")
        seconds = min(_INTERPRETER_SECONDS, budget.seconds_left * _INTERPRETER_SHARE)
        verdict = admit(question, replace(claim, replay=None), budget.at_most(seconds))
        if not isinstance(verdict, Unrealizable | Invalid):
            verdict = admit(question, claim, budget)
        if not isinstance(verdict, Unrealizable):
            return Stopped(Why.GAVE_UP, f"its proof did not pass: {verdict.reason}")
        self._log.append(Refuted(stage.key, verdict))
        return Stopped(Why.GAVE_UP, "nothing is cheaper")
