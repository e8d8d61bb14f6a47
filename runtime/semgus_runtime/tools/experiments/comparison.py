"""Rows arranged for comparing configurations, and the tables made from them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cached_property
from statistics import fmean

from semgus2chc.record import record
from semgus_runtime.results import Verdict
from semgus_runtime.tools.experiments.configurations import names_horn_solver
from semgus_runtime.tools.experiments.errors import ExperimentError
from semgus_runtime.tools.experiments.formats import ReportColumn, ReportTable
from semgus_runtime.tools.experiments.rows import FAULTS, RunRecord, RunStatus

VIRTUAL_BEST = "virtual best"

_NOTED = (*FAULTS, RunStatus.NOT_COUNTED)

Runs = dict[tuple[str, str], RunRecord]


@record
class Series:
    """A series has the runs of one configuration, by suite and problem."""

    name: str
    runs: Runs
    virtual: bool = False

    @cached_property
    def solved(self) -> Runs:
        return {problem: row for problem, row in self.runs.items() if row.solved}

    @property
    def par2(self) -> float | None:
        return fmean(map(penalized, self.runs.values())) if self.runs else None

    @property
    def unchecked(self) -> int:
        return sum(not row.checked for row in self.solved.values())

    @property
    def wrong(self) -> int | None:
        return None if self.virtual else sum(row.status == RunStatus.WRONG for row in self.runs.values())

    @property
    def recovered(self) -> int | None:
        return None if self.virtual else sum(row.recovered is not None for row in self.runs.values())

    def count(self, verdict: Verdict) -> int:
        return sum(row.verdict == verdict for row in self.runs.values())

    def within(self, suite: str) -> Series:
        return Series(self.name, {key: row for key, row in self.runs.items() if row.suite == suite}, self.virtual)


def penalized(row: RunRecord) -> float:
    """PAR-2 counts twice the limit for a problem that is not solved."""
    return row.seconds if row.solved else 2 * row.time_limit


@record
class Comparison:
    """The `rivals` make up the virtual best. Those `apart` are only shown beside it."""

    rivals: list[Series]
    apart: list[Series]

    @classmethod
    def of(cls, rows: Sequence[RunRecord], names: Sequence[str] = (), apart: Sequence[str] = ()) -> Comparison:
        runs: dict[str, Runs] = {}
        for row in rows:
            runs.setdefault(row.configuration, {})[row.suite, row.problem] = row
        if not runs:
            raise ExperimentError("there are no results to report")
        for name in (*names, *apart):
            if name not in runs:
                raise ExperimentError(f"the results have no configuration {name!r}; they have: {', '.join(runs)}")
        rivals = [Series(name, runs[name]) for name in dict.fromkeys(names or sorted(runs)) if name not in apart]
        return cls(rivals, [Series(name, runs[name]) for name in dict.fromkeys(apart)])

    @property
    def configurations(self) -> list[Series]:
        return [*self.rivals, *self.apart]

    @property
    def rows(self) -> list[RunRecord]:
        return [row for series in self.configurations for row in series.runs.values()]

    @property
    def problems(self) -> list[tuple[str, str]]:
        return sorted({problem for series in self.configurations for problem in series.runs})

    @cached_property
    def series(self) -> list[Series]:
        if len(self.rivals) < 2:
            return self.configurations
        rows = (item for rival in self.rivals for item in rival.runs.items())
        best_last = sorted(rows, key=lambda item: (item[1].solved, -penalized(item[1])))
        return [*self.rivals, Series(VIRTUAL_BEST, dict(best_last), virtual=True), *self.apart]

    def by_suite(self) -> list[tuple[str, Comparison]]:
        """The parts are each suite, in the order in which they were run, and, if there are several, the whole."""
        parts = [
            (
                suite,
                Comparison(
                    [series.within(suite) for series in self.rivals], [series.within(suite) for series in self.apart]
                ),
            )
            for suite in dict.fromkeys(row.suite for row in self.rows)
        ]
        return [*parts, ("all suites", self)] if len(parts) > 1 else parts

    def alone(self, series: Series) -> int | None:
        """This counts the problems that the series solved and no other rival did."""
        if series.virtual:
            return None
        return len(set(series.solved).difference(*(other.solved for other in self.rivals if other is not series)))

    def long_table(self) -> ReportTable:
        caveats = self._caveats("wrong", "recovered")
        titles = ("runs", "realizable", "unrealizable", "unchecked", "alone", "errors", "PAR-2", *caveats)
        columns = [
            ReportColumn("suite", numeric=False),
            ReportColumn("configuration", numeric=False),
            *map(ReportColumn, titles),
        ]
        sections = [
            [[suite, *part._figures(series), *_cells(series, caveats)] for series in part.series if series.runs]
            for suite, part in self.by_suite()
        ]
        return ReportTable(columns, sections)

    def _figures(self, series: Series) -> list[str]:
        counts = (
            len(series.runs),
            series.count(Verdict.REALIZABLE),
            series.count(Verdict.UNREALIZABLE),
            series.unchecked,
            self.alone(series),
            None if series.virtual else sum(row.status in FAULTS for row in series.runs.values()),
        )
        return [series.name, *map(_cell, counts), f"{series.par2:.2f}"]

    def _caveats(self, *counts: str) -> list[str]:
        """Of these counts of a series, only those that are not zero throughout are worth a column."""
        return [count for count in counts if any(getattr(series, count) for series in self.configurations)]

    def wide_table(self) -> ReportTable:
        """The table has one line a configuration, and two columns a suite."""
        parts = self.by_suite()
        verdicts = {"real.": Verdict.REALIZABLE, "unreal.": Verdict.UNREALIZABLE}
        columns = [ReportColumn("configuration", numeric=False)]
        columns += [
            ReportColumn(title, f"{suite} ({len(part.problems)})") for suite, part in parts for title in verdicts
        ]
        lines = [[series.name] for series in self.series]
        for _, part in parts:
            for line, series in zip(lines, part.series, strict=True):
                line += [str(series.count(verdict)) if series.runs else "" for verdict in verdicts.values()]
        caveats = self._caveats("unchecked", "wrong")
        columns += map(ReportColumn, caveats)
        lines = [line + _cells(series, caveats) for line, series in zip(lines, self.series, strict=True)]
        sections = (lines[: len(self.rivals)], lines[len(self.rivals) :])
        return ReportTable(columns, [section for section in sections if section])

    def method(self) -> list[str]:
        """The notes say what a reader needs to know before trusting the tables."""
        rows = self.rows
        limits = sorted({(row.time_limit, row.memory_limit_mb) for row in rows})
        notes = ["Limits a run: " + "; ".join(f"{seconds:g} s and {memory} MB" for seconds, memory in limits) + "."]
        if len(limits) > 1:
            notes.append("The limits differ from run to run, so the figures may not be comparable.")
        notes.append(f"Machine: {_listed(row.machine for row in rows if row.machine)}.")
        versions = (
            f"{row.configuration}: {version}" if tool == "solver" else f"{tool} {version}"
            for row in rows
            for tool, version in row.versions.items()
        )
        notes.append(f"Versions: {_listed(versions)}.")
        if timed := [row.configuration for row in rows if row.solver_seconds is not None]:
            notes.append(f"Timed by the Horn solver alone, without our compiling and checking: {_listed(timed)}.")
        if mixed := [row.configuration for row in rows if _may_hold_our_work(row)]:
            notes.append(f"Recorded by an earlier release, which credited a solver with our work: {_listed(mixed)}.")
        expected = len(self.problems)
        for series in self.configurations:
            endings = Counter(str(row.status) for row in series.runs.values() if row.status in _NOTED)
            endings["not run"] = expected - len(series.runs)
            if counts := ", ".join(f"{count} {ending}" for ending, count in sorted(endings.items()) if count):
                notes.append(f"{series.name}: {counts}.")
        return notes


def _may_hold_our_work(row: RunRecord) -> bool:
    return row.solved and row.solver_said is None and names_horn_solver(row.definition)


def _cells(series: Series, counts: Sequence[str]) -> list[str]:
    return [_cell(getattr(series, count)) for count in counts]


def _cell(count: int | None) -> str:
    return "" if count is None else str(count)


def _listed(texts: Iterable[str]) -> str:
    return "; ".join(sorted(set(texts))) or "unknown"
