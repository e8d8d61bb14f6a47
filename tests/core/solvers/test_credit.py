"""A result keeps apart what a Horn solver said, whether its witness held, and what we recovered."""

import json

import pytest

from every_encoding import case
from semgus2chc import Encoding, compile_file
from semgus_runtime import decode, solve

TREE = Encoding(terms="tree")


def credit(result):
    shown = json.loads(result.to_json())
    names = ("verdict", "solver_said", "solver_verdict", "solver_witness", "recovered", "cause")
    return " ".join(str(shown[name]) for name in names)


@pytest.mark.parametrize(
    ("name", "word", "encoding", "expected"),
    [
        ("euclidean-division", "unsat", TREE, "realizable unsat realizable none True None"),
        ("euclidean-division", "sat", TREE, "realizable sat unrealizable none True wrong solver"),
        ("sum-without-one", "unsat", TREE, "unrealizable unsat realizable none True wrong solver"),
        ("sum-without-one", "sat", TREE, "unrealizable sat unrealizable none False None"),
        ("sum-without-one", "sat", Encoding(), "unrealizable sat unrealizable none True None"),
        ("sum-without-one", "unknown", TREE, "unknown unknown unknown None False gave up"),
        ("sum-without-one", "nonsense", TREE, "unknown None unknown None False crashed"),
        ("logical-specification", "unsat", TREE, "unknown unsat unknown none False gave up"),
        ("euclidean-division", "unsat\n0: false -> 0", TREE, "unknown unsat realizable rejected False gave up"),
    ],
)
def test_a_solver_that_only_prints_a_word(name, word, encoding, expected):
    result = solve(case(name), solver=f"sh -c 'echo \"{word}\"'", encoding=encoding, timeout=120)
    assert credit(result) == expected
    assert 0 <= result.solver_seconds <= result.seconds
    assert result.reason or not result.program


@pytest.mark.parametrize(
    ("name", "encoding", "expected"),
    [
        ("constant-to-be-found", TREE, "realizable unsat realizable checked False None"),
        ("logical-specification", TREE, "realizable unsat realizable checked False None"),
        ("one-term-for-all-examples", TREE, "unrealizable sat unrealizable checked False None"),
        ("sum-without-one", Encoding(), "unrealizable sat unrealizable checked False None"),
    ],
)
def test_the_bundled_solver_is_credited_with_its_witness(name, encoding, expected):
    result = solve(case(name), encoding=encoding, timeout=120)
    assert (credit(result), result.reason) == (expected, None)


def test_a_false_model_is_rejected_though_our_lemmas_prove_its_word(tmp_path):
    (out := tmp_path / "out.smt2").write_text(compile_file(case("sum-without-one")))
    (answer := tmp_path / "answer").write_text("sat\n((define-fun other () Bool true))")
    result = decode(out, answer)
    assert (credit(result), result.solver_seconds) == ("unrealizable sat unrealizable rejected True None", None)


def test_a_solver_that_never_answers_has_its_time():
    result = solve(case("sum-without-one"), solver="sh -c 'sleep 60'", encoding=TREE, timeout=1.5)
    assert credit(result) == "unknown None unknown None False timeout"
    assert 0 < result.solver_seconds <= result.seconds
