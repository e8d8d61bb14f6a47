import os
import shutil
import subprocess
import sys
import sysconfig

import pytest

pytestmark = pytest.mark.skipif(not all(map(shutil.which, ("make", "timeout"))), reason="needs GNU Make and timeout")

# No first example tells the answer from `x`, since none comes near the one input where they differ.
PROBLEM = """
(synth-fun f ((x Int)) Int ((S Int (x 0))))
(declare-var x Int)
(constraint (= (f x) (ite (= (* 7 (+ x 3)) 7000) 1 x)))
"""
MAKEFILE = """
PROBLEMS := it's.sl
SOLVER_mute := sh -c 'echo out of order >&2; exit 9' {}
ENCODING_default := --no-boundaries
TIMEOUT := 100
include $(shell $(SEMGUS_RUN) rules)
"""


@pytest.fixture
def make(tmp_path):
    (tmp_path / "it's.sl").write_text(PROBLEM)
    (tmp_path / "Makefile").write_text(MAKEFILE)
    environment = {name: value for name, value in os.environ.items() if not name.startswith(("MAKE", "MFLAGS"))}
    environment["PATH"] = sysconfig.get_path("scripts") + os.pathsep + environment["PATH"]
    commands = [f"SEMGUS2CHC='{sys.executable}' -m semgus2chc", f"SEMGUS_RUN='{sys.executable}' -m semgus_runtime"]

    def make(*arguments):
        command = ["make", "semgus-cegis", *commands, *arguments]
        done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout

    return make


def test_rounds_go_on_until_there_is_a_verdict_or_the_limit(tmp_path, make):
    folder = tmp_path / "out/cegis/default/z3"
    assert "fail in round 1" in make("ROUNDS=1")
    assert "stopped at ROUNDS" in (folder / "it's.sl.log").read_text()
    assert "infeasible in round 2" in make()
    assert "(x 997)" in (folder / "it's.sl.inputs").read_text() and (folder / "it's.sl.proof").exists()


def test_a_solver_that_fails_costs_only_its_response(tmp_path, make):
    make("SOLVERS=mute")
    assert (tmp_path / "out/cegis/default/mute/it's.sl.response").read_text() == "fail\n"
    assert "out of order\nthe solver printed nothing" in (tmp_path / "out/cegis/default/mute/it's.sl.log").read_text()


def test_a_solver_can_have_encodings_of_its_own(make):
    commands = make("--dry-run", "semgus-results", "SOLVERS=z3 golem", "ENCODINGS=z3", "ENCODINGS_golem=golem")
    assert commands.count(" bench ") == 2 and "'z3/z3='" in commands and "'golem/golem=--solver" in commands
    assert "--for golem" in commands and "--for z3" in commands
