"""A plan that guesses is exactly its rule: in the interpreter and natively, as brute force and a solver say."""

import random
import re
from itertools import product

import pytest

from guessing import one_rule, regex, reversible
from semgus2chc.ir.build import all_of, any_of, equals, negate
from semgus2chc.ir.evaluate import Evaluator
from semgus2chc.ir.expr import free_variables
from semgus2chc.ir.literals import literal
from semgus2chc.ir.modes import modes_of
from semgus2chc.ir.orientation import oriented
from semgus2chc.ir.problem import Term
from semgus2chc.ir.values import DataValue
from semgus_runtime.check.program.queries import Queries
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.semantics.interpreter import OUT_OF_FUEL, Interpreter
from semgus_runtime.core.semantics.symbolic import Unfolder
from semgus_runtime.core.spec.goals import goal_of
from semgus_runtime.jit.nodes import DONE, NO_RESULT, UNKNOWN
from semgus_runtime.jit.programs.native import testing as running

BITS, WORD, WIDE, LIST = "(_ BitVec 3)", "(_ BitVec 64)", "(_ BitVec 128)", "(Seq Int)"
TEXTS = ['""', '"a"', '"aba"', '"bb"']
LISTS = [f"(as seq.empty {LIST})", "(seq.unit 1)", "(seq.++ (seq.unit 2) (seq.unit 1) (seq.unit 2))"]
NUMBERS = ["(- 1)", "0", "2", "3"]
COLOURS = [DataValue(name, ()) for name in ("red", "green", "blue")]
DOMAINS = {
    "Bool": [False, True],
    "Int": range(-7, 8),
    BITS: range(8),
    "String": ["".join(letters) for size in range(4) for letters in product("ab", repeat=size)],
    LIST: [items for size in range(4) for items in product((1, 2), repeat=size)],
    "Colour": COLOURS,
    "Mark": [DataValue("blank", ()), *(DataValue("mark", fields) for fields in product(COLOURS, (False, True)))],
}
"""Brute force tries these values. The solver shows that no result needs others."""

WRITTEN = [
    ("String", "String", "(v String)", "(= x (str.++ r v))", TEXTS),
    ("String", "String", "(u String) (v String)", '(= (str.++ u "b" v) x) (= r (str.++ v u))', TEXTS),
    ("String", "String", "(u String) (v String)", "(= x (str.++ u r v)) (= (str.len v) 1)", TEXTS),
    ("String", "String", "(v String)", "(= x (str.++ r v)) (= (str.len r) (- (str.len x) 2))", TEXTS),
    ("String", "String", "(v String)", "(= x (str.++ r v r))", TEXTS),
    ("String", "String", "(v Bool)", '(= x (str.++ r (ite v "a" "b")))', TEXTS),
    ("String", "String", "(v Bool)", "(str.contains x r) (= v (str.prefixof r x))", TEXTS),
    ("String", "String", "(u String)", "(str.suffixof u x) (str.prefixof r u)", TEXTS),
    (LIST, "Int", "(v Bool)", "(seq.contains x (seq.unit r)) v", LISTS),
    (LIST, LIST, "(head Int)", "(= x (seq.++ (seq.unit head) r))", LISTS),
    (LIST, "Int", "(i Int)", "(<= 0 i) (< i (seq.len x)) (= r (+ i (seq.nth x i)))", LISTS),
    ("Int", "Int", "(i Int) (j Int)", "(<= 0 i j) (< j x) (= r (- j i))", NUMBERS),
    ("Int", "Int", "(i Int)", "(>= i 0) (not (< r 1)) (= (+ (* 2 r) i) x)", NUMBERS),
    ("Int", "Int", "(i Int)", "(or (= i x) (and (= i 1) (> x 0))) (ite (> i 1) (= r i) (or (= r 5) (= r 6)))", NUMBERS),
    ("Int", "Mark", "(c Colour)", "(distinct c red) (distinct r (mark c (> x 0))) (distinct r (mark red true))", ["1"]),
    (BITS, BITS, f"(i {BITS})", "(bvult i x) (= r (bvmul i i))", ["#b000", "#b101"]),
    (BITS, BITS, "(v Bool)", "(= x (bvmul r r)) (distinct v (bvult r x)) (xor v (bvult x r))", ["#b001", "#b010"]),
]


def random_rules(chance):
    def bits(depth):
        if not depth:
            return chance.choice(["x", "r", "u", "u", "#b101"])
        op = chance.choice(["bvand", "bvor", "bvxor", "bvnand", "bvnor", "bvxnor", "bvadd"])
        return f"({op} {bits(depth - 1)} {chance.choice(['{}', '(bvnot {})']).format(bits(chance.randrange(depth)))})"

    def inequality():
        left, right = (f"(* {chance.choice(['1', '2', '(- 1)', '(- 3)'])} {name})" for name in "ri")
        fact = f"({chance.choice(['<', '<=', '>', '>=', '='])} (+ {left} {right}) (+ x {chance.randrange(3)}))"
        return chance.choice(["{}", "{}", "(not {})"]).format(fact)

    for _ in range(12):
        facts = f"(= {bits(2)} {bits(1)}) (= {bits(1)} {bits(0)}) (distinct r (bvneg u))"
        yield BITS, BITS, f"(u {BITS})", facts, ["#b000", "#b011", "#b110"]
    for _ in range(12):
        yield "Int", "Int", "(i Int)", f"(<= (- 2) i x) (<= (- i 4) r (+ i 3)) {inequality()}", NUMBERS


def native_results(tester, enter, number):
    example, store, start = tester.goal.examples[number], tester.store, tester.results[number]
    status = enter(tester.relation[number], tester.trees.roots[0], tester.sources[number], start, 4)
    if example.relation in tester.trees.modes.branching:
        rows = [store.items(row) for row in store.items(tester.memory[start])]
    else:
        rows = [tester.memory[start : start + len(example.outputs)]] * (status == DONE)
    sorts = [output.sort for output in example.outputs]
    return status, {tuple(map(store.value, row, sorts)) for row in rows}


def both_results(problem):
    """For each example this gives its input, what the interpreter finds, and the native status and results."""
    with running(goal_of(problem), Budget()) as tester:
        (enter,) = tester.compile(tester.enter)
        tester.trees.plant(random.Random(0), 0)
        return [
            (
                example.inputs[0],
                Interpreter(problem).run("Sem", *tester.trees.program(), example.inputs),
                *native_results(tester, enter, number),
            )
            for number, example in enumerate(tester.goal.examples)
        ]


def solver_finds_no_other(problem, given, results):
    modes, unfolder, rule = modes_of(problem), Unfolder(problem), problem.rules[0]
    (x,), (r,) = modes.inputs("Sem"), modes.outputs("Sem")
    run = unfolder.run("Sem", Term(rule.constructor), [literal(given, x.sort, problem.datatypes)], 1, Budget())
    others = [negate(equals(*run.outputs, literal(value, r.sort, problem.datatypes))) for (value,) in results]
    return Queries(problem.datatypes, unfolder.variable).impossible(all_of([run.holds, *others]), Budget())


@pytest.mark.parametrize("case", [*WRITTEN, *random_rules(random.Random(3))], ids=lambda case: case[3][:60])
def test_the_enumeration_is_the_relation(case):
    problem = one_rule(*case)
    modes, body = modes_of(problem), any_of(all_of(rule.facts) for rule in problem.rules)
    (x,), (r,) = modes.inputs("Sem"), modes.outputs("Sem")
    unknowns = list(dict.fromkeys([r, *(variable for variable in free_variables(body) if variable is not x)]))
    holds = Evaluator([x, *unknowns], [body])
    for given, interpreted, status, native in both_results(problem):
        domains = [DOMAINS[str(variable.sort)] for variable in unknowns]
        expected = {values[:1] for values in product(*domains) if holds(given, *values)[0]}
        assert interpreted.complete and status in (DONE, NO_RESULT)
        assert set(interpreted.outputs) == native == expected
        assert solver_finds_no_other(problem, given, expected)


@pytest.mark.parametrize(("sort", "top"), [(WORD, 1 << 63), (WIDE, 1 << 127)])
def test_the_subsets_of_a_wide_set_are_tried_unless_they_are_too_many(sort, top):
    width = top.bit_length()
    inputs = [f"(_ bv{value} {width})" for value in (top | 4, 2 * top - 1)]
    problem = one_rule(sort, sort, f"(v {sort})", f"(= (bvor r v) x) (= (bvand r v) (_ bv0 {width}))", inputs)
    (_, few, status, native), (_, many, undecided, _) = both_results(problem)
    assert few.complete and status == DONE
    assert set(few.outputs) == native == {(0,), (4,), (top,), (top | 4,)}
    assert many.gap not in (None, OUT_OF_FUEL) and undecided == UNKNOWN


@pytest.mark.parametrize(
    "case",
    [
        ("Int", "Int", "(i Int)", "(<= 0 i) (= r (* i x))"),
        ("Int", "Int", "(i Int)", "(<= 0 i 100000) (= r (* i x))"),
        ("String", "String", "(v String)", "(= r (str.++ x v))"),
        (WORD, WORD, f"(v {WORD})", "(= r (bvand x v))"),
    ],
)
def test_a_rule_with_endless_or_very_many_choices_has_no_plan(case):
    problem = one_rule(*case)
    assert modes_of(problem).runnable_plans("Sem", problem.rules[0].constructor) is None


def pattern_of(term):
    parts = list(map(pattern_of, term.children))
    return {"$cat": "{}{}", "$or": "(?:{}|{})", "$star": "(?:{})*", "$a": "a", "$b": "b"}[term.constructor.name].format(
        *parts
    )


def test_remembered_runs_of_one_program_after_another_match_as_python_does():
    words, chance, matched = ["", "a", "ab", "bba", "abab", "aabbb"], random.Random(1), 0
    problem = oriented(regex(words, []))
    interpreter = Interpreter(problem)
    with running(goal_of(problem), Budget()) as tester:
        enter, release = tester.compile(tester.enter, tester.store.release)
        for turn in range(200):
            tester.trees.plant(chance, chance.randint(0, 9))
            (term,) = tester.trees.program()
            for number, word in enumerate(words):
                expected = {()} if re.fullmatch(pattern_of(term), word) else set()
                assert native_results(tester, enter, number) == (DONE, expected), (term, word)
                assert set(interpreter.run("Match", term, (word,)).outputs) == expected
                matched += bool(expected)
            if turn % 7 == 0:
                release()
    assert matched > 150


def test_orienting_changes_the_modes_for_running_and_not_those_of_the_encodings():
    words, circuits = regex(["a"], []), reversible([(0, 3)])
    assert (modes_of(words)["Match"].inputs, modes_of(oriented(words))["Match"].inputs) == ((), (0,))
    assert (modes_of(circuits)["Go"].inputs, modes_of(oriented(circuits))["Go"].inputs) == ((0, 1), (0,))
