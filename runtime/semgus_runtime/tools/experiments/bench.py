"""Runs every configuration on every problem, except what the results file already has."""

from __future__ import annotations

from collections.abc import Callable, Generator, Mapping, Sequence
from contextlib import closing
from pathlib import Path

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn, TimeRemainingColumn

from semgus2chc.record import record
from semgus_runtime.tools.experiments.configurations import Configuration
from semgus_runtime.tools.experiments.formats import visible
from semgus_runtime.tools.experiments.jobs import Job
from semgus_runtime.tools.experiments.parcels import digest
from semgus_runtime.tools.experiments.rows import FAULTS, RunRecord, open_journal
from semgus_runtime.tools.experiments.suites import Member

Pool = Callable[[Sequence[Job]], Generator[RunRecord, None, None]]


@record
class Limits:
    """These limits hold for each run."""

    seconds: float
    memory_mb: int
    cores: int | None


def plan(members: Sequence[Member], configurations: Mapping[str, Configuration], limits: Limits) -> list[Job]:
    """The jobs go problem by problem, so that an unfinished experiment already compares like with like."""
    jobs = []
    for member in members:
        content = digest(member.path)
        source = content if member.source is None else digest(member.source) if member.source.is_file() else None
        for name, configuration in configurations.items():
            inputs = (configuration.definition(), content, limits.seconds, limits.memory_mb, limits.cores)
            jobs.append(Job(RunRecord(member.suite, member.name, name, *inputs, problem_digest=source), member.path))
    return jobs


def run_missing(jobs: Sequence[Job], results: Path, pool: Pool, quiet: bool) -> list[RunRecord]:
    """This runs the jobs that the file has no row for, and returns all of the file's rows."""
    console = Console(stderr=True, quiet=quiet, markup=False, emoji=False, highlight=False, soft_wrap=True)
    columns = (BarColumn(), MofNCompleteColumn(), TimeElapsedColumn(), TimeRemainingColumn())
    with open_journal(results) as journal:
        missing = [
            job for job in jobs if not ((row := journal.rows.get(job.planned.key)) and row.stands_for(job.planned))
        ]
        done = len(jobs) - len(missing)
        console.print(visible(f"{results}: {done} of {len(jobs)} runs are done, {len(missing)} to go"))
        if missing:
            progress = Progress(*columns, console=console, transient=True, disable=not console.is_terminal)
            with progress, closing(pool(missing)) as rows:
                bar = progress.add_task("", total=len(jobs), completed=done)
                for number, row in enumerate(rows, done + 1):
                    journal.append(row)
                    progress.advance(bar)
                    console.print(f"[{number}/{len(jobs)}] {_describe(row)}")
        return list(journal.rows.values())


def _describe(row: RunRecord) -> str:
    line = f"{row.suite}/{row.problem} {row.configuration}: {row.outcome}, {row.seconds:.2f} s"
    if row.status in FAULTS and row.reason:
        line += ": " + row.reason.partition("\n")[0]
    return visible(line)
