from pathlib import Path

import pytest

from semgus2chc.frontend.load import loads
from semgus_runtime.core.semantics.symmetries import associates, commutes

DSLS = Path(__file__).parents[2] / "dsls"
CHAIN = """
(declare-term-types ((P 0)) ((($seq P P) ($step))))
(define-funs-rec ((Run ((t P) (n Int) (x Int) (r Int)) Bool))
  ((! (match t ((($seq a b) (exists ((m Int)) (and (Run a {} m) (Run b {} r)))) ($step (= r (+ n x)))))
      :input (n x) :output (r))))
(synth-fun f () P)
"""


def found(text):
    problem = loads(text).problem
    productions = [(name, own) for name, each in problem.grammar.items() for own in each.productions]
    return (
        {own.constructor.name for _, own in productions if commutes(problem, own)},
        {own.constructor.name for name, own in productions if associates(problem, name, own)},
    )


def test_sums_and_products_commute_and_a_let_does_neither():
    assert found((DSLS / "let-environment-medium.sl").read_text()) == ({"$+", "$*"}, set())


@pytest.mark.parametrize(
    ("first", "second", "regroups"),
    [
        ("n x", "n m", True),
        ("n x", "m m", True),
        ("n x", "x m", False),
        ("n x", "(+ n 1) m", False),
        ("x n", "n m", False),
    ],
)
def test_a_sequence_regroups_only_if_it_passes_its_state_on_as_it_is(first, second, regroups):
    assert found(CHAIN.format(first, second)) == (set(), {"$seq"} if regroups else set())
