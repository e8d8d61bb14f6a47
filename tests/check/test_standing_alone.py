"""The checker stands alone: what a check loads, and how large the manual says that it is."""

import json
import re
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import grimp
import pytest
import z3

from semgus_runtime import Validity, check_answer
from semgus_runtime.check.certificate import seal

ROOT = Path(__file__).parents[2]
FORMATS = ROOT / "tests" / "formats"
SEARCH = re.compile(
    r"(semgus_runtime.(engines|cegis|jit|invariants|verify|shrink)|semgus2chc.analysis|llvmlite|numpy)\b"
)
CURRENT = ["v1/exhaustion", "v1/horn-int", "v1/programs", "v2/invariant-pairs", "v2/saturation"]
CURRENT += ["v3/constraints", "v3/pieces", "v3/programs", "v3/skeleton", "v3/twins"]
LOGGED = """
import sys
class Logger:
    def find_spec(name, *_, log=open(sys.argv[1], "a")):
        print(name, file=log, flush=True)
sys.meta_path.insert(0, Logger)
from semgus_runtime.cli import main
for name in sys.argv[2:]:
    sys.argv = ["semgus-run", "check", f"{name}.sl", f"{name}.proof"]
    try:
        main()
    except SystemExit:
        pass
"""


def loaded_by_checks_of(names, log):
    """The logger lives on in the forked workers, where the checks are made."""
    command = [sys.executable, "-c", LOGGED, log, *names]
    ended = subprocess.run(command, cwd=FORMATS, capture_output=True, text=True, timeout=600, check=True)
    assert ended.stdout.split() == ["valid"] * len(names), ended.stderr
    return set(log.read_text().split())


def test_the_check_of_a_certificate_loads_no_search_no_analysis_and_no_llvm(tmp_path):
    loaded = loaded_by_checks_of(CURRENT, tmp_path / "log")
    assert "semgus_runtime.check.proofs.horn" in loaded
    assert sorted(filter(SEARCH.match, loaded)) == []


def test_the_check_of_a_skeleton_does_not_load_the_encoding_that_found_it(tmp_path):
    assert "semgus2chc.passes.skeleton" not in loaded_by_checks_of(["v3/skeleton"], tmp_path / "log")


def test_a_certificate_without_evidence_loads_its_finder(tmp_path):
    assert "semgus_runtime.engines.self_composition.ties" in loaded_by_checks_of(["v1/twins"], tmp_path / "log")


def test_a_certificate_without_the_proof_of_an_endless_run_is_completed(tmp_path, monkeypatch):
    monkeypatch.setattr("semgus_runtime.driver.answers._BARE_PROOF_SECONDS", 0.1)
    fields = json.loads((FORMATS / "v3" / "programs.proof").read_text()) | {"semgus2chc-certificate": 1, "proof": {}}
    (tmp_path / "bare.proof").write_text(json.dumps(fields | {"digest": seal(fields)}))
    assert check_answer(FORMATS / "v3" / "programs.sl", tmp_path / "bare.proof").validity is Validity.VALID


@pytest.mark.parametrize("kind", ["pieces", "skeleton", "twins"])
@pytest.mark.parametrize("version", ["v1", "v3"])
def test_the_queries_of_a_proof_are_written_for_any_solver(tmp_path, version, kind):
    proof = FORMATS / version / f"{kind}.proof"
    assert json.loads(proof.read_text())["semgus2chc-certificate"] == int(version[1])
    checked = check_answer(proof.with_suffix(".sl"), proof, emit_smt=tmp_path / "query.smt2")
    assert (checked.validity, checked.reason) == (Validity.VALID, None)
    solver = z3.Solver()
    solver.from_file(str(tmp_path / "query.smt2"))
    assert solver.check() == z3.unsat


def lines_of(modules):
    return sum(len(Path(find_spec(module).origin).read_text().splitlines()) for module in modules)


def test_the_manual_gives_the_size_of_the_checker():
    """Each figure must be right to a twentieth. Imports inside functions count too."""
    graph = grimp.build_graph("semgus2chc", "semgus_runtime", cache_dir=None)
    checker = graph.find_descendants("semgus_runtime.check") | {"semgus_runtime.check"}
    reading = {*checker, "semgus2chc.frontend.load"}
    trusted = reading.union(*map(graph.find_upstream_modules, reading))
    measured = [lines_of(checker), lines_of(trusted)]
    manual = (ROOT / "docs" / "proofs.md").read_text()
    stated = re.search(r"`check/` has about ([\d,]+) lines\. .*? it has about ([\d,]+)\.", manual)
    assert measured == pytest.approx([int(figure.replace(",", "")) for figure in stated.groups()], rel=0.05)
