"""This module tells how a race failed, and has the advice that is the same whichever engines ran."""

from __future__ import annotations

import math
from collections.abc import Iterator

from semgus2chc.frontend.document import Document
from semgus2chc.record import record
from semgus_runtime.check.program.queries import UNSPECIFIED
from semgus_runtime.core.machine import address_limit
from semgus_runtime.core.outcomes import Stopped, Why
from semgus_runtime.core.semantics.interpreter import OUT_OF_FUEL
from semgus_runtime.driver.options import SolveOptions
from semgus_runtime.driver.portfolio import Race
from semgus_runtime.verify.testing import contracts

LARGER_ULIMIT = "a larger `ulimit`"


@record
class Failure:
    document: Document
    race: Race
    options: SolveOptions
    bounded: bool
    in_library: bool

    def stopped_by(self, why: Why) -> bool:
        return any(stop.why is why for stop in self.race.stops.values())

    @property
    def timed_out(self) -> bool:
        """Without a limit an engine may still stop at one of its own, which the user cannot move."""
        budget = self.options.budget
        return math.isfinite(budget.deadline) and (budget.spent or self.stopped_by(Why.TIMEOUT))

    @property
    def unproved(self) -> Stopped | None:
        """This is the stop whose candidate the reason shows."""
        return next((stop for stop in self.race.stops.values() if stop.candidate), None)

    def option(self, name: str) -> str:
        return f"`{name}`" if self.in_library else f"--{name}"

    def more_time(self) -> Iterator[str]:
        if self.timed_out:
            yield f"a longer {self.option('timeout')}"

    def more_memory(self) -> Iterator[str]:
        if self.stopped_by(Why.MEMORY):
            limit, allowed = address_limit(), self.options.budget.memory_mb
            is_ulimit = limit is not None and limit >> 20 < allowed
            yield LARGER_ULIMIT if is_ulimit else f"more {self.option('memory')} than {allowed} MB"

    def about_candidate(self) -> Iterator[str]:
        """The search has done its part, so the advice is about the check."""
        reason = self.unproved.detail if self.unproved else ""
        if UNSPECIFIED in reason:
            yield "a guard or a premise that keeps each divisor from zero, and each index or selector in its range"
            yield "a grammar without the operator whose value is unspecified"
            return
        if OUT_OF_FUEL in reason:
            yield "examples whose runs are shorter"
        elif not self.in_library:
            if contracts(self.document.problem):
                yield "--hints FILE, with an invariant, a rank or a lemma for the candidate"
            if not self.bounded:
                yield "--bounded 5, to check it on all inputs up to that size, which is no proof"
        if self.timed_out:
            check = "`Synthesizer.check`" if self.in_library else "`semgus-run check`"
            yield f"{check} on the candidate, with a longer {self.option('timeout')}"
