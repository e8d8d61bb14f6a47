"""The report as one HTML page, with no script and no reference to another file."""

from __future__ import annotations

import base64
from collections.abc import Mapping, Sequence

from semgus_runtime.tools.experiments.comparison import Comparison
from semgus_runtime.tools.experiments.formats import as_html, html_text
from semgus_runtime.tools.experiments.rows import FAULTS, RunRecord

_LONGEST_DETAIL = 4000
"""A run's details are cut here, so that a few huge programs do not swell the page."""

_HEAD = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<title>Benchmark results</title>
<style>
body { font: 15px/1.45 system-ui, sans-serif; color: #1c1c1c; background: white; max-width: 76rem;
       margin: 2rem auto; padding: 0 1rem; }
h2 { margin-top: 2.2rem; }
p, li { overflow-wrap: anywhere; }
img { max-width: 100%; }
.wide { overflow-x: auto; }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; }
th, td { padding: 0.15rem 0.6rem; text-align: left; vertical-align: top; }
thead, tbody { border-bottom: 1px solid #999; }
tbody tr:hover { background: #f3f3f3; }
summary { cursor: pointer; }
pre { white-space: pre-wrap; overflow-wrap: anywhere; width: 26rem; }
.number { text-align: right; }
.runs { font-size: 13px; white-space: nowrap; margin: 0.5rem 0; }
.realizable { background: #dcecf7; }
.unrealizable { background: #fbe6d4; }
.unknown { color: #666; }
.fault { color: #b00020; }
.alarm { border: 2px solid #b00020; background: #fdecee; padding: 0 1rem; }
.alarm h2 { margin-top: 1rem; color: #b00020; }
</style>
<h1>Benchmark results</h1>
"""

_CAPTIONS = {
    "cactus": "How many problems each configuration solves within a given time a problem. Further right is better.",
    "scatter": "One dot a problem. Above the diagonal, the configuration on the horizontal axis is faster.",
}


def page(comparison: Comparison, conflicts: Sequence[str], plots: Mapping[str, bytes]) -> str:
    """`plots` are SVG images by name."""
    out = [_HEAD]
    if conflicts:
        out.append(f'<div class="alarm"><h2>Verdicts disagree</h2>{_bullets(conflicts)}</div>')
    out += [_bullets(comparison.method()), f'<h2>Solved</h2><div class="wide">{as_html(comparison.wide_table())}</div>']
    for name, image in plots.items():
        source = "data:image/svg+xml;base64," + base64.b64encode(image).decode()
        out.append(f'<h2>{name.title()} plot</h2><p>{_CAPTIONS[name]}</p><img alt="{name} plot" src="{source}">')
    out += [
        "<h2>By suite</h2><p><i>Alone</i> counts the problems that no other member of the virtual best solved."
        " <i>PAR-2</i> is the mean time in seconds, with twice the limit for a problem not solved."
        " <i>Unchecked</i> verdicts are a solver's bare word. <i>Recovered</i> ones are our own work after a solver's"
        " answer, and no credit to it.</p>",
        f'<div class="wide">{as_html(comparison.long_table())}</div><h2>Every run</h2>',
    ]
    for suite, part in comparison.by_suite():
        if part is not comparison:
            out.append(f"<details><summary>{html_text(suite)}</summary>{_runs(part)}</details>")
    return "\n".join(out) + "\n</html>\n"


def _bullets(texts: Sequence[str]) -> str:
    return "<ul>" + "".join(f"<li>{html_text(text)}</li>" for text in texts) + "</ul>"


def _runs(part: Comparison) -> str:
    head = "".join(f"<th>{html_text(series.name)}</th>" for series in part.configurations)
    lines = (f"<tr><td>{html_text(problem[1])}</td>{_cells(part, problem)}</tr>\n" for problem in part.problems)
    table = f'<table class="runs"><thead><tr><th>problem</th>{head}</tr></thead><tbody>{"".join(lines)}</tbody></table>'
    return f'<div class="wide">{table}</div>'


def _cells(part: Comparison, problem: tuple[str, str]) -> str:
    return "".join(_cell(series.runs.get(problem)) for series in part.configurations)


def _cell(row: RunRecord | None) -> str:
    if row is None:
        return "<td></td>"
    usage = f"{row.cpu_seconds:.2f} s of CPU, {row.peak_memory_mb:.0f} MB"
    facts = (
        f"the whole run: {row.wall_seconds:.2f} s, {usage}",
        row.engine and f"engine: {row.engine}",
        row.solver_said and f"the solver said: {row.solver_said}",
        row.solver_witness and f"its witness: {row.solver_witness}",
        row.reason,
        row.program,
        row.recovered and f"recovered by our own work: {row.recovered}",
        row.recovered_program,
    )
    detail = "\n".join(filter(None, facts))
    if len(detail) > _LONGEST_DETAIL:
        detail = detail[:_LONGEST_DETAIL] + "\n… (the results file has the rest)"
    lines = "\n".join(map(html_text, detail.splitlines()))
    style = "fault" if row.status in FAULTS else row.verdict
    summary = f"<summary>{row.outcome}, {row.seconds:.2f} s</summary>"
    return f'<td class="{style}"><details>{summary}<pre>{lines}</pre></details></td>'
