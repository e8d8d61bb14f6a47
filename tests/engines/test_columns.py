"""Facts about columns refute the languages in `reasons/`, and no proof passes once some program meets the examples."""

import json
from dataclasses import replace
from functools import cache
from itertools import product
from pathlib import Path

import pytest

from semgus2chc.frontend.load import load, loads
from semgus2chc.ir.build import apply, equals, ite, negate
from semgus2chc.ir.evaluate import Evaluator, evaluate
from semgus2chc.ir.expr import Call, Lit, Var, calls_in
from semgus2chc.ir.literals import literal
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.orientation import oriented
from semgus2chc.ir.sorts import STRING
from semgus2chc.passes.instantiate import Instance
from semgus_runtime.check.proofs import check_proof
from semgus_runtime.check.proofs.open_terms import OpenTerms
from semgus_runtime.check.proofs.spelling import spells
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.claims import RefutationClaim
from semgus_runtime.core.outcomes import Invalid, Proof, Valid
from semgus_runtime.core.semantics.interpreter import Interpreter
from semgus_runtime.engines.columns import cells, search, states
from semgus_runtime.invariants.random_terms import RandomTerms

REASONS = Path(__file__).parent / "reasons"
SENTENCES = {
    "delay-line": "only in s, which has 4 values",
    "glob": 'exactly if it accepts (name = "',
    "keyword": "only in q, which has 4 values",
    "multiple-of-four": "what any `T` does",
    "nested-link": "every `Page` accepts",
    "turnstile": "only in q, which has 3 values",
    "two-children": "bit 0 of s",
    "vending": "only in mode, which has 3 values",
}


@pytest.fixture(autouse=True)
def _no_clock(monkeypatch):
    """The samples are then the same on every machine."""
    monkeypatch.setattr(states, "_SAMPLING_SECONDS", 60)
    monkeypatch.setattr(states, "_TERMS", 60)
    monkeypatch.setattr(search, "_CORE_SECONDS", 60)


def refuted(problem):
    return search.refutation(problem, Budget().at_most(60), Budget().at_most(60))


@cache
def solved(name):
    problem = load(REASONS / f"{name}.sl").problem
    return problem, refuted(problem)


def judged(problem, claim, **changes):
    data = json.loads(json.dumps(claim.proof.data | changes))
    return check_proof(problem, claim.instances, Proof("columns", data), Budget().at_most(60))


def runs_of(problem, term):
    """Each example's call comes with its inputs, and with the results that the interpreter gives."""
    for call in calls_in(*problem.constraints):
        inputs = [call.args[at] for at in modes_of(problem)[call.relation].inputs]
        results = Interpreter(problem).run(call.relation, term, list(map(evaluate, inputs)))
        assert results.complete
        yield call, inputs, results.outputs


def met_by(problem, term):
    """The inputs stay, and the constraints ask for what the term does on them."""
    constraints = []
    for call, _, results in runs_of(problem, term):
        args = list(call.args)
        for at, value in zip(modes_of(problem)[call.relation].outputs, results[0] if results else (), strict=False):
            args[at] = literal(value, args[at].sort, problem.datatypes)
        constraints.append(Call(call.relation, call.subject, tuple(args)) if results else negate(call))
    return replace(problem, constraints=tuple(constraints))


def some_terms(problem, count):
    random = RandomTerms(problem)
    return [random.drawn(problem.targets[0].start, turn) for turn in range(2, 2 + count)]


@pytest.mark.parametrize("name", SENTENCES)
def test_a_language_is_refuted_and_the_sentence_says_why(name):
    assert SENTENCES[name] in solved(name)[1].proof.reason


@pytest.mark.parametrize("name", SENTENCES)
def test_the_proof_fails_once_the_examples_are_those_of_a_program(name):
    problem, claim = solved(name)
    for term in some_terms(problem, 2):
        assert "violates the examples" in judged(met_by(oriented(problem), term), claim).reason


@pytest.mark.parametrize("name", SENTENCES)
def test_a_term_without_holes_has_exactly_the_results_of_the_interpreter(name):
    problem = oriented(solved(name)[0])
    terms = OpenTerms(problem, {}, {}, Budget())
    for term in some_terms(problem, 4):
        for call, inputs, results in runs_of(problem, term):
            outcomes = terms.outcomes(term, call.relation, terms.filled(inputs, {}))
            unfolded = {tuple(map(evaluate, outputs)) for outputs, holds in outcomes.items() if evaluate(holds)}
            assert unfolded == set(results)


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("two-children", "(= s (bvand u v))", "(= s (bvadd u (bvlshr v #x1)))"),
        ("nested-link", "($has Grandchild)", "($has Child)"),
        ("glob", "(Consumes edge name j to)", "(Consumes middle name j to)"),
    ],
)
def test_a_near_twin_that_lacks_the_reason_is_not_refuted(name, old, new):
    text = (REASONS / f"{name}.sl").read_text()
    twin = loads(text.replace(old, new)).problem
    assert old in text
    assert isinstance(judged(twin, solved(name)[1]), Invalid)
    assert refuted(twin) is None


def test_bisimilar_members_are_found_though_no_two_bits_of_a_role_are_equal(monkeypatch):
    """0 has the children 1 and 2, and 3 has only 2. Yet they are alike, since 1 has the child 3 and 2 has 0."""
    monkeypatch.setattr(cells, "MOST_STATES", 0)  # A larger world has too many roles to list.
    language = (REASONS / "two-children.sl").read_text().partition("(constraint")[0]
    problem = loads(f"{language} (constraint (Members f (world #b0110 #x4186) #b0001))").problem
    assert "for every `Concept`" in refuted(problem).proof.reason


def test_one_more_state_is_enough():
    twin = loads((REASONS / "turnstile.sl").read_text().replace("($s0 $s1 $s2))", "($s0 $s1 $s2 $s3))")).problem
    assert "violates case" in judged(twin, solved("turnstile")[1]).reason


def unlisted(claim):
    return claim | {"columns": [[*column[:2], []] for column in claim["columns"]], "holds": "true"}


@pytest.mark.parametrize(
    ("name", "forged", "flaw"),
    [
        ("glob", unlisted, "violates case"),
        ("glob", lambda claim: claim | {"holds": "false"}, "violates case"),
        ("glob", lambda claim: claim | {"holds": "true"}, "violates the examples"),
        ("glob", lambda claim: claim | {"holds": "(forall ((x Int)) (> x 0))"}, "malformed"),
        ("glob", lambda claim: claim | {"holds": "true) (assert false"}, "malformed"),
        ("glob", lambda claim: claim | {"nonterminal": "Glob"}, "malformed"),
        ("turnstile", lambda claim: claim | {"holds": "true"}, "violates"),
    ],
    ids=["results", "false", "true", "quantifier", "command", "nonterminal", "range"],
)
def test_a_forged_claim_is_found_out(name, forged, flaw):
    problem, claim = solved(name)
    judgement = judged(problem, claim, claims=list(map(forged, claim.proof.data["claims"])))
    assert isinstance(judgement, Invalid)
    assert flaw in judgement.reason


def test_a_state_that_the_proof_leaves_out_may_do_anything():
    problem, claim = solved("vending")
    fewer = [[relation, at, values[:-1]] for relation, at, values in claim.proof.data["states"]]
    assert judged(problem, claim) == Valid()
    assert isinstance(judged(problem, claim, states=fewer), Invalid)


@pytest.mark.parametrize(("again", "is_refuted"), [("x", True), ("(- 1 x)", False)])
def test_a_loop_adds_nothing_only_if_it_comes_back_to_the_same_input(again, is_refuted):
    problem = loads(f"""
        (declare-term-types ((P 0)) ((($zero) ($again P))))
        (define-funs-rec ((Sem ((t P) (x Int)) Bool))
          ((! (match t (($zero (= x 0)) (($again p) (Sem p x) (Sem t {again})))) :input (x))))
        (synth-fun f () P)
        (constraint (Sem f 1))""").problem
    data = {"inputs": {"Sem": [0]}, "depth": 0, "states": []}
    claims = [{"nonterminal": "P", "columns": [["Sem", ["1"], []]], "holds": "(not c0)"}]
    claim = RefutationClaim((Instance(0),), Proof("columns", data))
    assert (judged(problem, claim, claims=claims) == Valid()) == is_refuted


@pytest.mark.parametrize("word", ["", "a", "ab", "c", "aab", "abab"])
def test_a_text_spells_a_word_exactly_if_it_is_that_word(word):
    x, y = Var("x", STRING), Var("y", STRING)
    text = apply("str.++", x, ite(equals(y, Lit("b", STRING)), apply("str.++", y, x, y), y))
    both = Evaluator([x, y], [spells(text, word, {}), equals(text, Lit(word, STRING))])
    answers = {both(*values) for values in product(["", "a", "b", "ab"], repeat=2)}
    assert answers <= {(True, True), (False, False)}
    assert ((True, True) in answers) == (word != "c")
