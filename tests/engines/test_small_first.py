import random
import subprocess
import sys
from pathlib import Path

import pytest

from languages import expressions, loops, program
from semgus2chc.frontend.load import loads
from semgus_runtime.check.verdicts import Realizable
from semgus_runtime.core.outcomes import NearMiss, NoneUpTo, Stopped
from semgus_runtime.core.protocol import Exchange, Task
from semgus_runtime.core.semantics.interpreter import Interpreter
from semgus_runtime.core.semantics.programs import Programs, size_of
from semgus_runtime.driver.conclusion import verdict_of
from semgus_runtime.engines import small_first

ARITHMETIC = "$x $1 ($+ A A) ($* A A)"


@pytest.fixture
def look(monkeypatch):
    """Up to size 7, however long that takes."""
    monkeypatch.setattr(small_first, "_SEARCH_SECONDS", 120)
    monkeypatch.setattr(small_first, "_LONGEST_CHECK", 120)
    monkeypatch.setattr(small_first, "_LARGEST", 8)

    def run(document):
        notes = []
        return verdict_of(
            small_first.SmallPrograms(), Task(document.problem, exchange=Exchange(note=notes.append))
        ), notes

    return run


@pytest.mark.parametrize(
    ("document", "size", "smallest"),
    [
        (expressions("(Sem f 2 5)", "(Sem f 3 10)", productions=ARITHMETIC), 5, True),
        (expressions("(forall ((x Int)) (Sem f x (* (+ x 1) (+ x 1))))", productions=ARITHMETIC), 7, True),
        (expressions("(Sem f 0 1)", "(not (Sem f 0 0))", productions="$coin ($+ A $1)"), 3, True),
        (loops("(Run f 1 2 3 2)", "(Run f 5 2 7 2)"), 4, True),
        (expressions("(Sem f 0 2)", productions="$1 ($+ A A) ($const (Constant Int))"), 3, False),
        (expressions("(Sem f 0 2)", productions="$1 ($+ A A) $above"), 3, False),
    ],
)
def test_a_program_is_called_smallest_only_if_none_was_passed_over(look, document, size, smallest):
    found, notes = look(document)
    assert isinstance(found, Realizable)
    assert (size_of(found.program), found.smallest) == (size, smallest)
    assert notes == [NoneUpTo(own) for own in range(1, size if smallest else 1)]


def test_swapping_operands_loses_no_behaviour_and_no_size(look):
    productions = "$x $1 $pred ($+ A A) ($- A A) ($* A A) ($then A A)"
    problem, inputs, sizes = expressions(productions=productions).problem, (1, 3, 8), {}
    interpreter = Interpreter(problem)
    for (term,) in Programs(problem).up_to(5):
        sizes.setdefault(tuple(interpreter.run("Sem", term, [x]).outputs for x in inputs), term.size)
    for behaviour in random.Random(0).sample([own for own in sizes if all(own)], 20):
        examples = [f"(Sem f {x} {r})" for x, ((r,),) in zip(inputs, behaviour, strict=True)]
        assert size_of(look(expressions(*examples, productions=productions))[0].program) == sizes[behaviour]


def test_a_conjunction_of_tests_with_no_outputs_may_have_three_operands(look):
    found, _ = look(
        loads("""(declare-term-types ((P 0)) ((($and P P) ($a) ($b) ($c))))
        (define-funs-rec ((Ok ((t P) (x Int)) Bool))
          ((! (match t ((($and l r) (and (Ok l x) (Ok r x))) ($a (distinct x 1)) ($b (distinct x 2)) ($c (< x 3))))
              :input (x))))
        (synth-fun f () P)
        (constraint (and (Ok f 0) (not (Ok f 1)) (not (Ok f 2)) (not (Ok f 3))))""")
    )
    assert (size_of(found.program), found.smallest) == (5, True)


def test_it_says_how_far_it_got(look):
    document = expressions("(Sem f 2 4)", "(Sem f 3 9)", "(Sem f 4 1000)", productions=ARITHMETIC)
    stopped, notes = look(document)
    assert isinstance(stopped, Stopped)
    assert NoneUpTo(7) in notes
    nearest = min((own for own in notes if isinstance(own, NearMiss)), key=lambda own: own.rank)
    assert (nearest.program, nearest.missed) == (program(document, "($* $x $x)"), (2,))


def test_a_run_without_an_end_shows_nothing(look):
    stopped, notes = look(expressions("(Sem f 2 1000)", productions="$x ($+ A $climb)"))
    assert isinstance(stopped, Stopped)
    assert max(own.size for own in notes if isinstance(own, NoneUpTo)) == 2


def test_an_easy_problem_loads_no_solver_and_no_native_code():
    script = """import sys
from semgus_runtime import app, solve
from semgus_runtime.driver import portfolio
portfolio._LOOK_ALONE_SECONDS = 120
print(solve(sys.argv[1], jobs=1).verdict, *({"z3", "llvmlite", "numpy", "semgus2chc.compiler"} & {*sys.modules}))"""
    easy = Path(__file__).parents[2] / "grammars/examples/lowest-bit.sl"
    assert subprocess.run([sys.executable, "-c", script, easy], capture_output=True).stdout == b"realizable\n"
