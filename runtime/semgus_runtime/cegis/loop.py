"""CEGIS (Solar-Lezama and others, ASPLOS 2006): what makes an engine of a search.

The search sees a few instances of the constraints. Each candidate is checked against the untouched problem, and the
instance that it fails joins the others. A proof for some instances is a proof for the whole.
"""

from __future__ import annotations

import time
from collections.abc import Generator, Iterator
from contextlib import contextmanager

from semgus2chc.ir.problem import Program
from semgus2chc.passes.instantiate import Instance, seed_instances
from semgus2chc.record import record
from semgus_runtime.cegis.judge import Judge, submit_refutation
from semgus_runtime.cegis.sample import Sample
from semgus_runtime.cegis.totality import guessed_examples
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.claims import ProgramClaim, RefutationClaim, Replay
from semgus_runtime.core.outcomes import Inconclusive, Invalid, NoneUpTo, Proof, Stopped, Valid, Why
from semgus_runtime.core.protocol import Outcome, Search, Task, listening

_SHRINKING_SECONDS = 0.2
"""For a proof from fewer instances, which is nicer but no more true."""


@record
class Cegis:
    """`first` is the number of `seeds` to start from, or None for all.

    By default the seeds are all the examples, and a few instances of each formula.
    """

    search: Search
    first: int | None = None
    seeds: tuple[Instance, ...] | None = None
    replay: Replay | None = None

    @property
    def name(self) -> str:
        return self.search.name if self.first is None else f"{self.search.name}, from {self.first}"

    def solve(self, task: Task) -> Outcome:
        seeds = seed_instances(task.problem) if self.seeds is None else self.seeds
        return _Loop(self.search, task, seeds, self.first, self.replay).run()


class _Loop:
    def __init__(
        self, search: Search, task: Task, seeds: tuple[Instance, ...], first: int | None, replay: Replay | None
    ) -> None:
        self._replay = replay
        self._search, self._task, self._problem = search, task, task.problem
        self._judge, self._sample = Judge(task), Sample(task.problem)
        self._guess_failed = False
        # Corner values come first among the seeds of a formula, and teach least.
        self._sample.learn(seeds[::-1] if first is not None and seeds and seeds[0].values else seeds, first)

    def run(self) -> Outcome:
        while not self._task.budget.spent:
            self._sample.learn(self._task.exchange.hear())
            instances, began = self._sample.instances, time.monotonic()
            match self._round(instances):
                case ProgramClaim() as found:
                    return found
                case Proof() | Stopped() if self._sample.guessing:
                    self._guess_failed = True
                    self._sample.guess(False)
                case Proof() as proof:
                    return self._proved(instances, proof, began)
                case Stopped() as stopped:
                    return self._judge.stop(stopped)
        return self._judge.stop(Stopped(Why.TIMEOUT))

    def _guess_helps(self, instance: Instance) -> bool:
        if self._sample.guessing or self._guess_failed:
            return False
        guessed = guessed_examples(self._problem, (instance,))
        return guessed.constraints != self._sample.examples((instance,)).constraints

    def _hear(self, news: NoneUpTo | Program) -> None:
        if not isinstance(news, NoneUpTo):
            self._judge.progress.near_miss(news)
        elif not self._sample.guessing:
            self._judge.progress.none_up_to(news.size)

    def _round(self, instances: tuple[Instance, ...]) -> ProgramClaim | Proof | Stopped | None:
        """Search on the present examples. None means that they have changed, or that the time is spent."""
        budget = self._task.budget
        with self._searching(instances, budget) as items:
            for item in items:
                if isinstance(item, Proof | Stopped):
                    return item
                verdict = self._judge(item, budget)
                if isinstance(verdict, ProgramClaim):
                    return verdict
                if verdict and self._sample.learn([verdict]):
                    self._task.exchange.tell(verdict)
                    return None
                if verdict and self._guess_helps(verdict):
                    self._sample.guess(True)
                    return None
                if budget.spent:
                    return None
        return None if budget.spent else Stopped(Why.GAVE_UP, "no candidate is left")

    @contextmanager
    def _searching(
        self, instances: tuple[Instance, ...], budget: Budget
    ) -> Iterator[Iterator[Program | Proof | Stopped]]:
        goal = self._sample.goal(instances)
        items = self._search.search(goal, budget)
        try:
            with listening(goal, self._hear):
                yield items
        finally:
            if isinstance(items, Generator):
                items.close()  # It may hold a solver process or much memory.

    def _proved(self, instances: tuple[Instance, ...], proof: Proof, began: float) -> Outcome:
        verdict = RefutationClaim(instances, proof, self._replay)
        match submit_refutation(self._problem, verdict, self._task.budget):
            case Valid():
                # A search may overrun its time, and a verdict in hand is worth more than a smaller one.
                quick = time.monotonic() - began < _SHRINKING_SECONDS < self._task.budget.seconds_left / 20
                return self._shrunk(verdict) if quick else verdict
            case Invalid(reason, _, witness):
                if witness and isinstance(found := self._judge(witness, self._task.budget), ProgramClaim):
                    return found
                return self._judge.stop(Stopped(Why.GAVE_UP, f"its proof failed the check: {reason}"))
            case Inconclusive(reason):
                why = Why.TIMEOUT if self._task.budget.spent else Why.GAVE_UP
                return self._judge.stop(Stopped(why, f"its proof could not be checked: {reason}"))

    def _shrunk(self, verdict: RefutationClaim) -> RefutationClaim:
        """The same verdict from fewer instances, as far as a moment allows: halves go first, then single ones."""
        budget = self._task.budget.at_most(_SHRINKING_SECONDS)
        width, start = len(verdict.instances) // 2, 0
        while width and len(verdict.instances) > 1 and not budget.spent:
            fewer = verdict.instances[:start] + verdict.instances[start + width :]
            with self._searching(fewer, budget) as items:
                item = next(items, None)
            claim = RefutationClaim(fewer, item, self._replay) if isinstance(item, Proof) else None
            if claim and submit_refutation(self._problem, claim, budget) == Valid():
                verdict = claim
            else:
                start += width
            if start >= len(verdict.instances) or width >= len(verdict.instances):
                width, start = width // 2, 0
        return verdict
