"""A synthesizer takes constraints and takes them back, and says where a faulty one came from."""

import inspect
import itertools
import json
import subprocess
import sys

import pytest
from pysmt import shortcuts as smt
from pysmt.typing import INT, FunctionType

from semgus2chc import InputError
from semgus_runtime import NoResult, SynthesisProblem, Synthesizer, Validity, Verdict, check_answer

SUMS = """(synth-fun f ((x Int)) Int ((S Int)) ((S Int (x 1 (+ S S)))))
(constraint (= (f 1) 2))
(check-synth)"""


@pytest.fixture(scope="module")
def shared():
    with Synthesizer(SynthesisProblem.from_text(SUMS)) as synth:
        yield synth


@pytest.fixture
def synth(shared):
    before = shared.to_text()
    yield shared
    assert shared.to_text() == before


def next_line():
    return f"{__file__}:{inspect.currentframe().f_back.f_lineno + 1}: "


def test_a_constraint_is_added_and_taken_back(synth, tmp_path):
    doubles = synth.add_example((5,), 10)
    program = synth.solve(timeout=60).program
    assert (program(12), str(program.tree)) == (24, "(+ x x)")
    assert synth.solve(timeout=60).program == program
    clash = synth.add_constraint("(= (f 5) 6)")
    refuted = synth.solve(timeout=60)
    assert (refuted.verdict, refuted.program) == (Verdict.UNREALIZABLE, None)
    assert synth.question(timeout=60) is None
    (tmp_path / "problem.sl").write_text(synth.to_text())
    (tmp_path / "proof").write_text(refuted.details.certificate)
    assert check_answer(tmp_path / "problem.sl", tmp_path / "proof").validity is Validity.VALID
    synth.remove(doubles)
    assert synth.solve(timeout=60).program(12) == 13
    synth.remove(clash)
    with pytest.raises(ValueError, match="does not have"):
        synth.remove(clash)
    synth.remove(synth.add_example((3,), NoResult()))


@pytest.mark.parametrize("text", ["(= (f y) 1)", "(= (f 1) 1))(check-synth", "(f 1)", "", "(constraint true) (exit)"])
def test_a_faulty_constraint_names_the_callers_line_and_changes_nothing(synth, text):
    with pytest.raises(InputError) as raised:
        place = next_line()
        synth.add_constraint(text)
    assert str(raised.value).startswith(f"{place}error: ")


def test_a_faulty_rule_names_the_line_that_gave_it():
    problem = SynthesisProblem()
    problem.term_type("E", {"x": int}, {"r": int})
    place = next_line()
    problem.constructor("E", "$y", {}, "(= r y)")
    problem.constructor("E", "$x", {}, "(= r x)")
    problem.function("f", "E")
    with pytest.raises(InputError) as raised:
        Synthesizer(problem)
    assert str(raised.value).startswith(f"{place}error: ")


def test_wrong_arguments_are_refused(synth):
    with pytest.raises(TypeError, match="expected a value of Int, found 'five'"):
        synth.add_example(("five",), 1)
    with pytest.raises(ValueError, match="above 0"):
        synth.solve(timeout=0)
    with pytest.raises(ValueError, match="at most one name"):
        synth.solve(engines=["auto", "horn"])
    with pytest.raises(InputError, match="cannot read"):
        Synthesizer("no-such-file.sl")


def test_formulas_pass_to_and_from_pysmt_in_sygus_and_semgus(synth):
    x, f = smt.Symbol("x", INT), smt.Symbol("f", FunctionType(INT, [INT]))
    assert synth.program(x + smt.Int(1))(smt.Int(4)) == 5
    assert "(set-logic HORN)" in synth.to_horn()
    with Synthesizer(SynthesisProblem.from_text(synth.to_semgus())) as standard:
        for either in (synth, standard):
            assert either.to_pysmt() == smt.Equals(f(smt.Int(1)), smt.Int(2))
            added = either.add_constraint(smt.Implies(x > 0, smt.Equals(f(f(x)), x * 4)))
            assert either.solve(timeout=60).program.to_pysmt() == x + x
            assert either.to_pysmt().get_free_variables() == {f}
            either.remove(added)


def test_a_question_has_programs_that_fit_and_disagree(synth):
    question = synth.question(timeout=60)
    assert len(set(question.results)) == len(question.results) > 1
    assert [program(*question.inputs) for program in question.programs] == list(question.results)
    assert all(program(1) == 2 for program in question.programs)
    assert synth.question(timeout=60).inputs != question.inputs


def test_a_result_that_is_only_bounded_is_asked_about():
    text = "(synth-fun c () Int ((S Int)) ((S Int (1 (+ S S))))) (constraint (> c 1))"
    with Synthesizer(SynthesisProblem.from_text(text)) as synth:
        question = synth.question(timeout=60)
        assert (question.inputs, question.results[:2]) == ((), (2, 3))
        synth.add_example((), 3)
        assert synth.solve(timeout=60).program() == 3


def test_a_question_that_nobody_could_answer_is_refused():
    with Synthesizer("grammars/examples/no-star.sl") as synth, pytest.raises(InputError, match="no questions"):
        synth.question()


def test_solutions_behave_differently_and_are_checked():
    text = """(synth-fun f ((x Int)) Int ((S Int)) ((S Int (x 0 1 (+ S S) (- S S)))))
    (declare-var n Int) (constraint (=> (> n 1000) (> (f n) n)))"""
    with Synthesizer(SynthesisProblem.from_text(text)) as synth:
        programs = list(itertools.islice(synth.solutions(timeout=60), 5))
    assert len({(program(0), program(1)) for program in programs}) == 5
    assert all(program(n) > n for program in programs for n in (1001, 10**9))


def test_an_engine_that_is_a_closure_passes_the_gate(synth):
    checks = []

    def guesses(synthesizer):
        for candidate in ["(+ x", "(* 2 x)", "x", synthesizer.program("(+ 1 (+ x 1))"), "(+ 1 x)"]:
            checks.append((yield candidate))

    synthesis = synth.solve(timeout=60, engines=[guesses])
    assert (synthesis.details.engine, str(synthesis.program.tree)) == ("guesses", "(+ 1 x)")
    assert [check.validity for check in checks] == [Validity.INVALID] * 4
    assert "constraint 1" in checks[2].reason
    assert synth.solve(timeout=60, engines=[lambda _: ["x"]]).verdict is Verdict.UNKNOWN


def test_an_engine_that_raises_leaves_the_others_to_go_on(synth):
    def broken(_):
        raise KeyError("no model")

    synthesis = synth.solve(timeout=60, engines=[broken, "auto"])
    assert synthesis.program(1) == 2
    assert "broken crashed: KeyError: 'no model'" in synthesis.details.warnings[0]


def test_the_command_counts_solutions(tmp_path):
    command = [sys.executable, "-m", "semgus_runtime", "solve", "-", "--count", "3", "--json"]
    done = subprocess.run(command, input=SUMS, text=True, capture_output=True, timeout=120, check=True)
    assert len({json.loads(line)["program"] for line in done.stdout.splitlines()}) == 3
