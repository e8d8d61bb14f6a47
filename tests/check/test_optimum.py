"""The certificate of an optimum is valid only if its program, its values and its proof all are."""

import json
from dataclasses import replace
from pathlib import Path

import pytest

from semgus2chc.frontend.load import load
from semgus2chc.frontend.source import Source
from semgus_runtime.check.answer import judge_answer
from semgus_runtime.check.certificate import seal
from semgus_runtime.check.gate import admit
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.claims import RefutationClaim
from semgus_runtime.core.costs import cheaper_than
from semgus_runtime.core.outcomes import Invalid, Proof, Valid
from semgus_runtime.core.stored import read_instances
from semgus_runtime.driver.answers import judge_claim
from semgus_runtime.engines.bottom_up.cheapest import replay

STORED = Path(__file__).parents[1] / "formats" / "v3"
WORD = "(_ BitVec 8)"


def response(body, signature=f"((x {WORD})) {WORD}", values=""):
    return f"({values} (define-fun f {signature} {body}))"


def judged(name, text):
    return judge_answer(load(STORED / f"{name}.sl"), Source("<answer>", text), Budget(), judge_claim)


def stored(name):
    return json.loads((STORED / f"{name}.proof").read_text())


def forged(name, optimum, **changes):
    """The changes are to the last stage. The digest is made again, since anyone can do that."""
    fields = stored(name)
    fields["optimum"]["stages"][-1] |= changes
    fields["optimum"] |= optimum
    return resealed(name, fields)


def resealed(name, fields):
    return judged(name, json.dumps(fields | {"digest": seal(fields)}))


def test_an_untouched_one_says_what_it_shows():
    assert forged("budget", {}).remark == "the program has the values (5), and no program is better"


@pytest.mark.parametrize(
    ("optimum", "changes", "reason"),
    [
        ({"program": response("(bvmul x #x07)"), "values": ["6"]}, {}, "a cheaper program meets"),
        ({"program": response("(bvmul x #x07)")}, {}, "does not have the values (5); it has (6)"),
        ({"values": ["4"]}, {}, "does not have the values (4)"),
        ({"program": response("x"), "values": ["0"]}, {}, "constraint 1"),
        ({"program": "infeasible"}, {}, "has no program"),
        ({"by": "size", "values": ["6"]}, {}, "a cheaper program meets"),
        ({"by": "luck"}, {}, "malformed"),
        ({"values": ["5", "5"]}, {}, "malformed"),
        ({"values": [5.5]}, {}, "malformed"),
        ({}, {"instances": []}, "a cheaper program meets"),
        ({}, {"instances": [{"constraint": 1, "values": ["#x00"]}]}, "a cheaper program meets"),
        ({"stages": []}, {}, "malformed"),
        ({"stages": [7]}, {}, "malformed"),
    ],
)
def test_a_forged_proof_by_cost_is_invalid(optimum, changes, reason):
    judgement = forged("budget", optimum, **changes)
    assert isinstance(judgement, Invalid)
    assert reason in judgement.reason


def test_its_proof_is_no_proof_that_the_problem_is_infeasible_nor_one_of_another_problem():
    fields = stored("budget")
    assert "another problem" in resealed("optimum-lexicographic", fields).reason
    (stage,) = fields.pop("optimum")["stages"]
    assert "the problem has none" in resealed("budget", fields | stage | {"semgus2chc-certificate": 1}).reason


def test_a_program_that_is_best_only_by_its_first_objective_is_no_optimum():
    worse = {"program": response("(+ x 3)", "((x Int)) Int"), "values": ["1", "5"]}
    assert isinstance(forged("optimum-lexicographic", worse), Invalid)
    assert isinstance(forged("optimum-lexicographic", worse, kind="budget", instances=[]), Invalid)
    first_stage = stored("optimum-lexicographic")["optimum"]["stages"][:1]
    for stages in (first_stage, first_stage * 2):
        assert isinstance(forged("optimum-lexicographic", worse | {"stages": stages}), Invalid)


def test_the_values_of_a_response_are_checked():
    assert judged("budget", response("(bvmul x #x07)", values="(6)")) == Valid()
    assert "it has (6)" in judged("budget", response("(bvmul x #x07)", values="(5)")).reason


def test_a_verdict_by_the_native_search_says_what_it_trusts_and_is_no_more_lenient():
    weighted = load(STORED / "budget.sl").weighted
    instances = read_instances(weighted.problem, stored("budget")["optimum"]["stages"][0]["instances"])
    claim = RefutationClaim(instances, Proof("budget", {}), replay)
    assert "native search by cost" in admit(cheaper_than(weighted, (5,)), claim, Budget()).trusted
    assert admit(cheaper_than(weighted, (5,)), replace(claim, replay=None), Budget()).trusted is None
    assert isinstance(admit(cheaper_than(weighted, (6,)), claim, Budget()), Invalid)
