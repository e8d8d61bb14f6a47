"""`run` and `lint`. Each works in a forked process, so that its limits hold whatever a solver or a loop does."""

from __future__ import annotations

import time
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

from semgus2chc.frontend.document import Document
from semgus2chc.frontend.load import load_source
from semgus2chc.frontend.reader import head, read
from semgus2chc.frontend.source import read_source
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.compiled import is_compiled, open_compiled
from semgus_runtime.core.deadline import OVERRUN, Overrun, interrupting
from semgus_runtime.core.machine import is_out_of_memory
from semgus_runtime.core.outcomes import Stopped
from semgus_runtime.driver.workers import isolated
from semgus_runtime.tools.inspection.limits import DEFAULT_FUEL, LINT_SECONDS, OVER_LIMIT, RUN_SECONDS, check_limits
from semgus_runtime.tools.inspection.linter import Linter
from semgus_runtime.tools.inspection.reading import Request
from semgus_runtime.tools.inspection.reports import LintReport, Row, RunReport
from semgus_runtime.tools.inspection.table import RunTable
from semgus_runtime.tools.inspection.wording import Wording

Report = TypeVar("Report", RunReport, LintReport)

_EVERY_ROW = 100
"""Up to here each row is handed over at once. That takes quadratic time, so later ones come in batches of as many."""


def run(
    path: str | Path,
    program: str | Path,
    *,
    inputs: Iterable[str] = (),
    trace: bool = False,
    fuel: int = DEFAULT_FUEL,
    timeout: float = RUN_SECONDS,
) -> RunReport:
    """Run a program on the examples of the problem at `path`, or on `inputs`. `program` is a file, or its text.

    Raises `InputError` for a file, a program or an input that cannot be used, and `ValueError` for a limit.
    """
    return run_report(path, program, inputs, trace, fuel, timeout, as_keys=True)


def run_report(
    path: str | Path,
    program: str | Path,
    inputs: Iterable[str],
    trace: bool,
    fuel: int,
    timeout: float,
    *,
    as_keys: bool,
) -> RunReport:
    """Without `as_keys`, the report is only to be printed as text, and has no name that the front end made up."""
    check_limits(timeout, fuel)
    budget = Budget(time.monotonic() + timeout)
    try:
        with interrupting(budget):
            document = _open(path)
            request = Request(document, program, [inputs] if isinstance(inputs, str) else list(inputs))
    except Overrun:
        return RunReport(stopped=OVERRUN)
    report = RunReport(in_grammar=request.in_grammar, stopped=OVER_LIMIT, warnings=tuple(map(str, document.warnings)))

    def reports() -> Iterator[RunReport]:
        wording = Wording(request.document, request.program, as_keys=as_keys)
        table, rows = RunTable(wording, request.program, fuel, budget, trace=trace), list[Row]()
        asked, begun = request.inputs or request.examples, report
        for row in table.of_inputs(request.inputs, request.examples) if asked else table.of_specification():
            rows.append(row)
            begun = replace(begun, sampled=begun.sampled or table.is_sample(row))
            if budget.spent or len(rows) < _EVERY_ROW or len(rows) % _EVERY_ROW == 0:
                yield replace(begun, rows=tuple(rows))
            if budget.spent:
                return
        yield replace(begun, rows=tuple(rows), stopped=None)

    return _last(reports(), report, budget)


def lint(path: str | Path, *, timeout: float = LINT_SECONDS) -> LintReport:
    """What looks wrong in the problem at `path`. Raises `InputError` for a file, and `ValueError` for a limit."""
    check_limits(timeout)
    budget = Budget(time.monotonic() + timeout)
    try:
        with interrupting(budget):
            linter = Linter(_open(path))
    except Overrun:
        return LintReport(stopped=OVERRUN)
    return _last(linter.reports(budget), linter.first, budget)


def _open(path: str | Path) -> Document:
    source = read_source(path, is_compiled)
    if is_compiled(source):
        return open_compiled(source).document
    if source.name.endswith(".sgl") and (nodes := read(source)) and head(nodes[0]) == "library":
        raise nodes[0].error("this is a library; expected a problem that uses it, with a grammar of its constructs")
    return load_source(source)


def _last(reports: Iterator[Report], first: Report, budget: Budget) -> Report:
    """A worker that crashes keeps its last result, and that must not pass for one that ran out of time."""

    def told() -> Iterator[Report]:
        last = first
        try:
            for last in reports:
                yield last
        except Exception as error:
            yield last if is_out_of_memory(error) else replace(last, stopped=f"{type(error).__name__}: {error}")

    last = isolated(told, budget)
    return replace(first, stopped=last.detail or OVER_LIMIT) if isinstance(last, Stopped) else last
