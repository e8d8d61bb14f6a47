"""What the tests of experiments share: the commands as a process, and a mock SyGuS solver."""

import json
import os
import shlex
import subprocess
import sys

from semgus_runtime.results import Verdict
from semgus_runtime.tools.experiments.rows import RunRecord, RunStatus

SEMGUS_RUN = [sys.executable, "-m", "semgus_runtime"]

# The mock solver runs the problem's comment lines as a shell script, so each problem says how its run goes.
MOCK = """sh -c 'eval "$(sed -n "s/^;; //p" "$1")"' mock {}"""

SUCCESSOR = """
(set-logic LIA)
(synth-fun f ((x Int)) Int ((S Int)) ((S Int (x 1 (+ S S)))))
(declare-var x Int)
(constraint (= (f x) (+ x 1)))
(check-synth)
"""

LIBRARY = "(library 1) (use integers) (define-operator twice ((a Int)) Int (+ a a))"
USES_LIBRARY = '(short-form 1) (use "mine.sgl") (synth-fun f ((x Int)) Int ((E Int (x (twice E))))) (example (f 3) 6)'


def scripted(path, script):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("".join(f";; {line}\n" for line in script.splitlines()) + SUCCESSOR)
    return path


def python(code):
    return shlex.join([sys.executable, "-S", "-c", code])


def start_bench(folder, *arguments):
    """Runs in `folder`, with the configuration `mock` defined and `folder`/tmp for temporary files."""
    (folder / "mock.toml").write_text(f"[mock]\nsygus = {json.dumps(MOCK)}\nversion = 'echo mock 1.0'\n")
    (folder / "tmp").mkdir(exist_ok=True)
    return subprocess.Popen(
        [*SEMGUS_RUN, "bench", "--define", "mock.toml", "--timeout", "100", *map(str, arguments)],
        cwd=folder,
        env=os.environ | {"TMPDIR": str(folder / "tmp")},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    )


def finish(process):
    output, errors = process.communicate(timeout=300)
    assert "Traceback" not in errors
    return subprocess.CompletedProcess(process.args, process.returncode, output, errors)


def bench(folder, *arguments):
    return finish(start_bench(folder, *arguments))


def written(folder):
    """Every line of the results, so that a repeated run shows."""
    file = folder / "results.jsonl"
    return [RunRecord.from_json(line) for line in file.read_text().split("\n")[:-1]] if file.exists() else []


def pids(file):
    return [int(line) for line in file.read_text().split("\n")[:-1]] if file.exists() else []


def row(problem, configuration, verdict="unknown", seconds=1.0, suite="s", **rest):
    status = RunStatus.TIMEOUT if verdict == "unknown" else RunStatus.SOLVED
    fields = {"verdict": Verdict(verdict), "status": status, "checked": verdict != "unknown", "wall_seconds": seconds}
    return RunRecord(suite, problem, configuration, {}, "", 10.0, 100, **(fields | rest))
