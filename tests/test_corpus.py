"""A sample of the public suites, if SEMGUS_CORPUS names a folder of them."""

import csv
import os
from pathlib import Path

import pytest

from horn_form import assert_in_form
from semgus2chc import Encoding, compile_file
from semgus_runtime import solve

CORPUS = Path(os.environ.get("SEMGUS_CORPUS") or "no corpus")
PROBLEMS = [
    path for path in sorted(CORPUS.rglob("*")) if path.suffix in (".sl", ".sem") and path.stat().st_size < 100_000
]


def known(path):
    table = CORPUS / "known.tsv"
    rows = (
        csv.DictReader(table.read_text().splitlines(), delimiter="\t", quoting=csv.QUOTE_NONE) if table.exists() else ()
    )
    return next((row["verdict"] for row in rows if CORPUS / row["problem"] == path), None)


@pytest.mark.parametrize("path", PROBLEMS[::5], ids=lambda path: path.name)
def test_it_compiles_in_form(path):
    assert_in_form(compile_file(path, Encoding(terms="array")))


@pytest.mark.parametrize("path", PROBLEMS[::20], ids=lambda path: path.name)
def test_the_verdict_is_not_wrong(path):
    result = solve(path, timeout=2)
    assert known(path) is None or result.verdict in (known(path), "unknown")
    assert "crashed" not in " ".join([result.reason or "", *result.warnings])
