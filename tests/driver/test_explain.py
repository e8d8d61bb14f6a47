import json

import pytest

from languages import EXPRESSIONS, expressions, program
from running import runner
from semgus_runtime.cegis.loop import Cegis
from semgus_runtime.core.outcomes import NoneUpTo, Stopped, Why
from semgus_runtime.core.protocol import Exchange, Task, report
from semgus_runtime.core.spec.goals import goal_of
from semgus_runtime.engines.brute_force import BruteForce

SQUARES = ("(Sem f 2 4)", "(Sem f 3 9)", "(Sem f 4 1000003)")
ARITHMETIC = "$x $1 ($+ A A) ($* A A)"


def notes_of(engine, document):
    notes = []
    engine.solve(Task(document.problem, exchange=Exchange(note=notes.append)))
    return [own if isinstance(own, NoneUpTo) else (own.program, own.missed) for own in notes]


def test_a_search_is_heard_about_its_own_goal_only():
    document = expressions(*SQUARES, productions=ARITHMETIC)
    near, far = program(document, "($* $x $x)"), program(document, "$1")

    class Reporting:
        name = "reporting"

        def search(self, goal, budget):
            report(goal_of(goal.problem), NoneUpTo(99))
            for news in (NoneUpTo(5), NoneUpTo(3), far, near, far):
                report(goal, news)
            yield Stopped(Why.GAVE_UP)

    assert notes_of(Cegis(Reporting()), document) == [NoneUpTo(5), (far, (0, 1, 2)), (near, (2,))]


def test_the_fallback_counts_no_size_past_a_program_that_it_cannot_judge():
    for productions, size in (("$x ($+ $x ($+ $x $1))", 4), ("$x ($+ $x ($+ $x $1)) ($div $1 $0)", 2)):
        notes = notes_of(BruteForce(), expressions("(Sem f 0 9)", productions=productions))
        assert max(own.size for own in notes if isinstance(own, NoneUpTo)) == size


@pytest.mark.parametrize("flags", [[], ["--json"]])
def test_fail_says_how_far_it_got_and_keeps_the_near_miss_off_standard_output(flags):
    # Every engine stops by itself, since the last program divides by zero.
    problem = f"{EXPRESSIONS} (synth-fun f () E ((A E)) ((A E ($x ($* $x $x) ($+ $x ($+ $x ($div $x $0)))))))"
    problem += "".join(f"(constraint {own})" for own in SQUARES)
    done = runner("solve", "-", "--engine", "enumerate", *flags, input=problem)
    response = "(\n  (define-fun f () E ($* $x $x))\n)"
    assert "no program of size 6 or less is a solution\n" in done.stderr
    assert f"fails constraint 3:\n{response}\ntry: " in done.stderr
    if flags:
        result = json.loads(done.stdout)
        assert result.items() >= {"program": None, "none_up_to": 6, "near_miss": response, "misses": [3]}.items()
        assert result["advice"][0].startswith("a guard or a premise that keeps each divisor from zero")
    else:
        assert done.stdout == "fail\n"
