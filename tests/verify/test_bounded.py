import json
from random import Random

import pytest

from contracts import ZEROED, countdown, random_formula, total, with_program
from running import runner
from semgus2chc.frontend.load import loads
from semgus2chc.ir.build import equals, integer, negate
from semgus2chc.ir.evaluate import evaluate
from semgus2chc.ir.literals import literal
from semgus2chc.passes.instantiate import universals
from semgus_runtime import api
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.outcomes import Invalid
from semgus_runtime.core.solvers.smt import Answer, Smt
from semgus_runtime.results import Validity, Verdict
from semgus_runtime.verify.bounded import RightUpTo, judge_up_to
from semgus_runtime.verify.evaluation import FailureSearch, Truth
from semgus_runtime.verify.sizes import Size
from whiles import whiles_text

ZERO = "($put $x ($num 0))"
HALF = "($/ $x ($num 2))"
COLLATZ = (
    f"($while ($< ($num 1) $x) ($set_x ($ite ($= $x ($* ($num 2) {HALF})) {HALF} ($+ ($* ($num 3) $x) ($num 1)))))"
)
EMPTY = "((as const (Array Int Int)) 0)"


def from_x(postcondition):
    outputs = "(x2 Int) (y2 Int) (m2 (Array Int Int))"
    return f"(forall ((x Int)) (=> (> x 0) (exists ({outputs}) (and (Run f x 0 {EMPTY} x2 y2 m2) {postcondition}))))"


def up_to(size, program, *constraints):
    return judge_up_to(*with_program(program, *constraints), size, Budget().at_most(20))


def test_every_listed_input_is_run():
    contract = from_x("(distinct y2 200)")
    counting = countdown("($set_y ($+ $y ($num 1)))")
    assert up_to(19, counting, contract) == RightUpTo(19)
    assert isinstance(up_to(200, counting, contract), Invalid)


def test_arrays_go_to_the_solver_with_every_cell_value():
    assert up_to(3, countdown(ZERO), total("true", ZEROED)) == RightUpTo(3)
    spares_minus_three = countdown(f"($if ($= ($get $x) ($neg ($num 3))) ($set_y $y) {ZERO})")
    assert isinstance(up_to(3, spares_minus_three, total("true", ZEROED)), Invalid)


def test_a_run_that_never_ends_is_not_right_up_to_any_size():
    assert isinstance(up_to(2, "($while ($< ($num 1) $x) ($set_x ($+ $x $x)))", from_x("true")), Invalid)


def test_the_list_and_the_formula_of_small_values_agree():
    text = "(declare-datatypes ((T 0)) (((leaf) (node (l T) (v (_ BitVec 4)) (r T)))))"
    problem = loads(text + whiles_text({"S0": countdown(ZERO)}, ["(forall ((t T)) (= t leaf))"])).problem
    (tree,) = universals(problem, 0)
    size = Size(problem.datatypes, 1, 2)
    trees = [literal(value, tree.sort, problem.datatypes) for (value,) in size.tuples([tree.sort], 1000)]
    assert len(set(trees)) == 1 + 3 * 4 * 4
    assert all(evaluate(size.admits(one, lambda _: [])) for one in trees)
    smt = Smt(problem.datatypes, Budget().at_most(20))
    smt.add(size.admits(tree, lambda _: []), *[negate(equals(tree, one)) for one in trees])
    assert smt.check() is Answer.UNSAT


def test_what_an_evaluation_is_sure_of_is_so():
    chance = Random(1)
    formulas = [f"(forall ((x Int) (y Int)) (or (= x (+ y 99)) {random_formula(chance, ['y'], 2)}))" for _ in range(40)]
    problem, _ = with_program(countdown(ZERO), *formulas)
    smt, sure = Smt(problem.datatypes, Budget().at_most(20)), []
    for index, constraint in enumerate(problem.constraints):
        variables = universals(problem, index)
        point = {variable: chance.randint(-3, 4) for variable in variables[:2]}
        fails = FailureSearch(problem, constraint.args[0], variables[:2], variables[2:]).fails(dict(point), None)
        if abs(fails) == Truth.TRUE:
            sure.append(fails)
            smt.push()
            smt.add(negate(constraint.args[0]), *[equals(key, integer(value)) for key, value in point.items()])
            assert smt.check() is (Answer.SAT if fails == Truth.TRUE else Answer.UNSAT), formulas[index]
            smt.pop()
    assert min(sure.count(Truth.TRUE), sure.count(Truth.FALSE)) >= 5


@pytest.fixture
def collatz(tmp_path):
    (tmp_path / "collatz.sl").write_text(whiles_text({"S0": COLLATZ}, [from_x("(= x2 1)")]))
    (tmp_path / "answer").write_text(f"((define-fun f () S {COLLATZ}))")
    return str(tmp_path / "collatz.sl"), str(tmp_path / "answer")


def test_check_says_bounded_and_does_not_succeed(collatz):
    run = runner("check", *collatz, "--bounded", "12", "--timeout", "6")
    assert (run.returncode, run.stdout) == (1, "bounded 12\n")


def test_solve_gives_an_unproved_program_apart_from_a_verdict(collatz, monkeypatch, tmp_path):
    monkeypatch.setattr("semgus_runtime.cegis.judge._MOST_FIRST_PROOF_SECONDS", 0.3)
    result = api.solve(collatz[0], timeout=60, bounded=12, jobs=1)
    assert (result.verdict, result.checked, result.program, result.bounded) == (Verdict.UNKNOWN, False, None, 12)
    assert result.response.startswith("bounded 12\n(")
    assert "$while" in json.loads(result.to_json())["bounded_program"]
    for text in (result.response, result.to_json()):
        (tmp_path / "printed").write_text(text)
        assert api.check_answer(collatz[0], tmp_path / "printed").validity is Validity.INCONCLUSIVE
