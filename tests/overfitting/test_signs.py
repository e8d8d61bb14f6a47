"""Each sign is given for a program that has it, and the example that is named can be added to the problem."""

import json
from itertools import product

import pytest

from semgus2chc.frontend.load import load_source
from semgus2chc.frontend.source import Source
from semgus_runtime import solve
from semgus_runtime.check.answer import read_response
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.spec.usage import goal_of_examples
from semgus_runtime.driver import cautions
from semgus_runtime.overfitting import assessment, mutants
from semgus_runtime.overfitting.cases import stated_cases
from semgus_runtime.overfitting.size import size_sign

NUMBERS = """(set-logic LIA)
(synth-fun f ((x Int)) Int ((S Int) (B Bool))
  ((S Int (x 0 1 2 5 7 (+ S S) (- S S) (ite B S S))) (B Bool ((<= S S) (= S S)))))
"""
TEXTS = """(set-logic SLIA)
(synth-fun f ((x String)) String ((S String) (N Int))
  ((S String (x " " "." "Jr" (str.++ S S) (str.substr S N N) (str.replace S S S)))
   (N Int (0 1 3 (str.len S) (str.indexof S S N)))))
"""
GATES = "(set-logic LIA)\n(synth-fun f ((a Bool) (b Bool)) Bool ((B Bool)) ((B Bool (a b (not B) (and B B)))))\n"
WORDS = """(declare-term-types ((R 0)) ((($a) ($any) ($then R R))))
(define-funs-rec ((Accepts ((t R) (w String)) Bool))
  ((match t (($a (= w "a")) ($any (= (str.len w) 1))
    (($then l r) (exists ((u String) (v String)) (and (= w (str.++ u v)) (Accepts l u) (Accepts r v))))))))
(synth-fun f () R)
"""
STEPS = """(declare-term-types ((M 0)) ((($up) ($then M M))))
(define-funs-rec ((Moves ((t M) (x Int) (y Int)) Bool))
  ((match t (($up (= y (+ x 1))) (($then a b) (exists ((z Int)) (and (Moves a x z) (Moves b z y))))))))
(synth-fun f () M)
"""
TWO_NUMBERS = NUMBERS + "(constraint (= (f 5) 7))\n(constraint (= (f 9) 11))\n"


@pytest.fixture(autouse=True)
def _counts_decide_and_no_clock(monkeypatch):
    monkeypatch.setattr(mutants, "_LEAST_SECONDS", 60)
    monkeypatch.setattr(cautions, "_OVERFIT_SECONDS", 60)
    monkeypatch.setattr(cautions, "_LISTING_SECONDS", 60)


def table(grammar, rows):
    return grammar + "".join(f"(constraint (= (f {given}) {wanted}))\n" for given, wanted in rows.items())


def opened(text, definition):
    response = Source("the answer", f"((define-fun f {definition}))")
    return read_response(load_source(Source("p.sl", f"{text}(check-synth)")), response)[:2]


def assess(text, definition):
    """The program meets the problem, also once the example that is named has been added."""
    document, program = opened(text, definition)
    cases = stated_cases(document.problem)
    overfit = [None, *assessment.assessments(document, program, cases, Budget())][-1]
    if overfit:
        extended, program = opened(text + overfit.example, definition)
        assert len(stated_cases(extended.problem)) == len(cases) + 1
        assert "(not" in text or goal_of_examples(extended.problem).is_met_by(program)
    return overfit


def of_numbers(rows, body):
    return assess(table(NUMBERS, rows), f"((x Int)) Int {body}")


def of_texts(rows, body):
    return assess(table(TEXTS, {f'"{x}"': f'"{y}"' for x, y in rows.items()}), f"((x String)) String {body}")


def test_programs_that_the_examples_determine_get_no_warning():
    assert of_numbers({1: 3, 4: 9, 6: 13, 10: 21}, "(+ 1 (+ x x))") is None
    assert of_numbers({1: 5, 3: 5, 4: 5, 6: 6, 8: 8, 9: 9}, "(ite (<= x 5) 5 x)") is None
    names = {"Ada Stone": "Ada", "Grace Hill": "Grace", "Jo March": "Jo"}
    assert of_texts(names, '(str.substr x 0 (str.indexof x " " 0))') is None


def test_one_example_is_too_few_unless_it_is_a_puzzle():
    assert of_numbers({3: 6}, "(+ x x)").signs == ("there is only one example",)
    assert assess(STEPS + "(constraint (Moves f 0 2))", "() M ($then $up $up)") is None


def test_a_program_that_is_larger_than_a_table():
    body = "(+ x " * 16 + "x" + ")" * 16
    assert "33 constructors" in of_numbers({1: 17, 2: 34, 3: 51}, body).signs[0]
    assert of_numbers({x: 17 * x for x in range(1, 7)}, body) is None


def test_results_that_are_all_the_same():
    assert "vary so little" in of_numbers({1: 1, 3: 1, 5: 1}, "1").signs[0]


@pytest.mark.parametrize(
    ("results", "says_little"),
    [
        ([frozenset(), frozenset(), frozenset()], True),
        ([frozenset(), None, None], True),
        ([frozenset({()})] * 3, False),
        ([None] * 3, False),
    ],
)
def test_a_relation_that_rejects_an_example_says_one_bit_at_most(results, says_little):
    examples = "".join(f'(constraint (not (Accepts f "{word}")))' for word in "bcd")
    problem = opened(WORDS + examples, "() R $a")[0].problem
    by_case = dict(zip(stated_cases(problem), results, strict=True))
    assert ("vary so little" in (size_sign(problem, 1, by_case, by_case.get) or "")) == says_little


def test_a_branch_that_one_example_takes():
    overfit = of_numbers({1: 1, 7: 14, 3: 3, 4: 4, 12: 12}, "(ite (= x 7) (+ x x) x)")
    assert overfit.signs == ("it has a branch that only one example takes (constraint 2)",)


def test_a_constant_that_one_example_needs():
    overfit = of_texts({"Ada": "Ada", "Bo": "Bo", "Al Jr": "Al .", "Eve": "Eve"}, '(str.replace x "Jr" ".")')
    assert overfit.signs == ("it has a constant that only one example needs (constraint 3)",)


def test_an_example_that_the_other_does_not_predict():
    (sign,) = of_numbers({5: 7, 9: 11}, "(+ x 2)").signs
    assert sign.startswith("with one example left out") and sign.endswith("(constraint 2)")


def test_the_named_input_lies_between_the_thresholds_of_rivals():
    overfit = of_numbers({0: 0, 1: 0, 2: 0, 8: 1, 9: 1, 10: 1}, "(ite (<= x 2) 0 1)")
    assert "fit too" in overfit.signs[0]
    assert overfit.example in [f"(constraint (= (f {x}) 1))" for x in (3, 4, 5, 6, 7)]


def test_a_small_program_gets_a_full_search_for_rivals():
    grammar = """(set-logic BV) (synth-fun f ((x (_ BitVec 8))) (_ BitVec 8) ((S (_ BitVec 8)))
      ((S (_ BitVec 8) (x #x01 #x02 #x04 (bvnot S) (bvneg S) (bvadd S S) (bvand S S) (bvor S S) (bvlshr S S)))))"""
    rows = {"#x07": "#x00", "#x0b": "#x00", "#x16": "#x01", "#x12": "#x01"}
    assert "fit too" in assess(table(grammar, rows), "((x (_ BitVec 8))) (_ BitVec 8) (bvlshr x #x04)").signs[0]


def test_examples_that_cover_the_domain_get_no_warning():
    rows = {f"{a} {b}": str(a == b == "true").lower() for a, b in product(("true", "false"), repeat=2)}
    definition = "((a Bool) (b Bool)) Bool (and a (not (not b)))"
    assert stated_cases(opened(table(GATES, rows), definition)[0].problem) == {}
    assert assess(table(GATES, dict(list(rows.items())[:2])), definition)


def test_a_language_that_guesses_and_examples_that_reject():
    examples = '(constraint (Accepts f "ab"))\n(constraint (not (Accepts f "bb")))\n'
    assert "(Accepts f " in assess(WORDS + examples, "() R ($then $a $any)").example


def test_an_example_of_the_short_form():
    text = "(short-form 1)(use integers)(synth-fun f ((x Int)) Int ((E Int (x 1 (+ E E)))))(example (f 3) 6)"
    assert assess(text, "((x Int)) Int (+ x x)").example.startswith("(example (f ")


def test_an_example_with_odd_text_and_names_is_read_back():
    text = r"""(set-logic SLIA) (synth-fun f ((|a "b| String)) String ((S String)) ((S String (|a "b| ""))))
    (constraint (= (f "x""y\u{a}\u{e9} \u{5c}u{41}") "x""y\u{a}\u{e9} \u{5c}u{41}"))"""
    example = assess(text, '((|a "b| String)) String |a "b|').example
    assert example.isascii() and example.isprintable() and '""' in example


def test_a_constraint_about_all_inputs_has_no_cases():
    document, _ = opened(TWO_NUMBERS + "(declare-var y Int)(constraint (> (f y) y))", "((x Int)) Int (+ x 2)")
    assert stated_cases(document.problem) == {}


def test_the_result_and_its_json_have_the_warning(tmp_path):
    (path := tmp_path / "p.sl").write_text(TWO_NUMBERS + "(check-synth)")
    result = solve(path, timeout=60)
    stored = json.loads(result.to_json())["overfit"]
    assert stored == {"signs": list(result.overfit.signs), "example": result.overfit.example} and stored["signs"]


@pytest.mark.parametrize("seconds", [0.0, 0.2])
def test_only_the_size_counts_near_the_timeout(seconds, monkeypatch):
    monkeypatch.delattr(cautions, "isolated")
    assert cautions.overfitting(*opened(TWO_NUMBERS, "((x Int)) Int (+ x 2)"), Budget().at_most(seconds)) is None
    long = opened(TWO_NUMBERS, "((x Int)) Int " + "(+ 0 " * 12 + "(+ x 2)" + ")" * 12)
    assert "27 constructors" in cautions.overfitting(*long, Budget().at_most(seconds)).signs[0]


def test_a_fault_in_the_search_is_no_warning(monkeypatch):
    monkeypatch.delattr(assessment, "signs")
    assert cautions.overfitting(*opened(TWO_NUMBERS, "((x Int)) Int (+ x 2)"), Budget()) is None
