"""Hints that get in the way are set aside, and those that do not are kept."""

import pytest

from semgus2chc.frontend.load import loads
from semgus2chc.ir.evaluate import Evaluator
from semgus2chc.ir.grammar import smallest_terms
from semgus2chc.ir.modes import Modes, modes_of
from semgus2chc.ir.plans import Mode
from semgus2chc.ir.values import DataValue
from semgus_runtime.core.semantics.interpreter import Interpreter

SUM = "(($op a b) (exists ((u Int) (v Int)) (and (Sem a x u) (Sem b x v) (= r (+ u v)))))"


def modes(cases, hints):
    text = f"""(declare-term-types ((E 0)) ((($x) ($1) ($op E E))))
    (define-funs-rec ((Sem ((t E) (x Int) (r Int)) Bool)) ((! (match t (($x (= r x)) {cases})) {hints})))
    (synth-fun f () E)"""
    return modes_of(loads(text).problem)


@pytest.mark.parametrize("hints", [":input (r) :output (x)", ":input (x r)", ":output (x r)", ":input (x)"])
def test_a_function_is_found_whatever_the_hints(hints):
    found = modes(f"($1 (= r 1)) {SUM}", hints)
    assert (found["Sem"], found.total) == (Mode((0,), (1,)), {"Sem"})


def test_an_output_that_a_rule_only_constrains_stays_an_output():
    found = modes("($1 (> r 1)) (($op a b) (Sem a x r))", ":input (x) :output (r)")
    assert (found["Sem"], found.ordered) == (Mode((0,), (1,)), set())


def stack_machine(rules):
    return loads(
        f"""(declare-datatype L ((nil) (cons (hd Int) (tl L)))) (declare-term-types ((E 0)) ((($op))))
        (define-funs-rec ((Sem ((t E) (s L) (o L)) Bool)) ((match t (($op {rules})))))
        (synth-fun f () E)"""
    ).problem


ADD = "(exists ((a Int) (b Int) (r L)) (and (= (cons a (cons b r)) s) (= o (cons (+ a b) r))))"
DROP_TWIN = "(exists ((a Int)) (= s (cons a (cons a o))))"


def stack(*numbers):
    return DataValue("cons", (numbers[0], stack(*numbers[1:]))) if numbers else DataValue("nil", ())


@pytest.mark.parametrize(
    ("rule", "before", "after"),
    [
        (ADD, (1, 2, 9), [(3, 9)]),
        (ADD, (1,), []),
        (ADD, (), []),
        (DROP_TWIN, (4, 4, 9), [(9,)]),
        (DROP_TWIN, (4, 5, 9), []),
    ],
)
def test_a_constructor_in_an_equality_takes_a_value_apart(rule, before, after):
    problem = stack_machine(rule)
    assert (modes_of(problem)["Sem"], modes_of(problem).deterministic) == (Mode((0,), (1,)), {"Sem"})
    results = Interpreter(problem).run("Sem", smallest_terms(problem)["E"], [stack(*before)])
    assert (results.outputs, results.complete) == (tuple((stack(*own),) for own in after), True)


@pytest.mark.parametrize(("other", "exclusive"), [("(and (= s nil) (= o s))", True), (DROP_TWIN, False)])
def test_rules_for_different_variants_exclude_each_other(other, exclusive):
    assert bool(modes_of(stack_machine(f"{ADD} {other}")).deterministic) == exclusive


@pytest.mark.parametrize(
    ("sort", "fact", "result"),
    [
        ("Int", "(= x (+ 1 r 2))", 7),
        ("Int", "(= (- r 1 2) x)", 13),
        ("Int", "(= 3 (- x r 1))", 6),
        ("Int", "(= x (- (+ r 1)))", -11),
        ("(_ BitVec 4)", "(= #x1 (bvsub x (bvxor r #x3)))", 10),
        ("(_ BitVec 4)", "(= (bvadd r #xf) x)", 11),
        ("Int", "(= x (+ r r))", None),
        ("Int", "(= (+ r x) (+ r 10))", None),
        ("Int", "(= x (+ 1 (abs r)))", None),
    ],
)
def test_a_sum_is_solved_for_an_output_that_occurs_once(sort, fact, result):
    problem = loads(
        f"""(declare-term-types ((E 0)) ((($op)))) (define-funs-rec ((Sem ((t E) (x {sort}) (r {sort})) Bool))
        ((! (match t (($op {fact}))) :input (x) :output (r))))
        (synth-fun f () E)"""
    ).problem
    plans = Modes(problem).plans("Sem", problem.rules[0].constructor)
    assert (plans and Evaluator(Modes(problem).inputs("Sem"), plans[0].outputs)(10)[0]) == result


@pytest.mark.parametrize(
    ("first", "second", "exclusive"),
    [
        ("(= s (cons 0 nil))", "(and ((_ is cons) s) ((_ is cons) (tl s)))", True),
        ("(= s (cons 0 nil))", "((_ is cons) s)", False),
        ("(= k (hd s))", "(distinct (hd s) k)", True),
        ("(= k (hd s))", "(= (hd s) k)", False),
    ],
)
def test_an_equation_excludes_another_variant_and_its_mirrored_negation(first, second, exclusive):
    problem = loads(
        f"""(declare-datatypes ((List 0)) (((nil) (cons (hd Int) (tl List)))))
        (declare-term-types ((E 0)) ((($op Int)))) (define-funs-rec ((Sem ((t E) (s List) (r Int)) Bool))
        ((! (match t ((($op k) (and {first} (= r 0)) (and {second} (= r 1))))) :input (s) :output (r))))
        (synth-fun f () E)"""
    ).problem
    assert bool(modes_of(problem).deterministic) == exclusive
