"""Writes a benchmark set as CHC-COMP keeps its own: a BenchExec task for each file, and a list for each track."""

from __future__ import annotations

import contextlib
import itertools
import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path, PurePosixPath

from semgus2chc.output import replace_file
from semgus_runtime.tools.experiments.errors import ExperimentError
from semgus_runtime.tools.experiments.export import Benchmark
from semgus_runtime.tools.experiments.formats import ReportColumn, ReportTable, as_csv
from semgus_runtime.tools.experiments.tracks import TRACKS

RESULTS = "results.jsonl"
_PROPERTY = "properties/check-sat.prp"
_LONGEST_NAME = 150
"""File systems allow 255 bytes, and a draft's name is longer than its file's."""


def claim_folder(folder: Path) -> None:
    """The folder must be new, empty or an earlier set, since its lists and its index will be replaced."""
    if not (folder / _PROPERTY).exists() or not (folder / RESULTS).exists():
        if folder.exists() and any(folder.iterdir()):
            raise ExperimentError(f"{folder}: this folder is not empty, and is no earlier export")
        (folder / _PROPERTY).parent.mkdir(parents=True)
        (folder / _PROPERTY).write_text("The Horn clauses are satisfiable.\n")
        (folder / RESULTS).touch()


def write_set(folder: Path, benchmarks: Sequence[Benchmark]) -> None:
    """Each list is written before its files, so that the next export finds all that a killed one left."""
    names = _file_names(benchmarks)
    for track in TRACKS:
        _remove_track(folder, track)
        if members := [benchmark for benchmark in benchmarks if benchmark.track == track]:
            tasks = "".join(f"{names[benchmark.file].with_suffix('.yml')}\n" for benchmark in members)
            replace_file(folder / f"{track}.set", tasks.encode())
            (folder / track).mkdir(exist_ok=True)
        for benchmark in members:
            file = folder / names[benchmark.file]
            replace_file(file, benchmark.file.read_bytes())
            replace_file(file.with_suffix(".yml"), _task(file.name, benchmark.expected).encode())
    titles = ("suite", "problem", "file", "track", "precision", "expected", "left out")
    lines = [_index_line(benchmark, names.get(benchmark.file)) for benchmark in benchmarks]
    replace_file(folder / "index.csv", as_csv(ReportTable([ReportColumn(title) for title in titles], [lines])).encode())


def summary(benchmarks: Sequence[Benchmark]) -> ReportTable:
    counts = Counter((benchmark.track, benchmark.expected) for benchmark in benchmarks)
    lines = {track: [counts[track, expected] for expected in ("sat", "unsat", None)] for track in TRACKS}
    columns = [ReportColumn("track", numeric=False), *map(ReportColumn, ("files", "sat", "unsat", "unknown"))]
    return ReportTable(
        columns, [[[track, str(sum(line)), *map(str, line)] for track, line in lines.items() if any(line)]]
    )


def _file_names(benchmarks: Sequence[Benchmark]) -> dict[Path, PurePosixPath]:
    """A list's lines are patterns, so names keep to plain characters. They differ by more than their case."""
    names, taken = {}, set()
    for benchmark in benchmarks:
        if benchmark.track:
            whole = f"{benchmark.member.suite}/{PurePosixPath(benchmark.member.name).with_suffix('')}"
            stem = re.sub(r"[^A-Za-z0-9_-]+", "_", whole.replace("/", "-"))[-_LONGEST_NAME:].lstrip("-")
            numbered = (f"{stem}-{number}" for number in itertools.count(2))
            name = next(name for name in itertools.chain([stem], numbered) if name.lower() not in taken)
            taken.add(name.lower())
            names[benchmark.file] = PurePosixPath(benchmark.track, f"{name}.smt2")
    return names


def _remove_track(folder: Path, track: str) -> None:
    """Only the files that the track's list names are ours to remove."""
    listing = folder / f"{track}.set"
    if not listing.exists():
        return
    for name in re.findall(rf"^{track}/([A-Za-z0-9_-]+)\.yml$", listing.read_text(errors="replace"), re.MULTILINE):
        for suffix in (".yml", ".smt2"):
            (folder / track / f"{name}{suffix}").unlink(missing_ok=True)
    listing.unlink()
    with contextlib.suppress(OSError):
        (folder / track).rmdir()


def _task(file: str, expected: str | None) -> str:
    """The property is satisfiability, so `true` stands for `sat`."""
    lines = ["format_version: '2.0'", f"input_files: '{file}'", "properties:", f"- property_file: ../{_PROPERTY}"]
    if expected:
        lines.append(f"  expected_verdict: {'true' if expected == 'sat' else 'false'}")
    return "\n".join(lines) + "\n"


def _index_line(benchmark: Benchmark, file: PurePosixPath | None) -> list[str]:
    facts = (file, benchmark.track, benchmark.precision, benchmark.expected, benchmark.left_out)
    return [benchmark.member.suite, benchmark.member.name, *(str(fact or "") for fact in facts)]
