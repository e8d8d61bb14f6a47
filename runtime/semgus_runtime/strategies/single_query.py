"""The engines that put one question to one solver: an encoding that the user chose, or a compiled file."""

from __future__ import annotations

from dataclasses import replace

from semgus2chc.passes.encoding import Encoding
from semgus2chc.passes.instantiate import Instantiate, seed_instances
from semgus2chc.record import record
from semgus_runtime.compiled import Compiled
from semgus_runtime.outcomes import Outcome, Stopped, Why
from semgus_runtime.search.horn import HornSearch, Question, conclude, question_of
from semgus_runtime.search.protocol import Task
from semgus_runtime.solvers.answers import SolverAnswer
from semgus_runtime.solvers.horn import HornSolver
from semgus_runtime.strategies.cegis import Cegis


@record
class OneEncoding:
    """A logical specification goes through CEGIS, unless `constraints` picks some by position."""

    encoding: Encoding
    solver: HornSolver
    constraints: list[int] | None = None

    @property
    def name(self) -> str:
        return f"horn {self.encoding}"

    def solve(self, task: Task) -> Outcome:
        instances = seed_instances(task.problem, only=self.constraints)
        examples = Instantiate(instances).apply(task.problem)
        if self.constraints is None and not examples.precision.keeps_solutions:
            outcome = Cegis(HornSearch(self.encoding, self.solver)).solve(task)
            if isinstance(outcome, Stopped) and outcome.why is Why.SAYS_REALIZABLE:
                return replace(outcome, why=Why.GAVE_UP)  # The solver saw only examples.
            return outcome
        question = question_of(examples.result, self.encoding, examples.precision)
        return conclude(task, question, instances, question.ask(self.solver, task.budget))


@record
class CompiledFile:
    """`oracle` is a solver to ask, or an answer that was obtained elsewhere."""

    compiled: Compiled
    oracle: HornSolver | SolverAnswer

    @property
    def name(self) -> str:
        return f"horn {self.compiled.encoding}"

    def solve(self, task: Task) -> Outcome:
        own = self.compiled
        question = Question(task.problem, own.file, own.encoding, own.precision, own.refutation)
        if isinstance(self.oracle, HornSolver):
            item = question.ask(self.oracle, task.budget)
        else:
            item = question.meaning(self.oracle, "the solver", task.budget, on_trust=True)
        return conclude(task, question, self.compiled.instances, item)
