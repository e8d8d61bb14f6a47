"""What a pass is, and what it promises about verdicts."""

from __future__ import annotations

from enum import StrEnum
from typing import Any, Generic, NamedTuple, Protocol, TypeVar

from semgus2chc.record import record

Source_contra = TypeVar("Source_contra", contravariant=True)
Result_co = TypeVar("Result_co", covariant=True)


class Precision(StrEnum):
    """How the solutions of a pass's result relate to those of its input."""

    EXACT = "exact"
    OVER = "over"
    """It has all of them, and maybe more: a refutation carries over, and a solution is only a candidate."""
    UNDER = "under"
    """It has only some of them: a solution carries over, and a refutation says nothing."""
    MIXED = "mixed"
    """One pass was over and another under: a solution is only a candidate, and a refutation says nothing."""

    def then(self, other: Precision) -> Precision:
        if Precision.EXACT in (self, other):
            return other if self is Precision.EXACT else self
        return self if self is other else Precision.MIXED

    @property
    def keeps_refutations(self) -> bool:
        return self in (Precision.EXACT, Precision.OVER)

    @property
    def keeps_solutions(self) -> bool:
        return self in (Precision.EXACT, Precision.UNDER)


@record
class Rewritten(Generic[Result_co]):
    result: Result_co
    precision: Precision = Precision.EXACT


class Stage(NamedTuple):
    """A pass that ran: its name, the problem or the system that it gave, and its own precision."""

    name: str
    result: Any
    precision: Precision


class Pass(Protocol[Source_contra, Result_co]):
    @property
    def name(self) -> str: ...

    def apply(self, source: Source_contra, /) -> Rewritten[Result_co]: ...
