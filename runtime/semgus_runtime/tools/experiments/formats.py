"""Writes a table for the terminal and as Markdown, CSV, LaTeX and HTML. Each format escapes every cell."""

from __future__ import annotations

import csv
import html
import io
import itertools
import re
from collections.abc import Callable, Iterable

from semgus2chc.record import record


@record
class ReportColumn:
    """Neighbours with the same `group` share a heading above their own."""

    title: str
    group: str = ""
    numeric: bool = True

    @property
    def full_title(self) -> str:
        return f"{self.group} {self.title}".strip()


@record
class ReportTable:
    columns: list[ReportColumn]
    sections: list[list[list[str]]]

    @property
    def lines(self) -> list[list[str]]:
        return [line for section in self.sections for line in section]

    @property
    def groups(self) -> list[tuple[str, int]]:
        """The groups are the upper headings, if there are any, each with the number of columns under it."""
        spans = [(group, len(list(run))) for group, run in itertools.groupby(column.group for column in self.columns)]
        return spans if any(group for group, _ in spans) else []


def visible(text: str) -> str:
    """This spells out control characters and undecodable bytes, which a file's name may hold."""
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)


def as_text(table: ReportTable) -> str:
    from rich.cells import cell_len

    def padded(cells: Iterable[str], widths: Iterable[int], right: Iterable[bool]) -> str:
        gaps = ((cell, " " * (width - cell_len(cell))) for cell, width in zip(map(visible, cells), widths, strict=True))
        return "  ".join(
            gap + text if flush else text + gap for (text, gap), flush in zip(gaps, right, strict=True)
        ).rstrip()

    titles = [column.title for column in table.columns]
    widths = [max(cell_len(visible(cell)) for cell in cells) for cells in zip(titles, *table.lines, strict=True)]
    spans, first = [], 0
    for group, count in table.groups:
        room = sum(widths[first : first + count]) + 2 * (count - 1)
        spans.append(max(room, cell_len(visible(group))))
        widths[first] += spans[-1] - room
        first += count
    numeric = [column.numeric for column in table.columns]
    out = [padded((group for group, _ in table.groups), spans, [True] * len(spans))] if spans else []
    out.append(padded(titles, widths, numeric))
    for section in table.sections:
        out += ["  ".join("-" * width for width in widths), *(padded(line, widths, numeric) for line in section)]
    return "\n".join(out) + "\n"


def as_markdown(table: ReportTable) -> str:
    def line(cells: Iterable[str]) -> str:
        return "| " + " | ".join(re.sub(r"[\\`*_\[\]<>|&~$@:]", r"\\\g<0>", visible(cell)) for cell in cells) + " |\n"

    rule = "| " + " | ".join("---:" if column.numeric else "---" for column in table.columns) + " |\n"
    return line(column.full_title for column in table.columns) + rule + "".join(map(line, table.lines))


def as_csv(table: ReportTable) -> str:
    out = io.StringIO()
    for line in ([column.full_title for column in table.columns], *table.lines):
        # A spreadsheet would run a cell that starts like a formula.
        cells = (re.sub(r"\A(?=\s*[=+\-@])", "'", visible(cell)) for cell in line)
        csv.writer(out, lineterminator="\n").writerow(cells)
    return out.getvalue()


_LATEX = str.maketrans(
    {char: "\\" + char for char in "#$%&_{}"}
    | {char: "{" + char + "}" for char in "[]*`"}  # after \\ the first three would be its arguments
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}"}
)


def as_latex(table: ReportTable) -> str:
    """The result is a plain `tabular`, which needs no package."""

    def text(cell: str) -> str:
        return re.sub("-(?=-)", "-{}", visible(cell).translate(_LATEX))

    def line(cells: Iterable[str]) -> str:
        return " & ".join(cells) + r" \\"

    out = [r"\begin{tabular}{" + "".join("r" if column.numeric else "l" for column in table.columns) + "}", r"\hline"]
    if table.groups:
        out.append(line(rf"\multicolumn{{{count}}}{{c}}{{{text(group)}}}" for group, count in table.groups))
    for section in ([[column.title for column in table.columns]], *table.sections):
        out += [*(line(map(text, cells)) for cells in section), r"\hline"]
    return "\n".join([*out, r"\end{tabular}"]) + "\n"


def html_text(text: str) -> str:
    return html.escape(visible(text))


def as_html(table: ReportTable) -> str:
    def line(tag: str, cells: Iterable[str]) -> str:
        styles = (' class="number"' if column.numeric else "" for column in table.columns)
        parts = (f"<{tag}{style}>{html_text(cell)}</{tag}>" for style, cell in zip(styles, cells, strict=True))
        return f"<tr>{''.join(parts)}</tr>\n"

    upper = "".join(f'<th class="number" colspan="{count}">{html_text(group)}</th>' for group, count in table.groups)
    head = (f"<tr>{upper}</tr>" if upper else "") + line("th", (column.title for column in table.columns))
    bodies = (f"<tbody>{''.join(line('td', cells) for cells in section)}</tbody>" for section in table.sections)
    return f"<table><thead>{head}</thead>{''.join(bodies)}</table>\n"


# By name: the suffix of its file, and its writer.
FORMATS: dict[str, tuple[str, Callable[[ReportTable], str]]] = {
    "text": ("txt", as_text),
    "markdown": ("md", as_markdown),
    "csv": ("csv", as_csv),
    "latex": ("tex", as_latex),
}
