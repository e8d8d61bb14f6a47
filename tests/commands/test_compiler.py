import os
import resource
import subprocess

import pytest

from every_encoding import case
from running import BIN, compiler, runner
from semgus2chc import __version__, compile_file

PROBLEM = case("constant-to-be-found")


def test_plain_z3_runs_the_output(tmp_path):
    assert compiler(PROBLEM, "-o", tmp_path / "a b.smt2").returncode == 0
    assert subprocess.run([BIN / "z3", tmp_path / "a b.smt2"], capture_output=True, text=True).stdout == "unsat\n"
    assert os.listdir(tmp_path) == ["a b.smt2"]


def test_standard_input_to_standard_output():
    assert compiler("-", input=PROBLEM.read_text()).stdout == compile_file(PROBLEM)


@pytest.mark.parametrize("run", [compiler, runner])
def test_version_and_help(run):
    assert run("--version").stdout == f"semgus2chc {__version__}\n"
    assert "Example: semgus" in run("--help").stdout


def test_a_dump_goes_to_standard_error():
    done = compiler(PROBLEM, "--terms", "array", "--dump-after", "lower")
    assert "(declare-datatypes" in done.stderr
    assert "(declare-datatypes" not in done.stdout


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ("--terms none --no-fuse", "needs --fuse"),
        ("--abstract bit:1 --unroll 2", "prove nothing"),
        ("--abstract sign", "bit:I"),
        ("--unroll -1", "0 or more"),
        ("--examples 0", "from 1"),
        ("--examples one", "from 1"),
        ("--emit semgus --terms list", "stops before"),
        ("--no-fuse --terms tree --dump-after fuse", "instantiate, vectorize, lower, simplify"),
    ],
)
def test_a_wrong_command_line_is_status_2_with_the_reason(options, reason):
    done = compiler(PROBLEM, *options.split())
    assert (done.returncode, done.stdout) == (2, "")
    assert reason in done.stderr


def test_a_failed_compile_leaves_the_old_output_whole(tmp_path):
    (out := tmp_path / "out.smt2").write_text("old")
    done = compiler("-", "-o", out, input="(synth-fun")
    assert (done.returncode, out.read_text()) == (1, "old")
    assert done.stderr.startswith("<stdin>:1:1: error: ")
    done = compiler(
        PROBLEM,
        "-o",
        out,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100)),
        env=os.environ | {"PYTHONDONTWRITEBYTECODE": "1"},
    )
    assert (done.returncode, out.read_text(), os.listdir(tmp_path)) == (1, "old", ["out.smt2"])


def test_the_input_is_never_overwritten(tmp_path):
    (copy := tmp_path / "in.sl").write_text(PROBLEM.read_text())
    (tmp_path / "link").symlink_to(copy)
    with copy.open() as redirected:
        assert compiler("-", "-o", copy, stdin=redirected).returncode == 1
    assert "this is an input" in compiler(copy, "-o", tmp_path / "link").stderr
    assert runner("solve", copy, "--certificate", copy).returncode == 1
    assert copy.read_text() == PROBLEM.read_text()


@pytest.mark.parametrize("run", [compiler, lambda *args, **options: runner("solve", *args, **options)])
def test_a_closed_pipe_or_a_full_disk_is_one_line(run):
    reading, writing = os.pipe()
    os.close(reading)
    for target in [writing, *([os.open("/dev/full", os.O_WRONLY)] if os.path.exists("/dev/full") else [])]:
        done = run(PROBLEM, stdout=target)
        os.close(target)
        assert done.returncode == 1
        assert done.stderr.startswith("standard output: error: cannot write")
        assert done.stderr.count("\n") == 1


@pytest.mark.parametrize("run", [compiler, lambda *args, **options: runner("solve", *args, **options)])
def test_a_stream_that_was_never_opened_is_an_error_only_if_it_is_needed(run):
    assert "<stdin>: error: cannot read" in run("-", preexec_fn=lambda: os.close(0)).stderr
    assert run(PROBLEM, preexec_fn=lambda: os.close(1)).stderr.startswith("standard output: error: cannot write")
    quiet, failed = (run(file, preexec_fn=lambda: os.close(2)) for file in (PROBLEM, "no-such-file.sl"))
    assert (quiet.returncode, bool(quiet.stdout), failed.returncode, failed.stdout) == (0, True, 1, "")


@pytest.mark.parametrize("text", ["(" * 5_000_000, "a " * 25_000_000], ids=["nesting", "size"])
def test_a_limit_is_met_within_a_gigabyte(text):
    done = compiler("-", input=text, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (1 << 30, 1 << 30)))
    assert done.returncode == 1
    assert "the limit of" in done.stderr
