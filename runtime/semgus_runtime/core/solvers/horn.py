"""Asking a Horn solver about a file."""

from __future__ import annotations

import math
import re
from dataclasses import replace
from pathlib import PurePath
from typing import TYPE_CHECKING

from semgus2chc.frontend.source import InputError, source_of
from semgus2chc.record import record
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.solvers.answers import SolverAnswer, parse_answer
from semgus_runtime.core.solvers.process import KILLED, Finished, bundled_z3, run_solver
from semgus_runtime.core.solvers.session import SolverError

if TYPE_CHECKING:
    from semgus2chc.backend.horn_file import HornFile

_SPACER = "fp.engine=spacer"
"""Left to itself, Z3 gives clauses over small finite sorts to an engine that has no witnesses."""
_WITNESSES = ("-model", "fp.print_certificate=true")
_KEEP_PREDICATES = ("fp.xform.slice=false", "fp.xform.inline_linear=false", "fp.xform.inline_eager=false")
"""A derivation can be replayed only if its facts are of our predicates."""
_TARGET_OF_PROGRAM = {"z3": "z3", "golem": "golem", "eld": "eldarica", "eldarica": "eldarica"}


@record
class HornSolver:
    """`command` is a solver that the user named. Without one it is the bundled Z3, with `options` added."""

    command: tuple[str, ...] | None = None
    options: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        return self.command[0] if self.command else "z3"

    @property
    def target(self) -> str | None:
        """This is the compiler's name for the solver, if its program is called as usual, or with a suffix as in
        `z3-4.8`.
        """
        return _TARGET_OF_PROGRAM.get(re.split(r"[-_.]", PurePath(self.name).name.lower())[0])

    def run(self, file: HornFile, budget: Budget, seconds: float = math.inf) -> Finished | None:
        if self.command:
            return run_solver(self.command, str(file), budget, seconds)
        witnesses = _WITNESSES if file.predicates else ()  # Z3 says unknown if there is nothing to certify.
        options = [_SPACER, *witnesses, *_KEEP_PREDICATES, *self.options]
        return run_solver((bundled_z3(), *options, "{}"), str(replace(file, for_z3=True)), budget, seconds)

    def solve(self, file: HornFile, budget: Budget, seconds: float = math.inf) -> SolverAnswer | None:
        """This gives None if the time ran out, and raises `SolverError` if the solver is missing, crashes or prints
        nonsense.
        """
        finished = self.run(file, budget, seconds)
        return self.answer_in(finished, file) if finished else None

    def answer_in(self, finished: Finished, file: HornFile) -> SolverAnswer:
        """This raises `SolverError` if the solver crashed or printed nonsense."""
        if finished.trouble.startswith(KILLED):
            raise SolverError(f"`{self.name}` gave no answer: {finished.trouble}")
        try:
            return parse_answer(source_of("its output", finished.output), file.predicates)
        except InputError as error:
            said = str(error).replace("Traceback", "traceback") if finished.output.strip() else ""
            why = "; ".join(filter(None, (finished.trouble, said))) or "it printed nothing"
            raise SolverError(f"`{self.name}` gave no answer: {why}") from None
