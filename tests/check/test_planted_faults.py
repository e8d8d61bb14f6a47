"""A fault in the code that finds proofs gives no wrong verdict. Each test first shows that its fault does mislead."""

from dataclasses import replace

import pytest

from languages import LOOPS, expressions
from scheduled import engines
from semgus2chc.analysis import analyse
from semgus2chc.analysis.domains.congruences import Congruence
from semgus2chc.frontend.load import load
from semgus2chc.functions.formulas import Choices
from semgus2chc.functions.specification import specification_of
from semgus2chc.ir.expr import FALSE, App
from semgus2chc.passes.instantiate import seed_instances
from semgus2chc.passes.query import goals_of
from semgus2chc.passes.skeleton.runs import HoleResult, Runs
from semgus_runtime import Validity, Verdict, api, check_answer
from semgus_runtime.check.certificate import certificate_text
from semgus_runtime.check.proofs import check_proof
from semgus_runtime.check.verdicts import Unrealizable
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.protocol import Task
from semgus_runtime.core.spec.goals import goal_of
from semgus_runtime.driver import last_look, review, schedule
from semgus_runtime.driver.conclusion import verdict_of
from semgus_runtime.driver.portfolio import Entrant
from semgus_runtime.driver.workers import isolated
from semgus_runtime.engines import small_first
from semgus_runtime.engines.bounded import BoundedSynthesis
from semgus_runtime.engines.grammar_invariants import induction
from semgus_runtime.engines.grammar_invariants.engine import GrammarInvariants
from semgus_runtime.engines.grammar_invariants.finders import refutation
from semgus_runtime.engines.grammar_invariants.lemmas import guessed_lemmas
from semgus_runtime.engines.self_composition import ties
from semgus_runtime.engines.self_composition.engine import SelfComposition
from semgus_runtime.engines.single_invocation import linear_pieces, pieces
from semgus_runtime.engines.top_down import replay as exhaustion
from semgus_runtime.jit.operators import LOWERINGS
from small_languages import examples_of
from sygus_texts import sygus

BODY = "(U S (($set_x V))) (V E (($- W W) ($+ W W))) (W E ($x $y))"
LOOP = f"((A S) (T B) (U S) (V E) (W E)) ((A S (($while T U))) (T B (($< W W))) {BODY})"
SUMS = "((U S) (V E)) ((U S (($set_x ($+ V V)))) (V E ($x $y ($+ V V))))"


@pytest.fixture
def solvable(tmp_path):
    def write(grammar, example):
        (tmp_path / "problem.sl").write_text(f"{LOOPS} (synth-fun f () S {grammar}) (constraint (Run f {example}))")
        return tmp_path / "problem.sl"

    return write


def assert_caught(monkeypatch, path):
    """The search and its native replay agree on a false proof, which neither `solve` nor `check` lets out."""
    monkeypatch.setattr(small_first, "_SEARCH_SECONDS", -1)
    document, budget = load(path), Budget().at_most(120)
    engine = engines(document.problem, "top-down")[0]
    claimed = isolated(lambda: [verdict_of(engine, Task(document.problem, budget))], budget)
    assert isinstance(claimed, Unrealizable)
    path.with_suffix(".proof").write_text(certificate_text(document, claimed))
    assert check_answer(path, path.with_suffix(".proof")).validity is Validity.INVALID
    monkeypatch.setattr(schedule, "entrants_for", lambda *_: [Entrant(engine)])
    monkeypatch.setattr(last_look, "_REVIEW_SECONDS", 60)
    monkeypatch.setattr(review, "_INTERPRETER_SECONDS", 60)
    result = api.solve(path, timeout=120)
    assert result.verdict is Verdict.UNKNOWN
    assert "the reference interpreter rejects" in result.reason


def test_a_wrong_native_operator(monkeypatch, solvable):
    monkeypatch.setitem(LOWERINGS, "+", LOWERINGS["*"])
    assert_caught(monkeypatch, solvable(LOOP, "2 5 7 5"))


def test_a_search_that_prunes_too_much(monkeypatch, solvable):
    def pruned(examples):
        sums = examples.grammar["V"]
        return replace(examples, grammar=examples.grammar | {"V": replace(sums, productions=sums.productions[:1])})

    path, replay = solvable(LOOP, "2 5 7 5"), exhaustion.replay
    top_down = type(engines(load(path).problem, "top-down")[0].search)
    search = top_down.search
    monkeypatch.setattr(
        top_down, "search", lambda self, goal, *rest: search(self, goal_of(pruned(goal.problem)), *rest)
    )
    for module in (exhaustion, schedule):
        monkeypatch.setattr(module, "replay", lambda examples, *rest: replay(pruned(examples), *rest))
    assert_caught(monkeypatch, path)


def test_a_wrong_transfer_function(monkeypatch):
    def transfer(app, args, lattice, right=Congruence.transfer):
        """Every sum is taken for even."""
        double = App("*", app.args, app.sort), (args[0], lattice.of(2, app.sort))
        return right(*double, lattice) if app.op == "+" else right(app, args, lattice)

    monkeypatch.setattr(Congruence, "transfer", staticmethod(transfer))
    problem = expressions("(Sem f 3 7)", productions="($+ $x ($const (Constant Int)))").problem
    assert analyse(examples_of(problem), goals_of(examples_of(problem))).refutation
    assert not isinstance(
        verdict_of(GrammarInvariants(guessing=False), Task(problem, Budget().at_most(120))), Unrealizable
    )


def test_lemmas_that_were_only_observed(monkeypatch, solvable):
    monkeypatch.setattr(induction.Induction, "weaken", lambda *_: iter(()))
    problem, budget = load(solvable(SUMS, "2 5 1001 5")).problem, Budget().at_most(120)
    model = next(guessed_lemmas(examples_of(problem), budget))
    assert refutation(problem, seed_instances(problem), [lambda *_: iter([model])], budget, budget) is None


def assert_refused(problem, proof):
    assert "violates" in check_proof(problem, seed_instances(problem), proof, Budget().at_most(120)).reason


def test_a_tie_that_a_product_does_not_keep(monkeypatch):
    monkeypatch.setattr(ties, "_further_ties", lambda *_: frozenset({ties.SCALED}))
    problem = sygus("(Start Int (x y (* Start Start)))", "(= (f 1 2) 2)", "(= (f 2 4) 8)").problem
    assert_refused(problem, next(SelfComposition().search(goal_of(examples_of(problem)), Budget())))


def test_an_analysis_of_pieces_that_overlooks_a_branch(monkeypatch):
    monkeypatch.setattr(linear_pieces, "_branches", lambda *args, right=linear_pieces._branches: right(*args)[:1])
    problem = sygus("(Start Int (x y (ite (< x y) Start Start)))", "(= (f x y) (ite (< x y) y x))").problem
    specification = specification_of(problem)
    linear = linear_pieces.pieces_of(problem, specification)
    assert_refused(problem, pieces.refutation(specification, Choices(specification, {}), linear, Budget()))


def test_a_skeleton_that_forgets_deeper_terms(monkeypatch):
    monkeypatch.setattr(Runs, "_anything", lambda *_: HoleResult(FALSE, ()))
    problem = sygus("(Start Int (x y (+ Start Start)))", "(= (f 1 2) 5)").problem
    assert_refused(problem, next(BoundedSynthesis().search(goal_of(examples_of(problem)), Budget())))
