"""A space knows when it leaves terms out."""

import itertools
import random

import pytest

from languages import expressions
from semgus2chc.ir.build import all_of, any_of
from semgus2chc.ir.evaluate import Evaluator
from semgus2chc.ir.expr import Var, postorder
from semgus2chc.ir.factor import factored
from semgus2chc.ir.sorts import BOOL
from semgus_runtime.core.spec.goals import goal_of
from semgus_runtime.engines.bottom_up.derive import space_of
from small_languages import examples_of


def laid_out(document):
    return space_of(goal_of(examples_of(document.problem)))


@pytest.mark.parametrize("production", ["($then A A)", "$coin", "$above", "$climb", "($const (Constant Int))"])
def test_a_space_that_leaves_terms_or_results_out_is_not_exact(production):
    assert laid_out(expressions("(Sem f 1 2)", productions="$x ($+ A A)")).exact
    assert not laid_out(expressions("(Sem f 1 2)", productions=f"$x ($+ A A) {production}")).exact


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
