import random
from dataclasses import replace
from pathlib import Path

import pytest

from scheduled import engines
from semgus2chc.frontend.load import load, loads
from semgus2chc.frontend.source import Source
from semgus_runtime.check.verdicts import Realizable
from semgus_runtime.core.outcomes import Valid, Why
from semgus_runtime.core.protocol import Task
from semgus_runtime.driver.conclusion import verdict_of
from sygus_texts import judged, sygus

DATATYPES = "(declare-datatype Pair ((pair (number Int) (flag Bool))))"
VALUES = {
    "Int": lambda n: f"(- {n})" if n % 3 else str(n),
    "Bool": lambda n: "true" if n % 2 else "false",
    "Real": lambda n: f"(/ {n}.0 7.0)",
    "String": lambda n: f'"{n:o}"',
    "(_ BitVec 16)": lambda n: f"#x{n * 61:04x}",
    "Pair": lambda n: f"(pair {n} {'true' if n % 2 else 'false'})",
    "(Seq Int)": lambda n: f"(seq.unit {n})",
}


def solve(document):
    (engine,) = engines(document.problem, "lookup table")
    return verdict_of(replace(engine, patience=0), Task(document.problem))


def assert_solved(document):
    outcome = solve(document)
    assert isinstance(outcome, Realizable), outcome
    assert judged(document, Source("the answer", document.notation.show(outcome.program))) == Valid()


def table(arguments, result, rows, grammar=""):
    chance = random.Random(0)

    def value(sort):
        return VALUES[sort](chance.randrange(1000))

    results = {" ".join(map(value, arguments)): value(result) for _ in range(rows)}
    params = " ".join(f"(x{at} {sort})" for at, sort in enumerate(arguments))
    constraints = " ".join(f"(constraint (= (f {point}) {wanted}))" for point, wanted in results.items())
    return loads(f"(set-logic ALL) {DATATYPES} (synth-fun f ({params}) {result} {grammar}) {constraints} (check-synth)")


def test_a_table_of_200_rows_has_a_program():
    assert_solved(load(Path(__file__).parents[1] / "faults" / "table-of-200.sl"))


@pytest.mark.parametrize(
    ("arguments", "result"),
    [
        (["Int", "Bool", "Int"], "Pair"),
        (["(_ BitVec 16)"] * 2, "(_ BitVec 16)"),
        (["String"], "String"),
        (["Bool"] * 6, "Bool"),
        (["Real"], "Real"),
        (["Pair", "(Seq Int)"], "Int"),
    ],
)
def test_tables_of_other_sorts(arguments, result):
    assert_solved(table(arguments, result, 30))


def test_a_grammar_without_an_order_gets_a_long_chain():
    grammar = "((S Int) (K Int)) ((S Int (K (ite (= K x0) S S))) (K Int ((Constant Int))))"
    assert isinstance(solve(table(["Int"], "Int", 420, grammar)), Realizable)


def test_results_that_the_constraints_leave_open_are_chosen():
    assert_solved(sygus("", "(> (f 1 2) (f 2 1) 50)", "(= (f (f 1 2) 0) (- (f 2 1)))", "(distinct (f 7 7) 0 1)"))


@pytest.mark.parametrize(
    ("grammar", "other"), [("", "(= (f 1 2) 4)"), ("(Start Int (x (ite (<= x y) Start Start)))", "(= (f 2 2) 4)")]
)
def test_it_stops_where_there_is_no_table(grammar, other):
    assert solve(sygus(grammar, "(= (f 1 2) 3)", other)).why is Why.UNSUITED


def test_it_stays_out_of_a_logical_specification():
    assert engines(sygus("", "(> (f x y) x)").problem, "lookup table") == []
