"""The `bench`, `report` and `rules` commands. Every start of `semgus-run` imports this, so the rest comes in late."""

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
from semgus_runtime.budget import DEFAULT_MEMORY_MB
from semgus_runtime.experiments.errors import ExperimentError

DISAGREEMENT = 3
INTERRUPTED = 130


class Format(StrEnum):
    TEXT = "text"
    MARKDOWN = "markdown"
    CSV = "csv"
    LATEX = "latex"


def bench(
    paths: Annotated[list[Path], Argument(help="Problem files, and folders of them. Each folder is a suite.")],
    out: Annotated[Path, Option("--out", "-o", help="The results file. Runs already in it are kept.")] = Path(
        "results.jsonl"
    ),
    config: Annotated[
        list[str] | None,
        Option("--config", "-c", metavar="NAME", help="A configuration, or NAME=OPTIONS for solve. Repeatable."),
    ] = None,
    define: Annotated[list[Path] | None, Option(metavar="FILE", help="A TOML file of configurations.")] = None,
    timeout: Annotated[float, Option(metavar="SECONDS", help="Wall time for a run.")] = 10,
    memory: Annotated[int, Option(metavar="MB", min=1, help="Memory for all of a run.")] = DEFAULT_MEMORY_MB,
    every: Annotated[int, Option(metavar="K", min=1, help="Take every K-th problem of each suite.")] = 1,
    jobs: Annotated[int, Option("--jobs", "-j", metavar="N", min=1, help="Runs at a time on this machine.")] = 1,
    cores: Annotated[
        int | None, Option(metavar="N", min=1, help="Cores for a run of ours. By default the runs share them equally.")
    ] = None,
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers.")] = None,
    alias: Annotated[
        Path | None, Option("--as", metavar="PATH", help="Record the one file given as this problem, its source.")
    ] = None,
    quiet: Annotated[bool, Option("--quiet", "-q", help="Show no progress and no table.")] = False,
) -> None:
    """Run configurations on problems, under limits, and record one row a run.

    Example: semgus-run bench problems/ -c default -c 'lists=--terms list' --timeout 60
    """
    from semgus_runtime.experiments.bench import Limits, plan, run_missing
    from semgus_runtime.experiments.cluster import run_on_cluster
    from semgus_runtime.experiments.comparison import Comparison
    from semgus_runtime.experiments.configurations import choose
    from semgus_runtime.experiments.formats import as_text
    from semgus_runtime.experiments.local import run_locally
    from semgus_runtime.experiments.suites import Member, find
    from semgus_runtime.experiments.verdicts import disagreements, judged

    if not 0 < timeout < math.inf:
        raise typer.BadParameter("must be a positive number of seconds", param_hint="--timeout")
    if scheduler and jobs > 1:
        raise typer.BadParameter("on a cluster each worker thread takes one run", param_hint="--jobs")
    if alias and (len(paths) > 1 or paths[0].is_dir()):
        raise typer.BadParameter("needs exactly one file", param_hint="--as")
    with _clean_stop("interrupted; the same command goes on from here"):
        configurations = choose(config or [], define or [])
        for name, configuration in configurations.items():
            if not scheduler and (program := configuration.missing_program()):
                raise ExperimentError(f"configuration {name!r} runs {program!r}, which is not installed")
        members = find(paths, every)
        if alias:
            members = [Member(alias.parent.as_posix(), alias.name, members[0].path, source=alias)]
        if cores is None and jobs > 1:
            usable = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1
            cores = max(1, usable // jobs)
        planned = plan(members, configurations, Limits(timeout, memory, cores))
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
    from semgus_runtime.experiments.comparison import Comparison
    from semgus_runtime.experiments.formats import FORMATS, visible
    from semgus_runtime.experiments.report import can_plot, write_report
    from semgus_runtime.experiments.rows import read_rows
    from semgus_runtime.experiments.verdicts import disagreements, judged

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


def rules() -> None:
    """Print where the Make rules for experiments are.

    Example, in a Makefile: include $(shell semgus-run rules)
    """
    path = str(Path(__file__).with_name("rules.mk"))
    write_output(None, (path if sys.stdout.isatty() else path.replace(" ", "\\ ")) + "\n")  # as `include` wants it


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
    from semgus_runtime.experiments.formats import visible

    say(visible(message))
