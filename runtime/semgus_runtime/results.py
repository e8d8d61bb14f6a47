"""`solve`, `decode` and `check` give back these values."""

from __future__ import annotations

import json
from dataclasses import asdict, dataclass
from enum import StrEnum
from fractions import Fraction

_JSON_FORMAT = 1
_JSON_FIELDS = (
    *("verdict", "checked", "program", "engine", "reason", "cause", "seconds", "conflict", "smallest"),
    *("explanation", "trusts", "none_up_to", "near_miss", "misses", "advice"),
    *("solver_said", "solver_verdict", "solver_witness", "solver_seconds", "recovered", "smallest_in"),
    *("bounded", "bounded_program", "overfit", "values", "optimal"),
)
REFUTED_SOLVER = "the solver is wrong"
"""The reason begins so when our own proof contradicts a solver that the caller named."""


class Verdict(StrEnum):
    REALIZABLE = "realizable"
    UNREALIZABLE = "unrealizable"
    UNKNOWN = "unknown"


class Cause(StrEnum):
    """A cause says why there is no verdict, or that our proof contradicts a solver that the caller named."""

    TIMEOUT = "timeout"
    MEMORY = "memory"
    CRASHED = "crashed"
    GAVE_UP = "gave up"
    WRONG_SOLVER = "wrong solver"


class Witness(StrEnum):
    """This says what became of the model or the derivation that a Horn solver gave with its word."""

    CHECKED = "checked"
    REJECTED = "rejected"
    UNDECIDED = "undecided"
    NONE = "none"


@dataclass(frozen=True, kw_only=True)
class Overfit:
    """A program that meets the examples may well fail on other inputs, for the reasons in `signs`.

    `example` is a command for the problem. It states what the program gives on an input that would settle the matter.
    """

    signs: tuple[str, ...]
    example: str | None = None

    def __str__(self) -> str:
        lines = ["warning: the program is probably overfit, and may fail on other inputs:"]
        lines += [f"  {sign}" for sign in self.signs]
        if self.example:
            lines += ["to settle it, add this example, and correct its result if that is wrong:", f"  {self.example}"]
        return "\n".join(lines)


@dataclass(frozen=True, kw_only=True)
class Result:
    """A verdict that is not `checked` is the bare word of a solver that the caller named.

    `program` is the SyGuS response and `pretty` the same for people. `conflict` has the numbers, from 1, of
    constraints that cannot all be met, and `certificate` the text of the proof. A program has one only if it was
    asked for, and the same goes for `smallest`.
    `smallest_in` names the grammar that has no smaller program, where that is proved but `check` accepts more.
    Where the problem has objectives, `values` has theirs, and `optimal` says that no program is better, with a proof.
    `explanation` says why there is no program. `trusts` names code that both found the proof and checked it.
    `overfit` is there if the program probably fits only the examples.

    Without a verdict, no program of at most `none_up_to` constructors is a solution, and `near_miss` is the response
    that came nearest. It fails the constraints in `misses`. `advice` says what to try next.
    `bounded_program` is a response that is not proved, but is right on all inputs up to the size `bounded`.

    Where one Horn solver was asked, `solver_said` is its word, and `solver_verdict` what that means at the file's
    precision. `recovered` says that the verdict or its check is our work, and did not come from the solver's witness.
    """

    verdict: Verdict
    checked: bool = False
    program: str | None = None
    pretty: str | None = None
    engine: str | None = None
    reason: str | None = None
    cause: Cause | None = None
    seconds: float = 0.0
    conflict: tuple[int, ...] | None = None
    smallest: bool | None = None
    smallest_in: str | None = None
    certificate: str | None = None
    warnings: tuple[str, ...] = ()
    explanation: str | None = None
    trusts: str | None = None
    none_up_to: int | None = None
    near_miss: str | None = None
    misses: tuple[int, ...] | None = None
    advice: tuple[str, ...] = ()
    solver_said: str | None = None
    solver_verdict: Verdict = Verdict.UNKNOWN
    solver_witness: Witness | None = None
    solver_seconds: float | None = None
    recovered: bool = False
    bounded: int | None = None
    bounded_program: str | None = None
    overfit: Overfit | None = None
    values: tuple[int | Fraction, ...] | None = None
    optimal: bool | None = None

    @property
    def response(self) -> str:
        """The response is the program, `infeasible`, `fail`, or the word `bounded` before an unproved program."""
        if self.bounded_program:
            return f"bounded {self.bounded}\n{self.bounded_program}"
        return self.program or ("infeasible" if self.verdict is Verdict.UNREALIZABLE else "fail")

    def to_json(self) -> str:
        fields = {name: getattr(self, name) for name in _JSON_FIELDS}
        return json.dumps({"version": _JSON_FORMAT} | fields, default=_as_json)


def _as_json(part: Overfit | Fraction) -> object:
    """A Real is text such as `1/3`, since a number of JSON would round it."""
    return str(part) if isinstance(part, Fraction) else asdict(part)


class Validity(StrEnum):
    VALID = "valid"
    INVALID = "invalid"
    INCONCLUSIVE = "inconclusive"
    BOUNDED = "bounded"
    """This is given only on request, for a program that is not proved but is right on all small inputs."""


@dataclass(frozen=True, kw_only=True)
class Check:
    """`certificate` is the text of a valid program with its proof, if that was asked for.

    `bounded` is the size of the inputs that were all checked, if that is all that is known.
    """

    validity: Validity
    reason: str | None = None
    certificate: str | None = None
    bounded: int | None = None
