"""A user's engine joins the portfolio through a stand-in, which takes its candidates to the gate like any others."""

from __future__ import annotations

from multiprocessing.connection import Connection

from semgus2chc.frontend.source import InputError
from semgus2chc.ir.problem import Program
from semgus2chc.passes.instantiate import Instance
from semgus2chc.record import record
from semgus_runtime.cegis.judge import submit_program
from semgus_runtime.core.claims import ProgramClaim
from semgus_runtime.core.outcomes import Inconclusive, Invalid, Stopped, Why
from semgus_runtime.core.protocol import Outcome, Task
from semgus_runtime.library.server.reading import ReadProblem
from semgus_runtime.library.statement import Fragment
from semgus_runtime.results import Check, Validity

_LONGEST_CHECK = 10.0
"""A candidate whose check takes more seconds is inconclusive, so that those after it get their turn."""


@record
class GuestEngine:
    """`channel` is the descriptor of the socket that `candidates.offering` serves."""

    name: str
    channel: int
    problem: ReadProblem

    def solve(self, task: Task) -> Outcome:
        connection, last, unverified = Connection(self.channel), None, None
        while True:
            connection.send(last)
            if isinstance(candidate := connection.recv(), Stopped):
                return unverified if unverified and candidate.why is Why.GAVE_UP else candidate
            try:
                program = self._program(candidate)
            except InputError as error:
                last = Check(validity=Validity.INVALID, reason=str(error))
                continue
            match submit_program(task.problem, program, task.budget.at_most(_LONGEST_CHECK), likely=True):
                case ProgramClaim() as claim:
                    return claim
                case Invalid(reason, counterexample):
                    if isinstance(counterexample, Instance):
                        task.exchange.tell(counterexample)
                    last = Check(validity=Validity.INVALID, reason=reason)
                case Inconclusive(reason):
                    unverified = unverified or Stopped(Why.UNVERIFIED, reason, program)
                    last = Check(validity=Validity.INCONCLUSIVE, reason=reason)

    def _program(self, candidate: str) -> Program:
        request = self.problem.request(Fragment(candidate))
        if request.document is self.problem.document:
            return request.program
        return self.problem.terms(request.document.notation.show(request.program))
