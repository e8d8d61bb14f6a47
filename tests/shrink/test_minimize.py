import pytest

from languages import COUNT_UP, expressions, loops, program
from semgus_runtime.check.gate import admit
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.claims import ProgramClaim
from semgus_runtime.core.semantics.programs import size_of
from semgus_runtime.driver.optimum.loop import minimized
from semgus_runtime.driver.optimum.telling import incumbent_result
from semgus_runtime.driver.options import SolveOptions

ARITHMETIC = "$x $1 ($+ A A) ($* A A)"


def best_from(document, term, seconds=120, *, said_smallest=False):
    verdict = admit(document.problem, ProgramClaim(program(document, term), smallest=said_smallest), Budget())
    return minimized(document, verdict, "a test", SolveOptions(Budget().at_most(seconds), jobs=2))


@pytest.mark.parametrize(
    ("document", "term", "size"),
    [
        (expressions("(Sem f 3 3)", productions=ARITHMETIC), "$x", 1),
        (
            expressions("(forall ((x Int)) (Sem f x (* (+ x 1) (+ x 1))))", productions=ARITHMETIC),
            "($+ ($+ ($* $x $x) $x) ($+ $x ($* $1 $1)))",
            7,
        ),
        (expressions("(Sem f 0 3)", productions="$1 ($+ A A) ($const (Constant Int))"), "($+ $1 ($+ $1 $1))", 1),
        (expressions("(Sem f 0 1)", "(not (Sem f 0 0))", productions="$coin ($+ A A) ($+ $x $1)"), "($+ $x $1)", 3),
        (loops("(Run f 0 3 3 3)", "(Run f 1 5 5 5)"), COUNT_UP, 2),
    ],
)
def test_the_last_program_is_proved_smallest(document, term, size):
    best = best_from(document, term)
    assert (size_of(best.verdict.program), best.values) == (size, (size,))
    assert best.none_better


def test_nothing_is_proved_past_a_program_that_cannot_be_judged():
    document = expressions("(Sem f 0 3)", productions="($div $1 $x) ($+ $1 ($+ $1 $1))")
    assert incumbent_result(document, best_from(document, "($+ $1 ($+ $1 $1))", 2)).smallest is False


def test_without_time_only_the_word_of_a_search_says_smallest_and_the_result_says_so():
    document = expressions("(Sem f 3 6)", productions=ARITHMETIC)
    assert incumbent_result(document, best_from(document, "($+ $x $x)", 0)).smallest is False
    on_its_word = incumbent_result(document, best_from(document, "($+ $x $x)", 0, said_smallest=True))
    assert on_its_word.smallest
    assert "no proof was checked" in on_its_word.reason
