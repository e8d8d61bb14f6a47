"""A fresh Z3 in this process, spoken to in SMT-LIB."""

from __future__ import annotations

import time
from enum import Enum

from semgus_runtime.core.budget import Budget
from semgus_runtime.core.machine import address_limit

_LONGEST_MS = 2**31 - 1
"""Z3 takes a time limit in 32 bits, where the largest unsigned number means none."""
_MOST_MESSAGE_CHARACTERS = 300
"""An error of Z3 may quote a whole formula."""
_LIMIT = "(set-option :timeout {})"
_NO_LIMIT = _LIMIT.format(2**32 - 1)


class Answer(Enum):
    SAT = "sat"
    UNSAT = "unsat"
    UNKNOWN = "unknown"


class SolverError(Exception):
    """A solver refused a command, or said something that cannot be read."""


class Session:
    """Z3 may overrun its time limit, so the process that holds a session must be one that can be killed."""

    def __init__(self, budget: Budget) -> None:
        try:
            import z3
        except Exception as error:
            if address_limit() is None or isinstance(error, ModuleNotFoundError):
                raise
            raise MemoryError from error  # Z3 only says that its library was not found.
        self.budget = budget
        self._z3, self._context = z3, z3.Context()

    def say(self, commands: str) -> str:
        """This sends commands, and gives Z3's reply. It raises `SolverError` if Z3 refuses one."""
        try:
            reply: str = self._z3.Z3_eval_smtlib2_string(self._context.ref(), commands)
        except self._z3.Z3Exception as error:
            text = error.value.decode(errors="replace") if isinstance(error.value, bytes) else str(error.value)
            if "out of memory" in text:
                raise MemoryError from None
            raise SolverError(" ".join(text.split())[:_MOST_MESSAGE_CHARACTERS]) from None
        return reply.strip()

    def check(self, command: str = "(check-sat)") -> Answer:
        """This runs a command that checks satisfiability, for as long as the budget allows."""
        while not self.budget.spent:
            seconds, began = self.budget.seconds_left, time.monotonic()
            try:
                # The limit would also cut short a later `push`.
                reply = self.say(f"{_LIMIT.format(int(min(seconds * 1000 + 1, _LONGEST_MS)))}{command}{_NO_LIMIT}")
            except SolverError:
                break
            if reply in ("sat", "unsat"):
                return Answer(reply)
            if time.monotonic() - began < seconds:  # Else Z3's clock ran out, perhaps while we were paused.
                break
        return Answer.UNKNOWN
