"""A space says of each term what the reference interpreter does, and knows when it leaves terms out."""

import itertools
import random

import pytest

from languages import expressions
from semgus2chc.ir.build import all_of, any_of
from semgus2chc.ir.evaluate import Evaluator
from semgus2chc.ir.expr import Var, postorder
from semgus2chc.ir.factor import factored
from semgus2chc.ir.sorts import BOOL
from semgus_runtime.check.proofs.space.behaviours import closure
from semgus_runtime.check.proofs.space.examples import layout_of
from semgus_runtime.semantics.interpreter import Interpreter
from semgus_runtime.semantics.programs import Programs
from semgus_runtime.spec.examples import table_of
from small_languages import examples_of


def laid_out(document):
    examples = examples_of(document.problem)
    return examples, layout_of(examples, table_of(examples), {})


def test_the_closure_of_a_finite_grammar_is_the_behaviours_of_its_programs():
    grammar = "((A E) (B E) (C E)) ((A E (($ifzero B B C) ($- B C))) (B E ($pred ($* C C) $stuck)) (C E ($x $1 $pred)))"
    examples, layout = laid_out(expressions("(Sem f 0 9)", "(Sem f 1 9)", "(Sem f 3 9)", grammar=grammar))
    run = Interpreter(examples).run
    expected = {tuple(run("Sem", term, [x]).outputs for x in (0, 1, 3)) for (term,) in Programs(examples).up_to()}
    found = [behaviour for cell, behaviour in closure(layout) if cell == 0 and behaviour]
    results = [tuple(((value,),) if defined else () for defined, value in zip(*own, strict=True)) for own in found]
    assert layout.space.exact
    assert len(expected) > 10
    assert sorted(results) == sorted(expected)


@pytest.mark.parametrize("production", ["($then A A)", "$coin", "$above", "$climb", "($const (Constant Int))"])
def test_a_space_that_leaves_terms_or_results_out_is_not_exact(production):
    assert laid_out(expressions("(Sem f 1 2)", productions="$x ($+ A A)"))[1].space.exact
    assert not laid_out(expressions("(Sem f 1 2)", productions=f"$x ($+ A A) {production}"))[1].space.exact


def test_factoring_keeps_the_value_of_a_sum_of_products():
    rng, variables = random.Random(3), [Var(f"v{at}", BOOL) for at in range(5)]
    sums = [any_of(all_of(rng.sample(variables, rng.randint(1, 4))) for _ in range(6)) for _ in range(40)]
    before, after = Evaluator(variables, sums), Evaluator(variables, factored(sums))
    assert factored(sums) != tuple(sums)
    assert all(before(*values) == after(*values) for values in itertools.product([False, True], repeat=5))


def test_factoring_shrinks_all_paths_to_the_size_of_their_graph():
    stops = [[0, *inner, 11] for size in range(11) for inner in itertools.combinations(range(1, 11), size)]
    paths = any_of(all_of(Var(f"edge{own}", BOOL) for own in itertools.pairwise(path)) for path in stops)
    assert len(postorder([paths])) > 1000
    assert len(postorder(factored([paths]))) < 150
