"""Bottom-up enumeration: its banks against the reference interpreter, and each technique on a problem that needs it."""

import itertools
import math
import random
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest

from languages import EXPRESSIONS, expressions, loops
from scheduled import engines
from semgus2chc.frontend.load import load
from semgus2chc.ir.evaluate import evaluate
from semgus2chc.ir.literals import some_literal
from semgus_runtime.check.verdicts import Realizable, Unrealizable
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.outcomes import Stopped, Why
from semgus_runtime.core.protocol import Task
from semgus_runtime.core.semantics.interpreter import Interpreter
from semgus_runtime.core.spec.goals import goal_of
from semgus_runtime.driver.conclusion import verdict_of
from semgus_runtime.engines.bottom_up import hashing
from semgus_runtime.engines.bottom_up.bank import Bank
from semgus_runtime.engines.bottom_up.behaviours import Behaviours
from semgus_runtime.engines.bottom_up.demands import Equality
from semgus_runtime.engines.bottom_up.derive import space_of
from semgus_runtime.engines.bottom_up.enumeration import Enumeration
from semgus_runtime.engines.bottom_up.matrices import with_matrices
from semgus_runtime.jit.store import open_store
from small_languages import WORD, examples_of, problem_of, regexes, straight_line, sygus, words

RNG = random.Random(7)
PAIRS = [(RNG.getrandbits(32), RNG.getrandbits(32)) for _ in range(10)]
PAIRS_OF_DIGITS = [(2, 3), (5, 1), (7, 4), (3, 8), (9, 2), (4, 6)]
ARITHMETIC = "x y #x00000001 (bvand E E) (bvor E E) (bvxor E E) (bvadd E E) (bvmul E E) (bvlshr E E)"


def solve(problem, name="bottom-up", memory=2048):
    """The deadline only keeps a broken search from hanging."""
    engine = engines(problem, name)[0]
    return verdict_of(engine, Task(problem, Budget(time.monotonic() + 120, memory)))


def size(outcome):
    assert isinstance(outcome, Realizable), outcome
    return sum(term.size for term in outcome.program)


@contextmanager
def bank_of(problem, memory=1 << 28):
    space = with_matrices(space_of(goal_of(examples_of(problem))))
    with open_store(problem, 1 << 28) as store:
        yield Bank(space, space.below(0), store, memory)


def behaviours(bank, pool, most):
    columns, lanes = bank.space.pools[pool].columns, range(len(bank.space.lanes))
    rows = slice(0, min(most, bank.tables.count(pool)))
    values = [bank.tables.values(pool, column, lane, rows) for lane in lanes for column in range(len(columns))]
    return list(zip(*values, strict=True))


def language(name):
    return lambda: load(Path(__file__).parents[1] / "dsls" / f"{name}.sl").problem


LANGUAGES = {
    "words": lambda: words(f"{ARITHMETIC} (bvudiv E E) (bvneg E)", max, PAIRS),
    "partial": lambda: (
        expressions(
            *(f"(Sem f {x} 0)" for x in range(-2, 9)), productions="$x $1 $pred ($- A A) ($* A A) ($ifzero A A A)"
        ).problem
    ),
    "narrow": lambda: sygus(
        {"x": "(_ BitVec 5)", "p": "Bool"},
        {"E": ("(_ BitVec 5)", "x #b00011 (bvsub E E) (bvashr E E) (ite B E E)"), "B": ("Bool", "p (bvslt E E)")},
        [f"(= (f #b{x:05b} {str(x % 3 == 0).lower()}) #b00000)" for x in range(5, 24)],
    ),
    "regexes": lambda: regexes(["", "ab", "abab", "aabb"], ["a", "ba", "bbb", "baab"]),
    "statements": lambda: loops("(Run f 1 2 0 0)", "(Run f 5 3 0 0)", grammar=straight_line("$1 $x ($+ A A)")).problem,
    **{name: language(name) for name in ("ltl-monitor-medium", "reals-medium", "strings-medium", "firewall-medium")},
}


@pytest.mark.parametrize("language", LANGUAGES)
def test_each_banked_term_has_its_own_behaviour_and_the_interpreter_agrees(language):
    problem = LANGUAGES[language]()
    interpreter, examples = Interpreter(problem), goal_of(examples_of(problem)).examples
    with bank_of(problem) as bank:
        while bank.tables.count(0) < 60:
            assert bank.grow()
        rows, last = behaviours(bank, 0, 150), bank.space.pools[0].columns[-1]
        blank = evaluate(some_literal(last.sort, problem.datatypes))
        assert len(set(rows)) == len(rows)
        evaluated = Behaviours(bank.space)
        for row, values in enumerate(rows):
            (term,) = bank.term(0, row).children
            results = [interpreter.run(own.relation, term, own.inputs).outputs for own in examples]
            expected = [
                own[0] if last.guard is None else (bool(own), *(own[0] if own else (blank,))) for own in results
            ]
            assert values == tuple(itertools.chain(*expected)), term
            computed = evaluated.of(0, bank.term(0, row))
            assert [own if last.guard is None or own[0] else (False, blank) for own in computed] == expected, term


def test_equalities_that_contradict_or_outgrow_a_word_match_nothing():
    with bank_of(expressions("(Sem f 0 0)", productions="$x").problem) as bank:
        while bank.grow():
            pass
        assert list(bank.tables.sift(1, (Equality(0, 0, 0),), range(1))) == [0]
        assert list(bank.tables.sift(1, (Equality(0, 0, 1), Equality(0, 0, 0)), range(1))) == []
        assert list(bank.tables.sift(1, (Equality(0, 0, 2**64),), range(1))) == []


@pytest.mark.parametrize("language", ["words", "strings-medium"])
def test_full_tables_keep_no_more_and_still_show_right_rows(language):
    problem = LANGUAGES[language]()
    interpreter, (example, *_) = Interpreter(problem), goal_of(examples_of(problem)).examples
    with bank_of(problem, memory=200_000) as bank:
        while not bank.tables.full:
            bank.grow()
        bank.forget()
        kept = bank.tables.count(1)
        for _ in range(5):
            while bank.tables.count(1) == kept:
                bank.forget()
                assert bank.grow()
            (value,) = bank.tables.values(1, 0, 0, slice(kept, kept + 1))
            assert interpreter.run(example.relation, bank.term(1, kept), example.inputs).outputs == ((value,),)
            bank.forget()
            assert bank.tables.count(1) == kept


def test_a_search_that_outgrows_its_memory_says_so():
    problem = words("x y (bvmul E E) (bvlshr E E) (bvadd E E)", lambda x, y: random.Random(x).getrandbits(32), PAIRS)
    outcome = solve(problem, memory=1)
    assert isinstance(outcome, Stopped)
    assert outcome.why is Why.MEMORY


def test_a_spent_budget_stops_the_search():
    examples = examples_of(LANGUAGES["words"]())
    assert list(Enumeration(goal_of(examples), Budget(0)).run()) == [Stopped(Why.TIMEOUT)]


def test_a_small_program_comes_first():
    assert size(solve(words(ARITHMETIC, lambda x, y: (x | y) * x, PAIRS))) == 5


def test_an_int_that_outgrows_a_word_is_a_big_number():
    assert size(solve(expressions(f"(Sem f {2**32} {2**96})", productions="$x ($* A A)").problem)) == 5
    assert isinstance(solve(expressions(f"(Sem f {2**32} 0)", productions="$x ($* $x $x)").problem), Unrealizable)


def test_an_invertible_operator_meets_in_the_middle():
    problem = words(ARITHMETIC, lambda x, y: (x * x & y | x >> 1) + ((x ^ y) >> 1) * (y * y | 1), PAIRS)
    assert size(solve(problem)) >= 17


def test_a_long_concatenation_is_peeled_from_the_left():
    grammar = {"S": ("String", 'a b "-" "." (str.++ S S)')}
    rows = [f'(= (f "{a}" "{b}") "{a}-{b}.{b}{a}--{a}.{b}.{a}")' for a, b in [("x", "yz"), ("uv", "w")]]
    assert size(solve(sygus({"a": "String", "b": "String"}, grammar, rows))) == 25


RECORDS = ["ada,lovelace,1815,uk", "kurt,goedel,1906,austria", "al,khwarizmi,780,persia", "emmy,noether,1882,de"]


@pytest.mark.parametrize(
    "layout", ["{2}", "{3}", "{1} {0}", "{0[0]}{1[0]} {2}"], ids=["middle", "last", "swapped", "initials"]
)
def test_slices_are_cut_at_separators(layout):
    grammar = {
        "S": ("String", 's "," " " (str.++ S S) (str.replace S S S) (str.substr S I I)'),
        "I": ("Int", "0 1 2 (+ I I) (- I I) (str.len S) (str.indexof S S I)"),
    }
    rows = [f'(= (f "{record}") "{layout.format(*record.split(","))}")' for record in RECORDS]
    assert size(solve(sygus({"s": "String"}, grammar, rows))) > 12


def test_a_sequence_is_sliced_as_a_string_is():
    def listed(numbers):
        return f"(seq.++ {' '.join(f'(seq.unit {own})' for own in numbers)})"

    grammar = {"S": ("(Seq Int)", "s (seq.++ S S) (seq.extract S I I)"), "I": ("Int", "0 1 2 (- I I) (seq.len S)")}
    lists = [range(5), range(10, 18), range(20, 27)]
    rows = [f"(= (f {listed(own)}) {listed([*own[-2:], *own[1:-2], own[0], own[0]])})" for own in lists]
    assert size(solve(sygus({"s": "(Seq Int)"}, grammar, rows))) > 12


@pytest.mark.parametrize("conditional", ["(ite B E E)", "(ite (< E E) E E)"])
def test_partial_solutions_are_joined_by_a_conditional(conditional):
    grammar = {"E": ("Int", f"a b c d e 0 1 (+ E E) {conditional}"), "B": ("Bool", "(< E E)")}
    inputs = [random.Random(seed).sample(range(100), 5) for seed in range(30)]
    rows = [f"(= (f {' '.join(map(str, own))}) {max(own)})" for own in inputs]
    assert size(solve(sygus(dict.fromkeys("abcde", "Int"), grammar, rows))) > 15


def test_a_conditional_may_be_two_guarded_rules_over_partial_children():
    rows = [f"(Sem f {x} {y})" for x, y in enumerate([5, 3, 8, 1, 9, 4, 7, 2])]
    assert size(solve(expressions(*rows, productions="$x $1 $pred ($+ A A) ($- A A) ($ifzero A A A)").problem)) > 15


def clauses(function, literals):
    names = "abcdef"
    grammar = {"F": ("Bool", "C (and C F)"), "C": ("Bool", literals), "V": ("Bool", " ".join(names))}
    table = itertools.product([False, True], repeat=len(names))
    rows = [f"(= (f {' '.join(map(str, own))}) {function(*own)})".lower() for own in table]
    return sygus(dict.fromkeys(names, "Bool"), grammar, rows)


def test_a_conjunction_covers_the_false_examples():
    assert size(solve(clauses(lambda *bits: sum(bits) % 2 == 0, "V (not V) (or V C) (or (not V) C)"))) > 300


def test_a_failed_cover_points_at_the_few_examples_that_conflict():
    outcome = solve(clauses(lambda a, b, c, d, e, f: not (a and b) and (c or d or e), "V (not V) (or V C)"))
    assert isinstance(outcome, Unrealizable)
    assert len(outcome.proof.data["constraints"]) <= 3


def test_regular_expressions_are_found_for_short_and_long_strings():
    productions = "$a $b $any ($star A) ($or A A) ($then A A)"
    assert size(solve(regexes(["ab", "abab", "ababab", ""], ["a", "aab", "abb", "ba", "bb"], productions))) == 5
    assert size(solve(regexes(["a" * 50, "aa"], ["ab"], productions))) == 3


def test_subgoals_lead_to_a_large_program_that_smt_can_verify():
    low = "(bvand x (bvneg x))"
    body = f"(bvor (bvudiv (bvlshr (bvxor x {low}) #x00000002) {low}) (bvmul (bvadd x {low}) (bvxor x (bvmul x x))))"
    grammar = {"E": (WORD, f"{ARITHMETIC.replace(' y ', ' ')} (bvneg E) (bvudiv E E)")}
    assert size(solve(sygus({"x": WORD}, grammar, [f"(= (f x) {body})"], f"(declare-var x {WORD})"))) > 20


def test_a_goal_is_split_among_the_fields_of_a_datatype():
    declarations = "(declare-datatype Tree ((node (left Tree) (right Tree)) (leaf (label Int))))"
    tree = "(leaf 1)"
    for label in range(12):
        tree = f"(node {tree} (leaf {label % 4}))"
    grammar = {"T": ("Tree", "(node T T) (leaf N)"), "N": ("Int", "0 1 2 3")}
    assert size(solve(sygus({}, grammar, [f"(= f {tree})"], declarations))) == 38


def test_a_free_constant_is_derived_from_the_examples():
    rows = ["(Sem f 1 4712)", "(Sem f 10 4721)"]
    assert size(solve(expressions(*rows, productions="$x ($const (Constant Int)) ($+ A A)").problem)) == 3


def test_two_functions_are_searched_together():
    grammar = "((A E)) ((A E ($x $1 ($+ A A))))"
    text = f"{EXPRESSIONS} (synth-fun f () E {grammar}) (synth-fun g () E {grammar})"
    tied = "(exists ((u Int) (v Int)) (and (Sem f 5 u) (Sem g 7 v) (= (+ u v) 18)))"
    assert size(solve(problem_of(text, ["(Sem f 2 4)", "(Sem g 1 2)", tied]))) == 6


def test_independent_assignments_are_solved_one_output_at_a_time():
    outcome = solve(loops("(Run f 3 4 9 13)", "(Run f 1 2 9 13)", grammar=straight_line("$1 $x ($+ A A)")).problem)
    assert size(outcome) >= 45


def test_a_start_that_always_loops_gets_no_bottom_up_search():
    grammar = "((P S) (T B) (Q S) (A E)) ((P S (($while T Q))) (T B (($< A A))) (Q S (($set_x A))) (A E ($x $y)))"
    assert engines(loops("(Run f 1 2 2 2)", grammar=grammar).problem, "bottom-up") == []


def test_a_formula_over_the_reals_is_undone_through_a_sum_a_minimum_and_a_partial_quotient():
    assert size(solve(language("reals-hard")())) >= 15


def test_a_product_of_integers_is_undone_only_where_it_divides():
    rows = [
        f"(= (f {x} {y}) {y + (x * x * x + y * y * y * y + 1) * (x * y * y + x * x * x * x + y)})"
        for x, y in PAIRS_OF_DIGITS
    ]
    assert size(solve(sygus({"x": "Int", "y": "Int"}, {"E": ("Int", "x y 1 (+ E E) (* E E)")}, rows))) >= 21


@pytest.mark.parametrize(
    "slices",
    ["(str.substr S I I)", "(mid S I I)", "(between S I I)", "(left S I) (right S I)"],
    ids=["plain", "from one", "up to an end", "from both sides"],
)
def test_a_slice_may_be_counted_in_any_linear_way(slices):
    declarations = """
        (define-fun mid ((s String) (i Int) (n Int)) String (str.substr s (- i 1) n))
        (define-fun between ((s String) (i Int) (j Int)) String (str.substr s i (- j i)))
        (define-fun left ((s String) (n Int)) String (str.substr s 0 n))
        (define-fun right ((s String) (n Int)) String (str.substr s (- (str.len s) n) n))"""
    grammar = {
        "S": ("String", f's "," (str.++ S S) {slices}'),
        "I": ("Int", "0 1 2 (+ I I) (- I I) (str.len S) (str.indexof S S I)"),
    }
    rows = [
        f'(= (f "{own}") "{own[-2:]},{own[: own.index(",", own.index(",") + 1) - 1]},{own[:2]}")' for own in RECORDS
    ]
    assert size(solve(sygus({"s": "String"}, grammar, rows, declarations))) > 20


def test_a_concatenation_may_have_fixed_text_around_its_children():
    grammar = {
        "S": ("String", 's "," (str.++ "<" S ": " S ">") (str.substr S I I)'),
        "I": ("Int", "0 1 (+ I I) (- I I) (str.len S) (str.indexof S S I)"),
    }
    rows = [f'(= (f "{own}") "{"<{2}: <{1}: {3}>>".format(*own.split(","))}")' for own in RECORDS]
    assert size(solve(sygus({"s": "String"}, grammar, rows))) > 50


def test_cases_are_deduced_one_by_one_and_told_apart_by_their_own_parts():
    grammar = {
        "S": ("String", 's "," (str.++ S S) (str.replace S S S) (str.substr S I I) (ite B S S)'),
        "I": ("Int", "0 1 -1 (+ I I) (- I I) (str.len S) (str.indexof S S I)"),
        "B": ("Bool", "(= I I)"),
    }
    chance = random.Random(3)
    fields = [
        ["".join(chance.sample("abcdefghijklm", chance.randint(2, 9))) for _ in range(2 + at % 3)] for at in range(15)
    ]
    rows = [f'(= (f "{",".join(own)}") "{own[-1]},{own[-2]}")' for own in fields]
    assert size(solve(sygus({"s": "String"}, grammar, rows))) > 50


def test_a_start_that_only_names_another_nonterminal_shares_its_pool():
    grammar = {"Start": ("Int", "E"), "E": ("Int", "x 1 (+ E E)")}
    assert len(space_of(goal_of(sygus({"x": "Int"}, grammar, ["(= (f 1) 2)"]))).below(0)) == 2


@pytest.mark.parametrize("optimised", [False, True])
def test_a_set_of_rows_keeps_each_once_and_finds_it_after_a_move(optimised, monkeypatch):
    monkeypatch.setattr(hashing, "_WORDS_BEFORE_OPTIMISING", 0 if optimised else math.inf)
    hasher, count = hashing.Hasher(3), 200
    rows = np.random.default_rng(1).integers(0, 5, (count, 3))
    first_serials = {}
    for serial, row in enumerate(map(tuple, rows.tolist())):
        first_serials.setdefault(row, serial)
    serials, hashes = np.arange(count), np.zeros(count + hashing.LOOKAHEAD, np.int64)
    small, large = np.zeros(128, np.int64), np.zeros(512, np.int64)

    def place(array):
        return array.ctypes.data // 8

    def look_up(known, batch, table, *, adds):
        buffers = place(serials), place(hashes), place(table)
        return hasher.look_up(place(rows), known, batch, *buffers, len(table) - 1, adds=adds)

    kept = look_up(0, count, small, adds=True)
    assert list(zip(map(tuple, rows[:kept].tolist()), serials.tolist(), strict=False)) == list(first_serials.items())
    hasher.move(place(small), len(small), place(large), len(large) - 1)
    for known in range(kept):
        rows[kept : kept + 2] = (9, 9, 9), rows[known]
        assert look_up(kept, 1, large, adds=False) == hashing.NO_MATCH
        assert look_up(kept, 2, large, adds=False) == 1 << 32 | known
