"""The method of Kim, Hu, D'Antoni and Reps (POPL 2021) as a search: compile the examples, and ask a Horn solver."""

from __future__ import annotations

from dataclasses import field

from semgus2chc.passes.encoding import Encoding
from semgus2chc.record import record
from semgus_runtime.cegis.horn_question import question_of
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.outcomes import Stopped, Why
from semgus_runtime.core.protocol import Proposals
from semgus_runtime.core.solvers.horn import HornSolver
from semgus_runtime.core.spec.goals import Goal


@record
class HornSearch:
    """It asks once for each goal, and so proposes one program or one proof."""

    encoding: Encoding
    solver: HornSolver = field(default_factory=HornSolver)

    @property
    def name(self) -> str:
        return f"horn {self.encoding}"

    def search(self, goal: Goal, budget: Budget) -> Proposals:
        examples = goal.problem
        yield question_of(examples, self.encoding).ask(self.solver, budget)
        yield Stopped(Why.GAVE_UP, "the solver's candidate is not a solution of the whole problem")
