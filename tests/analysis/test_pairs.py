"""What the analysis says of two runs holds of every term, and lets a plain Horn solver refute the compiled file."""

from random import Random

import pytest
import z3

from related_languages import CASES, steps, sygus
from semgus2chc import Encoding, compile_text
from semgus2chc.analysis import primed
from semgus2chc.analysis.analyser import Analyser
from semgus2chc.analysis.kinship import ranked_pairs
from semgus2chc.frontend.load import loads
from semgus2chc.ir.build import all_of, integer
from semgus2chc.ir.evaluate import Evaluator
from semgus2chc.ir.expr import calls_in
from semgus2chc.passes.instantiate import Instantiate, seed_instances
from semgus_runtime.core.semantics.interpreter import Interpreter
from semgus_runtime.invariants.random_terms import RandomTerms

BYTE = "(_ BitVec 8)"
ON_WORDS = [
    *(f"({op} A A)" for op in ("bvadd", "bvsub", "bvmul", "bvand", "bvor", "bvxor", "bvnand", "bvxnor")),
    *(f"({op} A K)" for op in ("bvand", "bvshl", "bvlshr", "bvashr")),
    *("(bvand K A)", "(bvnot A)", "(bvneg A)", "((_ rotate_left 3) A)", "((_ sign_extend 4) ((_ extract 3 0) A))"),
]
ON_NUMBERS = ["(mod A 3)", "(div A 3)", "(div A (- 3))", "(mod A K)", "(div (+ A A) K)"]


@pytest.mark.parametrize("operation", [*ON_WORDS, *ON_NUMBERS])
def test_the_difference_of_two_results_is_as_the_analysis_says(operation):
    chance, is_word = Random(operation), operation in ON_WORDS
    sort, constants = (BYTE, "#x01 #x03 #x5c") if is_word else ("Int", "2 3 6")
    join, told = "bvxor" if is_word else "+", 0
    productions = {"S": operation, "A": f"x ({join} x C)", "K": constants, "C": f"(Constant {sort})"}
    grammar = "(" + " ".join(f"({name} {sort} ({choices}))" for name, choices in productions.items()) + ")"
    for _ in range(2):
        first = chance.randrange(200)
        inputs = (first, first ^ 1 << chance.randrange(2, 8)) if is_word else (first, first + chance.choice([3, 6, 12]))
        examples = [(f"#x{given:02x}", "#x00") if is_word else (given, 0) for given in inputs]
        declared = " ".join(f"({name} {sort})" for name in "SAKC")
        problem = loads(sygus(f"((x {sort})) {sort}", f"({declared}) {grammar}", *examples)).problem
        problem = Instantiate(seed_instances(problem)).apply(problem).result
        one, other = calls_in(*problem.constraints)
        facts = Analyser(problem, plain=True).pair([one], [other]).paired.get(("S", one.relation), [])
        params = problem.relations[one.relation].params
        holds = Evaluator([*params, *map(primed, params)], [all_of(fact.formula for fact in facts)])
        random, interpreter = RandomTerms(problem), Interpreter(problem)
        for term in (random.drawn("S", turn) for turn in range(20)):
            runs = [(given, *interpreter.run(one.relation, term, [given]).outputs[0]) for given in inputs]
            assert holds(*runs[0], *runs[1]) == (True,), (term, inputs)
            told += holds(*runs[0], inputs[1], runs[1][1] ^ 1) == (False,)
    assert told


IGNORED_FIELD = steps(
    [("x", "Account")],
    {
        "pay": "(= x2 (account (+ (balance x) 3) (+ (age x) (balance x))))",
        "double": "(= x2 (ite (> (balance x) 4) (account (* 2 (balance x)) 0) x))",
    },
    ("(account 1 20)", "(account 14 0)"),
    ("(account 1 70)", "(account 26 0)"),
    datatypes="(declare-datatypes ((Account 0)) (((account (balance Int) (age Int)))))",
)


@pytest.mark.parametrize(
    "text", [CASES["shift"][0], CASES["low bits"][0], IGNORED_FIELD], ids=["shift", "bits", "field"]
)
def test_a_plain_solver_refutes_the_compiled_file(text):
    compiled = compile_text(text, Encoding(lemmas=True if text is IGNORED_FIELD else None))
    assert "the compiler's lemmas refute the problem" in compiled
    solver = z3.SolverFor("HORN", ctx=z3.Context())
    solver.from_string(compiled)
    assert solver.check() == z3.sat


def test_examples_that_share_a_sum_come_before_neighbours():
    inputs = [list(map(integer, numbers)) for numbers in ([1, 9], [20, 3], [50, 70], [4, 6])]
    assert ranked_pairs(inputs)[:2] == [(0, 3), (0, 1)]
