import json
from dataclasses import replace
from pathlib import Path

import pytest

from benching import row
from semgus_runtime.tools.experiments.errors import ExperimentError
from semgus_runtime.tools.experiments.rows import open_journal, read_rows

FORMATS = Path(__file__).parents[2] / "formats"

# As the first release wrote it. Every later release must read it.
VERSION_1 = (
    '{"version": 1, "suite": "s", "problem": "a.sl", "configuration": "c", "definition": {"options": "--fuse"}, '
    '"digest": "00", "time_limit": 10.0, "memory_limit_mb": 2048, "cores": null, "verdict": "unrealizable", '
    '"status": "solved", "reason": null, "program": null, "checked": true, "engine": "horn", "wall_seconds": 0.5, '
    '"cpu_seconds": 0.75, "peak_memory_mb": 61.5, "versions": {"semgus2chc": "0.1.0"}, "machine": "Linux", '
    '"started": "2026-01-01T00:00:00+00:00"}'
)


def changed(**values):
    return json.dumps(json.loads(VERSION_1) | values)


def test_version_1_opens_and_is_what_we_write_before_the_added_keys(tmp_path):
    (tmp_path / "r").write_text("\ufeff" + changed(added_later=1) + "\r\n\r\n")
    [read] = read_rows([tmp_path / "r"])
    assert read.to_json().startswith(VERSION_1.removesuffix("}"))


@pytest.mark.parametrize("stored", sorted(FORMATS.glob("v*/*.jsonl")), ids=lambda path: path.stem)
def test_stored_results_open_whole(stored):
    lines = stored.read_text().splitlines()
    for line, read in zip(lines, read_rows([stored]), strict=True):
        assert json.loads(read.to_json()).items() >= json.loads(line).items()


def test_a_row_cut_anywhere_is_dropped_and_the_rest_kept(tmp_path):
    file, first, second = tmp_path / "r", row("a", "c"), row("b", "c")
    for length in [*range(16), *range(16, len(VERSION_1), 37), len(VERSION_1)]:
        file.write_text(f"{first.to_json()}\n{VERSION_1[:length]}")
        with open_journal(file) as journal:
            journal.append(second)
        whole = [VERSION_1] if length == len(VERSION_1) else []
        assert file.read_text().splitlines() == [first.to_json(), *whole, second.to_json()]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("(check-synth)", "it is not JSON"),
        ('{"version": \n', "it is not JSON"),
        ("[1]", "it has no version"),
        (changed(version=2), "version 2"),
        (changed(wall_seconds="1"), "wall_seconds"),
        (changed(wall_seconds=float("nan")), "wall_seconds"),
        (changed(suite=None), "suite"),
        (changed(verdict="sat"), "sat"),
        (changed(recovered="sat"), "sat"),
    ],
)
def test_another_kind_of_file_is_refused_and_left_whole(tmp_path, content, cause):
    (tmp_path / "r").write_text(content)
    with pytest.raises(ExperimentError, match=f"r:1: .*{cause}"), open_journal(tmp_path / "r"):
        pass
    assert (tmp_path / "r").read_text() == content


def test_a_file_has_one_writer(tmp_path):
    file = tmp_path / "r"
    with open_journal(file), pytest.raises(ExperimentError, match="another bench"), open_journal(file):
        pass


def test_a_row_stands_for_a_run_with_the_same_inputs_only():
    planned = row("a", "c")
    assert row("a", "c", "realizable", cores=4).stands_for(planned)
    changes = {"definition": {"options": "--fuse"}, "digest": "1", "time_limit": 5, "memory_limit_mb": 5}
    assert not any(replace(planned, **{name: value}).stands_for(planned) for name, value in changes.items())


def test_the_last_row_of_a_run_counts(tmp_path):
    (tmp_path / "r").write_text(f"{row('a', 'c').to_json()}\n{row('a', 'c', 'realizable').to_json()}\n")
    assert [each.verdict for each in read_rows([tmp_path / "r"])] == ["realizable"]
