"""This module orders the ways to judge a program: short runs, then unrolling, then long runs and induction.

Every judgement is the checker's. All that is decided here is what to ask of it, and when.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

from semgus2chc.ir.functions import functions_of
from semgus2chc.ir.problem import Problem, Program
from semgus2chc.passes.instantiate import Instance, universals
from semgus2chc.record import record
from semgus_runtime.check.program.checker import (
    ONLY_A_SAMPLE,
    ROUNDS_WITHOUT_PROOF,
    TIMEOUT,
    argument_for,
    checker_of,
    one_attempt,
    undecided,
)
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.outcomes import Inconclusive, Invalid, Judgement, Valid
from semgus_runtime.core.program_proof import Argument, ByInduction, ProgramProof
from semgus_runtime.core.semantics.interpreter import OUT_OF_FUEL
from semgus_runtime.core.semantics.symbolic import TooLarge
from semgus_runtime.verify.testing import Suspect, tested

if TYPE_CHECKING:
    from semgus_runtime.verify.hints import Hints
    from semgus_runtime.verify.prover import InductionProver

_QUICK_PROOF = 2.0
"""A proof about an example gets so many seconds, while a longer run may still decide it."""
_DEEP = (20, 70)
"""A loop over the bits of a word ends within so many rounds."""
_FIRST_LOOK = 0.3
"""An unrolling before induction gets so many seconds. One that needs more comes again later."""
_STAGES_BEFORE_SPACER, _GLANCE_SHARE = 4, 0.3
"""The last stages of guesses are dear. So deep unrolling and Spacer each get this share of the time before them."""
_EMPTY = ProgramProof()

OFFERED: dict[Problem, Hints] = {}
"""These are the user's hints, while `Hints.offered` lasts. They reach `judge` this way, past every engine."""


@record(eq=False)
class Proved(Valid):
    """The program meets every constraint, and the checker accepts it with `proof`."""

    proof: ProgramProof = _EMPTY


@record
class Refuted(Invalid):
    """The program fails a constraint in a way that no run shows. The checker rejects it with `proof`."""

    proof: ProgramProof = _EMPTY


def judge(
    problem: Problem, program: Program, budget: Budget, *, likely: bool = False
) -> Proved | Invalid | Inconclusive:
    """The result is a proof, a counterexample, or the reason that there is neither.

    If the program is `likely` to be right, work that can only refute it is put off.
    """
    return _Trial(problem, program, budget, likely, OFFERED.get(problem)).judgement()


def advice(problem: Problem, program: Program, budget: Budget) -> ProgramProof | None:
    """Return what the checker needs to decide the program, either way."""
    judgement = judge(problem, program, budget)
    return judgement.proof if isinstance(judgement, Proved | Refuted) else None


class _Trial:
    def __init__(self, problem: Problem, program: Program, budget: Budget, likely: bool, hints: Hints | None) -> None:
        self._problem, self._program, self._budget, self._likely, self._hints = problem, program, budget, likely, hints
        self._checker = checker_of(problem)
        self._has_functions = bool(functions_of(problem))
        self._short_run, self._longer_run, self._long_run, self._longest_run = self._checker.fuels(budget)
        self._arguments: dict[int, Argument] = {}

    def judgement(self) -> Proved | Invalid | Inconclusive:
        checker, program, budget = self._checker, self._program, self._budget
        if invalid := checker.outside_grammar(program):
            return invalid
        indices = range(len(self._problem.constraints))
        settled = checker.by_one_query(indices, program, budget) if self._likely else set()
        endless: dict[int, Instance] = {}
        match tested(self._problem, program, budget):
            case Invalid() as invalid:
                return invalid
            case Suspect(instance):
                endless[instance.constraint] = instance
        for instance in [instance for instance in checker.samples if instance.constraint not in settled]:
            match checker.by_running(instance, program, self._short_run, budget):
                case Invalid() as invalid:
                    return invalid
                case Valid():
                    settled.add(instance.constraint)
                case Inconclusive(reason) if reason == OUT_OF_FUEL:
                    endless.setdefault(instance.constraint, instance)
        if not self._likely:
            settled |= checker.by_one_query(
                [at for at in indices if at not in settled | endless.keys()], program, budget
            )
        return self._in_turns({at: self._attempts(at, endless.get(at)) for at in indices if at not in settled})

    def _in_turns(self, left: dict[int, Iterator[Judgement]]) -> Proved | Invalid | Inconclusive:
        """The constraints take turns, so that a hard one does not hide that another plainly fails."""
        doubts: dict[int, str] = {}
        while left and not self._budget.spent:
            for index, attempts in list(left.items()):
                match next(attempts, None):
                    case Invalid() as invalid:
                        return invalid
                    case Inconclusive(reason):
                        doubts[index] = reason
                    case Valid():
                        doubts.pop(index, None)
                        del left[index]
                    case None:
                        del left[index]
        for index in left:
            is_telling = doubts.get(index, "").startswith("it could not be shown")
            doubts[index] = f"{TIMEOUT}; {doubts[index]}" if is_telling else TIMEOUT
        for index, reason in doubts.items():
            return undecided(index, reason)
        return Proved(proof=ProgramProof(tuple(sorted(self._arguments.items()))))

    def _attempts(self, index: int, endless: Instance | None) -> Iterator[Judgement]:
        """Yield ever dearer judgements of a constraint. A short run of its instance `endless` did not end."""
        budget, is_logical = self._budget, bool(universals(self._problem, index))
        if endless and not is_logical:  # What a run of an example does not reach, a few rounds do not either.
            yield from self._long_example(endless)
            return
        # Induction is quicker than unrolling far, and is seldom in vain once many runs have passed.
        early = ROUNDS_WITHOUT_PROOF[:2] if is_logical else ROUNDS_WITHOUT_PROOF
        later = [*ROUNDS_WITHOUT_PROOF[len(early) :], *_DEEP]
        for position, rounds in enumerate(early):
            glance = budget.at_most(_FIRST_LOOK if is_logical else math.inf)
            judgement, is_exact = self._by_unrolling(index, rounds, glance)
            yield judgement
            if is_exact and not (self._has_functions and glance.spent):
                return
            if glance.spent:
                later = [*early[position:], *later]
                break
        runs_long = False
        if endless:
            yield (ran := self._checker.by_running(endless, self._program, self._longer_run, budget))
            runs_long = ran == Inconclusive(ONLY_A_SAMPLE)
        if (endless and not runs_long) or not is_logical:
            yield from self._refuted(endless or Instance(index), one_attempt(budget))
        yield from self._by_induction(index, budget, later)

    def _long_example(self, example: Instance) -> Iterator[Judgement]:
        """Runs and proofs take turns, since no proof may be found for a run that ends, and a run may never end."""
        budget = self._budget

        def by_running(fuel: int, limit: Budget) -> Judgement:
            return self._checker.by_running(example, self._program, fuel, limit)

        if not self._likely:
            yield by_running(self._longer_run, budget)
            yield from self._refuted(example, one_attempt(budget.at_most(_QUICK_PROOF)))
        yield by_running(self._long_run, budget)
        if self._likely:
            yield from self._refuted(example, one_attempt(budget.at_most(_QUICK_PROOF)))
        yield from self._by_induction(example.constraint, one_attempt(budget.at_most(_QUICK_PROOF)), [])
        yield by_running(self._longest_run, for_run := one_attempt(budget))
        interrupted = for_run.spent
        yield from self._refuted(example, one_attempt(budget))
        yield from self._by_induction(example.constraint, one_attempt(budget), [])
        if interrupted:
            yield by_running(self._longest_run, budget)

    def _by_unrolling(self, index: int, rounds: int, if_cut: Budget) -> tuple[Judgement, bool]:
        # A solver may unfold a recursive function for ever, even if the program has no loop.
        budget = if_cut if self._has_functions else self._budget
        judgement, is_exact = self._checker.by_unrolling(index, self._program, rounds, budget, if_cut)
        if isinstance(judgement, Valid) and (argument := argument_for(rounds)):
            self._arguments[index] = argument
        return judgement, is_exact

    def _refuted(self, instance: Instance, budget: Budget) -> Iterator[Refuted]:
        """An invariant can refute an instance whose run never ends."""
        from semgus_runtime.verify.prover import refutation

        if argument := refutation(self._problem, self._program, instance, budget):
            judgement = self._checker.by_refutation(instance, argument, self._program, self._budget)
            if isinstance(judgement, Invalid):
                yield Refuted(judgement.reason, instance, proof=ProgramProof(refutation=(instance, argument)))

    def _by_induction(self, index: int, budget: Budget, rounds: list[int]) -> Iterator[Judgement]:
        """Guess, unroll so many `rounds` for a moment, ask Spacer, and unroll with the time that is left."""
        from semgus_runtime.check.program.conditions import Conditions
        from semgus_runtime.verify.prover import InductionProver

        def unrollings(seconds: float) -> Iterator[Judgement]:
            while rounds:
                judgement, _ = self._by_unrolling(index, rounds[0], limit := budget.at_most(seconds))
                if not isinstance(judgement, Inconclusive):
                    yield judgement
                if limit.spent:
                    return
                del rounds[0]

        try:
            prover = InductionProver(Conditions.of_constraint(self._problem, self._program, index, budget), budget)
            if self._hints:
                yield self._replayed(index, prover, prover.with_hints(self._hints.about(index, prover.conditions)))
            for stage, proof in enumerate(prover.attempts()):
                yield self._replayed(index, prover, proof)
                if stage == 0 and prover.seems_bounded:
                    yield from unrollings(budget.seconds_left * _GLANCE_SHARE)
                if stage == _STAGES_BEFORE_SPACER - 1:
                    glance = budget.at_most(min(budget.seconds_left * _GLANCE_SHARE, _QUICK_PROOF))
                    yield self._replayed(index, prover, prover.by_spacer(glance))
            yield from unrollings(min(budget.seconds_left * _GLANCE_SHARE, _QUICK_PROOF))
            if prover.gave_up:
                yield self._replayed(index, prover, prover.patiently())
            yield self._replayed(index, prover, prover.by_spacer(one_attempt(budget)))
        except TooLarge:
            yield Inconclusive(TIMEOUT if budget.spent else "the program is too large to specialise")
        yield from unrollings(math.inf)

    def _replayed(self, index: int, prover: InductionProver, proof: ByInduction | None) -> Judgement:
        if proof is None:
            return Inconclusive(prover.doubt)
        judgement = self._checker.by_argument(index, proof, self._program, self._budget)
        if isinstance(judgement, Valid):
            self._arguments[index] = proof
        return judgement
