"""The results format: JSON Lines, one row a run."""

from __future__ import annotations

import fcntl
import json
import math
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, field, fields
from enum import StrEnum
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple, Self

from semgus2chc.record import record
from semgus_runtime.results import Verdict
from semgus_runtime.tools.experiments.errors import ExperimentError

VERSION = 1
_OPENING = b'{"version": '
_VERDICTS = ("verdict", "solver_verdict", "recovered")


class RunStatus(StrEnum):
    """A status says how a run ended. Only `SOLVED` goes with a verdict."""

    SOLVED = "solved"
    GAVE_UP = "gave up"
    TIMEOUT = "timeout"
    MEMORY = "memory"
    REJECTED = "rejected"
    CRASHED = "crashed"
    WRONG = "wrong"
    NOT_COUNTED = "not counted"
    """A report gives this to an unchecked verdict that it leaves out. No results file has it."""


FAULTS = (RunStatus.REJECTED, RunStatus.CRASHED, RunStatus.WRONG)


class Key(NamedTuple):
    suite: str
    problem: str
    configuration: str


@record
class RunRecord:
    """The fields down to `cores` say what to run, so a row without the rest is a run still to do.

    Where a run asks one Horn solver, `verdict`, `program` and `checked` are that solver's alone. What our engines or
    lemmas add to its answer is in `recovered` and `recovered_program`.
    """

    suite: str
    problem: str
    configuration: str
    definition: dict[str, Any]
    digest: str
    time_limit: float
    memory_limit_mb: int
    cores: int | None = None
    verdict: Verdict = Verdict.UNKNOWN
    status: RunStatus = RunStatus.CRASHED
    reason: str | None = None
    program: str | None = None
    checked: bool = False
    engine: str | None = None
    wall_seconds: float = 0.0
    cpu_seconds: float = 0.0
    peak_memory_mb: float = 0.0
    versions: dict[str, Any] = field(default_factory=dict)
    machine: str | None = None
    started: str | None = None
    problem_digest: str | None = None
    solver_said: str | None = None
    solver_verdict: Verdict | None = None
    solver_witness: str | None = None
    solver_seconds: float | None = None
    recovered: Verdict | None = None
    recovered_program: str | None = None

    @property
    def key(self) -> Key:
        return Key(self.suite, self.problem, self.configuration)

    @property
    def solved(self) -> bool:
        return self.verdict != Verdict.UNKNOWN

    @property
    def seconds(self) -> float:
        """This is the time that tables and plots count."""
        return self.wall_seconds if self.solver_seconds is None else self.solver_seconds

    @property
    def claim(self) -> Verdict | None:
        """The run stands by this verdict, even if a bad witness has cost it the credit."""
        if self.status == RunStatus.WRONG:
            return None
        return self.verdict if self.solved else self.solver_verdict

    @property
    def proved(self) -> Verdict | None:
        """This verdict was checked in the run, whoever found it."""
        return self.verdict if self.solved and self.checked else self.recovered

    @property
    def outcome(self) -> str:
        return self.verdict + ("" if self.checked else " (unchecked)") if self.solved else self.status

    def stands_for(self, planned: RunRecord) -> bool:
        inputs = ("definition", "digest", "time_limit", "memory_limit_mb")
        return all(getattr(self, name) == getattr(planned, name) for name in inputs)

    def to_json(self) -> str:
        return json.dumps({"version": VERSION, **asdict(self)})

    @classmethod
    def from_json(cls, line: str | bytes) -> Self:
        """This raises ValueError. Keys that we do not know are skipped, so a field can be added within a version."""
        data = json.loads(line)
        if not isinstance(data, dict) or "version" not in data:
            raise ValueError("it has no version")
        if data["version"] != VERSION:
            raise ValueError(f"it has version {data['version']!r}, and this release reads version {VERSION}")
        for column in fields(cls):
            if not _fits(data.get(column.name), str(column.type)):
                raise ValueError(f"its {column.name} is missing or malformed")
        values = {column.name: data.get(column.name) for column in fields(cls)}
        verdicts = {name: Verdict(data[name]) for name in _VERDICTS if values[name] is not None}
        typed: dict[str, Any] = values | verdicts | {"status": RunStatus(data["status"])}
        return cls(**typed)


def _fits(value: object, annotation: str) -> bool:
    if value is None:
        return annotation.endswith("| None")
    if annotation.startswith(("int", "float")):
        return isinstance(value, int | float) and 0 <= value < math.inf
    return isinstance(value, {"bool": bool, "dict[str, Any]": dict}.get(annotation, str))


def read_rows(files: Iterable[Path]) -> list[RunRecord]:
    """Each run keeps its last row: a later one replaces an earlier one, whose inputs have changed since."""
    return list({row.key: row for file in files for row in _parse(file.read_bytes(), file)[0]}.values())


def _parse(content: bytes, file: Path) -> tuple[list[RunRecord], int]:
    """This gives the rows, and how many bytes they take. The rest was being written when its writer was killed."""
    rows = []
    lines = content.removeprefix(b"\xef\xbb\xbf").split(b"\n")
    for number, line in enumerate(lines, 1):
        try:
            if line.strip():
                rows.append(RunRecord.from_json(line))
        except (ValueError, RecursionError) as error:
            unreadable = isinstance(error, json.JSONDecodeError | UnicodeDecodeError | RecursionError)
            if unreadable and number == len(lines) and _OPENING.startswith(line[: len(_OPENING)]):
                return rows, len(content) - len(line)
            cause = "it is not JSON" if unreadable else error
            raise ExperimentError(f"{file}:{number}: not a row of results: {cause}") from None
    return rows, len(content)


@record
class Journal:
    """A journal is a results file that is open for more rows."""

    stream: BinaryIO
    rows: dict[Key, RunRecord]

    def append(self, row: RunRecord) -> None:
        self.stream.write(row.to_json().encode() + b"\n")
        self.stream.flush()
        os.fsync(self.stream.fileno())
        self.rows[row.key] = row


@contextmanager
def open_journal(file: Path) -> Iterator[Journal]:
    if file.exists() and not file.is_file():
        raise ExperimentError(f"{file}: the results must go to an ordinary file")
    file.parent.mkdir(parents=True, exist_ok=True)
    with file.open("a+b") as stream:
        try:
            fcntl.flock(stream, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise ExperimentError(f"{file}: another bench is writing to this file") from None
        stream.seek(0)
        content = stream.read()
        rows, length = _parse(content, file)
        if length < len(content):
            stream.truncate(length)
        elif content and not content.endswith(b"\n"):
            stream.write(b"\n")
        yield Journal(stream, {row.key: row for row in rows})
