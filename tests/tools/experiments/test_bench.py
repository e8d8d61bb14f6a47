import contextlib
import os
import resource
import signal
from dataclasses import replace

import pytest

from benching import bench, finish, pids, python, scripted, start_bench, written
from benching import row as new_row
from semgus_runtime.results import Cause, Result, Verdict
from semgus_runtime.tools.experiments.jobs import supervise
from waiting import alive, eventually

# One process in a session of its own whose parent has ended, and one that ignores SIGTERM.
STUBBORN = "trap '' TERM; touch \"$TMPDIR/left\"; (setsid sleep 300 & echo $! >> pids); echo $$ >> pids; exec sleep 300"


def test_each_way_to_end_gets_its_row(tmp_path):
    scripts = {
        "infeasible": ("echo '; a comment'; echo infeasible", "unrealizable (unchecked)"),
        "right": ("echo '((define-fun f ((x Int)) Int (+ x 1)))'", "realizable"),
        "values": ("echo '((2 (- 1)) (define-fun f ((x Int)) Int (+ x 1)))'", "realizable"),
        "wrong": ("echo '(define-fun f ((x Int)) Int x)'", "wrong"),
        "fail": ("echo fail", "gave up"),
        "signal": ("echo infeasible; kill -9 $$", "crashed"),
        "babble": (r"printf 'hello \377'", "crashed"),
        "flood": ("head -c 80000000 /dev/zero", "crashed"),
        "supervisor": ("kill -9 $PPID; sleep 300", "crashed"),
    }
    for name, (script, _) in scripts.items():
        scripted(tmp_path / "suite" / f"{name}.sl", script)
    done = bench(tmp_path, "suite", "--jobs", 2)
    assert done.returncode == 3 and "DISAGREEMENT: suite/wrong.sl has a wrong answer from mock" in done.stderr
    rows = {row.problem.removesuffix(".sl"): row for row in written(tmp_path)}
    assert {name: row.outcome for name, row in rows.items()} == {name: end for name, (_, end) in scripts.items()}
    assert "64 MB of output" in rows["flood"].reason
    right = rows["right"]
    assert (right.suite, right.time_limit, right.versions["solver"]) == ("suite", 100, "mock 1.0")
    assert "(+ x 1)" in right.program
    eventually(lambda: not any((tmp_path / "tmp").iterdir()))


def test_the_time_limit_kills_the_whole_tree(tmp_path):
    bench(tmp_path, scripted(tmp_path / "a.sl", STUBBORN), "--timeout", 2)
    assert [row.outcome for row in written(tmp_path)] == ["timeout"]
    assert [alive(pid) for pid in pids(tmp_path / "pids")] == [False, False]
    assert not any((tmp_path / "tmp").iterdir())


def test_memory_is_added_up_over_the_tree(tmp_path):
    hog = python("import time; kept = b'x' * 60_000_000; time.sleep(300)")
    bench(tmp_path, scripted(tmp_path / "a.sl", f"(setsid {hog} &); {hog}"), "--memory", 100)
    [row] = written(tmp_path)
    assert row.outcome == "memory" and row.peak_memory_mb > 100


def test_the_cpu_time_of_an_orphan_that_has_ended_counts(tmp_path):
    spin = python("import time; any(time.process_time() > 0.3 for _ in iter(int, 1))")
    bench(tmp_path, scripted(tmp_path / "a.sl", f"(setsid {spin} &) | cat; echo fail"))
    assert written(tmp_path)[0].cpu_seconds >= 0.3


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_a_stopped_bench_leaves_nothing_and_resumes(tmp_path, ending):
    scripted(tmp_path / "suite/a.sl", "echo a >> ran; echo infeasible")
    scripted(tmp_path / "suite/b.sl", f"test -e pids && echo fail && exit\n{STUBBORN}")
    process = start_bench(tmp_path, "suite")
    eventually(lambda: len(pids(tmp_path / "pids")) == 2 and written(tmp_path))
    os.killpg(process.pid, ending)
    assert finish(process).returncode == (-ending if ending == signal.SIGKILL else 128 + ending)
    eventually(lambda: not any(map(alive, pids(tmp_path / "pids"))) and not any((tmp_path / "tmp").iterdir()))
    assert [row.problem for row in written(tmp_path)] == ["a.sl"]
    if ending != signal.SIGKILL:
        return

    assert "1 of 2 runs are done" in bench(tmp_path, "suite").stderr
    assert [(row.problem, row.status) for row in written(tmp_path)] == [("a.sl", "solved"), ("b.sl", "gave up")]
    assert (tmp_path / "ran").read_text() == "a\n"


def test_a_run_is_repeated_once_its_problem_changes(tmp_path):
    problem = scripted(tmp_path / "a.sl", "echo fail")
    bench(tmp_path, problem)
    bench(tmp_path, scripted(problem, "echo infeasible"))
    assert [row.status for row in written(tmp_path)] == ["gave up", "solved"]


def test_a_disagreement_with_our_solver_is_loud(tmp_path):
    scripted(tmp_path / "suite/$(a b) '{}.sl", "echo infeasible")
    done = bench(tmp_path, "suite", "-c", "mock", "-c", "default", "--cores", 1)
    assert done.returncode == 3
    assert (
        "DISAGREEMENT: suite/$(a b) '{}.sl is realizable for default but unrealizable for mock (unchecked)"
        in done.stderr
    )
    ours = written(tmp_path)[1]
    assert ours.checked and ours.engine and "define-fun" in ours.program


def test_variants_are_tried_until_one_has_a_verdict(tmp_path):
    (tmp_path / "mine.toml").write_text("[second]\nvariants = ['--no-such-option', '--jobs 1', '--no-such-option']")
    problem = scripted(tmp_path / "a.sl", "")
    bench(tmp_path, problem, "--define", "mine.toml", "-c", "second", "-c", "bad=--no-such-option")
    assert [row.outcome for row in written(tmp_path)] == ["realizable", "rejected"]


def test_a_horn_solver_that_is_refuted_gets_no_credit(tmp_path):
    (tmp_path / "mine.toml").write_text("[liar]\nhorn = 'sh -c \"echo unsat\" {}'")
    (tmp_path / "a.sl").write_text("(synth-fun f ((x Int)) Int ((S Int (x 1)))) (constraint (= (f 2) 3))")
    bench(tmp_path, "a.sl", "--define", "mine.toml", "-c", "liar")
    [row] = written(tmp_path)
    assert (row.outcome, row.solver_said, row.recovered) == ("wrong", "unsat", "unrealizable")


def test_what_we_recover_is_kept_apart_from_what_a_solver_did(tmp_path):
    (tmp_path / "guess").write_text("case $1 in --version) echo guess 1.2;; *) echo unsat;; esac")
    (tmp_path / "a.sl").write_text("(synth-fun f ((x Int)) Int ((S Int (x 1 (+ S S))))) (constraint (= (f 2) 3))")
    bench(tmp_path, "a.sl", "-c", "guess=--solver 'sh guess {}'", "-c", "z3=--terms int")
    guess, z3 = written(tmp_path)
    assert (guess.outcome, guess.solver_witness, guess.program) == ("realizable (unchecked)", "none", None)
    assert guess.recovered == "realizable" and "define-fun" in guess.recovered_program
    assert guess.versions["solver"] == "guess 1.2" and guess.seconds == guess.solver_seconds < guess.wall_seconds
    assert (z3.outcome, z3.solver_said, z3.solver_witness, z3.recovered) == ("realizable", "unsat", "checked", None)
    assert z3.versions["solver"].startswith("Z3 ")


def test_a_run_is_supervised_with_more_files_open_than_select_takes(tmp_path):
    limits = resource.getrlimit(resource.RLIMIT_NOFILE)
    if 0 <= limits[1] < 2048:
        pytest.skip("this system allows no such descriptor")
    planned = replace(new_row("a.sl", "mock"), definition={"sygus": "sh -c 'echo infeasible' {}"})
    with contextlib.ExitStack() as stack:
        stack.callback(resource.setrlimit, resource.RLIMIT_NOFILE, limits)
        resource.setrlimit(resource.RLIMIT_NOFILE, (2048, limits[1]))
        for _ in range(1100):
            stack.enter_context(open(os.devnull))
        assert supervise(planned, str(scripted(tmp_path / "a.sl", "")), lambda: False).verdict == "unrealizable"


def test_how_our_solver_stopped_is_read_from_values_and_not_from_text(tmp_path, monkeypatch):
    """In place of `solve`, the problem file is run as Python."""
    (tmp_path / "site").mkdir()
    (tmp_path / "site/sitecustomize.py").write_text(
        "import runpy, sys\nrunpy.run_module = lambda *_, **__: exec(open(sys.argv[2]).read())"
    )
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join([str(tmp_path / "site"), os.environ.get("PYTHONPATH", "")]))
    misleading = {"timeout": "crashed", "memory": "timeout", "crashed": "the solver is wrong", "gave up": "memory"}
    scripts = {"raises": "raise KeyError", "rejected": "sys.exit('Traceback (most recent call last):')"}
    for cause, reason in misleading.items():
        scripts[cause] = f"print({Result(verdict=Verdict.UNKNOWN, cause=Cause(cause), reason=reason).to_json()!r})"
    unproved = Result(verdict=Verdict.REALIZABLE, checked=True, program="the best so far", optimal=False)
    scripts["unproved"] = f"print({unproved.to_json()!r})"
    (tmp_path / "suite").mkdir()
    for name, script in scripts.items():
        (tmp_path / "suite" / f"{name}.sl").write_text(script)
    bench(tmp_path, "suite", "-c", "default", "--quiet")
    outcomes = {row.problem.removesuffix(".sl"): row.outcome for row in written(tmp_path)}
    assert outcomes == {name: name for name in scripts} | {"raises": "crashed", "unproved": "gave up"}
    assert [row.program for row in written(tmp_path) if row.program] == ["the best so far"]


def test_a_missing_solver_is_refused_before_any_run(tmp_path):
    (tmp_path / "mine.toml").write_text("[other]\nhorn = './no-such-solver {}'")
    done = bench(tmp_path, scripted(tmp_path / "a.sl", "echo fail"), "--define", "mine.toml")
    assert done.returncode == 1 and "'./no-such-solver', which is not installed" in done.stderr
    assert not written(tmp_path)
