import pytest

from contracts import SORTED, ZEROED, countdown, partial, total, with_program
from semgus2chc.ir.evaluate import evaluate
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.outcomes import Invalid
from semgus_runtime.verify import judge, testing
from semgus_runtime.verify.inputs import inputs_of

ZERO = "($put $x ($num 0))"
KEEP_LARGER = "($set_y ($ite ($< $y ($get $x)) ($get $x) $y))"
IS_A_CELL = "(exists ((k Int)) (and (<= 0 k) (< k x) (= (select m k) y2)))"


def outcome(program, *constraints):
    return testing.tested(*with_program(program, *constraints), Budget())


@pytest.mark.parametrize("contract", [total, partial])
def test_a_quantifier_over_all_cells_finds_the_cell_that_is_wrong(contract):
    assert outcome(countdown(ZERO), contract("true", ZEROED)) is None
    one_too_far = countdown(ZERO, "($>= $x ($num 0))")
    assert isinstance(outcome(one_too_far, contract("true", ZEROED)), Invalid)


def test_a_witness_is_looked_for_in_the_whole_of_its_range():
    contract = total("(> x 0)", IS_A_CELL)
    assert outcome(f"($seq ($set_y ($get ($num 0))) {countdown(KEEP_LARGER)})", contract) is None
    assert isinstance(outcome(f"($seq ($set_y ($num 0)) {countdown(KEEP_LARGER)})", contract), Invalid)


def test_a_witness_beyond_the_numbers_tried_refutes_nothing():
    far = total("true", "(exists ((k Int)) (= (* k k) 1000000))")
    assert isinstance(outcome(countdown(ZERO), far), testing.Suspect)


def test_two_quantifiers_with_one_name_have_ranges_of_their_own():
    between = "(and (exists ((k Int)) (and (<= 0 k) (< k j))) (exists ((k Int)) (and (< j k) (< k 3))))"
    assert outcome(countdown(ZERO), total("true", f"(exists ((j Int)) {between})")) is None


def test_a_run_that_does_not_end_is_only_a_suspect_and_one_that_repeats_is_wrong():
    contract = total("true", "true")
    suspect = outcome(countdown("($set_y $y)", "($not ($= $x ($num 0)))"), contract)
    assert isinstance(suspect, testing.Suspect)
    assert evaluate(suspect.instance.values[0]) < 0
    assert isinstance(outcome("($while ($< $x $y) ($set_y $y))", contract), Invalid)


def test_inputs_meet_a_quantified_precondition_and_are_not_all_trivial():
    problem, _ = with_program(countdown(ZERO), total(SORTED, "true"))
    inputs = [tuple(map(evaluate, instance.values)) for instance in inputs_of(problem, 0)]
    for length, _, array in inputs:
        cells = [array.select(at) for at in range(length)]
        assert cells == sorted(cells)
    assert sum(length >= 4 for length, _, _ in inputs) >= 10


def test_a_solver_finds_the_inputs_of_a_narrow_precondition():
    problem, _ = with_program(countdown(ZERO), total("(and (> x 500) (= y (+ (* 7 x) 3)))", "true"))
    inputs = [tuple(map(evaluate, instance.values[:2])) for instance in inputs_of(problem, 0)]
    assert inputs
    assert all(x > 500 and y == 7 * x + 3 for x, y in inputs)


def test_a_counterexample_that_is_an_infinite_array_needs_no_literal():
    step = "(forall ((k Int)) (= (select m k) (ite (< k 5) 0 1)))"
    judgement = judge(*with_program("($set_y $x)", total(step, "(= y2 (+ x 1))")), Budget().at_most(5))
    assert isinstance(judgement, Invalid)
    assert "some m" in judgement.reason
