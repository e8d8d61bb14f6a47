import pytest

from benching import scripted
from semgus_runtime.tools.experiments.errors import ExperimentError
from semgus_runtime.tools.experiments.suites import find


def names(*arguments):
    return [(member.suite, member.name) for member in find(*arguments)]


def test_each_suite_is_sampled_and_named_apart(tmp_path):
    for name in ("a/s/1.sl", "a/s/2.sl", "a/s/deep/3.sem", "a/s/notes.md", "b/s/1.sl", "t/1.sl"):
        scripted(tmp_path / name, "")
    assert names([tmp_path / "a/s", tmp_path / "b/s", tmp_path / "t"], 2) == [
        ("a/s", "1.sl"),
        ("a/s", "deep/3.sem"),
        ("b/s", "1.sl"),
        ("t", "1.sl"),
    ]


def test_a_problem_has_one_name_however_it_is_given(tmp_path):
    problem = scripted(tmp_path / "s/1.sl", "")
    assert names([problem, tmp_path / "s", tmp_path / "s/../s"]) == [("s", "1.sl")]


def test_nothing_to_run_is_an_error(tmp_path):
    with pytest.raises(ExperimentError, match=r"has no \.sl"):
        find([tmp_path])
    with pytest.raises(ExperimentError, match="no such file"):
        find([tmp_path / "typo"])
