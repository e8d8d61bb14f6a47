"""A problem with a budget has exactly the programs that some derivation keeps within it, as brute force finds them."""

from functools import cache
from itertools import product
from random import Random

import pytest

from semgus2chc.frontend.load import loads
from semgus2chc.frontend.reader import read
from semgus2chc.frontend.source import Source
from semgus2chc.ir import counters
from semgus2chc.ir.budgets import attaining, better_than
from semgus2chc.ir.grammar import derives
from semgus2chc.ir.weights import by_size, cost_of, is_better, objective_values, production_costs
from semgus_runtime.check.program import check_program
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.outcomes import Invalid, Valid
from semgus_runtime.core.semantics.programs import Programs, size_of

# A production is a leaf, a chain, or an operator with its operands. `(+ A 1)` and `(+ A B)` can spell one body.
PRODUCTIONS = {
    "A": ["x", "1", "B", ("abs", "A"), ("+", "A", "B"), ("+", "A", "1"), ("+", "B", "A"), ("abs", "A")],
    "B": ["x", "1", ("abs", "B"), ("+", "x", "A"), ("abs", "A")],
}
MOST_NODES = 4
CONDITIONS = {
    "(<= {w} 3)": lambda w, c: w <= 3,
    "(> {w} 4)": lambda w, c: w > 4,
    "(= {c} 3)": lambda w, c: c == 3,
    "(>= 7 (+ {w} (* 2 {c})))": lambda w, c: w + 2 * c <= 7,
    "(or (< {w} 2) (and (distinct {w} 5) (> {c} 2)))": lambda w, c: w < 2 or (w != 5 and c > 2),
    "(< {w} {c})": lambda w, c: w < c,
    "(and (< {w} 6) (= (mod {c} 2) 1))": lambda w, c: w < 6 and c % 2 == 1,
}
SYMBOLS = {"w": "(_ weight f)", "c": "(_ count f)"}


def text(term):
    return term if isinstance(term, str) else f"({' '.join(map(text, term))})"


class RandomGrammar:
    def __init__(self, seed, most_nodes=MOST_NODES):
        chance = Random(seed)
        self.rows = {
            name: [
                (production, chance.choice([None, 0, 1, 2, 3]), chance.choice([None, None, 0, 2]))
                for production in productions
                if production == "x" or chance.random() < 0.7
            ]
            for name, productions in PRODUCTIONS.items()
        }
        self.derivations = cache(self._derivations)
        self.bodies = {}
        for nodes in range(1, most_nodes + 1):
            for body, *weights in self.derivations("A", nodes):
                self.bodies.setdefault(text(body), set()).add(tuple(weights))

    def _derivations(self, pattern, nodes):
        """Each is a body of so many nodes, its weight and its count."""
        if pattern in self.rows:
            return {
                (body, weight + (own_weight or 0), count + (1 if own_count is None else own_count))
                for production, own_weight, own_count in self.rows[pattern]
                for body, weight, count in self.derivations(production, nodes)
            }
        if isinstance(pattern, str):
            return {(pattern, 0, 0)} if nodes == 1 else set()
        operator, *operands = pattern
        return {
            ((operator, *(part[0] for part in parts)), sum(part[1] for part in parts), sum(part[2] for part in parts))
            for sizes in product(range(1, nodes), repeat=len(operands))
            if sum(sizes) == nodes - 1
            for parts in product(*map(self.derivations, operands, sizes))
        }

    def synth_fun(self, name="f"):
        def annotated(production, weight, count):
            attributes = "".join(f" :{k} {n}" for k, n in (("weight", weight), ("count", count)) if n is not None)
            return f"(! {text(production)}{attributes})" if attributes else text(production)

        rows = " ".join(f"({left} Int ({' '.join(annotated(*p) for p in row)}))" for left, row in self.rows.items())
        return f"(synth-fun {name} ((x Int)) Int ((A Int) (B Int)) ({rows}))"


def document_of(*commands):
    return loads("(declare-weight count :default 1)" + " ".join(commands))


def readings(document, *bodies):
    response = " ".join(f"(define-fun {name} ((x Int)) Int {body})" for name, body in zip("fg", bodies, strict=False))
    return document.notation.readings(read(Source("answer", response)))


def solves(problem, program):
    judgement = check_program(problem, program, Budget())
    assert isinstance(judgement, Valid | Invalid)
    return judgement == Valid()


def allows(problem, document, *bodies):
    return any(solves(problem, program) for program in readings(document, *bodies))


@pytest.mark.parametrize("condition", CONDITIONS)
def test_a_constraint_on_weights_allows_exactly_the_bodies_with_such_a_derivation(condition):
    outcomes = set()
    for seed in range(6):
        grammar = RandomGrammar(seed)
        document = document_of(grammar.synth_fun(), f"(constraint {condition.format(**SYMBOLS)})")
        for body, weights in grammar.bodies.items():
            expected = any(CONDITIONS[condition](*pair) for pair in weights)
            assert solves(document.problem, readings(document, body)[0]) == expected, (seed, body)
            outcomes.add(expected)
    assert outcomes == {True, False}


@pytest.mark.parametrize(
    ("objectives", "is_improvement"),
    [
        ("((! {w} :min))", lambda w, c: w < 3),
        ("((! {w} :max))", lambda w, c: w > 3),
        ("((! (+ {w} {c} (- 2)) :min))", lambda w, c: w + c - 2 < 3),
        ("((! (* {w} {c}) :min))", lambda w, c: w * c < 3),
        ("((! {w} :min) (! {c} :min)) :lexico", lambda w, c: (w, c) < (3, 3)),
        ("((! {c} :max) (! {w} :min)) :lexico", lambda w, c: (-c, w) < (-3, 3)),
        ("((! {w} :min) (! {c} :min))", lambda w, c: w <= 3 and c <= 3 and (w, c) != (3, 3)),
        ("((! {w} :min) {c})", lambda w, c: w < 3),
    ],
)
@pytest.mark.parametrize("has_room", [True, False], ids=["counters", "semantics"])
def test_the_better_programs_are_exactly_those_that_brute_force_finds(
    objectives, is_improvement, has_room, monkeypatch
):
    if not has_room:
        monkeypatch.setattr(counters, "_MOST_COMBINATIONS", 0)
    outcomes = set()
    for seed in range(10, 13):
        grammar = RandomGrammar(seed)
        command = f"(optimize-synth {objectives.format(**SYMBOLS)})"
        document = document_of(grammar.synth_fun(), "(constraint (distinct (_ count f) 2))", command)
        better = better_than(document.weighted, (3,) * len(document.objectives))
        for body, weights in grammar.bodies.items():
            expected = any(c != 2 and is_improvement(w, c) for w, c in weights)
            assert allows(better, document, body) == expected, (seed, body)
            outcomes.add(expected)
    assert outcomes == {True, False}


def test_a_program_has_the_values_of_its_best_derivation_and_attains_those_of_all():
    for seed in range(20, 24):
        grammar = RandomGrammar(seed)
        document = document_of(grammar.synth_fun(), "(optimize-synth ((! (_ weight f) :min) (! (_ count f) :max)))")
        attains = attaining(document.weighted, (3, 2))
        for body, weights in grammar.bodies.items():
            best = min(weights, key=lambda pair: (pair[0], -pair[1]))
            assert objective_values(document.weighted, readings(document, body)[0]) == best
            assert allows(attains, document, body) == ((3, 2) in weights)


@pytest.mark.parametrize(
    ("condition", "holds", "is_grammar_alone"),
    [
        ("(<= (+ (_ weight f) (_ weight g)) 3)", lambda f, g: f + g <= 3, False),
        ("(and (<= (_ weight f) 2) (> (_ weight g) 1))", lambda f, g: f <= 2 and g > 1, True),
        ("(= (_ weight f) (_ weight g))", lambda f, g: f == g, False),
    ],
)
def test_a_condition_may_tie_two_functions_together(condition, holds, is_grammar_alone):
    first, second = RandomGrammar(1, most_nodes=2), RandomGrammar(2, most_nodes=3)
    document = document_of(first.synth_fun("f"), second.synth_fun("g"), f"(constraint {condition})")
    assert (len(document.problem.constraints) == 1) == is_grammar_alone
    outcomes = set()
    for (f, f_weights), (g, g_weights) in product(first.bodies.items(), second.bodies.items()):
        expected = any(holds(a, b) for a, _ in f_weights for b, _ in g_weights)
        assert allows(document.problem, document, f, g) == expected
        outcomes.add(expected)
    assert outcomes == {True, False}


def test_by_size_the_better_programs_are_the_smaller_ones():
    problem = document_of(RandomGrammar(3).synth_fun()).problem
    smaller = better_than(by_size(problem), (4,))
    programs = list(Programs(problem).up_to(5))
    assert set(Programs(smaller).up_to()) == {program for program in programs if size_of(program) < 4}
    assert all(objective_values(by_size(problem), program) == (size_of(program),) for program in programs)


def sums(weight):
    grammar = f"((S Int)) ((S Int (x (! (+ S S) :weight {weight}))))"
    return loads(f"(synth-fun f ((x Int)) Int {grammar}) (optimize-synth ((! (_ weight f) :min)))")


def test_only_the_sums_that_occur_get_a_nonterminal():
    assert len(better_than(sums(1000).weighted, (5000,)).grammar) == len(better_than(sums(1).weighted, (5,)).grammar)


def test_a_budget_that_no_grammar_holds_becomes_semantics():
    document = sums(1)
    better = better_than(document.weighted, (10**9,))
    assert better.grammar == document.problem.grammar
    assert allows(better, document, "(+ x x)")


def test_nothing_is_cheaper_than_nothing():
    document = sums(1)
    better = better_than(document.weighted, (0,))
    assert not derives(better.grammar, better.targets[0].start, *readings(document, "x")[0])


@pytest.mark.parametrize(
    ("objective", "costs", "value_at_10"),
    [
        ("(! (+ 4 (* 2 (_ weight f)) (_ count f)) :min)", [1, 7], 14),
        ("(! (- 1 (_ weight f)) :max)", [0, 3], -9),
        ("(! (_ weight f) :max)", None, None),
        ("(! (- (_ weight f) (_ count f)) :min)", None, None),
        ("(! (f 1) :min)", None, None),
    ],
)
def test_a_search_gets_costs_only_where_less_weight_is_better(objective, costs, value_at_10):
    grammar = "((S Int)) ((S Int (x (! (+ S S) :weight 3) (! (+ S S) :weight 5))))"
    weighted = document_of(f"(synth-fun f ((x Int)) Int {grammar}) (optimize-synth ({objective}))").weighted
    tables = production_costs(weighted)
    assert (tables and list(tables[0]["S"].values())) == costs
    assert costs is None or cost_of(weighted, (value_at_10,)) == 10


def test_without_lexico_two_programs_may_be_incomparable():
    def weighted(order):
        return document_of(f"(synth-fun f () Int) (optimize-synth ((! f :min) (! (- f) :max)) {order})").weighted

    assert is_better(weighted(":lexico"), (1, 0), (2, 5))
    assert not is_better(weighted(""), (1, 0), (2, 5))
    assert not is_better(weighted(""), (2, 5), (1, 0))
    assert is_better(weighted(""), (2, 6), (2, 5))
    assert not is_better(weighted(":lexico"), (2, 5), (2, 5))
