"""Recursive functions: their values, where they are shown to end, and what solvers are told of them."""

import itertools
import pickle
import random

import pytest

from semgus2chc.frontend.load import loads
from semgus2chc.ir.build import all_of, any_of, apply, equals, integer, negate
from semgus2chc.ir.entailment import Entailment
from semgus2chc.ir.expr import FALSE, Lit, Var
from semgus2chc.ir.functions import function_applied
from semgus2chc.ir.smtlib import Printer
from semgus2chc.ir.sorts import INT, bitvec
from semgus2chc.ir.values import NoValue
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.solvers.smt import Answer, Smt

DATATYPES = """(declare-datatypes ((L 0) (T 0))
  (((nil) (cons (head Int) (tail L))) ((leaf) (node (left T) (label Int) (right T)))))"""
BYTE = "(_ BitVec 8)"


def function_of(definition):
    if not definition.startswith("(define"):
        definition = f"(define-fun-rec g {definition})"
    document = loads(f"{DATATYPES} {definition} (synth-fun f () Int ((N Int)) ((N Int (0)))) (constraint true)")
    return function_applied(document.scope.functions["g"][0].body), document


@pytest.mark.parametrize(
    ("definition", "domain"),
    [
        ("((n Int)) Int (ite (<= n 0) 0 (ite (= n 1) 1 (+ (g (- n 1)) (g (- n 2)))))", "true"),
        ("((i Int) (n Int) (a (Array Int Int))) Int (ite (< i n) (+ (select a i) (g (+ i 1) n a)) 0)", "true"),
        ("((a Int) (b Int)) Int (ite (= b 0) a (g b (mod a b)))", "true"),
        ("((n Int)) Int (ite (> n 0) (+ (mod n 10) (g (div n 10))) 0)", "true"),
        ("((l Int) (h Int)) Int (ite (< l h) (+ (g l (div (+ l h) 2)) (g (+ (div (+ l h) 2) 1) h)) l)", "true"),
        ("((m Int) (n Int)) Int (ite (<= m 0) (+ n 1) (ite (<= n 0) (g (- m 1) 1) (g (- m 1) (g m (- n 1)))))", "true"),
        ("((n Int)) Bool (or (<= n 0) (not (g (- n 1))))", "true"),
        (f"((x {BYTE})) Int (ite (= x #x00) 0 (+ 1 (g (bvlshr x #x01))))", "true"),
        (f"((x {BYTE})) Int (ite (= x #x00) 0 (+ 1 (g (bvand x (bvsub x #x01)))))", "true"),
        (f"((i {BYTE}) (n {BYTE})) Int (ite (= i n) 0 (+ 1 (g (bvadd i #x01) n)))", "true"),
        (f"((x {BYTE})) Int (ite (bvsle x #x00) 0 (g (bvsub x #x01)))", "true"),
        ('((s String)) Int (ite (= s "") 0 (+ 1 (g (str.substr s 1 (str.len s)))))', "true"),
        ("((x L)) Int (match x ((nil 0) ((cons h t) (+ h (g t)))))", "true"),
        ("((x L) (y L)) L (ite (= x nil) y (cons (head x) (g y (tail x))))", "true"),
        ("((t T)) Int (match t ((leaf 0) ((node l v r) (+ (g l) (g r)))))", "true"),
        (
            "(define-funs-rec ((g ((n Int)) Bool) (h ((n Int)) Bool)) ((or (<= n 0) (h (- n 1))) (not (g n))))",
            "true",
        ),
        ("((n Int)) Int (ite (= n 0) 1 (* n (g (- n 1))))", "(>= |0| 0)"),
        ("((i Int) (n Int)) Int (ite (= i n) 0 (+ i (g (+ i 1) n)))", "(<= |0| |1|)"),
        (
            "((a Int) (b Int)) Int (ite (= a b) a (ite (< a b) (g a (- b a)) (g (- a b) b)))",
            "(and (>= |0| 1) (>= |1| 1))",
        ),
        ("((x L)) Int (ite (= (tail x) nil) (head x) (g (tail x)))", "((_ is cons) |0|)"),
        ("((n Int)) Int (+ 1 (g n))", "false"),
        ("((n Int)) Int (+ 1 (g (- n 1)))", "false"),
        ("((n Int)) Int (ite (<= n 1) 0 (+ 1 (g (ite (= (mod n 2) 0) (div n 2) (+ (* 3 n) 1)))))", "false"),
        ("((x L)) Int (+ 1 (g (tail x)))", "false"),
        ("((x L)) Int (ite (= x nil) 0 (+ 1 (g (cons 0 (tail x)))))", "false"),
        ("((n Int)) Bool (and (not (g n)) (not (g (+ n 0))))", "false"),
        (f"((x {BYTE})) Int (ite (= x #x00) 0 (+ 1 (g (bvsub x #x02))))", "false"),
        (f"((x {BYTE})) Int (ite (= x #x00) 0 (+ 1 (g (bvashr x #x01))))", "false"),
        ("((a Int) (b Int)) Int (ite (and (> a 0) (> b 0)) (+ (g (- a 1) (+ b 1)) (g (+ a 1) (- b 1))) 1)", "false"),
        ("(define-funs-rec ((g ((n Int)) Int) (h ((n Int)) Int)) ((ite (< n 0) 0 (h (- n 1))) (g (+ n 1))))", "false"),
    ],
    ids=lambda text: text[-40:],
)
def test_the_domain_is_where_a_definition_is_shown_to_end(definition, domain):
    function, document = function_of(definition)
    assert Printer(document.problem.datatypes).expr(function.domain) == domain
    assert bool(document.warnings) == (domain != "true")


def test_evaluation_is_lazy_remembers_results_and_goes_deep():
    fib, _ = function_of("((n Int)) Int (ite (<= n 1) n (+ (g (- n 1)) (g (- n 2))))")
    assert fib(integer(90)) is integer(2880067194370816120)
    count, _ = function_of("((n Int)) Int (ite (<= n 0) 0 (+ 1 (g (- n 1))))")
    assert count.value(20_000) == 20_000
    assert pickle.loads(pickle.dumps(count(Var("n", INT)))) is count(Var("n", INT))


def test_spent_fuel_and_unspecified_values_give_no_value():
    endless, _ = function_of("((n Int)) Int (ite (= n 0) 7 (g (- n 1)))")
    assert endless.value(3) == 7
    dividing, _ = function_of("((n Int)) Int (ite (<= n 0) (div 1 n) (g (- n 1)))")
    assert not dividing.is_specified
    for function, argument in ((endless, -1), (dividing, 2)):
        with pytest.raises(NoValue):
            function.value(argument)
        assert function_applied(function(integer(argument))) is function


@pytest.mark.parametrize(
    ("definition", "argument"),
    [("((n Int)) Int (+ 1 (g n))", 0), ("((n Int)) Int (ite (>= n 0) n (+ 1 (g n)))", -1)],
)
def test_an_inconsistent_definition_is_no_axiom(definition, argument):
    function, _ = function_of(definition)
    n, smt = Var("n", INT), Smt({}, Budget().at_most(10))
    smt.add(equals(n, integer(argument)), equals(function(n), integer(5)))
    assert smt.check() is Answer.SAT


def test_a_solver_gets_the_definition_within_its_domain():
    fact, _ = function_of("((n Int)) Int (ite (= n 0) 1 (* n (g (- n 1))))")
    n, smt = Var("n", INT), Smt({}, Budget().at_most(10))
    smt.add(equals(n, integer(3)), negate(equals(fact(n), integer(6))))
    assert smt.check() is Answer.UNSAT


@pytest.mark.parametrize("sort", [INT, bitvec(3)])
def test_what_is_entailed_is_valid(sort):
    chance = random.Random(1)
    operators = (
        ["+", "-", "*", "div", "mod"] if sort == INT else ["bvadd", "bvsub", "bvand", "bvlshr", "bvudiv", "bvurem"]
    )
    orders = ["<", "<=", "="] if sort == INT else ["bvult", "bvsle", "bvuge", "="]

    def term(depth):
        if depth == 0:
            number = chance.randrange(-2, 3) if sort == INT else chance.randrange(8)
            return chance.choice([Var("x", sort), Var("x", sort), Var("y", sort), Lit(number, sort)])
        return apply(chance.choice(operators), term(depth - 1), term(0))

    def atom():
        formula = apply(chance.choice(orders), term(chance.randrange(2)), term(0))
        return chance.choice([formula, negate(formula)])

    smt, entailed = Smt({}, Budget().at_most(20)), 0
    for _ in range(120):
        premise, conclusion = all_of([atom(), atom()]), any_of([atom(), atom()])
        if premise is not FALSE and Entailment({}).holds(premise, conclusion):
            entailed += 1
            smt.push()
            smt.add(premise, negate(conclusion))
            assert smt.check() is Answer.UNSAT
            smt.pop()
    assert entailed > 20


def test_what_is_shown_to_end_does_end():
    chance, shown = random.Random(2), 0
    terms = ["a", "b", "(- a 1)", "(- b 1)", "(+ a 1)", "(- a b)", "(div a 2)", "(mod a b)", "(- b)", "0", "(- b 2)"]
    for _ in range(8):
        left, right, *args = [chance.choice(terms) for _ in range(4)]
        test = f"({chance.choice(['<=', '<', '='])} {chance.choice('ab')} {chance.choice(['0', '0', left, right])})"
        function, _ = function_of(f"((a Int) (b Int)) Int (ite {test} 0 (g {' '.join(args)}))")
        if function.is_specified:
            shown += 1
            for values in itertools.product(range(-4, 5), repeat=2):
                if function.ends_if(list(map(integer, values))) is not FALSE:
                    assert function.value(*values) == 0
    assert shown >= 3
