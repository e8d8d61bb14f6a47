"""`run` and `lint`. Each works in a forked process, so that its limits hold whatever a solver or a loop does."""

from __future__ import annotations

import time
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import TypeVar

from semgus2chc.frontend.document import Document
from semgus2chc.frontend.load import load_source
from semgus2chc.frontend.reader import Atom, head, read
from semgus2chc.frontend.source import InputWarning, read_source
from semgus2chc.ir.grammar import trimmed
from semgus2chc.ir.modes import modes_of
from semgus_runtime.budget import Budget
from semgus_runtime.compiled import is_compiled, open_compiled
from semgus_runtime.driver.workers import isolated
from semgus_runtime.inspection.contradictions import ExampleLinter
from semgus_runtime.inspection.grammars import grammar_findings
from semgus_runtime.inspection.limits import DEFAULT_FUEL, LINT_SECONDS, RUN_SECONDS, check_limits
from semgus_runtime.inspection.reach import productions_run
from semgus_runtime.inspection.reading import Request
from semgus_runtime.inspection.reports import Finding, LintReport, Row, RunReport, Severity
from semgus_runtime.inspection.rules import RuleLinter
from semgus_runtime.inspection.table import Table
from semgus_runtime.inspection.wording import Wording, finding
from semgus_runtime.outcomes import Stopped

Report = TypeVar("Report", RunReport, LintReport)

_LIMIT = "the time or the memory ran out"
_EVERY_ROW = 100
"""Up to here each row is handed over at once. That takes quadratic time, so later ones come in batches of as many."""
_SHARE_OF_RULES = 0.7
"""Of the time of `lint`. The rest is kept for the constraints."""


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
    check_limits(timeout, fuel)
    document = _open(path)
    request = Request(document, program, [inputs] if isinstance(inputs, str) else list(inputs))
    budget = Budget(time.monotonic() + timeout)
    report = RunReport(in_grammar=request.in_grammar, stopped=_LIMIT, warnings=tuple(map(str, document.warnings)))

    def reports() -> Iterator[RunReport]:
        table, rows = Table(request.document, request.program, fuel, budget, trace=trace), list[Row]()
        asked = bool(request.inputs or request.examples)
        begun = replace(report, sampled=table.is_sampled(request.examples if asked else None))
        for row in table.of_inputs(request.inputs, request.examples) if asked else table.of_specification():
            rows.append(row)
            if budget.spent or len(rows) < _EVERY_ROW or len(rows) % _EVERY_ROW == 0:
                yield replace(begun, rows=tuple(rows))
            if budget.spent:
                return
        yield replace(begun, rows=tuple(rows), stopped=None)

    last = isolated(lambda: _told(reports()), budget)
    return replace(report, stopped=last.detail or _LIMIT) if isinstance(last, Stopped) else last


def lint(path: str | Path, *, timeout: float = LINT_SECONDS) -> LintReport:
    """What looks wrong in the problem at `path`. Raises `InputError` for a file, and `ValueError` for a limit."""
    check_limits(timeout)
    document = _open(path)
    budget, problem = Budget(time.monotonic() + timeout), document.problem
    found: dict[object, Finding] = {}
    # Where a library of ours is partial, it is so on purpose, and its user has nothing to change.
    ours = {own.name for reference, own in document.libraries.items() if not reference.startswith("./")}

    def report(new: Iterable[Finding], undecided: int = 0, stopped: str | None = _LIMIT) -> LintReport:
        for own in new:  # A library's template is at one place, however many rules it makes.
            if own.severity is Severity.WARNING or own.place.file not in ours:
                found.setdefault((own.kind, own.place, own.kind in ("reader", "no-rule") and own.message), own)
        ordered = sorted(
            found.values(), key=lambda own: (own.place.file != document.source.name, own.place.file, own.place.line)
        )
        return LintReport(findings=tuple(ordered), undecided=undecided, stopped=stopped)

    def reports() -> Iterator[LintReport]:
        wording, share = Wording(document), budget.at_most(timeout * _SHARE_OF_RULES)
        rules, modes = RuleLinter(wording, share), modes_of(problem)
        for own in rules.findings():
            if own:
                yield report([own], rules.undecided)
            if share.spent:
                break
        finished = not share.spent
        proved = {name for name in problem.relations if rules.overlapping.isdisjoint(modes.reached_from([name]))}
        functions = (proved if finished and document.scope.places.rules else set()) | _functions(document)
        examples = ExampleLinter(wording, functions, budget)
        for own in examples.findings():
            yield report([own], rules.undecided)
        yield report([], rules.undecided + examples.undecided, None if finished and not budget.spent else _LIMIT)

    first = report(chain(_of_the_reader(document), grammar_findings(document)))
    last = isolated(lambda: _told(reports()), budget)
    return replace(first, stopped=last.detail or _LIMIT) if isinstance(last, Stopped) else last


def _functions(document: Document) -> set[str]:
    """The relations that plainly have one result at most for the terms of the grammar, in the modes that we use."""
    modes, used = modes_of(document.problem), modes_of(trimmed(document.problem))
    return {name for name in used.deterministic if used[name] == modes[name]}


def _open(path: str | Path) -> Document:
    source = read_source(path, is_compiled)
    if is_compiled(source):
        return open_compiled(source).document
    if source.name.endswith(".sgl") and (nodes := read(source)) and head(nodes[0]) == "library":
        raise nodes[0].error("this is a library; expected a problem that uses it, with a grammar of its constructs")
    return load_source(source)


def _of_the_reader(document: Document) -> Iterator[Finding]:
    """A constructor needs no rule in a relation that it is never run under, if it has one in another."""
    problem, without_rule = document.problem, document.scope.places.without_rule
    used, ruled = productions_run(problem) if without_rule else {}, {own.constructor for own in problem.rules}
    for own in document.warnings:
        assert isinstance(own, InputWarning)
        if (key := without_rule.get(own)) is None or key in used or key[1] not in ruled:
            yield finding(Severity.WARNING, "no-rule" if key else "reader", Atom(own.source, own.at, ""), own.message)


def _told(reports: Iterator[Report]) -> Iterator[Report]:
    """A worker that crashes keeps its last result, and that must not pass for one that ran out of time."""
    last = None
    try:
        for last in reports:
            yield last
    except Exception as error:
        if last is None or isinstance(error, MemoryError):
            raise
        yield replace(last, stopped=f"{type(error).__name__}: {error}")
