"""A pattern is followed through strings and sequences, by truths that hold whatever the values."""

import json
from itertools import product
from pathlib import Path

import pytest

from semgus2chc.backend.symbols import Symbols
from semgus2chc.frontend.load import load, loads
from semgus2chc.ir.build import all_of
from semgus2chc.ir.sorts import STRING
from semgus2chc.passes.instantiate import seed_instances
from semgus_runtime.check.proofs import check_proof
from semgus_runtime.check.proofs.subsequences import Subsequences
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.outcomes import Invalid, Proof
from semgus_runtime.engines.related_runs import induction, search
from semgus_runtime.engines.related_runs.views.subsequences import subsequence_view

REASONS = Path(__file__).parent / "reasons"


@pytest.mark.parametrize(
    ("name", "sentence", "old", "new"),
    [
        ("metathesis", 'the characters of "ir" in this order', "(= r (str.++ u v))", "(= r (str.++ v u))"),
        ("sorted-stream", "in this order", "(seq.extract xs 0 n)", "(seq.++ xs xs)"),
    ],
)
def test_a_language_that_only_drops_is_refuted_but_not_its_twin_that_moves(name, sentence, old, new, monkeypatch):
    monkeypatch.setattr(search, "_ATTEMPT_SECONDS", 60)
    monkeypatch.setattr(induction, "_QUERY_SECONDS", 60)
    problem = load(REASONS / f"{name}.sl").problem
    claim = search.refutation(problem, seed_instances(problem), Budget().at_most(60), Budget().at_most(60))
    assert sentence in claim.proof.reason
    twin = loads((REASONS / f"{name}.sl").read_text().replace(old, new)).problem
    proof = Proof("invariant", json.loads(json.dumps(claim.proof.data)))
    assert "violates the rule" in check_proof(twin, claim.instances, proof, Budget().at_most(60)).reason
    for pattern in ({"value": '"a") (assert false'}, {"sort": "Int"}, {"value": "r"}):
        forged = Proof("invariant", proof.data | {"pattern": proof.data["pattern"] | pattern})
        assert isinstance(check_proof(problem, claim.instances, forged, Budget().at_most(60)), Invalid)


ON_TEXTS = """(= r (str.++ (str.at w i) "ba" (str.substr w j i) (str.replace w x "b") (str.replace_all w "ab" x)))
    (= (str.prefixof x w) (str.suffixof x w))"""
ON_SEQUENCES = """(= r (seq.++ (seq.unit (ite (and (<= 0 i) (< i (seq.len w))) (seq.nth w i) 0)) (seq.extract w j i) x))
    (= (seq.prefixof x w) (seq.suffixof x w))"""


@pytest.mark.parametrize(
    ("sort", "facts", "pattern", "text"),
    [("String", ON_TEXTS, "ab", '"ab"'), ("(Seq Int)", ON_SEQUENCES, (0, 1), "(seq.++ (seq.unit 0) (seq.unit 1))")],
    ids=["String", "Seq"],
)
def test_the_truths_hold_of_all_short_sequences(sort, facts, pattern, text):
    problem = loads(f"""(declare-term-types ((P 0)) ((($p))))
        (define-funs-rec ((Sem ((t P) (w {sort}) (x {sort}) (i Int) (j Int) (r {sort})) Bool))
          ((match t (($p (and {facts}))))))
        (synth-fun f () P)""").problem
    (rule,), params = problem.rules, problem.relations["Sem"].params
    truths = Subsequences(problem, Symbols({}), {"sort": sort, "value": text}).unfoldings([rule.facts])
    holds = subsequence_view({}, params[0].sort, pattern).functions.evaluator(params, [all_of(truths)])
    words = [word for length in range(4) for word in product(pattern, repeat=length)]
    words = list(map("".join, words)) if params[0].sort == STRING else words
    assert len(truths) > 50
    for w, x, i, j in product(words, words[:6], range(-1, 3), range(-1, 2)):
        assert holds(w, x, i, j, x) == (True,), (w, x, i, j)
