import random

import pytest

from languages import COUNT_UP, expressions, loops, program
from semgus2chc.ir.grammar import trimmed
from semgus_runtime.check.program import check_program
from semgus_runtime.check.program.queries import Impossible
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.claims import ProgramClaim
from semgus_runtime.core.outcomes import Valid
from semgus_runtime.core.protocol import Task
from semgus_runtime.core.semantics.interpreter import Interpreter
from semgus_runtime.core.semantics.programs import Programs, size_of
from semgus_runtime.core.spec.goals import goal_of
from semgus_runtime.engines.bottom_up.deduction.smallest import smallest_on
from semgus_runtime.shrink.minimize import minimize

ARITHMETIC = "$x $1 ($+ A A) ($* A A)"


def improvements(document, term):
    found = list(minimize(Task(document.problem, Budget().at_most(120)), ProgramClaim(program(document, term))))
    sizes = [size_of(own.program) for own in found]
    assert sizes == sorted(sizes, reverse=True)
    assert not any(own.smallest for own in found[:-1])
    assert all(check_program(document.problem, own.program, Budget()) == Valid() for own in found)
    return found


@pytest.mark.parametrize(
    ("document", "term", "size"),
    [
        (expressions("(Sem f 3 3)", productions=ARITHMETIC), "$x", 1),
        (expressions("(Sem f 3 6)", "(Sem f 4 8)", productions=ARITHMETIC), "($* ($+ $x $x) ($* $1 $1))", 3),
        (
            expressions("(forall ((x Int)) (Sem f x (* (+ x 1) (+ x 1))))", productions=ARITHMETIC),
            "($+ ($+ ($* $x $x) $x) ($+ $x $1))",
            7,
        ),
        (expressions("(Sem f 0 3)", productions="$1 ($+ A A) ($const (Constant Int))"), "($+ $1 ($+ $1 $1))", 1),
        (expressions("(Sem f 0 1)", "(not (Sem f 0 0))", productions="$coin ($+ A A) ($+ $x $1)"), "($+ $x $1)", 3),
        (loops("(Run f 0 3 3 3)", "(Run f 1 5 5 5)"), COUNT_UP, 2),
    ],
)
def test_the_last_program_is_proved_smallest(document, term, size):
    last = improvements(document, term)[-1]
    assert (size_of(last.program), last.smallest) == (size, True)


def test_nothing_is_proved_past_a_program_that_cannot_be_judged():
    document = expressions("(Sem f 0 3)", productions="($div $1 $x) ($+ $1 ($+ $1 $1))")
    assert improvements(document, "($+ $1 ($+ $1 $1))") == []


def test_nothing_is_proved_without_time():
    document = expressions("(Sem f 3 6)", productions=ARITHMETIC)
    assert (
        list(minimize(Task(document.problem, Budget(deadline=0)), ProgramClaim(program(document, "($+ $x $x)")))) == []
    )


def test_pruning_by_behaviour_loses_no_size():
    productions = "$x $1 $pred ($- A A) ($* A A) ($ifzero A A A)"
    problem, rng = expressions(productions=productions).problem, random.Random(0)
    interpreter, sizes = Interpreter(problem), {}
    for (term,) in Programs(problem).up_to(6):
        sizes.setdefault(tuple(interpreter.run("Sem", term, [x]).outputs for x in (0, 2, 5)), term.size)
    for behaviour in rng.sample([own for own in sizes if all(own)], 12):
        examples = [f"(Sem f {x} {r})" for x, ((r,),) in zip((0, 2, 5), behaviour, strict=True)]
        examples = trimmed(expressions(*examples, productions=productions).problem)
        assert size_of(smallest_on(goal_of(examples), 6, Budget())) == sizes[behaviour]
        assert smallest_on(goal_of(examples), sizes[behaviour] - 1, Budget()) == Impossible()
