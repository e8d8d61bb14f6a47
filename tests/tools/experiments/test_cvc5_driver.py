import pytest

from benching import bench, written
from semgus2chc.frontend.source import Source
from semgus_runtime.tools.experiments.modern import modern

VERSION_1 = """
(set-logic LIA)
(synth-fun f ((x Int)) Int ((C Int (-5 1)) (Start Int (x (+ Start C)))))
(declare-var x Int)
(constraint (= (f x) (+ x -4)))
(check-synth)
"""


def test_version_1_is_brought_up_to_date_and_version_2_left_alone():
    once = modern(Source("", VERSION_1 + "(declare-var |b c| (BitVec 8))"))
    assert "(synth-fun f ((x Int)) Int ((Start Int) (C Int)) ((Start Int (x (+ Start C))) (C Int ((- 5) 1))))" in once
    assert "(declare-var |b c| (_ BitVec 8))" in once
    assert modern(Source("", once)) == once
    assert modern(Source("", "(int.to.str (str.to.int s))")) == "(str.from_int (str.to_int s))"


def test_cvc5_answers_and_its_program_is_checked(tmp_path):
    pytest.importorskip("cvc5")
    (tmp_path / "a.sl").write_text(VERSION_1)
    bench(tmp_path, "a.sl", "-c", "cvc5")
    [row] = written(tmp_path)
    assert row.outcome == "realizable" and row.versions["solver"].startswith("cvc5 1.")
