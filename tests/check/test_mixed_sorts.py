"""Values of different sorts stay apart, though Python takes `True`, 1 and `Fraction(1)` for equal."""

import math
from dataclasses import replace
from fractions import Fraction
from functools import cache
from pathlib import Path

import pytest

from mixed_sorts import OPERATORS, SORTS, mixed_language
from semgus2chc.frontend.load import loads
from semgus2chc.functions.formulas import Choices
from semgus2chc.functions.specification import specification_of
from semgus2chc.ir.expr import Lit, Var, postorder
from semgus2chc.ir.sorts import INT, REAL, bitvec
from semgus2chc.ir.weights import by_size
from semgus2chc.passes.encoding import Encoding
from semgus2chc.passes.instantiate import seed_instances
from semgus_runtime import Validity, check_answer
from semgus_runtime.cegis.horn_question import question_of
from semgus_runtime.check.proofs import KINDS, check_proof
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.costs import priced
from semgus_runtime.core.outcomes import Invalid, Proof, Valid
from semgus_runtime.core.semantics.programs import Programs, count_programs, size_of
from semgus_runtime.core.solvers.horn import HornSolver
from semgus_runtime.core.spec.goals import goal_of
from semgus_runtime.engines.columns import search as column_facts
from semgus_runtime.engines.grammar_invariants.finders import abstract_interpretation
from semgus_runtime.engines.related_runs import search as related_runs
from semgus_runtime.engines.self_composition.engine import SelfComposition
from semgus_runtime.engines.single_invocation import pieces
from semgus_runtime.engines.single_invocation.linear_pieces import pieces_of
from semgus_runtime.invariants.hull import Hull
from small_languages import examples_of

SEEDS = range(60)
MOST_PROGRAMS = {"columns": 6, "exhaustion": 60, "programs": 150, "invariant": 150, "skeleton": 30, "horn": 7}
"""A kind that goes through the programs, or through a solver, gets only the smaller languages."""


@cache
def posed(seed):
    language = mixed_language(seed)
    return language, loads(language.text()).problem


def seeds_for(kind):
    return [seed for seed in SEEDS if count_programs(posed(seed)[1]) <= MOST_PROGRAMS.get(kind, math.inf)]


def judged(problem, proof):
    return check_proof(problem, seed_instances(problem), proof, Budget().at_most(20))


def test_the_languages_have_every_sort_and_both_answers():
    languages = [posed(seed)[0] for seed in SEEDS]
    used = {number for own in languages for productions in own.grammar.values() for number, *_ in productions}
    assert {OPERATORS[number].sort for number in used} == set(SORTS)
    assert 20 <= sum(own.realizable() for own in languages) <= 40


COMPLETE = {
    "saturation": lambda count: {"constraints": list(range(count)), "behaviours": 0},
    "exhaustion": lambda count: {"size": 100},
    "programs": lambda count: {},
    "skeleton": lambda count: {"depth": 4, "turns": 0},
}
"""The data of the proofs that hold of every such language without a solution, from the number of its examples."""


@pytest.mark.parametrize("kind", COMPLETE)
def test_a_proof_that_covers_every_program_passes_exactly_when_none_is_a_solution(kind):
    answers = set()
    for seed in seeds_for(kind):
        language, problem = posed(seed)
        answers.add(language.realizable())
        judgement = judged(problem, Proof(kind, COMPLETE[kind](len(language.examples))))
        assert isinstance(judgement, Invalid if language.realizable() else Valid), (seed, judgement)
        assert judgement == Valid() or "malformed" not in judgement.reason, (seed, judgement)
    assert answers == {False, True}


def twins(problem):
    return list(SelfComposition().search(goal_of(examples_of(problem)), Budget()))


def invariants(problem):
    examples = examples_of(problem)
    return [model.proof(examples) for model in abstract_interpretation(examples, Budget())]


def relations(problem):
    claim = related_runs.refutation(problem, seed_instances(problem), Budget().at_most(5), Budget().at_most(20))
    return [claim.proof] if claim else []


def columns(problem):
    claim = column_facts.refutation(problem, Budget().at_most(5), Budget().at_most(20))
    return [claim.proof] if claim else []


def horn_models(problem):
    answer = question_of(examples_of(problem), Encoding(terms="none", lemmas=True)).ask(
        HornSolver(), Budget().at_most(20)
    )
    return [answer] if isinstance(answer, Proof) else []


FOUND = {"columns": (columns, 3), "twins": (twins, 2), "invariant": (invariants, 15), "horn": (horn_models, 3)}
"""How proofs of the other kinds are proposed, and how many languages they must refute."""


@pytest.mark.parametrize(
    ("kind", "propose", "least"), [*((kind, *finder) for kind, finder in FOUND.items()), ("invariant", relations, 2)]
)
def test_a_proof_that_was_found_passes_only_if_there_is_no_solution(kind, propose, least):
    """Each one is also offered for the same grammar and inputs, with results that a program gives."""
    refuted = 0
    for seed in seeds_for(kind):
        language, problem = posed(seed)
        passed = [proof for proof in propose(problem) if judged(problem, proof) == Valid()]
        assert not (passed and language.realizable()), seed
        refuted += bool(passed)
        for proof in passed:
            inputs = list(language.examples)
            solvable = replace(language, examples=dict(zip(inputs, max(language.behaviours(inputs)), strict=True)))
            assert judged(loads(solvable.text()).problem, proof) != Valid(), seed
    assert refuted >= least


def test_a_proof_by_pieces_passes_only_if_no_program_is_that_linear_function():
    refuted, inputs = 0, range(50, 53)
    for language in (mixed_language(seed, linear=True) for seed in range(8)):
        for factor, constant in ((1, 0), (1, 1), (2, 0), (9, 0)):
            wanted = f"(forall ((x Int)) (Int.Sem f x (+ (* {factor} x) {constant})))"
            problem = loads(language.text([wanted])).problem
            specification = specification_of(problem)
            linear = pieces_of(problem, specification)
            proof = pieces.refutation(specification, Choices(specification, problem.datatypes), linear, Budget())
            if proof and judged(problem, proof) == Valid():
                assert tuple(factor * x + constant for x in inputs) not in language.behaviours(inputs), language.text()
                refuted += 1
    assert refuted >= 8


def test_a_proof_from_the_constraints_alone_passes_only_if_they_want_two_results_on_one_input():
    refuted, proof = 0, Proof("constraints", {"steps": []})
    for seed in SEEDS[:20]:
        language, problem = posed(seed)
        assert isinstance(judged(problem, proof), Invalid), seed
        for (result,) in sorted(language.behaviours([1]))[:2]:
            (example,) = loads(replace(language, examples={1: result}).text()).problem.constraints
            passes = judged(replace(problem, constraints=(*problem.constraints, example)), proof) == Valid()
            assert passes == (result != language.examples[1]), seed
            refuted += passes
    assert refuted >= 10


def test_a_proof_by_cost_passes_exactly_up_to_the_size_of_the_smallest_solution():
    solved = 0
    for seed in seeds_for("programs"):
        problem, proof = posed(seed)[1], Proof("budget", {})
        goal, sized = goal_of(examples_of(problem)), priced(by_size(problem))
        least = next((size_of(program) for program in Programs(problem).up_to() if goal.is_met_by(program)), math.inf)
        assert judged(replace(sized, below=least), proof) == Valid(), seed
        if least < math.inf:
            assert isinstance(judged(replace(sized, below=least + 1), proof), Invalid), seed
            solved += 1
    assert solved >= 10


def test_every_kind_of_proof_is_tried():
    """Some kinds need what these languages lack, such as a contract or polynomials, and have their own tests."""
    assert {*COMPLETE, *FOUND, "pieces", "constraints", "outline", "budget", "hull"} == set(KINDS)


def test_a_table_that_took_true_for_one_is_no_proof():
    problem = Path(__file__).parents[1] / "faults" / "true-is-not-one.sl"
    checked = check_answer(problem, problem.with_suffix(".proof"))
    assert (checked.validity, checked.reason) == (Validity.INVALID, "a program meets these examples")


@pytest.mark.parametrize(
    ("given", "sort", "expected"), [(Fraction(7919), INT, int), (7919, REAL, Fraction), (True, bitvec(79), int)]
)
def test_a_literal_has_the_class_of_its_sort_whichever_value_made_it(given, sort, expected):
    assert type(Lit(given, sort).value) is expected


def test_a_hull_of_integers_takes_whole_bounds_from_reals():
    hull = Hull(1, INT, {((0, 1),): [Fraction(5, 2), Fraction(9, 2)]}, 0, ())
    for point in (0, 3):
        hull.add([point])
    assert [own.value for own in postorder(hull.facts([Var("n", INT)])) if isinstance(own, Lit)] == [4]


def test_each_program_of_a_finite_grammar_is_listed_once_and_by_size():
    for seed in seeds_for("programs"):
        problem = posed(seed)[1]
        sizes = [size_of(program) for program in dict.fromkeys(Programs(problem).up_to())]
        assert (len(sizes), sizes) == (count_programs(problem), sorted(sizes)), seed
