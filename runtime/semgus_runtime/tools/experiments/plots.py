"""Cactus and scatter plots. This is the only module that needs matplotlib."""

from __future__ import annotations

import io
import math
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from semgus_runtime.results import Verdict
from semgus_runtime.tools.experiments.comparison import Comparison, Series
from semgus_runtime.tools.experiments.formats import visible
from semgus_runtime.tools.experiments.rows import RunRecord

# For each suffix, the metadata to leave out so that the same results give the same file.
_UNDATED: dict[str, dict[str, None]] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}, "png": {}}
_MARKERS = "os^vDPX<>*h"
_ACROSS = 3  # panels, which then fit a page
_MARKS_PER_LINE = 12  # more would hide the line
_COLOURS = 10  # in matplotlib's cycle
_WIDEST_FINELY_LABELLED = 300  # a wider ratio of times has room only for powers of ten
_SHORTEST = 0.01  # seconds; a logarithmic axis has no zero
_BEYOND = 1.6  # an unsolved problem is drawn at this multiple of the limit
_DOTS = {Verdict.REALIZABLE: ("o", "#0072b2"), Verdict.UNREALIZABLE: ("^", "#d55e00")}

Images = dict[str, bytes]


def cactus(comparison: Comparison) -> Images:
    """Each suite has a panel of how many problems each configuration solves within a given time a problem."""
    parts = comparison.by_suite()
    least, limit = _time_range(comparison.rows)
    with _style():
        figure, panels = _panels(len(parts))
        for axes, (suite, part) in zip(panels, parts, strict=True):
            for index, series in enumerate(part.series):
                times = sorted(max(row.seconds, _SHORTEST) for row in series.solved.values())
                marked = list(range(len(times) - 1, -1, -(len(times) // _MARKS_PER_LINE + 1)))
                axes.plot(range(1, len(times) + 1), times, markevery=marked, **_pen(index, series))
            axes.axhline(limit, color="grey", linewidth=0.8, linestyle=":")
            total = len(part.problems)
            axes.set(title=f"{visible(suite)} ({total})", xlabel="problems solved", ylabel="seconds a problem")
            axes.set(yscale="log", xlim=(0, total * 1.04), ylim=(least, limit * 1.25))
            axes.xaxis.set_major_locator(MaxNLocator(integer=True, nbins=6))
            _label_seconds(axes.yaxis, least, limit)
        _legend(figure, [(_label(series), _pen(index, series)) for index, series in enumerate(comparison.series)])
        return _render(figure)


def scatter(pairs: Sequence[tuple[Series, Series]]) -> Images:
    """Each pair has a panel, with a dot for each problem that both ran and either solved."""
    least, limit = _time_range([row for pair in pairs for series in pair for row in series.runs.values()])
    span = (least, limit * _BEYOND * 1.3)

    def place(row: RunRecord) -> float:
        return max(row.seconds, _SHORTEST) if row.solved else limit * _BEYOND

    with _style():
        figure, panels = _panels(len(pairs))
        for axes, (across, up) in zip(panels, pairs, strict=True):
            both = [(row, up.runs[problem]) for problem, row in across.runs.items() if problem in up.runs]
            for verdict, (marker, colour) in _DOTS.items():
                dots = [(x, y) for x, y in both if (x if x.solved else y).verdict == verdict]
                for fill in ("full", "none"):
                    alike = [dot for dot in dots if _fill(dot) == fill]
                    xs, ys = [place(x) for x, _ in alike], [place(y) for _, y in alike]
                    axes.plot(xs, ys, marker, color=colour, alpha=0.6, markersize=4, fillstyle=fill)
            axes.plot(span, span, color="grey", linewidth=0.8)
            axes.axhspan(limit, span[1], color="#ececec", zorder=0)
            axes.axvspan(limit, span[1], color="#ececec", zorder=0)
            axes.set(xlabel=f"{visible(across.name)} (s)", ylabel=f"{visible(up.name)} (s)")
            axes.set(xscale="log", yscale="log", xlim=span, ylim=span, box_aspect=1)
            _label_seconds(axes.xaxis, least, limit)
            _label_seconds(axes.yaxis, least, limit)
        keys = [
            (str(verdict), {"marker": marker, "color": colour, "linestyle": ""})
            for verdict, (marker, colour) in _DOTS.items()
        ]
        if any(series.unchecked for pair in pairs for series in pair):
            keys.append(("unchecked", {"marker": "o", "color": "grey", "linestyle": "", "fillstyle": "none"}))
        _legend(figure, [*keys, ("not solved", {"color": "#ececec", "linewidth": 8})])
        return _render(figure)


def _label(series: Series) -> str:
    counts = {"unchecked": series.unchecked, "wrong": series.wrong}
    caveats = ", ".join(f"{count} {name}" for name, count in counts.items() if count)
    return f"{series.name} ({caveats})" if caveats else series.name


def _fill(runs: Sequence[RunRecord]) -> str:
    return "none" if any(row.solved and not row.checked for row in runs) else "full"


@contextmanager
def _style() -> Iterator[None]:
    # A name with dollar signs is not a formula. TrueType fonts are what publishers ask for.
    plain: dict[Any, Any] = {"text.parse_math": False, "text.usetex": False, "pdf.fonttype": 42}
    looks: dict[Any, Any] = {"font.size": 9, "axes.grid": True, "grid.alpha": 0.3, "svg.hashsalt": "semgus"}
    with matplotlib.rc_context(plain | looks), warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # a letter that the font lacks, or a name too long to lay out
        yield


def _panels(count: int) -> tuple[Figure, list[Axes]]:
    across = 2 if count == 4 else min(count, _ACROSS)
    down = math.ceil(count / across)
    inches = (3.3 * across + (3 if count == 1 else 1.6), 3.1 * down + 0.3)
    figure = Figure(figsize=inches, layout=ConstrainedLayoutEngine(h_pad=0.1, w_pad=0.1))
    return figure, [figure.add_subplot(down, across, index + 1) for index in range(count)]


def _time_range(rows: Sequence[RunRecord]) -> tuple[float, float]:
    limit = max(_SHORTEST, *(row.time_limit for row in rows))
    fastest = min([limit / 4, *(row.seconds for row in rows if row.solved)])
    return max(fastest, _SHORTEST) * 0.75, limit


def _pen(index: int, series: Series) -> dict[str, Any]:
    if series.virtual:
        return {"color": "black", "linestyle": "--", "linewidth": 1.2, "marker": ".", "markersize": 3}
    return {
        "color": f"C{index % _COLOURS}",
        "marker": _MARKERS[index % len(_MARKERS)],
        "markersize": 3.5,
        "linewidth": 1,
    }


def _label_seconds(axis: Any, least: float, limit: float) -> None:
    axis.set_major_locator(LogLocator(subs=(1, 2, 5) if limit / least < _WIDEST_FINELY_LABELLED else (1,)))
    axis.set_major_formatter(FuncFormatter(lambda seconds, _: f"{seconds:g}" if seconds <= limit * 1.001 else ""))
    axis.set_minor_formatter(NullFormatter())


def _legend(figure: Figure, keys: Sequence[tuple[str, dict[str, Any]]]) -> None:
    handles = [Line2D([], [], **pen) for _, pen in keys]
    legend = figure.legend(handles, ["key"] * len(keys), loc="outside right upper", frameon=False)
    # Set afterwards, because a label that starts with an underscore would be left out.
    for text, (name, _) in zip(legend.get_texts(), keys, strict=True):
        text.set_text(visible(name))


def _render(figure: Figure) -> Images:
    images = {}
    for suffix, metadata in _UNDATED.items():
        out = io.BytesIO()
        figure.savefig(out, format=suffix, dpi=150, metadata=metadata)
        figure.set_layout_engine("none")  # the layout is most of the work, and once is enough
        images[suffix] = out.getvalue()
    return images
