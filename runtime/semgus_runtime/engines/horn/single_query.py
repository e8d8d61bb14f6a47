"""These engines ask one solver: about an encoding that the user chose, or about a compiled file.

They also report what the solver itself did, so that it gets no credit for our work.
"""

from __future__ import annotations

import time
from contextlib import suppress
from dataclasses import replace

from semgus2chc.compiler import instances_of, unfit_error
from semgus2chc.frontend.document import Document
from semgus2chc.passes.base import Precision
from semgus2chc.passes.encoding import Encoding
from semgus2chc.passes.fitting import DoesNotFit
from semgus2chc.passes.instantiate import Instance, Instantiate
from semgus2chc.record import record
from semgus_runtime.cegis.horn_question import Item, Question, conclude, outcome_of_candidate, question_of
from semgus_runtime.cegis.judge import submit_program
from semgus_runtime.cegis.loop import Cegis
from semgus_runtime.check.model import check_model
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.claims import ProgramClaim, RefutationClaim
from semgus_runtime.core.compiled import Compiled
from semgus_runtime.core.outcomes import Invalid, SolverReport, Stopped, Valid, Why
from semgus_runtime.core.protocol import Outcome, Proposals, Task
from semgus_runtime.core.solvers.answers import SolverAnswer
from semgus_runtime.core.solvers.horn import HornSolver
from semgus_runtime.core.solvers.session import Answer, SolverError
from semgus_runtime.core.spec.goals import Goal
from semgus_runtime.results import Verdict, Witness

_MODEL_SECONDS = 10.0
"""A model that the verdict does not rest on is checked for so long. Most take under a second."""


@record
class OneEncoding:
    """The engine begins with `instances`. A formula goes through CEGIS, unless the encoding picks examples."""

    document: Document
    encoding: Encoding
    solver: HornSolver
    instances: tuple[Instance, ...]

    @classmethod
    def for_solver(cls, document: Document, encoding: Encoding | None, solver: HornSolver) -> OneEncoding:
        """The encoding gets the target of a solver that the user named, unless its own options say otherwise."""
        encoding = encoding or Encoding()
        if solver.command and encoding.target is None and encoding.logic is None:
            with suppress(ValueError):
                encoding = replace(encoding, target=solver.target)
        return cls(document, encoding, solver, instances_of(document, encoding))

    @property
    def name(self) -> str:
        return f"horn {self.encoding}".rstrip()

    def solve(self, task: Task) -> Outcome:
        examples, dialogue = Instantiate(self.instances).apply(task.problem), _Dialogue(task, self.solver)
        try:
            if self.encoding.examples is None and not examples.precision.keeps_solutions:
                rounds = _Rounds(self.name, self.encoding, dialogue)
                return dialogue.close(Cegis(rounds, seeds=self.instances).solve(task))
            return dialogue.settle(question_of(examples.result, self.encoding, examples.precision), self.instances)
        except DoesNotFit as error:
            return Stopped(Why.UNSUITED, str(unfit_error(self.document, self.encoding, error.lacking)))


@record
class CompiledFile:
    """`oracle` is a solver to ask, or an answer that was obtained elsewhere."""

    compiled: Compiled
    oracle: HornSolver | SolverAnswer

    @property
    def name(self) -> str:
        return f"horn {self.compiled.encoding}"

    def solve(self, task: Task) -> Outcome:
        compiled = self.compiled
        question = Question(
            task.problem, compiled.file, compiled.encoding, compiled.precision, compiled.refutation, compiled.lowerings
        )
        return _Dialogue(task, self.oracle).settle(question, compiled.instances)


@record
class _Rounds:
    """CEGIS drives this search, which asks one question in each round."""

    name: str
    encoding: Encoding
    dialogue: _Dialogue

    def search(self, goal: Goal, budget: Budget) -> Proposals:
        yield self.dialogue.ask(question_of(goal.problem, self.encoding, Precision.OVER), budget)
        yield Stopped(Why.GAVE_UP, "the solver's candidate is not a solution of the whole problem")


class _Dialogue:
    """A dialogue asks a solver. Each step is reported at once, since the engine may be killed."""

    def __init__(self, task: Task, oracle: HornSolver | SolverAnswer) -> None:
        self._task, self._oracle = task, oracle
        self._seconds = 0.0 if isinstance(oracle, HornSolver) else None
        self._answered: list[tuple[Question, SolverAnswer]] = []
        self._is_waiting = False

    def settle(self, question: Question, instances: tuple[Instance, ...]) -> Outcome:
        """The outcome is that of this one question."""
        item = self.ask(question, self._task.budget)
        if not isinstance(item, tuple):
            return self.close(conclude(self._task, instances, item))
        submitted = submit_program(self._task.problem, item, self._task.budget)
        counterexample = submitted.counterexample if isinstance(submitted, Invalid) else None
        return self.close(outcome_of_candidate(item, submitted), counterexample)

    def ask(self, question: Question, budget: Budget) -> Item:
        if isinstance(self._oracle, SolverAnswer):
            answer, who, on_trust = self._oracle, "the solver", True
        else:
            who, on_trust = f"`{self._oracle.name}`", self._oracle.command is not None
            try:
                reply = self._timed_answer(self._oracle, question, budget)
            except SolverError as error:
                return Stopped(Why.CRASHED, str(error))
            if reply is None:
                return Stopped(Why.TIMEOUT, f"{who} did not answer in time")
            answer = reply
        self._answered.append((question, answer))
        self._is_waiting = False
        self._task.exchange.note(self._report(question, answer))
        return question.meaning(answer, who, budget, on_trust=on_trust)

    def _timed_answer(self, solver: HornSolver, question: Question, budget: Budget) -> SolverAnswer | None:
        began, earlier, finished = time.monotonic(), self._seconds or 0.0, None
        # Only Z3 gets the form that only Z3 reads.
        file = replace(question.file, for_z3=(solver.target or question.encoding.target) == "z3")
        self._is_waiting = True
        self._task.exchange.note(SolverReport(seconds=earlier, running_since=began))
        try:
            finished = solver.run(file, budget)
        finally:
            self._seconds = earlier + (finished.seconds if finished else time.monotonic() - began)
            self._task.exchange.note(SolverReport(seconds=self._seconds))
        return solver.answer_in(finished, question.file) if finished else None

    def close(self, outcome: Outcome, counterexample: Instance | None = None) -> Outcome:
        """The answer that `outcome` came of is reported, and whether its witness held."""
        if isinstance(outcome, RefutationClaim):  # Later questions only looked for a proof from fewer examples.
            question, answer = next(pair for pair in reversed(self._answered) if pair[1].verdict is Answer.SAT)
        elif self._answered and not self._is_waiting:
            question, answer = self._answered[-1]
        else:
            return outcome
        report = replace(self._report(question, answer), counterexample=counterexample)
        if report.witness is Witness.UNDECIDED:
            report = replace(report, witness=self._judge_witness(question, answer, outcome))
        self._task.exchange.note(report)
        return outcome

    def _report(self, question: Question, answer: SolverAnswer) -> SolverReport:
        report = SolverReport(answer.verdict.value, seconds=self._seconds)
        if answer.verdict is Answer.UNKNOWN:
            return report
        if answer.verdict is Answer.SAT:
            verdict, counts = Verdict.UNREALIZABLE, question.precision.keeps_refutations
        else:
            verdict, counts = Verdict.REALIZABLE, question.precision.keeps_solutions
        # Without predicates, the model and the derivation are empty, so the word is the whole witness.
        is_bare = answer.model is None and answer.derivation is None and bool(question.file.predicates)
        witness = Witness.NONE if is_bare else Witness.UNDECIDED
        return replace(report, verdict=verdict if counts else Verdict.UNKNOWN, witness=witness)

    def _judge_witness(self, question: Question, answer: SolverAnswer, outcome: Outcome) -> Witness:
        if answer.verdict is Answer.UNSAT:
            if isinstance(outcome, Stopped):
                return Witness.REJECTED if outcome.why is Why.GAVE_UP else Witness.UNDECIDED
            return Witness.CHECKED
        if isinstance(outcome, RefutationClaim) and not question.refutation:
            return Witness.CHECKED
        budget = self._task.budget.at_most(min(_MODEL_SECONDS, self._task.budget.seconds_left / 2))
        try:
            judgement = check_model(question.file, answer.model or {}, budget)
        except SolverError:
            return Witness.REJECTED
        if isinstance(judgement, Invalid) or isinstance(outcome, ProgramClaim):
            return Witness.REJECTED
        is_checked = isinstance(judgement, Valid) and isinstance(outcome, RefutationClaim)
        return Witness.CHECKED if is_checked else Witness.UNDECIDED
