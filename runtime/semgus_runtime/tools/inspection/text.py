"""The reports of `run` and `lint` as text for a terminal."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from pathlib import PurePath

from rich.cells import cell_len

from semgus2chc.frontend.source import visible
from semgus_runtime.tools.inspection.reports import LintReport, Place, Row, RunReport, Severity
from semgus_runtime.tools.inspection.wording import as_tuples, clipped, listed, on, plural

_GAP = "  "
_WIDEST = 160
"""A wider table is printed with a line for each cell."""
_LONGEST_TERM = 60
"""A term in a trace is cut short, since the lines below it show its parts."""
_DEEPEST = 40
"""A trace is indented no further, or its lines would start beyond the terminal's edge."""


def run_text(report: RunReport) -> str:
    rows = report.rows
    columns = {
        "#": [str(row.constraint or "") for row in rows],
        "function": [row.function or "" for row in rows] if len({row.function for row in rows} - {None}) > 1 else [],
        "input": [clipped(row.example or listed(row.input)) for row in rows],
        "result": [_result(row) for row in rows],
        "wanted": [clipped(row.wanted or "") for row in rows],
        "status": [row.status or "" for row in rows],
    }
    columns = {name: [*map(visible, cells)] for name, cells in columns.items() if any(cells)}
    widths = [max(map(cell_len, [name, *cells])) for name, cells in columns.items()]
    lines: list[str] = []
    if sum(widths) + len(_GAP) * len(widths) <= _WIDEST:
        for cells in [list(columns), *zip(*columns.values(), strict=True)] if columns else ():
            lines.append(
                _GAP.join(cell + " " * (width - cell_len(cell)) for cell, width in zip(cells, widths, strict=True))
            )
    else:
        for at in range(len(rows)):
            if at:
                lines.append("")
            lines += [f"{name:8}  {cells[at]}" for name, cells in columns.items() if cells[at]]
    for details in dict.fromkeys(tuple(_details(row)) for row in rows):
        if details:
            lines += ["", *map(visible, details)]
    return "".join(f"{line.rstrip()}\n" for line in lines)


def _result(row: Row) -> str:
    texts = [listed(result) or "a result" for result in row.results]
    if not texts:
        return "none" if row.complete else "unknown"
    return clipped(" or ".join(texts if row.complete else [*texts, "…"]))


def _details(row: Row) -> Iterator[str]:
    if not (row.stuck or row.reason or row.trace):
        return
    name = clipped(row.example or f"{row.function or f'constraint {row.constraint}'}{on(row.input)}")
    yield f"{name}: {row.reason}" if row.reason else f"{name}:"
    shown = as_tuples if row.example else dict[str, str]  # Only a library has numbered what its example stands for.
    for step in row.trace or ():
        missing = "no result" if row.complete else "unknown"
        result = missing if step.result is None else listed(shown(step.result)) or "holds"
        place = f"  [{PurePath(step.rule.file).name}:{step.rule.line}]" if step.rule else ""
        indent = "  " * (1 + min(step.depth, _DEEPEST))
        yield f"{indent}{clipped(step.term, _LONGEST_TERM)}{on(shown(step.input))} -> {result}{place}"
    if row.trace_cut:
        yield f"  … the trace is cut after {len(row.trace or ()):,} steps"
    if row.stuck:
        yield f"  stuck at `{clipped(row.stuck.term)}`{on(shown(row.stuck.input))}"
        for obstacle in row.stuck.obstacles:
            rule = f"in the rule at line {obstacle.rule.line}, " if obstacle.rule else ""
            yield f"    {_place(obstacle.place)}{rule}{obstacle.message}"


def _place(place: Place | None) -> str:
    return f"{place.file}:{place.line}:{place.column}: " if place else ""


def run_remarks(report: RunReport) -> Iterator[str]:
    if not report.in_grammar:
        yield "warning: the grammar does not derive this program, so it is no solution"
    if report.sampled and report.ok:
        yield "these are samples of a specification about all inputs; `semgus-run check` proves it"
    if report.stopped:
        yield f"not every input was run: {report.stopped}"


def lint_text(report: LintReport) -> str:
    counts = Counter(finding.severity for finding in report.findings)
    summary = ", ".join(f"{counts[severity]} {plural(severity, counts[severity])}" for severity in Severity)
    if report.undecided:
        summary += f"; the SMT solver left {report.undecided} {plural('question', report.undecided)} open"
    if report.stopped:
        summary += f"; not everything was looked at: {report.stopped}"
    return "".join(f"{line}\n" for line in [*(finding.text for finding in report.findings), summary])
