"""Writes a folder with every form of the report."""

from __future__ import annotations

from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path

from semgus2chc.output import replace_file
from semgus_runtime.tools.experiments.comparison import Comparison, Series
from semgus_runtime.tools.experiments.errors import ExperimentError
from semgus_runtime.tools.experiments.formats import FORMATS, ReportTable
from semgus_runtime.tools.experiments.page import page


def can_plot() -> bool:
    return find_spec("matplotlib") is not None


def write_report(
    folder: Path, comparison: Comparison, table: ReportTable, conflicts: Sequence[str], versus: str
) -> None:
    """The scatter plot sets `versus`, or else the configuration with the best PAR-2, against each of the others."""
    pairs = _pairs(comparison.configurations, versus)
    files = {f"table.{suffix}": write(table).encode() for suffix, write in FORMATS.values()}
    images = {}
    if can_plot():
        from semgus_runtime.tools.experiments.plots import cactus, scatter

        images = {"cactus": cactus(comparison)} | ({"scatter": scatter(pairs)} if pairs else {})
    files |= {f"{name}.{suffix}": image for name, forms in images.items() for suffix, image in forms.items()}
    files["index.html"] = page(comparison, conflicts, {name: forms["svg"] for name, forms in images.items()}).encode()
    folder.mkdir(parents=True, exist_ok=True)
    for name, content in files.items():
        replace_file(folder / name, content)


def _pairs(series: Sequence[Series], versus: str) -> list[tuple[Series, Series]]:
    candidates = [candidate for candidate in series if candidate.name == versus or not versus]
    if not candidates:
        raise ExperimentError(f"--versus: the report has no configuration {versus!r}")
    first = min(candidates, key=lambda candidate: candidate.par2 or 0.0)
    return [(first, other) for other in series if other is not first]
