import json
import os
import pty
import shlex
import signal
import subprocess
import sys

import psutil
import pytest

from every_encoding import case
from running import BIN, compiler, runner
from waiting import alive, eventually

REALIZABLE, UNREALIZABLE = case("euclidean-division"), case("one-term-for-all-examples")
PROGRAM = "(\n  (define-fun f () E $quot)\n)\n"


def test_standard_output_is_the_response_alone():
    assert runner("solve", "-", "--no-shrink", input=REALIZABLE.read_text()).stdout == PROGRAM
    done = runner("solve", UNREALIZABLE)
    assert (done.returncode, done.stdout) == (0, "infeasible\n")
    assert done.stderr.startswith("no program meets constraints 1, 2\nwhy: ")


def test_json_is_one_object_that_check_reads():
    printed = runner("solve", REALIZABLE, "--json", "--minimize").stdout
    wanted = {"version": 1, "verdict": "realizable", "checked": True, "program": PROGRAM.strip(), "smallest": True}
    assert json.loads(printed).items() >= wanted.items()
    assert runner("check", REALIZABLE, "-", input=printed).stdout == "valid\n"


@pytest.mark.parametrize(
    ("answer", "word", "reason"),
    [
        ("((define-fun f () E $rem))", "invalid", "constraint 1"),
        ("((define-fun f () E $quott))", "invalid", "<stdin>:1:21: error: expected a constructor of E"),
        ("((define-fun g () E $quot))", "invalid", "expected the name of a synth-fun"),
        ("", "invalid", "the file is empty"),
        ("unsat", "invalid", "semgus-run decode"),
        ("infeasible", "inconclusive", "--certificate"),
    ],
)
def test_check_says_why_not(answer, word, reason):
    done = runner("check", REALIZABLE, "-", input=answer)
    assert (done.returncode, done.stdout) == (1, f"{word}\n")
    assert reason in done.stderr


def test_a_compiled_file_is_solved_and_decoded_without_its_source(tmp_path):
    compiler("-", "-o", tmp_path / "out.smt2", input=REALIZABLE.read_text())
    assert runner("solve", tmp_path / "out.smt2").stdout == PROGRAM
    assert runner("decode", tmp_path / "out.smt2", "-", input="unsat\n").stdout == PROGRAM
    assert runner("solve", tmp_path / "out.smt2", "--terms", "int").returncode == 2


@pytest.mark.parametrize(
    "options", ["--timeout 0", "--timeout nan", "--jobs 0", "--engine bounded --fuse", "--solver '"]
)
def test_a_wrong_command_line_is_status_2(options):
    assert runner("solve", REALIZABLE, *options.split()).returncode == 2


def test_a_rejected_input_is_status_1():
    done = runner("solve", REALIZABLE, "--examples", "3")
    assert (done.returncode, done.stdout) == (1, "")
    assert "there are 2" in done.stderr


def test_progress_shows_on_a_terminal():
    ours, theirs = pty.openpty()
    environment = os.environ | {"TERM": "xterm"}
    done = subprocess.run(
        [BIN / "semgus-run", "solve", REALIZABLE, "--fuse"], stdout=subprocess.PIPE, stderr=theirs, env=environment
    )
    assert done.stdout.decode() == PROGRAM
    assert b" s  horn --terms" in os.read(ours, 1 << 16)
    os.close(ours)
    os.close(theirs)


def stubborn_solver(folder):
    """It ignores signals, and starts a child that does too."""
    script = """import os, signal, sys, time
for number in (signal.SIGINT, signal.SIGTERM): signal.signal(number, signal.SIG_IGN)
os.fork()
open(os.path.join(sys.argv[1], str(os.getpid())), "w")
time.sleep(600)"""
    folder.mkdir()
    return shlex.join([sys.executable, "-c", script, str(folder), "{}"])


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL, "timeout"])
def test_nothing_outlives_a_run(tmp_path, ending):
    (scratch := tmp_path / "scratch").mkdir()
    words = [BIN / "semgus-run", "solve", REALIZABLE, "--solver", stubborn_solver(tmp_path / "pids")]
    words += ["--timeout", "4"] * (ending == "timeout")
    run = subprocess.Popen(
        words, stdout=subprocess.PIPE, stderr=subprocess.PIPE, env=os.environ | {"TMPDIR": str(scratch)}
    )
    eventually(lambda: len(os.listdir(tmp_path / "pids")) == 2)
    started = [child.pid for child in psutil.Process(run.pid).children(recursive=True)]
    assert set(map(int, os.listdir(tmp_path / "pids"))) <= set(started)
    if ending != "timeout":
        run.send_signal(ending)
    output, errors = run.communicate(timeout=60)
    assert output == (b"fail\n" if ending == "timeout" else b"")
    assert b"Traceback" not in errors
    eventually(lambda: not any(map(alive, started)) and not os.listdir(scratch))
