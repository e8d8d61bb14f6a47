"""A proof by an affine hull passes for what no term can give, and never for what one does."""

import random

import pytest

from semgus2chc.frontend.load import loads
from semgus2chc.ir.grammar import trimmed
from semgus_runtime.check.proofs import hull
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.outcomes import Invalid, Valid

INPUTS = range(6)
INTEGERS = ("Int", "+", "-", "*", lambda number: str(number) if number >= 0 else f"(- {-number})")
REALS = ("Real", "+", "-", "*", lambda number: f"(/ {number}.0 1.0)" if number >= 0 else f"(- {-number}.0)")
WORDS = ("(_ BitVec 8)", "bvadd", "bvsub", "bvmul", lambda number: f"#x{number % 256:02x}")


def judged(ring, function, more="", helpers=""):
    """The terms are a product of two linear terms, plus a third."""
    sort, plus, minus, times, text = ring
    examples = "".join(f"(constraint (= (f {text(x)}) {text(function(x))}))" for x in INPUTS)
    problem = loads(
        f"(set-logic ALL) {helpers} (synth-fun f ((x {sort})) {sort} ((S {sort}) (A {sort}))"
        f"((S {sort} (({times} A A) ({plus} S A))) (A {sort} (x {text(1)} ({plus} A A) ({minus} A A) {more}))))"
        f"{examples} (check-synth)"
    ).problem
    return hull.check(trimmed(problem), {}, Budget())


@pytest.mark.parametrize("ring", [INTEGERS, REALS, WORDS], ids=lambda ring: ring[0])
def test_one_product_gives_its_quadratics_and_no_cube(ring):
    assert judged(ring, lambda x: x**3) == Valid()
    for seed in range(4):
        a, b, c, d, e = random.Random(seed).choices(range(-90, 90), k=5)
        assert isinstance(judged(ring, lambda x: (a * x + b) * (c * x + d) + e), Invalid)  # noqa: B023


def test_a_free_constant_may_have_any_value():
    assert judged(INTEGERS, lambda x: x**3, "(Constant Int)") == Valid()
    assert isinstance(judged(INTEGERS, lambda x: 77 * x * x, "(Constant Int)"), Invalid)


@pytest.mark.parametrize("production", ["(square A)", "(abs A)", "(div A A)", "(ite (< A A) A A)"])
def test_a_production_that_is_not_affine_in_a_child_has_no_such_proof(production):
    """On the generators alone, a square of a child would seem to give less than it does."""
    square = "(define-fun square ((n Int)) Int (* n n))"
    assert "sums and products" in judged(INTEGERS, lambda x: 2**x + x**5, production, square).reason
