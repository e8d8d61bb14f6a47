"""Programs are values: they are called, matched on and pickled after their synthesizer has closed."""

import pickle
from fractions import Fraction

import pytest

from semgus2chc import InputError
from semgus_runtime import (
    Array,
    NoResult,
    OutOfFuel,
    SeveralResults,
    SynthesisProblem,
    Synthesizer,
    Tree,
    Undetermined,
    Validity,
    Verdict,
)

SORTS = {
    "flag": ("Bool", "(not v)", True, False),
    "half": ("Real", "(/ v 2.0)", 0.1, Fraction(1, 20)),
    "word": ("(_ BitVec 8)", "(bvadd v v)", -1, 254),
    "text": ("String", "(str.++ v v)", 'é"\\u{41}\n', 'é"\\u{41}\n' * 2),
    "items": ("(Seq Int)", "(seq.++ v v)", [1, -2], (1, -2, 1, -2)),
    "cells": ("(Array Int Int)", "(store v 0 9)", [1, 2, 0], Array({0: 9, 1: 2})),
    "chain": ("L", "(cons (len v) v)", ("cons", -5, "nil"), ("cons", 1, ("cons", -5, ("nil",)))),
}
EVERY_SORT = """(declare-datatype L ((nil) (cons (hd Int) (tl L))))
(define-fun-rec len ((l L)) Int (match l ((nil 0) ((cons h t) (+ 1 (len t))))))
""" + "".join(
    f"(synth-fun {name} ((v {sort})) {sort} ((S {sort})) ((S {sort} (v {body}))))\n"
    for name, (sort, body, _, _) in SORTS.items()
)


def test_values_of_every_sort_go_into_examples_and_come_out_of_calls():
    with Synthesizer(SynthesisProblem.from_text(EVERY_SORT)) as synth:
        for name, (_, _, given, wanted) in SORTS.items():
            synth.add_example((given,), wanted, function=name)
        assert synth.examples("items") == [(((1, -2),), (1, -2, 1, -2))]
        program = pickle.loads(pickle.dumps(synth.solve(timeout=60).program))
        identity = synth.program(" ".join("v" for _ in SORTS))
    for name, (_, body, given, wanted) in SORTS.items():
        result = program[name](given)
        assert (str(program[name].tree), result, type(result)) == (body, wanted, type(wanted))
    long = ("nil",)
    for item in range(5000):
        long = ("cons", item, long)
    assert identity["chain"](long)[1] == 4999
    with pytest.raises(ValueError, match="several functions"):
        program(1)
    for name, wrong, error in [("flag", 1, TypeError), ("word", 256, ValueError), ("chain", ("snoc",), ValueError)]:
        with pytest.raises(error):
            program[name](wrong)


@pytest.fixture(scope="module")
def language():
    problem = SynthesisProblem()
    problem.term_type("E", inputs={"x": int}, outputs={"r": int})
    problem.constructor("E", "$const", {"c": int}, "(= r c)")
    problem.constructor("E", "$either", {}, "(= r x)", "(= r (- x))")
    problem.constructor("E", "$positive", {}, "(and (> x 0) (= r x))")
    problem.constructor("E", "$inverse", {}, "(= r (div 1 x))")
    problem.constructor("E", "$down", {}, "(and (= x 0) (= r 0))", "(and (not (= x 0)) (E.Sem self (- x 1) r))")
    problem.constructor("E", "$then", {"a": "E", "b": "E"}, "(exists ((v Int)) (and (E.Sem a x v) (E.Sem b v r)))")
    problem.function("f", "E")
    with Synthesizer(problem) as synth:
        yield synth


def test_the_outcomes_are_distinct(language):
    either, positive, inverse, down = map(language.program, ["$either", "$positive", "$inverse", "$down"])
    assert (either(0), either(2)) == (0, SeveralResults(frozenset({2, -2})))
    assert (positive(3), positive(-3)) == (3, NoResult())
    assert isinstance(inverse(0), Undetermined)
    assert (down(-1), down(5000, fuel=100), down(5000)) == (OutOfFuel(), OutOfFuel(), 0)
    with pytest.raises(TypeError, match="neither true nor false"):
        bool(positive(0))
    with pytest.raises(TypeError, match=r"a value for each of \(x\)"):
        positive(1, 2)


def test_a_tree_is_matched_and_built(language):
    program = language.program("((define-fun f () E ($then $either ($const 7))))")
    match program.tree:
        case Tree("$then", [first, Tree("$const", [Tree(value=number)])]):
            assert (first, number, program.size) == (Tree("$either"), 7, 3)
        case _:
            pytest.fail(repr(program.tree))
    assert language.program(Tree("$then", program.tree.children)) == program
    assert [str(production) for production in language.grammar()["E"][::5]] == [
        "($const (Constant Int))",
        "($then E E)",
    ]
    with pytest.raises(InputError, match=r"test_programs.py:\d+: .*\$eithr"):
        language.program("$eithr")


def test_a_statement_gives_its_variables_and_an_example_may_leave_one_open():
    problem = SynthesisProblem.from_library(
        "imperative",
        inputs={"x": int, "y": int},
        output="Stmt",
        grammar={"S": ("Stmt", ["(:= x E)", "(:= y E)", "(seq S S)"]), "E": (int, ["x", "y", "(+ x y)"])},
        examples=[((1, 2), (None, 3))],
    )
    with Synthesizer(problem) as synth:
        assert synth.examples() == [((1, 2), (None, 3))]
        synthesis = synth.solve(timeout=60)
        assert synthesis.verdict is Verdict.REALIZABLE
        assert (synthesis.program.pretty, synthesis.program(5, 6)) == ("y := x + y", (5, 11))
        assert synth.check("(:= x y)").validity is Validity.INVALID
        assert all(x is None for x, _ in synth.question(timeout=60).results)


def test_the_variables_of_a_lambda_are_hidden_and_those_of_a_sketch_are_not():
    with Synthesizer("grammars/examples/sum-above.sl") as synth:
        total = synth.program("(pipe xs (fold acc x 0 (+ acc x)))")
    assert total([1, 2, 3], 0) == 6
    sketch = "(short-form 1) (use imperative) (sketch f ((x Int)) Stmt (locals (t Int)) (:= t (+ x ??)))"
    with Synthesizer(SynthesisProblem.from_text(sketch)) as synth:
        synth.add_example((2,), (None, 3))
        assert synth.solve(timeout=60).program(10) == (10, 11)


def test_a_regular_language_has_strings():
    with Synthesizer(SynthesisProblem.from_text("(short-form 1) (use reglan) (synth-fun f () Regex)")) as synth:
        synth.add_constraint('(accept "ab") (reject "b")')
        language = synth.program('(star (concat "a" "b"))')()
    assert ("abab" in language, "aba" in language) == (True, False)
