"""The Make rules as a user gets them: from an installed wheel, in a folder of their own."""

import os
import shutil
import subprocess
import sys
import sysconfig
import venv
from importlib.util import find_spec
from pathlib import Path

import pytest

from benching import LIBRARY, USES_LIBRARY, written

ROOT = Path(__file__).parents[3]
UNREALIZABLE = "(synth-fun f ((x Int)) Int ((S Int (x 1 (+ S S))))) (constraint (= (f 2) 0))"
MAKEFILE = """
PROBLEMS := $(wildcard problems/*.sl)
ENCODINGS := mine
ENCODING_mine := --terms tree
SOLVERS := z3 other
SAYS := unknown
SOLVER_other := sh -c 'echo $(SAYS)' {}
TIMEOUT := 100
include $(shell semgus-run rules)
"""


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """The commands of a new environment, which has the wheel and borrows only our dependencies."""
    folder = tmp_path_factory.mktemp("with space")
    environment = folder / "an environment"
    isolation = ["--no-isolation"] if find_spec("hatchling") else []
    subprocess.run([sys.executable, "-m", "build", "--wheel", *isolation, "-o", folder, ROOT], check=True)
    venv.create(environment, symlinks=True)
    pip = [sys.executable, "-m", "pip", "--python", environment / "bin/python"]
    subprocess.run([*pip, "install", "--no-deps", "--no-index", "--no-compile", *folder.glob("*.whl")], check=True)
    [packages] = environment.glob("lib/*/site-packages")
    (packages / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    (packages / "sitecustomize.py").write_text("import sys; sys.modules['matplotlib'] = None")  # as without the extra
    return environment / "bin"


@pytest.mark.skipif(not shutil.which("make"), reason="needs GNU Make")
def test_the_rules_do_what_is_out_of_date_and_no_more(tmp_path, installed):
    outer = ("MAKE", "MFLAGS", "PYTHONPATH", "PYTHONDONTWRITEBYTECODE")
    environment = {name: value for name, value in os.environ.items() if not name.startswith(outer)}
    environment |= {"PATH": f"{installed}{os.pathsep}{os.environ['PATH']}", "LC_ALL": "C"}

    def make(*arguments):
        done = subprocess.run(["make", *arguments], cwd=tmp_path, env=environment, capture_output=True, text=True)
        return done.returncode, done.stdout + done.stderr

    def pending(*arguments):
        commands = make("--dry-run", *arguments)[1]
        return [commands.count(command) for command in ("semgus2chc '", "semgus-run bench", "semgus-run report")]

    (tmp_path / "Makefile").write_text(MAKEFILE)
    (tmp_path / "problems").mkdir()
    (tmp_path / "problems/mine.sgl").write_text(LIBRARY)
    (tmp_path / "problems/it's,(b)&.sl").write_text(USES_LIBRARY)
    (tmp_path / "problems/plain.sl").write_text(UNREALIZABLE)

    (tmp_path / "out/runs/killed").mkdir(parents=True)
    (tmp_path / "out/runs/killed/gone.sl.jsonl.part").touch()
    status, printed = make("-j2")
    assert status == 0, printed
    assert {(row.suite, row.problem, row.configuration): row.outcome for row in written(tmp_path / "out")} == {
        ("problems", "it's,(b)&.sl", "mine/z3"): "realizable",
        ("problems", "it's,(b)&.sl", "mine/other"): "gave up",
        ("problems", "plain.sl", "mine/z3"): "unrealizable",
        ("problems", "plain.sl", "mine/other"): "gave up",
    }
    assert "mine/other" in (tmp_path / "out/report/index.html").read_text()
    assert not list(tmp_path.rglob("*.part"))
    assert make() == (0, "make: Nothing to be done for 'semgus-report'.\n")

    assert pending("--what-if", "problems/mine.sgl") == [1, 2, 1]
    (tmp_path / "problems/plain.sl").unlink()
    assert pending() == [0, 0, 1]
    status, printed = make("SAYS=sat")
    assert status != 0 and "DISAGREEMENT: problems/it's" in printed and "semgus2chc '" not in printed
    assert "mine/other: 1 wrong." in (tmp_path / "out/report.txt").read_text() and not list(tmp_path.rglob("*.part"))
    assert pending("SAYS=sat") == [0, 0, 1]
    assert pending("SAYS=sat", "ENCODING_mine=--terms list") == [1, 2, 1]
