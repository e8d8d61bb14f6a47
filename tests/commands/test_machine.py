"""The commands keep to their time limit, and cope with what the machine allows."""

import os
import resource
import signal
import subprocess
import sys
import threading

import pytest

import semgus_runtime
from every_encoding import case
from running import runner
from semgus_runtime.core.deadline import OVERRUN
from semgus_runtime.driver import files
from semgus_runtime.tools.inspection import api as inspection

PROBLEM = case("constant-to-be-found")
ANSWER = "((define-fun f () E ($+ $x ($const 3268))))"


def limited(kilobytes):
    return lambda: resource.setrlimit(resource.RLIMIT_AS, (kilobytes << 10, kilobytes << 10))


def python(script, **options):
    return subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=120, **options)


@pytest.mark.parametrize("words", ["solve -", "check - a", "decode - a", "run - $x", "lint -"])
def test_a_command_does_not_wait_for_its_input_past_the_timeout(words):
    waiting, never_written = os.pipe()
    with open(waiting) as stdin, open(never_written, "w"):
        done = runner(*words.split(), "--timeout", "0.01", stdin=stdin, timeout=60)
    assert OVERRUN in done.stdout + done.stderr


@pytest.mark.parametrize(
    "stopped",
    [
        lambda: semgus_runtime.solve(PROBLEM, timeout=0.01).reason,
        lambda: semgus_runtime.decode(PROBLEM, PROBLEM, timeout=0.01).reason,
        lambda: semgus_runtime.check_answer(PROBLEM, PROBLEM, timeout=0.01).reason,
        lambda: semgus_runtime.run(PROBLEM, ANSWER, timeout=0.01).stopped,
        lambda: semgus_runtime.lint(PROBLEM, timeout=0.01).stopped,
    ],
)
def test_a_python_caller_is_held_to_the_timeout_and_keeps_its_signals(stopped, monkeypatch):
    def endless(*_):
        for _ in range(6000):
            threading.Event().wait(0.01)
        pytest.fail("the reading was not interrupted")

    monkeypatch.setattr(files, "read_source", endless)
    monkeypatch.setattr(inspection, "read_source", endless)
    before = signal.getsignal(signal.SIGALRM), threading.active_count()
    assert OVERRUN in stopped()
    assert (signal.getsignal(signal.SIGALRM), threading.active_count()) == before


@pytest.mark.skipif(0 <= resource.getrlimit(resource.RLIMIT_NOFILE)[1] < 2048, reason="too few files may be open")
def test_a_caller_may_have_many_open_files():
    done = python(f"""
import os, resource, semgus2chc, semgus_runtime
resource.setrlimit(resource.RLIMIT_NOFILE, (2048, resource.getrlimit(resource.RLIMIT_NOFILE)[1]))
held = [os.dup(2) for _ in range(1100)]
print(semgus_runtime.solve({str(PROBLEM)!r}, encoding=semgus2chc.Encoding(terms="tree")).verdict)
print(semgus_runtime.run({str(PROBLEM)!r}, {ANSWER!r}).ok)""")
    assert (done.stdout, done.stderr) == ("realizable\nTrue\n", "")


def test_the_lack_of_a_temporary_folder_is_one_line():
    done = python(f"""
import sys, tempfile
tempfile._candidate_tempdir_list = lambda: ["/dev/null"]  # A test may be run by root, who can write anywhere.
from semgus_runtime.cli import main
sys.argv[1:] = ["solve", {str(PROBLEM)!r}]
main()""")
    assert done.returncode == 1
    assert done.stderr == "semgus-run: error: there is no temporary folder that can be written; set TMPDIR to one\n"


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the limit")
class TestUnderUlimit:
    def test_a_small_one_is_named_as_the_cause(self):
        done = runner("solve", PROBLEM, preexec_fn=limited(150_000))
        assert done.stdout == "fail\n"
        reason = "out of memory: the engines could not be loaded, and `ulimit` allows a process 146 MB\n"
        assert done.stderr.startswith(reason)
        done = runner("solve", PROBLEM, "--engine", "bounded", preexec_fn=limited(150_000))
        assert done.stderr == "semgus-run: error: out of memory: `ulimit` allows a process 146 MB\n"

    def test_one_too_small_for_the_command_itself(self):
        done = runner("solve", PROBLEM, preexec_fn=limited(20_000))
        assert done.returncode == 1
        assert done.stderr == "semgus-run: error: out of memory: `ulimit` allows a process 19 MB\n"

    def test_a_program_is_checked_under_a_small_one(self):
        assert runner("check", PROBLEM, "-", input=ANSWER, preexec_fn=limited(150_000)).stdout == "valid\n"

    def test_the_largest_tables_fit_a_larger_one(self):
        script = f"""
from semgus2chc.frontend.load import load
from semgus_runtime.driver.schedule import entrants_for
from semgus_runtime.core.budget import Budget
from semgus_runtime.driver.options import EngineName, SolveOptions
from semgus_runtime.driver.portfolio import race
problem = load({str(case("sygus-strings"))!r}).problem
entries = [entry for entry in entrants_for(problem, EngineName.ENUMERATE) if "bottom-up" in entry.engine.name]
print(race(problem, entries[:1], SolveOptions(Budget(), 1)).winner)"""
        assert "bottom-up" in python(script, preexec_fn=limited(800_000)).stdout
