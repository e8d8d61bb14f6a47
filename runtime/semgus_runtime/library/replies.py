"""A `Synthesizer` gives back these values."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from semgus_runtime.library.programs import Program
from semgus_runtime.results import Result, Verdict


@dataclass(frozen=True)
class Synthesis:
    """`program` has passed the check, or is None. `details` has the rest: a reason, a certificate, warnings."""

    verdict: Verdict
    program: Program | None
    details: Result = field(repr=False)


@dataclass(frozen=True)
class DistinguishingInput:
    """On `inputs`, programs that meet all the constraints disagree about `function`.

    `results` has what they give, the likeliest first, and `programs` has a program for each result.
    """

    function: str
    inputs: tuple[Any, ...]
    results: tuple[Any, ...]
    programs: tuple[Program, ...] = field(repr=False)


@dataclass(frozen=True, eq=False)
class Constraint:
    """A constraint that was added can be taken back with this. `text` has its commands."""

    text: str
