"""What `run` and `lint` give back. Values and terms are text, as the problem's file would write them."""

from __future__ import annotations

import json
from dataclasses import asdict, dataclass, field
from enum import StrEnum

_JSON_FORMAT = 1

Assignment = dict[str, str]
"""An assignment has the value of each parameter, by its name."""


@dataclass(frozen=True)
class Place:
    file: str
    line: int
    column: int


@dataclass(frozen=True, kw_only=True)
class TraceStep:
    """A step is one call in a trace.

    `rule` is the one that fired or, if there is no `result`, the one that got furthest.
    """

    depth: int
    term: str
    input: Assignment
    result: Assignment | None
    rule: Place | None


@dataclass(frozen=True, kw_only=True)
class Obstacle:
    """An obstacle is why a rule gave no result.

    `guard` is the condition that failed, and `place` is where that stands.
    """

    message: str
    rule: Place | None = None
    guard: str | None = None
    place: Place | None = None


@dataclass(frozen=True, kw_only=True)
class Stuck:
    """This is the innermost call that has no result."""

    term: str
    input: Assignment
    obstacles: tuple[Obstacle, ...]


class Status(StrEnum):
    OK = "ok"
    WRONG = "wrong"
    UNDECIDED = "undecided"


@dataclass(frozen=True, kw_only=True)
class Row:
    """A row is one run. There may be more `results` unless they are `complete`, and then `reason` says why.

    `constraint` counts from 1. It is None, like `wanted` and `status`, if no constraint is about this input. `example`
    is the text of one whose kind a library defines.
    """

    constraint: int | None = None
    place: Place | None = None
    example: str | None = None
    function: str | None = None
    input: Assignment = field(default_factory=dict)
    results: tuple[Assignment, ...] = ()
    complete: bool = False
    wanted: str | None = None
    status: Status | None = None
    reason: str | None = None
    stuck: Stuck | None = None
    trace: tuple[TraceStep, ...] | None = None
    trace_cut: bool = False


@dataclass(frozen=True, kw_only=True)
class RunReport:
    """`sampled` says that some rows are samples of a logical constraint, and `stopped` why rows are missing."""

    rows: tuple[Row, ...] = ()
    in_grammar: bool = True
    sampled: bool = False
    stopped: str | None = None
    warnings: tuple[str, ...] = ()

    @property
    def ok(self) -> bool:
        """A report is ok if every row that a constraint is about meets it."""
        return self.stopped is None and all(row.status in (None, Status.OK) for row in self.rows)

    def to_json(self) -> str:
        return json.dumps({"version": _JSON_FORMAT, "ok": self.ok} | asdict(self))


class Severity(StrEnum):
    WARNING = "warning"
    NOTE = "note"


@dataclass(frozen=True, kw_only=True)
class Finding:
    """`term` and `input` show it, where some do. `text` is the whole of it, as the command prints it."""

    severity: Severity
    kind: str
    message: str
    place: Place
    related: tuple[Place, ...] = ()
    term: str | None = None
    input: Assignment | None = None
    text: str


@dataclass(frozen=True, kw_only=True)
class LintReport:
    """`undecided` counts the questions that the SMT solver left open, and `stopped` says why some were not asked."""

    findings: tuple[Finding, ...] = ()
    undecided: int = 0
    stopped: str | None = None

    @property
    def ok(self) -> bool:
        """A report is ok if it has only notes."""
        return all(finding.severity is Severity.NOTE for finding in self.findings)

    def to_json(self) -> str:
        return json.dumps({"version": _JSON_FORMAT, "ok": self.ok} | asdict(self))
