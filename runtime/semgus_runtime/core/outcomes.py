"""This module has what a check says, why an engine stopped, and how far an engine got."""

from __future__ import annotations

from dataclasses import field
from enum import StrEnum
from typing import Any

from semgus2chc.ir.problem import Program
from semgus2chc.passes.instantiate import Instance
from semgus2chc.record import record
from semgus_runtime.results import Verdict, Witness


@record(eq=False)
class Valid:
    """`trusted` names code outside the checker that the judgement rests on.

    Two such judgements are equal, whatever each trusts or carries with it.
    """

    trusted: str | None = None

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Valid)

    def __hash__(self) -> int:
        return hash(Valid)


@record(eq=False)
class ValidWithRemark(Valid):
    """`remark` tells the user what was shown, where that is more or less than they may take `valid` for."""

    remark: str = ""


@record
class Invalid:
    """For a program, `counterexample` is an instance of a constraint that it fails, if it is in the grammar.

    For a proof, `witness` is a program that meets the examples after all, if the check came upon one.
    """

    reason: str
    counterexample: Instance | None = None
    witness: Program | None = None


@record
class Inconclusive:
    reason: str


Judgement = Valid | Invalid | Inconclusive


@record
class Proof:
    """A proof shows that a problem of examples has no solution. `data` is JSON, and the checker of `kind` replays it.

    `reason` is the same for people, if whoever found the proof can say it.
    """

    kind: str
    data: dict[str, Any]
    reason: str | None = field(default=None, compare=False)


class Why(StrEnum):
    """An engine stops for one of these reasons."""

    TIMEOUT = "timeout"
    MEMORY = "memory"
    UNSUITED = "unsuited"
    GAVE_UP = "gave up"
    UNVERIFIED = "unverified"
    CRASHED = "crashed"
    SAYS_REALIZABLE = "said to be realizable"
    SAYS_UNREALIZABLE = "said to be unrealizable"
    """These two are the bare word of a solver that the user named."""


@record
class Stopped:
    """An engine ended without a claim. `candidate` is a program that could be neither verified nor refuted."""

    why: Why
    detail: str = ""
    candidate: Program | None = None


@record
class NoneUpTo:
    """No program of at most this size meets the constraints. It is a search's word, and no checker sees it."""

    size: int


@record
class NearMiss:
    """`program` was seen to fail the constraints at the positions `missed`. The lowest `rank` is the nearest."""

    program: Program
    missed: tuple[int, ...]
    rank: tuple[int, ...]


@record
class SolverReport:
    """A report says what the one Horn solver that was asked has done so far. A later one replaces it.

    `seconds` is the wall time of its runs that ended. `running_since` is on the clock of `time.monotonic`.
    `counterexample` is an instance that the solver's program fails.
    """

    said: str | None = None
    verdict: Verdict = Verdict.UNKNOWN
    witness: Witness | None = None
    seconds: float | None = None
    running_since: float | None = None
    counterexample: Instance | None = None


Note = NoneUpTo | NearMiss | SolverReport
"""A note says how far an engine got."""
