"""A sample of the public suites, if SEMGUS_CORPUS names a folder of them."""

import csv
import os
from contextlib import suppress
from functools import cache
from pathlib import Path

import pytest

from horn_form import assert_in_form
from semgus2chc import Encoding, InputError, compile_file
from semgus2chc.frontend.load import load
from semgus_runtime import solve

CORPUS = Path(os.environ.get("SEMGUS_CORPUS") or "no corpus")
PROBLEMS = [
    path for path in sorted(CORPUS.rglob("*")) if path.suffix in (".sl", ".sem") and path.stat().st_size < 100_000
]


@cache
def verdicts():
    table = CORPUS / "known.tsv"
    lines = table.read_text().splitlines() if table.exists() else []
    return {
        CORPUS / row["problem"]: row["verdict"] for row in csv.DictReader(lines, delimiter="\t", quoting=csv.QUOTE_NONE)
    }


def known(path):
    return verdicts().get(path)


def readable(paths):
    """A few public files are malformed."""
    for path in paths:
        with suppress(InputError):
            load(path)
            yield path


@pytest.mark.parametrize("part", range(4 * bool(PROBLEMS)))
def test_a_sample_compiles_in_form(part):
    sample = PROBLEMS[24 * part :: 96]
    paths = list(readable(sample))
    assert len(paths) >= 0.9 * len(sample)
    for path in paths:
        assert_in_form(compile_file(path, Encoding(terms="array")))


@pytest.mark.parametrize("part", range(2 * bool(PROBLEMS)))
def test_most_known_verdicts_are_reached_and_none_is_wrong(part):
    paths, decided = [path for path in PROBLEMS if known(path)][part::2], 0
    for path in (sample := paths[:: max(1, len(paths) // 6)]):
        result = solve(path, timeout=10, shrink=False)
        assert result.verdict in (known(path), "unknown"), path
        assert "crashed" not in " ".join([result.reason or "", *result.warnings]), path
        decided += result.verdict != "unknown"
    assert 2 * decided >= len(sample)
