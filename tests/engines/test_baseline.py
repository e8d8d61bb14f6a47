"""The two engines that go through the programs one by one."""

import pytest

from languages import CASES, expressions, program
from scheduled import engines
from semgus2chc.frontend.load import load
from semgus2chc.passes.instantiate import Instance
from semgus_runtime.check.program import check_program
from semgus_runtime.check.proofs import check_proof
from semgus_runtime.check.verdicts import Unrealizable
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.outcomes import Inconclusive, Invalid, Proof, Stopped, Valid, Why
from semgus_runtime.core.protocol import Task
from semgus_runtime.driver.conclusion import verdict_of
from semgus_runtime.engines.brute_force import BruteForce

WITH_CONSTANTS = "((A E) (B E)) ((A E (($+ B B))) (B E ($x ($const (Constant Int)))))"


def solve(engine, problem):
    return verdict_of(engine, Task(problem, Budget().at_most(120)))


@pytest.mark.parametrize("case", ["constant-to-be-found", "two-outputs-for-one-input", "logical-specification"])
def test_the_baseline_finds_programs(case):
    problem = load(CASES / f"{case}.sl").problem
    (engine,) = engines(problem, "baseline", "baseline")
    assert check_program(problem, solve(engine, problem).program, Budget()) == Valid()


def test_the_baseline_proves_nothing():
    problem = expressions("(Sem f 5 7)", productions="$x $1").problem
    assert isinstance(solve(engines(problem, "baseline", "baseline")[0], problem), Stopped)


@pytest.mark.parametrize("case", ["constant-to-be-found", "two-functions", "negated-example"])
def test_the_fallback_finds_programs(case):
    problem = load(CASES / f"{case}.sl").problem
    assert check_program(problem, solve(BruteForce(), problem).program, Budget()) == Valid()


def test_the_fallback_finds_a_program_without_results():
    document = expressions("(forall ((r Int)) (not (Sem f 0 r)))", productions="$x $coin $spin")
    assert solve(BruteForce(), document.problem).program == program(document, "$spin")


@pytest.mark.parametrize(
    "document",
    [
        expressions("(Sem f 0 1)", "(not (Sem f 0 0))", productions="$x $coin"),
        expressions("(forall ((x Int) (r Int)) (=> (Sem f x r) (< r x)))", productions="$x $above"),
        expressions("(forall ((x Int)) (Sem f x (* 3 x)))", grammar=WITH_CONSTANTS),
    ],
)
def test_the_fallback_refutes_a_finite_grammar(document):
    outcome = solve(BruteForce(), document.problem)
    assert isinstance(outcome, Unrealizable)
    assert check_proof(document.problem, outcome.instances, outcome.proof, Budget()) == Valid()


@pytest.mark.parametrize(
    ("document", "expected"),
    [
        (expressions("(Sem f 2 9)", grammar=WITH_CONSTANTS), Invalid),
        (expressions("(Sem f 2 2)", productions="$1 $x"), Invalid),
        (expressions("(Sem f 2 3)", productions="$x ($+ A A)"), Invalid),
        (expressions("(Sem f 0 3)", productions="($div $1 $x)"), Inconclusive),
    ],
)
def test_a_proof_by_all_programs_passes_only_if_true(document, expected):
    assert type(check_proof(document.problem, (Instance(0),), Proof("programs", {}), Budget())) is expected


def test_an_undecided_program_stands_in_the_way_of_a_proof():
    outcome = solve(BruteForce(), expressions("(Sem f 0 3)", productions="$1 ($div $1 $x)").problem)
    assert outcome.why is Why.UNVERIFIED


@pytest.mark.parametrize("family", ["auto", "enumerate"])
@pytest.mark.parametrize("case", ["xor-three-examples", "logical-specification"])
def test_the_fallback_is_always_there(case, family):
    assert engines(load(CASES / f"{case}.sl").problem, "fallback", family)
