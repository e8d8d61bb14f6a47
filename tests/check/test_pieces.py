import random
from itertools import product

import numpy as np
import pytest

from semgus2chc.frontend.load import loads
from semgus2chc.functions.formulas import Choices
from semgus2chc.functions.specification import specification_of
from semgus_runtime.check.proofs import check_proof
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.outcomes import Invalid, Proof, Valid
from semgus_runtime.engines.single_invocation.linear_pieces import measure, pieces_of
from semgus_runtime.engines.single_invocation.pieces import proof_from_regions, refutation
from sygus_texts import sygus, terms_of

LEAVES = {"$x": (1, 0, 0), "$y": (0, 1, 0), "$2": (0, 0, 2), "$-3": (0, 0, -3)}
SUMS = "(Start Int (x y 1 (+ Start Start) (ite (<= Start Start) Start Start)))"


def facts(least=None, most=None, divisor=1, names=("Start",), relation="f.Int.Sem"):
    return [
        {"nonterminal": name, "relation": relation, "least": least, "most": most, "divisor": divisor} for name in names
    ]


REGIONS = [{"direction": [2, 0], "piece": [1, -1, 0]}]
NEGATIVE = {"argument": "bound", "weights": [0, 1, 0], "regions": REGIONS, "facts": facts(least=0)}


def pieces_by_hand(term):
    name = term.constructor.name
    if name in LEAVES:
        return {LEAVES[name]}
    parts = [pieces_by_hand(child) for child in term.children]
    if name == "$ite":
        return parts[0] | parts[1]
    factors = {"$+": (1, 1), "$-": (1, -1), "$*": (3,)}[name]
    return {tuple(np.dot(factors, chosen).tolist()) for chosen in product(*parts)}


def random_grammar(chance):
    names, rows = ["Start", "A", "B"], []
    for at, name in enumerate(names):
        below = names[at:] if chance.random() < 0.3 else names[at + 1 :]
        shapes = chance.sample(["(+ {} {})", "(- {} {})", "(* 3 {})", "(ite (< x y) {} {})"], 2) if below else []
        productions = [shape.format(*chance.choices(below, k=2)) for shape in shapes]
        rows.append(f"({name} Int ({' '.join([*productions, *chance.sample(['x', 'y', '2', '-3'], 2)])}))")
    return " ".join(rows)


@pytest.mark.parametrize("seed", range(40))
def test_what_is_said_of_all_pieces_holds_of_each_term(seed):
    chance = random.Random(seed)
    problem = sygus(random_grammar(chance), "(= (f x y) x)").problem
    pieces = pieces_of(problem, specification_of(problem))
    found = [list(pieces_by_hand(term)) for term in terms_of(problem.grammar, "Start", 3)]
    widest = max(np.linalg.matrix_rank(np.subtract(own, own[0])) for own in found)
    assert pieces.dimensions(widest)[pieces.root] == widest
    for _ in range(10):
        weights = [chance.randint(-2, 2) for _ in range(3)]
        measures = {measure(weights, piece) for own in found for piece in own}
        assert not pieces.at_least(weights, min(measures) + 1)
        divisor = pieces.divisors(weights)[pieces.root]
        assert np.gcd(divisor, np.gcd.reduce(list(measures))) == divisor


def judged(document, data):
    return check_proof(document.problem, (), Proof("pieces", data), Budget())


def test_a_forced_piece_that_no_term_has_is_a_proof():
    assert judged(sygus(SUMS, "(=> (> x 0) (= (f x y) (- x y)))"), NEGATIVE) == Valid()


@pytest.mark.parametrize(
    ("grammar", "constraint"),
    [
        (SUMS, "(=> (< x 0) (= (f x y) (- x y)))"),
        (SUMS, "(=> (< 0 x 1000) (= (f x y) (- x y)))"),
        (SUMS, "(=> (= y 0) (= (f x y) (- x y)))"),
        (SUMS, "(>= (f x y) (- x y))"),
        ("(Start Int (x y (- Start Start)))", "(= (f x y) (- x y))"),
        ("(Start Int (x y -1 (+ Start Start) (* Start Start)))", "(= (f x y) (- x y))"),
        ("(Start Int (x (+ Start Start) (* (Constant Int) y)))", "(= (f x y) (- x y))"),
        ("(Start Int (x y (+ Start Start) (div Start -1)))", "(= (f x y) (- x y))"),
    ],
)
def test_the_same_data_proves_nothing_of_other_problems(grammar, constraint):
    judgement = judged(sygus(grammar, constraint), NEGATIVE)
    assert isinstance(judgement, Invalid)
    assert "KeyError" not in judgement.reason


@pytest.mark.parametrize(("argument", "weight"), [("bound", 1), ("bound", -1), ("divisor", 1)])
def test_a_free_constant_has_no_bound_and_no_divisor(argument, weight):
    data = {"argument": argument, "weights": [0, 0, weight], "regions": [{"direction": [0, 0], "piece": [0, 0, 7]}]}
    data["facts"] = facts(least=7 * weight + 1) if argument == "bound" else facts(divisor=2)
    judgement = judged(sygus("(Start Int ((Constant Int)))", "(= (f x y) 7)"), data)
    assert judgement.reason.startswith("the proof violates the rule of")


def test_a_relation_with_two_results_may_give_each_constraint_its_own():
    document = loads("""
        (declare-term-types ((E 0)) ((($either))))
        (define-funs-rec ((Sem ((t E) (x Int) (r Int)) Bool))
          ((! (match t (($either (= r 0) (= r 1)))) :input (x) :output (r))))
        (synth-fun f () E)
        (constraint (forall ((x Int)) (Sem f x 0)))
        (constraint (forall ((x Int)) (Sem f x 1)))""")
    data = {"argument": "bound", "weights": [0, 1], "regions": [{"direction": [0], "piece": [0, -1]}]}
    data["facts"] = facts(least=0, names=["E"], relation="Sem")
    assert "not about one function" in judged(document, data).reason


@pytest.mark.parametrize("seed", range(25))
def test_a_function_that_the_grammar_has_is_never_refuted(seed):
    chance = random.Random(seed)
    grammar = random_grammar(chance)
    document = sygus(grammar)
    term = max(chance.sample(terms_of(document.problem.grammar, "Start", 3), 3), key=lambda own: own.size)
    problem = sygus(grammar, f"(= (f x y) {document.notation.grammars[0].show(term)})").problem
    specification = specification_of(problem)
    assert refutation(specification, Choices(specification, {}), pieces_of(problem, specification), Budget()) is None


def test_a_child_without_a_fact_may_have_no_pieces():
    """Twice anything is even, but the pieces of `(* 2 (div x 2))` are not."""
    document = sygus("(Start Int ((* 2 A))) (A Int ((div x 2)))", "(= (f x y) x)")
    data = {"argument": "divisor", "weights": [1, 0, 0], "regions": [{"direction": [0, 0], "piece": [1, 0, 0]}]}
    for named in (facts(divisor=2), facts(divisor=2) + facts(names=["A"])):
        assert "malformed" in judged(document, data | {"facts": named}).reason


def test_pieces_on_one_line_count_as_one_dimension():
    document = sygus("(Start Int ((ite (< x y) x y)))", "(= (f x y) (ite (< x y) x y))")
    regions = [{"direction": [0, 5], "piece": [1, 0, 0]}, *[{"direction": [5, 0], "piece": [0, 1, 0]}] * 2]
    named = facts(most=1, names=document.problem.grammar)
    data = {"argument": "dimension", "weights": [], "regions": regions, "facts": named}
    assert "independent" in judged(document, data).reason


def test_the_check_passes_the_facts_that_are_found_and_no_facts_that_a_term_breaks():
    """The wanted function is one piece everywhere, so all that can fail is the facts."""
    passed = refused = 0
    for seed in range(30):
        chance = random.Random(seed)
        grammar, piece = random_grammar(chance), [chance.randint(-9, 9) for _ in range(3)]
        document = sygus(grammar, "(= (f x y) (+ (* {} x) (* {} y) {}))".format(*piece))
        pieces = pieces_of(document.problem, specification_of(document.problem))
        weights, argument = [chance.randint(-2, 2) for _ in range(3)], chance.choice(["bound", "divisor"])
        if proof := proof_from_regions(pieces, [{"direction": [0, 0], "piece": piece}], argument, weights):
            assert judged(document, proof.data) == Valid(), seed
            passed += 1
            terms = terms_of(document.problem.grammar, "Start", 3)
            present = list(chance.choice(sorted(set().union(*map(pieces_by_hand, terms)))))
            other = sygus(grammar, "(= (f x y) (+ (* {} x) (* {} y) {}))".format(*present))
            value = measure(weights, present)
            for forged in ({"least": value + 1}, {"most": value - 1}, {"divisor": abs(value) + 2 if value else 1}):
                edited = [fact | forged if fact["nonterminal"] == "Start" else fact for fact in proof.data["facts"]]
                data = proof.data | {"regions": [{"direction": [0, 0], "piece": present}], "facts": edited}
                assert "violates" in judged(other, data).reason, seed
                refused += 1
    assert passed >= 4
    assert refused == 3 * passed
