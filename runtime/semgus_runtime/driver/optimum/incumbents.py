"""An incumbent is the best solution so far."""

from __future__ import annotations

from typing import NamedTuple

from semgus2chc.frontend.document import Document
from semgus2chc.ir.weights import Values, by_size, is_better
from semgus2chc.record import record
from semgus_runtime.cegis.judge import submit_program
from semgus_runtime.check.gate import admit
from semgus_runtime.check.verdicts import Realizable, Unrealizable
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.claims import ProgramClaim
from semgus_runtime.core.outcomes import Stopped, Why
from semgus_runtime.core.semantics.programs import size_of
from semgus_runtime.driver.last_look import as_printed
from semgus_runtime.verify.objectives import values_of


@record
class Incumbent:
    """`engine` found the program. It is optimal if `none_better` has a verdict for each stage of that claim."""

    verdict: Realizable
    values: Values
    engine: str
    none_better: tuple[Unrealizable, ...] = ()


class Refuted(NamedTuple):
    """No program is what the stage with this key asks for."""

    key: Values
    verdict: Unrealizable


class Scale:
    """A scale weighs programs by the problem's objectives, or by size if it has none."""

    def __init__(self, document: Document) -> None:
        self.document, self.problem = document, document.problem
        self.weighted = document.weighted if document.weighted and document.objectives else by_size(self.problem)

    def admitted(
        self, claim: ProgramClaim, engine: str, budget: Budget, rival: Values | None = None
    ) -> Incumbent | Stopped:
        """The claim may have been made of a narrower problem. It goes to the gate with the user's, and as printed."""
        verdict = admit(self.problem, claim, budget)
        if not isinstance(verdict, Realizable):  # Its proof may speak of the narrower problem's constraints.
            proved = submit_program(self.problem, claim.program, budget, likely=True)
            verdict = admit(self.problem, proved, budget) if isinstance(proved, ProgramClaim) else proved
        if not isinstance(verdict, Realizable):
            return Stopped(Why.UNVERIFIED, verdict.reason, claim.program)
        printed = as_printed(self.document, verdict, budget)
        return printed if isinstance(printed, Stopped) else self.weighed(printed, engine, budget, rival)

    def weighed(
        self, verdict: Realizable, engine: str, budget: Budget, rival: Values | None = None
    ) -> Incumbent | Stopped:
        """This may ask a solver, and so runs in a worker.

        A program with several derivations or results may have several values. One that beats `rival` is preferred.
        """
        program = verdict.program
        values = values_of(self.weighted, program, budget) if self.document.objectives else (size_of(program),)
        if values is None:
            return Stopped(Why.UNVERIFIED, "the values of its objectives are not known", program)
        if rival and self.document.objectives and not is_better(self.weighted, values, rival):
            values = values_of(self.weighted, program, budget, rival) or values
        return Incumbent(verdict, values, engine)

    def replaces(self, newer: Incumbent, older: Incumbent | None) -> bool:
        return older is None or is_better(self.weighted, newer.values, older.values)
