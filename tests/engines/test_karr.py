from languages import expressions
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.outcomes import Proof
from semgus_runtime.core.spec.goals import goal_of
from semgus_runtime.engines.karr import Karr
from small_languages import examples_of


def proposals(*results):
    examples = [f"(Sem f {at} {result})" for at, result in enumerate(results)]
    problem = expressions(*examples, grammar="((A E)) ((A E ($x $1 ($+ A A))))").problem
    return list(Karr(peeled=False).search(goal_of(examples_of(problem)), Budget().at_most(120)))


def test_sums_cannot_give_squares():
    (proof,) = proposals(0, 1, 4)
    assert isinstance(proof, Proof)


def test_a_line_is_not_refuted():
    assert proposals(1, 3, 5) == []
