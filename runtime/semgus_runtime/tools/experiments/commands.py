"""The commands for experiments. Every start of `semgus-run` imports this, so the rest comes in late."""

import math
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from enum import StrEnum
from functools import partial
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from semgus2chc.commandline import say
from semgus2chc.output import write_output
from semgus_runtime.core.budget import DEFAULT_MEMORY_MB
from semgus_runtime.tools.experiments.errors import ExperimentError

DISAGREEMENT = 3
INTERRUPTED = 130


class Format(StrEnum):
    TEXT = "text"
    MARKDOWN = "markdown"
    CSV = "csv"
    LATEX = "latex"


PathsArgument = Annotated[list[Path], Argument(help="Problem files, and folders of them. Each folder is a suite.")]
TimeoutOption = Annotated[float, Option(metavar="SECONDS", help="Wall time for a run.")]
MemoryOption = Annotated[int, Option(metavar="MB", min=1, help="Memory for all of a run.")]
EveryOption = Annotated[int, Option(metavar="K", min=1, help="Take every K-th problem of each suite.")]
JobsOption = Annotated[int, Option("--jobs", "-j", metavar="N", min=1, help="Runs at a time on this machine.")]
QuietOption = Annotated[bool, Option("--quiet", "-q", help="Show no progress and no table.")]


def bench(
    paths: PathsArgument,
    out: Annotated[Path, Option("--out", "-o", help="The results file. Runs already in it are kept.")] = Path(
        "results.jsonl"
    ),
    config: Annotated[
        list[str] | None,
        Option("--config", "-c", metavar="NAME", help="A configuration, or NAME=OPTIONS for solve. Repeatable."),
    ] = None,
    define: Annotated[list[Path] | None, Option(metavar="FILE", help="A TOML file of configurations.")] = None,
    timeout: TimeoutOption = 10,
    memory: MemoryOption = DEFAULT_MEMORY_MB,
    every: EveryOption = 1,
    jobs: JobsOption = 1,
    cores: Annotated[
        int | None, Option(metavar="N", min=1, help="Cores for a run of ours. By default the runs share them equally.")
    ] = None,
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers.")] = None,
    alias: Annotated[
        Path | None, Option("--as", metavar="PATH", help="Record the one file given as this problem, its source.")
    ] = None,
    quiet: QuietOption = False,
    solver_version: Annotated[
        str, Option(metavar="COMMAND", help="Prints the solver's version, for configurations that do not say how.")
    ] = "",
) -> None:
    """Run configurations on problems, under limits, and record one row a run.

    Example: semgus-run bench problems/ -c default -c 'lists=--terms list' --timeout 60
    """
    from semgus_runtime.tools.experiments.bench import Limits, plan, run_missing
    from semgus_runtime.tools.experiments.cluster import run_on_cluster
    from semgus_runtime.tools.experiments.comparison import Comparison
    from semgus_runtime.tools.experiments.configurations import choose
    from semgus_runtime.tools.experiments.formats import as_text
    from semgus_runtime.tools.experiments.local import run_locally
    from semgus_runtime.tools.experiments.suites import Member, find
    from semgus_runtime.tools.experiments.verdicts import disagreements, judged

    _require_seconds(timeout)
    if scheduler and jobs > 1:
        raise typer.BadParameter("on a cluster each worker thread takes one run", param_hint="--jobs")
    if alias and (len(paths) > 1 or paths[0].is_dir()):
        raise typer.BadParameter("needs exactly one file", param_hint="--as")
    with _clean_stop("interrupted; the same command goes on from here"):
        configurations = choose(config or [], define or [], solver_version)
        for name, configuration in configurations.items():
            if not scheduler and (program := configuration.missing_program()):
                raise ExperimentError(f"configuration {name!r} runs {program!r}, which is not installed")
        members = find(paths, every)
        if alias:
            members = [Member(alias.parent.as_posix(), alias.name, members[0].path, source=alias)]
        planned = plan(members, configurations, Limits(timeout, memory, cores or _share_of_cores(jobs)))
        pool = partial(run_on_cluster, address=scheduler) if scheduler else partial(run_locally, at_once=jobs)
        rows = run_missing(planned, out, pool, quiet)
        if not quiet:
            wanted = {job.planned.key for job in planned}
            comparison = Comparison.of([row for row in judged(rows) if row.key in wanted], list(configurations))
            write_output(None, as_text(comparison.long_table()))
    _fail_on(disagreements(rows))


def report(
    results: Annotated[list[Path], Argument(help="Results files of bench.")],
    out: Annotated[
        Path | None, Option("--out", "-o", metavar="FOLDER", help="Also write all tables, the plots and index.html.")
    ] = None,
    form: Annotated[Format, Option("--format", help="The form of the table that is printed.")] = Format.TEXT,
    wide: Annotated[bool, Option("--wide", help="One line a configuration, with the suites side by side.")] = False,
    config: Annotated[
        list[str] | None, Option("--config", "-c", metavar="NAME", help="Only these configurations, in this order.")
    ] = None,
    apart: Annotated[
        list[str] | None, Option(metavar="NAME", help="Show this configuration after the virtual best, not in it.")
    ] = None,
    versus: Annotated[
        str, Option(metavar="NAME", help="The scatter plots set this one against the rest. By default the best.")
    ] = "",
    checked: Annotated[bool, Option("--checked", help="Count only the verdicts whose own witness we checked.")] = False,
) -> None:
    """Tabulate and plot the results of bench.

    Example: semgus-run report results.jsonl --out report/
    """
    from semgus_runtime.tools.experiments.comparison import Comparison
    from semgus_runtime.tools.experiments.formats import FORMATS, visible
    from semgus_runtime.tools.experiments.report import can_plot, write_report
    from semgus_runtime.tools.experiments.rows import read_rows
    from semgus_runtime.tools.experiments.verdicts import disagreements, judged

    with _clean_stop("interrupted"):
        rows = read_rows(results)
        conflicts = disagreements(rows)
        comparison = Comparison.of(judged(rows, checked_only=checked), config or [], apart or [])
        table = comparison.wide_table() if wide else comparison.long_table()
        if out:
            write_report(out, comparison, table, conflicts, versus)
            if not can_plot():
                _tell("warning: no plots without matplotlib: pip install 'semgus2chc[plot]'")
        notes = ["", *comparison.method()] if form == Format.TEXT else []
        write_output(None, FORMATS[form][1](table) + "".join(f"{visible(note)}\n" for note in notes))
    _fail_on(conflicts)


def export(
    paths: PathsArgument,
    out: Annotated[Path, Option("--out", "-o", metavar="FOLDER", help="A new folder, or that of an earlier export.")],
    options: Annotated[str, Option(metavar="OPTIONS", help="Further options of the compiler, in one word.")] = "",
    timeout: TimeoutOption = 10,
    memory: MemoryOption = DEFAULT_MEMORY_MB,
    every: EveryOption = 1,
    jobs: JobsOption = 1,
    quiet: QuietOption = False,
) -> None:
    """Make a benchmark set for CHC-COMP: files by track, with the verdicts that we can check.

    Example: semgus-run export problems/ --out benchmarks/ --options=--no-shortcut
    """
    import shlex
    import tempfile

    from semgus_runtime.tools.experiments.bench import Limits, plan, run_missing
    from semgus_runtime.tools.experiments.benchmark_set import RESULTS, claim_folder, summary, write_set
    from semgus_runtime.tools.experiments.configurations import Configuration
    from semgus_runtime.tools.experiments.export import compile_all, with_verdicts
    from semgus_runtime.tools.experiments.formats import as_text
    from semgus_runtime.tools.experiments.local import run_locally
    from semgus_runtime.tools.experiments.rows import RunRecord
    from semgus_runtime.tools.experiments.suites import Member, find
    from semgus_runtime.tools.experiments.verdicts import disagreements

    _require_seconds(timeout)
    try:
        words = shlex.split(options)
    except ValueError as error:
        raise typer.BadParameter(str(error).lower(), param_hint="--options") from None
    rows: list[RunRecord] = []

    def solve(name: str, members: Sequence[Member]) -> list[RunRecord]:
        planned = plan(members, {name: Configuration()}, Limits(timeout, memory, _share_of_cores(jobs)))
        ran = {row.key: row for row in run_missing(planned, out / RESULTS, partial(run_locally, at_once=jobs), quiet)}
        wanted = [ran[job.planned.key] for job in planned]
        rows.extend(wanted)
        return wanted

    with _clean_stop("interrupted; the same command goes on from here"), tempfile.TemporaryDirectory() as scratch:
        members = find(paths, every)
        claim_folder(out)
        benchmarks = with_verdicts(compile_all(members, words, Path(scratch), jobs), solve)
        write_set(out, benchmarks)
        if not quiet:
            for benchmark in benchmarks:
                if benchmark.left_out:
                    _tell(f"left out {benchmark.member.suite}/{benchmark.member.name}: {benchmark.left_out}")
            write_output(None, as_text(summary(benchmarks)))
    _fail_on(disagreements(rows))


def rules() -> None:
    """Print where the Make rules for experiments are.

    Example, in a Makefile: include $(shell semgus-run rules)
    """
    path = str(Path(__file__).with_name("rules.mk"))
    write_output(None, (path if sys.stdout.isatty() else path.replace(" ", "\\ ")) + "\n")  # as `include` wants it


def _require_seconds(timeout: float) -> None:
    if not 0 < timeout < math.inf:
        raise typer.BadParameter("must be a positive number of seconds", param_hint="--timeout")


def _share_of_cores(jobs: int) -> int | None:
    """A run that is alone chooses for itself."""
    usable = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1
    return max(1, usable // jobs) if jobs > 1 else None


@contextmanager
def _clean_stop(interrupted: str) -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        _tell(interrupted)
        raise typer.Exit(INTERRUPTED) from None
    except OSError as error:
        _tell(f"error: {f'{error.filename}: ' if error.filename else ''}{error.strerror or error}")
        raise typer.Exit(1) from None
    except ExperimentError as error:
        _tell(f"error: {error}")
        raise typer.Exit(1) from None


def _fail_on(conflicts: Sequence[str]) -> None:
    for conflict in conflicts:
        _tell(f"DISAGREEMENT: {conflict}")
    if conflicts:
        raise typer.Exit(DISAGREEMENT)


def _tell(message: str) -> None:
    from semgus_runtime.tools.experiments.formats import visible

    say(visible(message))
