"""CEGIS makes an engine of a search.

The search sees a few instances of the constraints, which counterexamples add to. A proof that no program meets some
instances is a proof for the whole problem.
"""

from __future__ import annotations

import time
from collections.abc import Generator, Iterator
from contextlib import closing

from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.problem import Program
from semgus2chc.passes.instantiate import Instance
from semgus2chc.record import record
from semgus_runtime.cegis.judge import Judge, submit_refutation
from semgus_runtime.cegis.references import References
from semgus_runtime.cegis.rounds import rounds
from semgus_runtime.cegis.sample import Sample
from semgus_runtime.cegis.seeds import PER_CONTRACT, seeds_of, strongest
from semgus_runtime.cegis.totality import guessed_examples
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.claims import ProgramClaim, RefutationClaim, Replay
from semgus_runtime.core.outcomes import Inconclusive, Invalid, NoneUpTo, Proof, Stopped, Valid, Why
from semgus_runtime.core.protocol import Outcome, Search, Task, listening
from semgus_runtime.verify.testing import contracts

_SHRINKING_SECONDS = 0.2
"""A proof from fewer instances is nicer but no more true, so it gets only a moment."""
_LEAST_SECONDS_LEFT_TO_SHRINK = 4.0
"""A search may overrun its moment, and a proof in hand is worth more than a smaller one."""


@record
class Cegis:
    """`first` is the number of `seeds` to start from, or None for all.

    By default the seeds are all the examples, `per_contract` inputs of each contract, and a few of each other formula.
    `replay` is the search's own check of its proofs, as in `RefutationClaim`.
    """

    search: Search
    first: int | None = None
    seeds: tuple[Instance, ...] | None = None
    replay: Replay | None = None
    per_contract: int = PER_CONTRACT

    @property
    def name(self) -> str:
        return self.search.name if self.first is None else f"{self.search.name}, from {self.first}"

    def solve(self, task: Task) -> Outcome:
        return _CegisRun(self, task).outcome()


class _CegisRun:
    def __init__(self, engine: Cegis, task: Task) -> None:
        self._engine, self._task, self._problem = engine, task, task.problem
        self._sample = Sample(task.problem)
        self._judge = Judge(task, self._sample.is_taught_by)
        self._guess_failed = False
        self._round_began = time.monotonic()
        seeds = seeds_of(task.problem, per_contract=engine.per_contract) if engine.seeds is None else engine.seeds
        if engine.first is not None and seeds and seeds[0].values:
            seeds = seeds[::-1]  # Corner values come first among the seeds of a formula, and teach least.
        # A contract of partial correctness is met by a program that never ends, which is the last to offer.
        looping = contracts(task.problem) if engine.seeds is None else ()
        self._references = References(task.problem) if looping and not modes_of(task.problem).branching else None
        last_seeds = {seed.constraint: seed for seed in seeds if seed.constraint in looping}
        self._sample.guess(bool(self._references) or any(map(self._guess_helps, last_seeds.values())))
        self._sample.learn(seeds, engine.first)

    def outcome(self) -> Outcome:
        budget = self._task.budget
        for result in rounds(self._propose, lambda program: self._judge(program, budget), self._learn, budget):
            if isinstance(result, ProgramClaim):
                return result
            if claim := self._judge.resumed():
                return claim
            if self._sample.guessing:  # Under a guess, neither a proof nor a stop says anything of the problem.
                self._guess_failed = True
                self._sample.guess(False)
            elif isinstance(result, Stopped):
                return self._judge.stop(result)
            else:
                return self._submit(RefutationClaim(self._sample.instances, result, self._engine.replay))
        return self._judge.stop(Stopped(Why.TIMEOUT))

    def _propose(self) -> Iterator[Program | Proof | Stopped]:
        self._sample.learn(self._task.exchange.hear())
        self._round_began = time.monotonic()
        self._task.exchange.say(f"searches on {len(self._sample.instances)} of the examples")
        yield from self._search(self._sample.instances, self._task.budget)
        if not self._task.budget.spent:
            yield Stopped(Why.GAVE_UP, "no candidate is left")

    def _search(self, instances: tuple[Instance, ...], budget: Budget) -> Generator[Program | Proof | Stopped]:
        references = self._references if self._sample.guessing else None
        goal = self._sample.goal(instances, references)

        def whole(program: Program) -> Program:
            return references.added_to(program) if references else program

        def hear(news: NoneUpTo | Program) -> None:
            if not isinstance(news, NoneUpTo):
                self._judge.progress.near_miss(whole(news))
            elif not self._sample.guessing:
                self._judge.progress.none_up_to(news.size)

        with listening(goal, hear), closing(item for item in self._engine.search.search(goal, budget)) as proposals:
            yield from (whole(item) if isinstance(item, tuple) else item for item in proposals)

    def _learn(self, counterexample: Instance) -> bool:
        if self._sample.learn([counterexample]):
            self._task.exchange.tell(counterexample)
            return True
        if self._guess_helps(counterexample):
            self._sample.guess(True)
            return True
        return False

    def _guess_helps(self, instance: Instance) -> bool:
        """The instance gives a better example under the guess that every run has one result."""
        if self._sample.guessing or self._guess_failed:
            return False
        guessed = guessed_examples(self._problem, (strongest(self._problem, instance),))
        return guessed.constraints != self._sample.examples((instance,)).constraints

    def _submit(self, claim: RefutationClaim) -> Outcome:
        budget = self._task.budget
        self._task.exchange.say(f"has a proof of kind {claim.proof.kind}, which is being checked")
        match submit_refutation(self._problem, claim, budget):
            case Valid():
                was_quick = time.monotonic() - self._round_began < _SHRINKING_SECONDS
                has_time = budget.seconds_left > _LEAST_SECONDS_LEFT_TO_SHRINK
                return self._from_fewer_instances(claim) if was_quick and has_time else claim
            case Invalid(reason, _, witness):
                if witness and isinstance(solution := self._judge(witness, budget), ProgramClaim):
                    return solution
                return self._judge.stop(Stopped(Why.GAVE_UP, f"its proof failed the check: {reason}"))
            case Inconclusive(reason):
                why = Why.TIMEOUT if budget.spent else Why.GAVE_UP
                return self._judge.stop(Stopped(why, f"its proof could not be checked: {reason}"))

    def _from_fewer_instances(self, claim: RefutationClaim) -> RefutationClaim:
        """Halves of the instances are dropped first, and single ones last, as in delta debugging (Zeller)."""
        budget = self._task.budget.at_most(_SHRINKING_SECONDS)
        width, start = len(claim.instances) // 2, 0
        while width and len(claim.instances) > 1 and not budget.spent:
            fewer = claim.instances[:start] + claim.instances[start + width :]
            with closing(self._search(fewer, budget)) as proposals:
                proof = next(proposals, None)
            smaller = RefutationClaim(fewer, proof, self._engine.replay) if isinstance(proof, Proof) else None
            if smaller and isinstance(submit_refutation(self._problem, smaller, budget), Valid):
                claim = smaller
            else:
                start += width
            if start >= len(claim.instances) or width >= len(claim.instances):
                width, start = width // 2, 0
        return claim
