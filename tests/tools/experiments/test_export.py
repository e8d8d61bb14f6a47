import csv
import subprocess
from pathlib import Path

import pytest

from benching import SEMGUS_RUN, row
from semgus2chc.backend.horn_file import AtomText, ClauseText, HornFile
from semgus2chc.passes.base import Precision
from semgus_runtime.core.compiled import Compiled
from semgus_runtime.tools.experiments.benchmark_set import claim_folder, write_set
from semgus_runtime.tools.experiments.errors import ExperimentError
from semgus_runtime.tools.experiments.export import Benchmark, with_verdicts
from semgus_runtime.tools.experiments.suites import Member
from semgus_runtime.tools.experiments.tracks import stated_theories, track_of, why_decided

SUMS = "(synth-fun f ((x Int)) Int ((S Int (x 2 (+ S S)))))"
PROGRAM = "((define-fun f ((x Int)) Int (+ x 2)))"
P = AtomText("p", ("x",))


def horn(calls=1, fact="(= x x)", query="(= x x)"):
    clauses = [((), fact, P), ((P,) * calls, "(= x x)", P), ((P,), query, None)]
    return HornFile((), {"p": ("Int",)}, tuple(ClauseText((("x", "Int"),), *clause) for clause in clauses))


@pytest.mark.parametrize(
    ("theories", "linear", "nonlinear"),
    [
        ("Booleans alone", "LIA-Lin", "LIA"),
        ("integers", "LIA-Lin", "LIA"),
        ("integers, arrays", "LIA-Lin-Arrays", "LIA-Arrays"),
        ("datatypes", "ADT-LIA", "ADT-LIA"),
        ("integers, arrays,\n;   datatypes", "ADT-LIA-Arrays", "ADT-LIA-Arrays"),
        ("reals", "LRA-Lin", None),
        ("bit-vectors", "BV-Lin", "BV"),
        ("integers, bit-vectors", None, None),
        ("integers, non-linear arithmetic", None, None),
    ],
)
def test_a_file_goes_to_the_narrowest_track(theories, linear, nonlinear):
    used = stated_theories(f"; Compiled.\n; Theories: {theories}.\n; More.")
    assert (track_of(horn(), used), track_of(horn(calls=2), used)) == (linear, nonlinear)


@pytest.mark.parametrize(
    ("file", "refutation", "decided"),
    [
        (horn(), None, False),
        (horn(fact="true"), None, False),
        (horn(), {"by": "skeleton"}, False),
        (horn(), {"by": "lemmas"}, True),
        (horn(fact="false"), None, True),
        (horn(query="false"), None, True),
        (horn(fact="true", query="true"), None, True),
    ],
)
def test_what_the_compiler_has_decided(file, refutation, decided):
    assert bool(why_decided(Compiled(None, file, None, Precision.EXACT, (), refutation))) == decided


def expected(tmp_path, precision, ours, z3=None, problem=SUMS + "(constraint (= (f 2) 4))"):
    (tmp_path / "a.sl").write_text(problem)
    benchmark = Benchmark(Member("s", "a.sl", tmp_path / "a.sl"), tmp_path / "a.smt2", precision=Precision(precision))
    rows = {"default": ours, "z3-on-the-file": z3 or row("a", "c")}
    return with_verdicts([benchmark], lambda name, members: [rows[name]] * len(members))[0].expected


@pytest.mark.parametrize(
    ("precision", "realizable", "unrealizable"),
    [("exact", "unsat", "sat"), ("over", "unsat", None), ("under", None, "sat"), ("mixed", None, None)],
)
def test_a_verdict_carries_over_as_far_as_the_precision_allows(tmp_path, precision, realizable, unrealizable):
    assert expected(tmp_path, precision, row("a", "c", "realizable", program=PROGRAM)) == realizable
    assert expected(tmp_path, precision, row("a", "c", "unrealizable")) == unrealizable
    assert expected(tmp_path, precision, row("a", "c", "unrealizable", checked=False)) is None


@pytest.mark.parametrize(("witness", "answer"), [("checked", "sat"), ("undecided", None)])
def test_z3_settles_a_file_only_with_a_checked_witness(tmp_path, witness, answer):
    z3 = row("a", "c", "unrealizable", checked=witness == "checked", solver_said="sat", solver_witness=witness)
    assert expected(tmp_path, "over", row("a", "c", "unrealizable"), z3) == answer


@pytest.mark.parametrize(("body", "answer"), [("(+ x x)", "unsat"), ("(let ((y x)) (* y y y))", None)])
def test_a_program_from_beyond_the_default_grammar_settles_nothing(tmp_path, body, answer):
    problem = "(set-logic LIA) (synth-fun f ((x Int)) Int) (constraint (= (f 0) 0))"
    ours = row("a", "c", "realizable", program=f"((define-fun f ((x Int)) Int {body}))")
    assert expected(tmp_path, "exact", ours, problem=problem) == answer


def test_a_second_set_replaces_the_first_and_nothing_else(tmp_path):
    def benchmarks(track, *names):
        for number in range(len(names)):
            (tmp_path / str(number)).write_text(f"file {number}")
        return [Benchmark(Member("s", name, Path()), tmp_path / str(at), track=track) for at, name in enumerate(names)]

    out = tmp_path / "out"
    claim_folder(out)
    write_set(out, benchmarks("LIA", "a b*.sl", "A b?.sem"))
    assert (out / "LIA.set").read_text() == "LIA/s-a_b_.yml\nLIA/s-A_b_-2.yml\n"
    assert (out / "LIA/s-A_b_-2.smt2").read_text() == "file 1"
    (out / "LIA/mine.smt2").touch()
    claim_folder(out)
    write_set(out, benchmarks("BV", "c.sl"))
    assert {file.name for file in out.rglob("*.s[me]t*")} == {"BV.set", "s-c.smt2", "mine.smt2"}
    with pytest.raises(ExperimentError, match="not empty"):
        claim_folder(tmp_path)


def test_the_command(tmp_path):
    problems = {
        "even": SUMS + "(constraint (= (f 2) 6))",
        "odd": SUMS + "(constraint (= (f 2) 7))",
        "same": SUMS + "(constraint (= (f 2) 6)) ; again",
        "torn": "(synth-fun",
    }
    (tmp_path / "s").mkdir()
    for name, text in problems.items():
        (tmp_path / f"s/{name}.sl").write_text(text)
    done = subprocess.run([*SEMGUS_RUN, "export", "s", "-o", "out"], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    even, odd, same, torn = csv.DictReader((tmp_path / "out/index.csv").read_text().splitlines())
    assert (even["file"], even["precision"], even["expected"]) == ("LIA/s-even.smt2", "exact", "unsat")
    assert "expected_verdict: false" in (tmp_path / "out/LIA/s-even.yml").read_text()
    assert "lemmas refute" in odd["left out"] and "s/even.sl" in same["left out"] and "torn.sl:1" in torn["left out"]
    assert [file.name for file in (tmp_path / "out").rglob("*.smt2")] == ["s-even.smt2"]
