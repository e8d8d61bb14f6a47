from dataclasses import dataclass, field

import pytest

from languages import expressions, loops, program
from semgus2chc.ir.build import integer
from semgus2chc.passes.instantiate import Instance
from semgus_runtime.cegis.loop import Cegis
from semgus_runtime.check.program import check_program
from semgus_runtime.check.proofs import check_proof
from semgus_runtime.check.verdicts import Realizable, Unrealizable
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.outcomes import Proof, Stopped, Valid, Why
from semgus_runtime.core.protocol import Exchange, Task
from semgus_runtime.core.semantics.programs import Programs
from semgus_runtime.driver.conclusion import verdict_of


@dataclass
class FirstFit:
    """Offers only the smallest program that meets the examples, as a search that prunes by behaviour does."""

    name: str = "first fit"
    rounds: list = field(default_factory=list)

    def search(self, goal, budget):
        examples = goal.problem
        self.rounds.append(examples.constraints)
        programs = Programs(examples)
        for candidate in programs.up_to(7):
            if check_program(examples, candidate, budget) == Valid():
                yield candidate
                return
        yield Proof("programs", {}) if programs.largest else Stopped(Why.GAVE_UP)


@dataclass
class Scripted:
    items: list
    name: str = "scripted"
    searches: int = 0

    def search(self, goal, budget):
        self.searches += 1
        yield from self.items


def solve(search, document, first=None, **options):
    return verdict_of(Cegis(search, first), Task(document.problem, Budget().at_most(120), **options))


def test_only_the_examples_that_a_candidate_fails_are_added():
    document = expressions(*[f"(Sem f {x} {2 * x})" for x in range(50)], productions="$x $1 ($+ A A)")
    search, told = FirstFit(), []
    assert solve(search, document, 1, exchange=Exchange(told.append)).program == program(document, "($+ $x $x)")
    assert [len(examples) for examples in search.rounds] == [1, 2]
    assert told == [Instance(1)]


def test_what_another_engine_learned_is_used():
    document, search = expressions("(Sem f 0 0)", "(Sem f 3 6)", productions="$x ($+ A A)"), FirstFit()
    assert isinstance(solve(search, document, 1, exchange=Exchange(hear=lambda: [Instance(1)])), Realizable)
    assert len(search.rounds) == 1


def test_a_counterexample_that_no_sample_finds():
    document = expressions("(forall ((x Int)) (=> (> x 900) (Sem f x (+ x 1))))", productions="$x $1 ($+ A A)")
    assert solve(FirstFit(), document).program == program(document, "($+ $x $1)")


@pytest.mark.parametrize(
    "constraints",
    [
        ["(forall ((x Int) (r Int)) (=> (Sem f x r) (> r x)))"],
        ["(Sem f 0 1)", "(not (Sem f 3 1))"],
        ["(forall ((x Int)) (not (exists ((r Int)) (and (Sem f x r) (<= r x)))))"],
    ],
)
def test_negated_calls_of_a_relation_that_is_not_total(constraints):
    document = expressions(*constraints, productions="$x $1 $pred ($+ A A)")
    outcome = solve(FirstFit(), document)
    assert check_program(document.problem, outcome.program, Budget()) == Valid()


def test_partial_correctness_over_loops():
    grammar = "((A S) (T B) (D S) (V E)) ((A S (($while T D))) (T B (($< V V))) (D S (($set_x V))) (V E ($y $x)))"
    document = loops("(forall ((x Int) (y Int) (a Int) (b Int)) (=> (Run f x y a b) (>= a y)))", grammar=grammar)
    assert solve(FirstFit(), document).program == program(document, "($while ($< $x $y) ($set_x $y))")


def test_a_refutation_under_the_guess_is_no_verdict():
    document = expressions("(forall ((r Int)) (not (Sem f 0 r)))", productions="$x $stuck")
    assert isinstance(solve(FirstFit(), document), Stopped)


def test_the_search_goes_on_when_a_counterexample_teaches_nothing():
    document = expressions("(Sem f 2 4)")
    search = Scripted([program(document, term) for term in ("$x", "$1", "($+ $x $x)")])
    assert solve(search, document).program == program(document, "($+ $x $x)")
    assert search.searches == 1


def test_a_candidate_that_cannot_be_verified_is_reported_as_such():
    document = expressions("(Sem f 0 0)")
    candidate = program(document, "($div $1 $x)")
    outcome = solve(Scripted([candidate]), document)
    assert (outcome.why, outcome.candidate) == (Why.UNVERIFIED, candidate)
    assert "division by zero" in outcome.detail


def test_a_false_proof_is_no_verdict():
    outcome = solve(Scripted([Proof("programs", {})]), expressions("(Sem f 1 1)", productions="$0 $x"))
    assert outcome.why is Why.GAVE_UP
    assert "a program satisfies" in outcome.detail


def test_a_proof_names_few_constraints(monkeypatch):
    monkeypatch.setattr("semgus_runtime.cegis.loop._SHRINKING_SECONDS", 5)
    examples = ["(Sem f 1 1)", "(Sem f 5 5)", "(Sem f 1 1)", "(Sem f 2 2)", "(Sem f 7 1)", "(Sem f 3 3)"]
    document = expressions(*examples, productions="$x $1")
    outcome = solve(FirstFit(), document)
    assert isinstance(outcome, Unrealizable)
    assert len(outcome.instances) == 2
    assert Instance(4) in outcome.instances
    assert check_proof(document.problem, outcome.instances, outcome.proof, Budget()) == Valid()


def test_a_formula_is_refuted_by_an_instance():
    document = expressions("(forall ((x Int)) (Sem f x (ite (= x 55) 0 x)))", productions="$x $0")
    assert Instance(0, (integer(55),)) in solve(FirstFit(), document).instances
