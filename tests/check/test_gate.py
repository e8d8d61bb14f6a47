"""Only the gate makes a verdict, and only of a claim that holds."""

import ast
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import pytest

from languages import expressions, program
from semgus2chc.frontend.load import loads
from semgus2chc.ir.build import integer
from semgus2chc.ir.expr import Var
from semgus2chc.ir.problem import Term
from semgus2chc.ir.sorts import INT
from semgus2chc.passes.instantiate import Instance
from semgus_runtime.cegis.judge import submit_program
from semgus_runtime.check import gate
from semgus_runtime.check.gate import admit
from semgus_runtime.check.verdicts import Realizable, Unrealizable
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.claims import ProgramClaim, RefutationClaim
from semgus_runtime.core.outcomes import Invalid, Proof, Valid
from semgus_runtime.core.protocol import Task
from semgus_runtime.driver.conclusion import verdict_of

FIVE, DOUBLE = (expressions(f"(Sem f 2 {result})", productions="$x ($+ $x $x)") for result in (5, 4))
EXAMPLE = (Instance(0),)


def returning(claim):
    return SimpleNamespace(name="planted", solve=lambda task: claim)


@pytest.mark.parametrize("kind", [Realizable, Unrealizable])
def test_a_verdict_has_no_constructor(kind):
    with pytest.raises(TypeError, match="only the gate"):
        kind(())


def test_a_verdict_takes_no_other_program():
    verdict = admit(DOUBLE.problem, ProgramClaim(program(DOUBLE, "($+ $x $x)")), Budget())
    assert isinstance(verdict, Realizable)
    with pytest.raises(TypeError):
        replace(verdict, program=program(DOUBLE, "$x"))
    with pytest.raises(AttributeError):
        verdict.program = program(DOUBLE, "$x")


def test_a_sketch_is_no_program_although_some_value_of_its_hole_would_do():
    problem = loads(
        """(declare-term-types ((E 0)) ((($number Int))))
        (define-funs-rec ((Sem ((t E) (r Int)) Bool)) ((match t ((($number n) (= r n))))))
        (synth-fun f () E) (constraint (Sem f 5)) (check-synth)"""
    ).problem
    ((number,),) = problem.term_types.values()
    assert isinstance(admit(problem, ProgramClaim((Term(number, (integer(5),)),)), Budget()), Realizable)
    assert isinstance(admit(problem, ProgramClaim((Term(number, (Var("hole", INT),)),)), Budget()), Invalid)


def test_no_other_module_that_knows_the_verdicts_gets_around_their_constructors():
    def gets_around(node):
        is_subclass = isinstance(node, ast.ClassDef) and any("ealizable" in ast.unparse(base) for base in node.bases)
        return is_subclass or getattr(node, "attr", None) in ("__new__", "__setattr__", "__dict__", "_verdict")

    sources = {path: path.read_text() for path in Path(gate.__file__).parents[1].rglob("*.py")}
    knowing = [path for path, text in sources.items() if "check.verdicts" in text or "check.gate" in text]
    assert [path.name for path in knowing if any(map(gets_around, ast.walk(ast.parse(sources[path]))))] == ["gate.py"]


@pytest.mark.parametrize(
    "claim",
    [
        ProgramClaim(program(DOUBLE, "$x")),
        RefutationClaim(EXAMPLE, Proof("programs", {})),
        RefutationClaim(EXAMPLE, Proof("programs", {}), replay=lambda *_: Valid()),
    ],
)
def test_the_false_claim_of_an_engine_is_no_verdict(claim):
    stopped = verdict_of(returning(claim), Task(DOUBLE.problem))
    assert stopped.detail.startswith("its claim failed the check")


def test_a_rejection_has_the_counterexample():
    assert submit_program(DOUBLE.problem, program(DOUBLE, "$x"), Budget()).counterexample == Instance(0)


def test_a_claim_that_passed_needs_no_second_check_but_only_for_its_problem():
    claim, no_time = submit_program(DOUBLE.problem, program(DOUBLE, "($+ $x $x)"), Budget()), Budget(deadline=0)
    assert isinstance(verdict_of(returning(claim), Task(DOUBLE.problem, no_time)), Realizable)
    assert isinstance(admit(replace(DOUBLE.problem, constraints=FIVE.problem.constraints), claim, Budget()), Invalid)


def test_a_proof_that_is_changed_after_it_passed_is_checked_again():
    claim = RefutationClaim(EXAMPLE, Proof("exhaustion", {"size": 9}))
    verdict = admit(FIVE.problem, claim, Budget())
    claim.proof.data.clear()
    assert (verdict.proof.data, verdict.trusted) == ({"size": 9}, None)
    assert isinstance(admit(FIVE.problem, claim, Budget()), Invalid)


def test_a_verdict_says_that_it_rests_on_a_replay():
    claim = RefutationClaim(EXAMPLE, Proof("exhaustion", {"size": 9}), replay=lambda *_: Valid())
    assert "native walk" in admit(FIVE.problem, claim, Budget()).trusted
