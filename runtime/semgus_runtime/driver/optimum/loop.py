"""One loop serves every kind of objective: the engines race for a strictly better solution, or a proof of none."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial

from semgus2chc.frontend.document import Document
from semgus2chc.frontend.objectives import values_text
from semgus2chc.ir.budgets import having_values
from semgus2chc.ir.expr import TRUE
from semgus2chc.ir.problem import Problem
from semgus2chc.ir.weights import Values
from semgus_runtime.check.stages import Stage, stages_of
from semgus_runtime.check.verdicts import Realizable, Unrealizable
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.claims import ProgramClaim
from semgus_runtime.core.costs import priced
from semgus_runtime.core.deadline import Overrun, interrupting
from semgus_runtime.core.outcomes import Stopped, Why
from semgus_runtime.core.protocol import Task
from semgus_runtime.core.semantics.programs import size_of
from semgus_runtime.core.solvers.guardian import Guardian
from semgus_runtime.driver.in_hand import keep
from semgus_runtime.driver.last_look import reviewed
from semgus_runtime.driver.optimum.beside import NAME, SearchByCost
from semgus_runtime.driver.optimum.incumbents import Incumbent, Refuted, Scale
from semgus_runtime.driver.optimum.telling import incumbent_result
from semgus_runtime.driver.options import EngineName, SolveOptions
from semgus_runtime.driver.portfolio import Race
from semgus_runtime.driver.start import scheduled_race
from semgus_runtime.driver.workers import isolated
from semgus_runtime.results import Result

_MINIMIZE_SECONDS = 60.0
"""Without a timeout, the search for a smaller program might never end, and whoever asked wants the one in hand."""
_CONFIRMING_SECONDS = 8.0
"""Where a search by size has said that the program is smallest, a proof of that gets only so long."""
_HEAD_START_SECONDS = 0.8
"""The search by cost settles most problems in this time, which a race would spend on loading its engines."""
_FIRST_STAGE_SECONDS = 2.0
"""In this time a race has started its likeliest engines."""
_SHRINKING_SHARE = 0.5
"""Edits of a program may take this part of the time left."""
_ADMISSION_SECONDS = 0.5
"""A program that was found just in time may take this long past the deadline to be weighed."""
_POLL_SECONDS = 0.05
"""While no race runs, the news of the search by cost is read this often."""


def optimized(
    document: Document, first: Callable[[SolveOptions], Race], family: EngineName, options: SolveOptions
) -> tuple[Race, Incumbent | None]:
    """`first` races for any solution. It is returned, to say why there is no incumbent if there is none."""
    with Guardian() as guardian:
        optimizer = _Optimizer(guardian, Scale(document), family, options)
        try:
            return optimizer.from_race(first), optimizer.outcome()
        finally:
            optimizer.end()


def minimized(document: Document, verdict: Realizable, engine: str, options: SolveOptions) -> Incumbent:
    """The problem has no objectives, and every production weighs 1. `engine` found the program of `verdict`."""
    start = Incumbent(verdict, (size_of(verdict.program),), engine)
    if verdict.smallest:
        options = replace(options, budget=options.budget.at_most(_CONFIRMING_SECONDS))
    elif math.isinf(options.budget.deadline):
        options = replace(options, budget=options.budget.at_most(_MINIMIZE_SECONDS))
    with Guardian() as guardian:
        optimizer = _Optimizer(guardian, Scale(document), EngineName.AUTO, options)
        try:
            optimizer.from_program(start)
            return optimizer.outcome() or start
        finally:
            optimizer.end()


class _Optimizer:
    def __init__(self, guardian: Guardian, scale: Scale, family: EngineName, options: SolveOptions) -> None:
        self._scale, self._family, self._options, self._budget = scale, family, options, options.budget
        self._best: Incumbent | None = None
        self._stages: list[Stage] = []
        """To refute these shows that the best program is optimal."""
        self._refuted: dict[Values, Unrealizable] = {}
        self._changes = 0
        """This counts the better programs and the refutations so far."""
        problem = priced(scale.weighted) if family in (EngineName.AUTO, EngineName.ENUMERATE) else None
        self._beside = SearchByCost(guardian, scale, problem, options) if problem else None

    def outcome(self) -> Incumbent | None:
        if self._open_stages() or not self._best:
            return self._best
        return replace(self._best, none_better=tuple(self._refuted[stage.key] for stage in self._stages))

    def end(self) -> None:
        if self._beside:
            stop = self._beside.finish()
            self._options.say(NAME, f"has ended: {stop.detail or stop.why}")

    def from_race(self, first: Callable[[SolveOptions], Race]) -> Race:
        ended = first(replace(self._race_options(self._budget), won=self._first_won))
        if isinstance(ended.verdict, Realizable) and (stop := self._take(ended)):
            ended = ended.concluded(stop)
            self._race_for_values()
        if not isinstance(ended.verdict, Unrealizable):
            self._await(lambda: self._best, math.inf)
            self._await(lambda: self._refuted, _HEAD_START_SECONDS)
            self._improve()
        return ended

    def _first_won(self, ended: Race) -> None:
        """The search by cost may have been quicker, and its program is then the one in hand."""
        if not self._best:
            self._options.won(ended)

    def _race_for_values(self) -> None:
        """The first solution may have no result where an objective runs it, and another may have one."""
        weighted = self._scale.weighted
        if any(objective.definition is not TRUE for objective in weighted.objectives):
            with suppress(Overrun):
                with interrupting(self._budget):
                    question = having_values(weighted)
                ended = scheduled_race(question, self._family, self._race_options(self._budget))
                if isinstance(ended.verdict, Realizable):
                    self._take(ended)

    def from_program(self, start: Incumbent) -> None:
        """Edits make a large program smaller much sooner than a search from nothing does."""
        self._offer(start)
        self._await(lambda: self._refuted, _HEAD_START_SECONDS)
        if self._best is start and not (self._refuted or start.verdict.smallest):
            self._options.show_running("shrink")
            budget = self._budget.at_most(self._budget.seconds_left * _SHRINKING_SHARE)
            isolated(lambda: self._shrunk(start, budget), budget, take=self._offer)
        self._improve()

    def _shrunk(self, start: Incumbent, budget: Budget) -> Iterator[Incumbent]:
        from semgus_runtime.shrink.edits import shrink

        for claim in shrink(Task(self._scale.problem, budget), start.verdict.program):
            if isinstance(smaller := self._scale.admitted(claim, start.engine, budget), Incumbent):
                yield smaller

    def _improve(self) -> None:
        """While several stages are open, they take ever longer turns, so that a hard one does not hold up the rest."""
        seconds = _FIRST_STAGE_SECONDS
        while (stages := self._open_stages()) and not self._budget.spent:
            changes, was_cut_short = self._changes, False
            for stage in stages:
                budget = self._budget.at_most(seconds if len(stages) > 1 else math.inf)
                with suppress(Overrun):
                    self._race_on(stage, budget)
                was_cut_short |= budget.spent
                if self._changes != changes or self._budget.spent:
                    break
            if self._changes == changes and was_cut_short:
                seconds *= 2
            elif self._changes == changes:  # The engines have stopped, but the search by cost may be running.
                self._await(partial(self._has_changed_since, changes), math.inf)
                if self._changes == changes:
                    return

    def _open_stages(self) -> list[Stage]:
        """These are not yet refuted. Without an incumbent there are none."""
        self._listen()
        return [stage for stage in self._stages if stage.key not in self._refuted]

    def _race_on(self, stage: Stage, budget: Budget) -> None:
        self._options.say("optimize", f"asks for a program that is better than {values_text(stage.key)}")
        with interrupting(self._budget):
            question = stage.question()
        ended = scheduled_race(question, self._family, self._race_options(budget))
        if isinstance(ended.verdict, Unrealizable):
            if verdict := self._reviewed(question, ended.verdict):
                self._note(Refuted(stage.key, verdict))
        elif ended.verdict:
            self._take(ended)

    def _reviewed(self, question: Problem, verdict: Unrealizable) -> Unrealizable | None:
        """An exhaustion that trusts native code gets the same last look as it would for `infeasible`.

        That takes a second, which `--minimize` spends only for a certificate.
        """
        is_wanted = self._options.certify or not self._options.minimize
        if not (is_wanted and verdict.trusted and verdict.proof.kind == "exhaustion"):
            return verdict
        final, _ = reviewed(question, verdict, self._options)
        return final if isinstance(final, Unrealizable) else None

    def _race_options(self, budget: Budget) -> SolveOptions:
        """A race may be about another problem than the user's, so its verdict is not passed on as an answer."""
        options, changes = replace(self._options, budget=budget, optimizing=True, won=lambda _: None), self._changes
        if not self._beside:
            return options
        is_obsolete = partial(self._has_changed_since, changes)
        memory_mb = budget.memory_mb - (0 if self._beside.ends_within(0) else self._beside.memory_mb)
        budget = replace(budget, memory_mb=memory_mb)
        return replace(options, budget=budget, cores_lent=self._beside.cores_in_next_turn, is_obsolete=is_obsolete)

    def _take(self, ended: Race) -> Stopped | None:
        """The winner's program is offered. The result says why it could not be, if so."""
        budget = Budget(memory_mb=self._budget.memory_mb).at_most(self._budget.seconds_left + _ADMISSION_SECONDS)
        claims = [
            ProgramClaim(verdict.program, verdict.proof, verdict.smallest)
            for verdict in (ended.verdict, ended.unshrunk)
            if isinstance(verdict, Realizable)
        ]
        rival = self._best.values if self._best else None

        def best_admitted() -> Iterator[Incumbent | Stopped]:
            """A shrunk program has fewer constructors than the one that was found first, but may weigh more."""
            best: Incumbent | None = None
            for claim in claims:
                admitted = self._scale.admitted(claim, str(ended.winner), budget, rival)
                if isinstance(admitted, Incumbent) and self._scale.replaces(admitted, best):
                    best = admitted
                yield best or admitted

        admitted = isolated(best_admitted, budget)
        if isinstance(admitted, Stopped):
            return admitted if admitted.candidate else Stopped(Why.UNVERIFIED, admitted.why, claims[0].program)
        self._offer(admitted)
        return None

    def _await(self, is_enough: Callable[[], object], seconds: float) -> None:
        """This listens to the search by cost until that has ended, or what it found is enough."""
        limit = self._budget.at_most(seconds)
        while self._beside and not (limit.spent or is_enough()):
            self._options.show_running(NAME)
            has_ended = self._beside.ends_within(min(_POLL_SECONDS, limit.seconds_left))
            self._listen()
            if has_ended:
                return

    def _has_changed_since(self, changes: int) -> bool:
        self._listen()
        return self._changes != changes

    def _listen(self) -> None:
        for news in self._beside.hear() if self._beside else ():
            self._note(news)

    def _offer(self, incumbent: Incumbent) -> None:
        if self._beside:
            self._beside.tell(incumbent)
        self._note(incumbent)

    def _note(self, news: Incumbent | Refuted) -> None:
        if isinstance(news, Refuted):
            self._changes += news.key not in self._refuted
            self._refuted.setdefault(news.key, news.verdict)
        elif self._scale.replaces(news, self._best):
            self._best, self._stages = news, stages_of(self._scale.weighted, news.values)
            self._changes += 1
            self._report(news)

    def _report(self, incumbent: Incumbent) -> None:
        keep(partial(self._result, incumbent))
        self._options.say(incumbent.engine, f"has the best program so far, at {values_text(incumbent.values)}")
        if self._options.improved:
            self._options.improved(self._result(incumbent))

    def _result(self, incumbent: Incumbent) -> Result:
        document = self._scale.document
        result = incumbent_result(document, incumbent)
        return replace(result, seconds=self._options.seconds_taken, warnings=tuple(map(str, document.warnings)))
