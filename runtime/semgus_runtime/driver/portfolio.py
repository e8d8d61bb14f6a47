"""A portfolio runs engines side by side, until one has a verdict.

There are usually more engines than cores. They take turns, each getting time in proportion to its share, so that
the best guess starts at once and a long shot still gets its chance. A core that no engine needs runs a random search
again, with another seed.
"""

from __future__ import annotations

import os
import signal
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

from semgus2chc.ir.problem import Problem, Program
from semgus2chc.passes.instantiate import Instance
from semgus2chc.record import record
from semgus_runtime.check.gate import admit
from semgus_runtime.check.verdicts import Realizable, Unrealizable
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.outcomes import NoneUpTo, Note, Stopped, Why
from semgus_runtime.core.protocol import Engine, Exchange, Task
from semgus_runtime.core.semantics.programs import size_of
from semgus_runtime.core.solvers.guardian import Guardian
from semgus_runtime.core.solvers.process import readable
from semgus_runtime.driver.conclusion import Conclusion, verdict_of
from semgus_runtime.driver.in_hand import SIGNALLED
from semgus_runtime.driver.logs import SharedLog
from semgus_runtime.driver.narration import Narrator
from semgus_runtime.driver.options import SolveOptions
from semgus_runtime.driver.proof_board import ProofBoard
from semgus_runtime.driver.workers import Worker

_TURN_SECONDS = 0.1
"""A turn is short enough to be fair within a second, and long enough that switching costs little."""
_HEAD_START_SECONDS = 0.5
"""An engine spends about this long on imports and set-up, so a shorter first turn would be wasted."""
_TURNS_BEFORE_MEMORY_CHECK = 5
"""An easy problem is answered by then, without the cost of importing psutil."""
_TURNS_PER_MEMORY_CHECK = 2
"""A check takes milliseconds for each running engine."""
_LARGE_AT_ONCE = 2
"""So many engines may fill their tables at once, so each plans for that part of the memory."""
_MOST_MEMORY_FOR_SEEDS = 0.5
"""Another seed starts only while less than this part of the memory is in use, since the engines still grow."""
_LOOK_ALONE_SECONDS = 0.4
"""On the only core, a first look has this long before the other engines are loaded. It mostly ends by then."""
_DEDUCTION_ALONE_SECONDS = 1.5
"""On the only core, a deductive engine's share gives it this long anyway, and loading the others would delay it."""
_LOOK_BESIDE_SECONDS = 0.04
"""With another core to load them on, it has only what the easiest problems take."""
_LAST_WORDS_SECONDS = 0.15
"""After the deadline, an engine has this long to name a candidate that it could not verify."""
_LEAST_SHRINKING_SECONDS = 0.29
"""The winner may shrink its program for this long, which ends just before a worker's memory is first looked at."""
_SHRINKING_SHARE = 1 / 3
"""After a long race, it may take this part of the race's time instead."""
_MOST_SHRINKERS = 4
"""Each is a fork of the winner, and may come to need as much memory."""


@record
class Entrant:
    """An engine gets a core for a part of the time that is proportional to `share`, for the reason `why`.

    `reseeded` makes the same engine with another seed, if it is a random search. A `deductive` engine mostly answers
    at once, and with a program that has nothing to spare.
    """

    engine: Engine
    share: float = 1.0
    why: str = "it was asked for"
    reseeded: Callable[[int], Engine] | None = None
    deductive: bool = False


@record
class Race:
    """`outcomes` has those of the engines that ended, by name. The winner's is the only verdict among them.

    If the winner's program was shrunk, `unshrunk` is the verdict on the one that it found first.
    """

    winner: str | None
    outcomes: dict[str, Conclusion]
    notes: tuple[Note, ...] = ()
    unshrunk: Realizable | None = None
    was_cut_short: bool = False
    """It ended early, as the options asked, while engines were still running."""

    @property
    def verdict(self) -> Realizable | Unrealizable | None:
        conclusion = self.outcomes[self.winner] if self.winner else None
        return None if isinstance(conclusion, Stopped) else conclusion

    @property
    def stops(self) -> dict[str, Stopped]:
        return {name: outcome for name, outcome in self.outcomes.items() if isinstance(outcome, Stopped)}

    def concluded(self, conclusion: Conclusion) -> Race:
        """`conclusion` takes the place of the winner's verdict. If it is a stop, the race has no winner."""
        assert self.winner
        winner = None if isinstance(conclusion, Stopped) else self.winner
        return Race(winner, self.outcomes | {self.winner: conclusion})


@dataclass(eq=False)
class _Contestant:
    """An entrant has a worker from its first turn on. A spare one only uses a core that would be idle."""

    entrant: Entrant
    is_spare: bool = False
    worker: Worker[Conclusion] | None = None
    seconds: float = 0.0

    @property
    def name(self) -> str:
        return self.entrant.engine.name

    @property
    def due(self) -> float:
        """The contestants with the least of this run next."""
        return max(self.seconds, _HEAD_START_SECONDS) / self.entrant.share


def race(
    problem: Problem, entrants: Sequence[Entrant], options: SolveOptions, later: Iterator[list[Entrant]] | None = None
) -> Race:
    """With `options.shrink`, a winner goes on to make its program smaller. It has loaded what that needs.

    With `later`, `entrants` only have a first look, one after another. Unless one wins at once, the first engines that
    `later` gives join them. It loads them in steps that give none, so that a winner is noticed meanwhile.
    """
    with Guardian() as guardian:
        contest = _Contest(guardian, problem, options)
        try:
            return contest.run(entrants, later)
        except SIGNALLED:
            contest.declare_winner()
            raise
        finally:
            contest.end_workers()


class _Contest:
    def __init__(self, guardian: Guardian, problem: Problem, options: SolveOptions) -> None:
        self._guardian, self._problem, self._options, self._budget = guardian, problem, options, options.budget
        self._began = time.monotonic()
        self._counterexamples = SharedLog[Instance](guardian.folder / "instances")
        self._notes = SharedLog[Note](guardian.folder / "notes")
        self._proofs = ProofBoard(guardian.folder / "proofs")
        self._narrator = Narrator(guardian.folder / "narration", options)
        self._memory_of_each = self._budget.memory_mb
        self._live: list[_Contestant] = []
        self._seeds_given = 0
        self._outcomes: dict[str, Conclusion] = {}
        self._winner: str | None = None
        self._unshrunk: Realizable | None = None

    def run(self, entrants: Sequence[Entrant], later: Iterator[list[Entrant]] | None) -> Race:
        self._enter(entrants)
        if later:
            self._first_look(later)
        self._take_turns()
        last_words = Budget().at_most(_LAST_WORDS_SECONDS)
        while not (self._winner or last_words.spent) and (started := self._started()):
            self._turn(started, last_words.seconds_left)
        if not self._winner:
            unproved = self._proofs.unproved()
            for name in (contestant.name for contestant in self._live):
                self._outcomes[name] = Stopped(Why.TIMEOUT)
                if name in unproved:
                    self._outcomes[name] = Stopped(Why.TIMEOUT, "no proof was found in time", unproved[name])
        was_cut_short = bool(self._live) and self._is_cut_short()
        return Race(self._winner, self._outcomes, tuple(self._notes.read()), self._unshrunk, was_cut_short)

    def _is_over(self) -> bool:
        return bool(self._winner or self._budget.spent or self._is_cut_short())

    def _is_cut_short(self) -> bool:
        return (self._options.until_unproved and self._proofs.has_failure()) or self._options.is_obsolete()

    def declare_winner(self) -> None:
        """An engine that has a verdict wins now, with the smallest program that it has so far."""
        for contestant in self._started():
            assert contestant.worker
            if not (self._winner or isinstance(contestant.worker.latest(Stopped(Why.CRASHED)), Stopped)):
                self._retire(contestant)

    def end_workers(self) -> None:
        """All are killed before any is waited for, so that they end side by side."""
        workers = [contestant.worker for contestant in self._live if contestant.worker]
        for worker in workers:
            worker.send(signal.SIGKILL)
        for worker in workers:
            worker.finish()

    def _started(self) -> list[_Contestant]:
        return [contestant for contestant in self._live if contestant.worker]

    def _enter(self, entrants: Sequence[Entrant]) -> None:
        self._memory_of_each = self._budget.memory_mb // min(_LARGE_AT_ONCE, len(entrants) or 1)
        self._live += map(_Contestant, entrants)
        for entrant in sorted(entrants, key=lambda entrant: -entrant.share):
            self._options.say(entrant.engine.name, f"has a share of {entrant.share:.2g}, since {entrant.why}")

    def _first_look(self, later: Iterator[list[Entrant]]) -> None:
        lookers = list(self._live)
        for looker in lookers:
            loads_beside = self._options.jobs > 1 and looker is lookers[-1] and not looker.entrant.deductive
            seconds = _LOOK_BESIDE_SECONDS if loads_beside else _LOOK_ALONE_SECONDS
            if looker.entrant.deductive and self._options.jobs == 1:
                seconds = _DEDUCTION_ALONE_SECONDS
            self._options.show_running(looker.name)
            self._turn([looker], min(seconds, self._budget.seconds_left))
            if self._winner or looker in self._live:
                break
        while not self._is_over() and (entrants := next(later, None)) is not None:
            if entrants:
                entered = {looker.name for looker in lookers}
                self._enter([entrant for entrant in entrants if entrant.engine.name not in entered])
                return
            self._turn(self._started(), 0)

    def _take_turns(self) -> None:
        running, turns = self._started(), 0
        while self._live and not self._is_over():
            prover = self._proofs.most_promising()
            chosen = sorted(self._live, key=lambda contestant: (contestant.name != prover, contestant.due))
            del chosen[self._options.jobs - self._options.cores_lent() :]
            for contestant in running:
                if contestant.worker and contestant not in chosen:
                    contestant.worker.pause()
            running = chosen
            self._options.show_running(*[contestant.name for contestant in running])
            self._turn(running, min(_TURN_SECONDS, self._budget.seconds_left))
            turns += 1
            since_first_check = turns - _TURNS_BEFORE_MEMORY_CHECK
            if since_first_check >= 0 and since_first_check % _TURNS_PER_MEMORY_CHECK == 0 and not self._winner:
                self._share_out_memory()

    def _turn(self, running: list[_Contestant], seconds: float) -> None:
        workers = [self._resumed(contestant) for contestant in running]
        began = time.monotonic()
        with_news = readable(workers, seconds)
        self._narrator.pass_on()
        for contestant in running:
            contestant.seconds += time.monotonic() - began
            if contestant.worker in with_news and not self._winner:
                self._let_shrink(contestant)
                self._retire(contestant)

    def _resumed(self, contestant: _Contestant) -> Worker[Conclusion]:
        if not contestant.worker:
            self._options.say(contestant.name, "starts")
            contestant.worker = Worker(self._guardian, lambda: self._work(contestant))
        contestant.worker.resume()
        return contestant.worker

    def _share_out_memory(self) -> None:
        """Past the limit, a spare seed is stopped, or else the largest engine. Well below it, a seed may start."""
        sizes = {contestant: contestant.worker.megabytes() for contestant in self._live if contestant.worker}
        in_use = sum(sizes.values())
        if in_use > self._budget.memory_mb:
            least_missed = max(sizes, key=lambda contestant: (contestant.is_spare, sizes[contestant]))
            self._retire(least_missed, Stopped(Why.MEMORY))
        elif in_use < self._budget.memory_mb * _MOST_MEMORY_FOR_SEEDS and len(self._live) < self._options.jobs:
            self._add_seed()

    def _add_seed(self) -> None:
        """The random searches that still run take turns at it. The seeds are counted, lest they fail without end."""
        seedable = [contestant.entrant for contestant in self._live if contestant.entrant.reseeded]
        if seedable and self._seeds_given + 1 < self._options.jobs:
            self._seeds_given += 1
            original = seedable[self._seeds_given % len(seedable)]
            assert original.reseeded
            self._live.append(_Contestant(Entrant(original.reseeded(self._seeds_given), original.share), is_spare=True))

    def _retire(self, contestant: _Contestant, otherwise: Stopped | None = None) -> None:
        assert contestant.worker
        outcome = contestant.worker.finish(otherwise)
        if isinstance(outcome, Realizable) and (smaller := self._smaller_programs(contestant).read()):
            self._unshrunk, outcome = outcome, min(smaller, key=lambda verdict: size_of(verdict.program))
        self._narrator.ended(contestant.name, outcome)
        self._live.remove(contestant)
        self._proofs.end(contestant.name, is_decided=False)
        if not isinstance(outcome, Stopped):
            self._winner = contestant.name
        if self._winner or not contestant.is_spare:
            self._outcomes[contestant.name] = outcome
        if self._winner:
            self._options.won(Race(self._winner, self._outcomes, unshrunk=self._unshrunk))

    def _let_shrink(self, contestant: _Contestant) -> None:
        assert contestant.worker
        if self._options.shrink and isinstance(contestant.worker.latest(Stopped(Why.CRASHED)), Realizable):
            for other in self._live:
                if other.worker and other is not contestant:
                    other.worker.send(signal.SIGKILL)
            self._options.show_running("shrink")
            contestant.worker.await_end(self._budget.at_most(self._seconds_to_shrink(contestant)))

    def _seconds_to_shrink(self, winner: _Contestant) -> float:
        """Half of the time that is left is kept for the check of the program as it is printed."""
        share = _SHRINKING_SHARE * (time.monotonic() - self._began)
        if winner.entrant.deductive and share < _LEAST_SHRINKING_SECONDS:
            return 0
        return min(max(share, _LEAST_SHRINKING_SECONDS), self._budget.seconds_left / 2)

    def _smaller_programs(self, winner: _Contestant) -> SharedLog[Realizable]:
        return SharedLog(self._guardian.folder / f"smaller-{id(winner)}")

    # The methods below run in a worker.

    def _work(self, contestant: _Contestant) -> Iterator[Conclusion]:
        exchange = Exchange(
            self._counterexamples.append,
            self._counterexamples.read,
            self._notes.append,
            begin_proof=partial(self._proofs.begin, contestant.name),
            end_proof=partial(self._proofs.end, contestant.name),
        )
        budget = replace(self._budget, memory_mb=self._memory_of_each)
        task = Task(self._problem, budget, self._narrator.overhearing(contestant.name, exchange))
        conclusion = verdict_of(contestant.entrant.engine, task)
        yield conclusion
        has_time = self._options.shrink and self._seconds_to_shrink(contestant) > 0
        if has_time and isinstance(conclusion, Realizable) and not self._is_smallest(conclusion):
            self._shrink(contestant, conclusion, task)

    def _is_smallest(self, verdict: Realizable) -> bool:
        ruled_out = (note.size for note in self._notes.read() if isinstance(note, NoneUpTo))
        return verdict.smallest or size_of(verdict.program) == max(ruled_out, default=0) + 1

    def _shrink(self, winner: _Contestant, verdict: Realizable, task: Task) -> None:
        from semgus_runtime.shrink.edits import shrink

        task.exchange.say(f"shrinks its program of size {size_of(verdict.program)}")
        self._counterexamples.rewind()
        smaller = self._smaller_programs(winner)
        task = replace(task, budget=task.budget.at_most(self._seconds_to_shrink(winner)))

        def hear() -> list[Program]:
            return [heard.program for heard in smaller.read()]

        for claim in shrink(task, verdict.program, winner.entrant.engine, self._fork_shrinkers, hear):
            if isinstance(admitted := admit(task.problem, claim, task.budget), Realizable):
                smaller.append(admitted)

    def _fork_shrinkers(self) -> int:
        """Each process gets a seed of its own. The forks are in the worker's process group, and so end with it."""
        with suppress(OSError):
            for seed in range(1, min(self._options.jobs, _MOST_SHRINKERS)):
                if os.fork() == 0:
                    return seed
        return 0
