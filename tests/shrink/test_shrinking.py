import os
import re
import signal
from pathlib import Path

import pytest

from languages import EXPRESSIONS, expressions, loops, program
from semgus2chc.frontend.load import load, loads
from semgus_runtime import api
from semgus_runtime.cegis.loop import Cegis
from semgus_runtime.check.program import check_program
from semgus_runtime.check.verdicts import Realizable
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.claims import ProgramClaim
from semgus_runtime.core.outcomes import Valid
from semgus_runtime.core.protocol import Task
from semgus_runtime.core.semantics.programs import size_of
from semgus_runtime.driver import portfolio, schedule
from semgus_runtime.driver.conclusion import verdict_of
from semgus_runtime.driver.portfolio import Entrant
from semgus_runtime.engines import small_first
from semgus_runtime.engines.annealing.engine import Annealing
from semgus_runtime.shrink import edits as shrinking
from semgus_runtime.verify.vacuity import vacuity

ARITHMETIC = "$x $1 ($+ A A) ($- A A) ($* A A)"
DSLS = Path(__file__).parent.parent / "dsls"
BLOATED = "($+ ($* $x $1) ($- $x ($- $1 $1)))"
SQUARES, EXPANDED = [f"(Sem f {x} {(x + 1) ** 2})" for x in (-3, 0, 2, 7)], "($+ ($+ ($* $x $x) $x) ($+ $x $1))"


def shrunk(document, term, **options):
    budget, found = Budget().at_most(120), [program(document, term)]
    found += [claim.program for claim in shrinking.shrink(Task(document.problem, budget), found[0], **options)]
    sizes = list(map(size_of, found))
    assert sizes == sorted(set(sizes), reverse=True)
    assert all(check_program(document.problem, own, budget) == Valid() for own in found)
    return found[-1]


@pytest.mark.parametrize(
    ("document", "term", "size"),
    [
        (expressions("(Sem f 3 6)", "(Sem f 4 8)", productions=ARITHMETIC), BLOATED, 3),
        (loops("(Run f 2 5 5 5)"), "($seq ($set_x $0) ($seq ($set_y $y) ($set_x $y)))", 2),
        (expressions("(Sem f 0 3)", productions="$1 ($+ A A) ($const (Constant Int))"), "($+ $1 ($+ $1 $1))", 1),
        (expressions("(Sem f 3 6)", productions="($+ ($* $x $1) $x)"), "($+ ($* $x $1) $x)", 5),
    ],
)
def test_edits_drop_steps_and_replace_subterms_within_the_grammar(document, term, size):
    assert size_of(shrunk(document, term)) == size


@pytest.mark.parametrize(
    "constraints",
    [SQUARES, ["(forall ((x Int)) (Sem f x (* (+ x 1) (+ x 1))))"]],
)
def test_the_walk_finds_what_no_single_edit_does(constraints, monkeypatch):
    document = expressions(*constraints, productions=ARITHMETIC)
    assert size_of(shrunk(document, EXPANDED)) == 7
    monkeypatch.setattr(shrinking, "_LEAST_TO_WALK", 100)
    assert size_of(shrunk(document, EXPANDED)) == 9


def test_the_walk_cancels_steps_that_undo_each_other():
    steps = ["$dup", "$mul", "$swap", "$swap", "$swap", "$dup", "$mul"]
    term = sequence(*steps, "$add")
    assert size_of(shrunk(load(DSLS / "stack-medium.sl"), term)) == 11


def sequence(*steps):
    return "".join(f"($seq {step} " for step in steps[:-1]) + steps[-1] + ")" * (len(steps) - 1)


STAIR = ("$forward", "$left", "$forward", "$right")


@pytest.mark.parametrize("term", [sequence(*STAIR * 3), sequence(sequence(*STAIR, *STAIR[:1]), *STAIR[1:], *STAIR)])
def test_repeated_steps_become_a_loop_however_they_are_grouped(term, monkeypatch):
    monkeypatch.setattr(shrinking._Shrinker, "walks", lambda *_: ())
    document = load(DSLS / "robot-medium.sl")
    assert shrunk(document, term) == program(document, f"($repeat $3 ($times {sequence(*STAIR)}))")


def test_a_free_constant_of_a_loop_is_the_number_of_copies(monkeypatch):
    monkeypatch.setattr(shrinking._Shrinker, "walks", lambda *_: ())
    text = (DSLS / "robot-medium.sl").read_text().replace("(($2) ($3) ($4))", "(($n Int))")
    text = re.sub(r"\(\(\$2 .*?\(= r 4\)\)\)", "((($n c) (= r c)))", text, flags=re.DOTALL)
    document = loads(text)
    assert shrunk(document, sequence(*STAIR * 3)) == program(document, f"($repeat ($n 3) ($times {sequence(*STAIR)}))")


def test_the_walks_go_on_with_the_code_that_annealing_compiled(monkeypatch):
    document = expressions(*SQUARES, productions=ARITHMETIC)
    engine = Cegis(Annealing())
    assert isinstance(verdict_of(engine, Task(document.problem, Budget().at_most(120))), Realizable)
    monkeypatch.delattr(Annealing, "compile")
    assert size_of(shrunk(document, EXPANDED, engine=engine)) == 7


def test_what_another_process_found_is_the_record_to_beat():
    document = expressions(*SQUARES, productions=ARITHMETIC)
    heard = program(document, "($* ($+ $x $1) ($+ $1 $x))")
    assert size_of(shrunk(document, EXPANDED, hear=lambda: [heard])) == 9


def test_a_solution_that_must_have_no_result_on_some_inputs_is_shrunk_too():
    term = "($seq $inc_y ($seq $dec_x ($guard ($< $0 $x) ($choice $skip $dec_y))))"
    assert size_of(shrunk(load(DSLS / "guarded-commands-medium.sl"), term)) == 9


def test_what_fits_every_sample_is_still_checked():
    productions = "$x $0 ($+ A A) ($- A A) ($ifzero A A A) ($const 1000)"
    document = expressions("(forall ((x Int)) (Sem f x (ite (= x 1000) 0 x)))", productions=productions)
    term = "($ifzero ($- $x ($const 1000)) ($- $x $x) ($+ $x $0))"
    assert shrunk(document, term) == program(document, "($ifzero ($- $x ($const 1000)) $0 $x)")


def test_a_program_that_ends_is_not_traded_for_one_that_does_not():
    contract = "(forall ((x Int) (r Int)) (=> (and (> x 0) (Sem f x r)) (= r (+ x x))))"
    document = expressions(contract, productions="$x $1 $spin $stuck ($+ A A) ($* A A)")
    assert check_program(document.problem, program(document, "$stuck"), Budget()) == Valid()
    found = shrunk(document, "($+ ($* $x $1) $x)")
    assert found == program(document, "($+ $x $x)")
    assert vacuity(document.problem, found, Budget()) is None


@pytest.fixture
def solve(tmp_path, monkeypatch):
    """With one engine, which finds a bloated program."""

    class Bloated:
        name = "bloated"

        def solve(self, task):
            return ProgramClaim(program(load(path), BLOATED))

    (path := tmp_path / "double.sl").write_text(
        f"{EXPRESSIONS} (synth-fun f () E ((A E)) ((A E ({ARITHMETIC})))) (constraint (Sem f 3 6))"
    )
    monkeypatch.setattr(small_first, "_SEARCH_SECONDS", -1)
    monkeypatch.setattr(portfolio, "_LEAST_SHRINKING_SECONDS", 60)
    monkeypatch.setattr(schedule, "entrants_for", lambda *_: [Entrant(Bloated())])
    return lambda **options: api.solve(path, **options)


def test_solve_shrinks_unless_told_not_to(solve):
    result = solve()
    assert ("($+ $x $x))" in result.program, result.engine, result.smallest) == (True, "bloated", None)
    assert BLOATED in solve(shrink=False).program


@pytest.mark.parametrize("jobs", [1, 3])
def test_each_core_shrinks_with_a_seed_of_its_own_and_the_smallest_program_wins(solve, monkeypatch, tmp_path, jobs):
    terms = ["($+ $x ($+ $x ($- $1 $1)))", "($+ $x $x)", "($+ $x ($* $x $1))"]

    def shrink(task, first, engine, spread, hear):
        (tmp_path / f"seed-{(seed := spread())}").touch()
        yield ProgramClaim(program(load(tmp_path / "double.sl"), terms[seed]))

    monkeypatch.setattr(shrinking, "shrink", shrink)
    assert terms[jobs > 1] in solve(jobs=jobs).program
    assert len(list(tmp_path.glob("seed-*"))) == jobs


@pytest.mark.parametrize("fault", [lambda *_: 1 // 0, lambda *_: os.kill(os.getpid(), 9), lambda *_: signal.pause()])
def test_the_first_program_stands_if_shrinking_fails_or_hangs(solve, monkeypatch, fault):
    monkeypatch.setattr(portfolio, "_LEAST_SHRINKING_SECONDS", 0.2)
    monkeypatch.setattr(shrinking, "shrink", fault)
    result = solve()
    assert (BLOATED in result.program, result.warnings) == (True, ())
