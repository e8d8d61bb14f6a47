"""A file has only the theories that its solver reads, and what the solver says of it decodes."""

import re
from pathlib import Path

import pytest

from every_encoding import case
from running import compiler
from semgus2chc import Encoding, InputError, compile_file, compile_text
from semgus2chc.compiler import instances_of
from semgus2chc.frontend.load import load, loads
from semgus2chc.inputs import add_input
from semgus2chc.ir.theories import Theory
from semgus2chc.passes.targets import logic_named
from semgus_runtime import Validity, Verdict, check_answer, decode
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.solvers.process import bundled_z3, run_solver

EXAMPLES = Path(__file__).parents[2] / "grammars" / "examples"
WITNESSES = ["fp.engine=spacer", "-model", "fp.print_certificate=true", "rlimit=20000000"]
WITNESSES += [f"fp.xform.{name}=false" for name in ("slice", "inline_linear", "inline_eager")]
MAX4 = """(set-logic LIA) (synth-fun f ((a Int) (b Int) (c Int) (d Int)) Int)
(declare-var a Int) (declare-var b Int) (declare-var c Int) (declare-var d Int)
(constraint (and (>= (f a b c d) a) (>= (f a b c d) b) (>= (f a b c d) c) (>= (f a b c d) d)))
(constraint (or (= (f a b c d) a) (= (f a b c d) b) (= (f a b c d) c) (= (f a b c d) d)))"""
ADDS_A_WORD = """(declare-term-types ((S 0)) ((($add (_ BitVec 4)) ($twice S))))
(define-funs-rec ((S.Sem ((t S) (x (_ BitVec 4)) (r (_ BitVec 4))) Bool))
  ((match t ((($add c) (= r (bvadd x c)))
             (($twice s) (exists ((y (_ BitVec 4))) (and (S.Sem s x y) (S.Sem s y r))))))))
(synth-fun f () S ((Start S) (Step S)) ((Start S (($twice Step))) (Step S (($add (Constant (_ BitVec 4)))))))
(constraint (S.Sem f #x1 {}))"""


def header(text, field):
    comments = re.sub(r"\n; {2,}", " ", text)
    return re.search(rf"^; .*\b{field}: ([^.]*)\.", comments, re.MULTILINE)[1].split(", ")


def answered(text, tmp_path):
    (compiled := tmp_path / "out.smt2").write_text(text)
    (said := tmp_path / "said").write_bytes(run_solver((bundled_z3(), *WITNESSES, "{}"), text, Budget()).output)
    return decode(compiled, said)


@pytest.mark.parametrize(
    ("name", "theories"),
    [
        ("max", ["integers"]),
        ("majority", ["Booleans alone"]),
        ("triangle", ["integers"]),
        ("lowest-bit", ["bit-vectors"]),
    ],
)
def test_the_default_has_the_problems_own_theories(name, theories):
    assert header(compile_file(EXAMPLES / f"{name}.sl"), "Theories") == theories


def test_a_default_grammar_gives_linear_clauses_and_loses_nothing_by_it():
    text = compile_text("(set-logic LIA) (synth-fun f ((x Int)) Int) (constraint (= (f 2) 6))")
    assert header(text, "Theories") == ["integers"]
    assert "multiply" in header(text, "Passes")
    assert "signs" not in header(text, "Passes")


@pytest.mark.parametrize("name", ["lowest-bit", "ends-in-01", "array-sum", "multiply"])
def test_a_file_for_golem_is_linear(name):
    assert header(compile_file(EXAMPLES / f"{name}.sl", Encoding(target="golem")), "Theories") in (
        ["integers"],
        ["Booleans alone"],
    )


def test_a_circuit_has_no_xor():
    text = compile_file(EXAMPLES / "lowest-bit.sl", Encoding(target="golem"))
    assert "bits" in header(text, "Passes")
    assert not re.search(r"\(xor\s", text)


@pytest.mark.parametrize("shortcut", [None, False])
def test_a_constant_of_a_lowered_sort_is_decoded(shortcut, tmp_path):
    text = compile_text(ADDS_A_WORD.format("#x7"), Encoding(target="golem", shortcut=shortcut))
    assert (header(text, "Precision"), "BitVec" in re.sub(r";.*", "", text)) == (["exact"], False)
    result = answered(text, tmp_path)
    assert (result.solver_witness, result.recovered) == ("checked", False)
    assert re.search(r"\(\$add #x[3b]\)", result.program)


def test_a_model_of_lowered_clauses_gives_a_certificate(tmp_path):
    (problem := tmp_path / "odd.sl").write_text(ADDS_A_WORD.format("#x4"))
    result = answered(compile_file(problem, Encoding(target="golem", shortcut=False, lemmas=False)), tmp_path)
    assert (result.verdict, result.checked) == (Verdict.UNREALIZABLE, True)
    assert '"lowerings"' in result.certificate
    (certificate := tmp_path / "proof").write_text(result.certificate)
    assert check_answer(problem, certificate).validity is Validity.VALID


def test_a_decision_list_is_right_on_all_inputs(tmp_path):
    result = answered(compile_text(MAX4), tmp_path)
    assert (result.verdict, result.solver_witness, result.reason) == (Verdict.REALIZABLE, "checked", None)


def test_what_no_lowering_fits_is_an_error_at_the_operator():
    text = "(synth-fun f ((x Real)) Real ((E Real)) ((E Real (x\n  (+ E E)))))\n(constraint (= (f 0.5) 1.5))"
    with pytest.raises(InputError, match=r":2:3: error: `\+` needs reals, which the logic BV lacks"):
        compile_text(text, Encoding(logic="BV"))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"target": "spacer"}, "--for is one of"),
        ({"logic": "HORN"}, "--logic is"),
        ({"target": "z3", "logic": "LIA"}, "give one of them"),
        ({"target": "golem", "terms": "array"}, "needs arrays, which golem lacks"),
    ],
)
def test_a_wrong_target_is_refused(options, message):
    with pytest.raises(ValueError, match=message):
        Encoding(**options)


def test_logics_are_read_as_smt_lib_names_them():
    assert logic_named("QF_ALIA") == {Theory.ARRAYS, Theory.INTEGERS}
    assert logic_named("BVDTNRA") == {Theory.BIT_VECTORS, Theory.DATATYPES, Theory.NONLINEAR, Theory.REALS}
    assert logic_named("BOOL") == set()


def test_explicit_terms_without_a_target_are_not_lowered():
    assert header(compile_text(ADDS_A_WORD.format("#x7"), Encoding(terms="int")), "Theories") == [
        "integers",
        "bit-vectors",
        "arrays",
    ]


def test_the_papers_encoding_is_one_option():
    path = case("logical-specification")
    assert compiler(path, "--paper").stdout == compile_file(path, Encoding(terms="tree", vectorize=False, fuse=False))


def test_every_encoding_gets_the_same_examples_and_none_is_degenerate():
    document = loads(MAX4)
    encodings = [Encoding(), Encoding(terms="tree"), Encoding(abstract="mod:2"), Encoding(target="golem")]
    assert len({instances_of(document, encoding) for encoding in encodings}) == 1
    for encoding in (Encoding(), Encoding(boundaries=False)):
        assert sum(len(set(instance.values)) == 1 for instance in instances_of(document, encoding)) <= 2


def test_an_input_is_an_example_of_every_constraint_that_it_fits(tmp_path):
    (problem := tmp_path / "max.sl").write_text(MAX4)
    (inputs := tmp_path / "inputs").write_text("; by hand\n(input (a 901) (b (- 2)) (c -3) (d 4))")
    document = load(problem)
    given = instances_of(document, Encoding(inputs=inputs))[-2:]
    assert [(instance.constraint, instance.values[0].value) for instance in given] == [(0, 901), (1, 901)]
    assert not add_input(document, inputs, given[0])
    assert add_input(document, inputs, instances_of(document, Encoding())[0])
    assert inputs.read_text().startswith("; by hand\n(input (a 901)")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("(inputs 2)", "1:9: error: these inputs have format"),
        ("(input (e 1))", "1:9: error: expected a universal variable"),
        ("(input (a 1))", "1:1: error: expected a value for `b` too"),
        ("(input (a true) (b 1) (c 1) (d 1))", "1:11: error: expected"),
        ("(input (a (div 1 0)) (b 1) (c 1) (d 1))", "1:11: error: expected a constant"),
    ],
)
def test_a_malformed_input_is_a_located_error(text, message, tmp_path):
    (inputs := tmp_path / "inputs").write_text(text)
    with pytest.raises(InputError, match=re.escape(message)):
        compile_text(MAX4, Encoding(inputs=[inputs]))
