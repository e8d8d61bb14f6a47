"""What a writer that is killed leaves behind."""

import os
import signal
import subprocess
import sys

import pytest

from semgus2chc.output import replace_file

WRITER = """
import os, pathlib, resource, signal, sys
from semgus2chc.output import replace_file
{}
replace_file(pathlib.Path(sys.argv[1]), b"new" * 1000)
"""
DIES_WRITING = """
signal.signal(signal.SIGXFSZ, signal.SIG_DFL)
resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))
"""
DIES_RENAMING = "pathlib.Path.replace = lambda *_: os.kill(os.getpid(), signal.SIGKILL)"


def killed_by(path, how):
    path.write_bytes(b"old")
    ended = subprocess.run([sys.executable, "-c", WRITER.format(how), path])
    assert path.read_bytes() == b"old"
    return -ended.returncode


def test_a_kill_while_writing_leaves_nothing(tmp_path):
    try:
        os.close(os.open(tmp_path, os.O_TMPFILE | os.O_WRONLY))
    except (AttributeError, OSError):
        pytest.skip("needs files without a name")
    assert killed_by(tmp_path / "out", DIES_WRITING) == signal.SIGXFSZ
    assert os.listdir(tmp_path) == ["out"]


@pytest.mark.parametrize("how", [DIES_RENAMING, f"sys.platform = 'other'\n{DIES_WRITING}"], ids=["renaming", "named"])
def test_the_next_write_removes_a_dead_writers_draft_and_no_other_file(tmp_path, how):
    path = tmp_path / "o[u]t"
    assert killed_by(path, how) > 0 and len(list(tmp_path.glob(".*.part"))) == 1
    kept = {f".o[u]t.{os.getppid()}.part", ".o[u]t.notes.part", ".o[u]t.-99999999.part", "film.part"}
    for name in kept:
        (tmp_path / name).touch()
    replace_file(path, b"new")
    assert set(os.listdir(tmp_path)) == {*kept, path.name} and path.read_bytes() == b"new"
