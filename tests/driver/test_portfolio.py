import ctypes
import os
import select
import sys
import time
from dataclasses import dataclass

import psutil
import pytest

from languages import expressions, program
from semgus2chc.passes.instantiate import Instance
from semgus_runtime.core.budget import Budget
from semgus_runtime.core.claims import ProgramClaim
from semgus_runtime.core.outcomes import NoneUpTo, Stopped, Why
from semgus_runtime.core.solvers.guardian import Guardian
from semgus_runtime.driver.options import SolveOptions
from semgus_runtime.driver.portfolio import Entrant, race
from semgus_runtime.driver.workers import Worker
from waiting import eventually

DOCUMENT = expressions("(Sem f 3 3)")
PROBLEM, SOLUTION = DOCUMENT.problem, ProgramClaim(program(DOCUMENT, "$x"))


@dataclass(frozen=True)
class Scripted:
    name: str
    solve: object


def run(*engines, jobs=1, seconds=120, memory=4096):
    entries = [Entrant(Scripted(engine.__name__, engine)) for engine in engines]
    return race(PROBLEM, entries, SolveOptions(Budget(memory_mb=memory).at_most(seconds), jobs))


def spins(_):
    while True:
        time.sleep(0.001)


def wins(_):
    return SOLUTION


def test_an_engine_that_never_ends_does_not_keep_the_core():
    assert run(spins, wins).winner == "wins"


def test_an_engine_that_ignores_the_deadline_is_killed():
    assert run(spins, seconds=0.3).outcomes == {"spins": Stopped(Why.TIMEOUT)}


def test_a_crash_costs_only_its_own_answer():
    def aborts(_):
        os.kill(os.getpid(), 9)

    def raises(_):
        raise KeyError("x")

    ended = run(aborts, raises, wins)
    assert ended.winner == "wins"
    assert ended.outcomes["aborts"] == Stopped(Why.CRASHED, "its process ended with signal 9")
    assert ended.outcomes["raises"] == Stopped(Why.CRASHED, "KeyError: 'x'")


def test_the_largest_engine_is_stopped_at_the_memory_limit(tmp_path):
    def grows(_):
        (tmp_path / "pid").write_text(str(os.getpid()))
        held = []
        while len(held) < 300:
            held.append(b"x" * (10 << 20))
        spins(held)

    def outlasts(_):
        pid = eventually(lambda: (tmp_path / "pid").exists() and (tmp_path / "pid").read_text())
        eventually(lambda: not psutil.pid_exists(int(pid)))
        return SOLUTION

    ended = run(grows, outlasts, jobs=2, memory=200)
    assert (ended.winner, ended.outcomes["grows"]) == ("outlasts", Stopped(Why.MEMORY))


@pytest.mark.parametrize("start", ["fork", "exec", "overwrite"])
def test_a_worker_is_charged_for_what_it_starts_and_not_for_its_caller(start):
    def produce():
        if not os.fork():
            if start == "exec":
                hog = "import os, time; kept = b'x' * (100 << 20); os.write(1, b'.'); time.sleep(300)"
                os.dup2(says, 1)
                os.execv(sys.executable, [sys.executable, "-c", hog])
            kept = b"x" * (100 << 20) if start == "fork" else ctypes.memset(held, 1, 100 << 20)
            os.write(says, b".")
            spins(kept)
        yield spins(held)

    held, (hears, says) = ctypes.create_string_buffer(b"x" * (300 << 20)), os.pipe()
    with Guardian() as guardian, open(hears, "rb") as news, open(says, "wb"):
        worker = Worker(guardian, produce)
        eventually(lambda: select.select([news], [], [], 0)[0])
        megabytes = worker.megabytes()
        worker.finish()
    assert 100 <= megabytes < 200


def test_a_worker_is_measured_afresh_after_a_pause(tmp_path):
    def produce():
        eventually((tmp_path / "resumed").exists)
        kept = b"x" * (200 << 20)
        yield "grown"
        spins(kept)

    with Guardian() as guardian:
        worker = Worker(guardian, produce)
        worker.pause()
        before = worker.megabytes()
        worker.resume()
        (tmp_path / "resumed").touch()
        select.select([worker], [], [])
        worker.pause()
        after = worker.megabytes()
        worker.finish()
    assert before < 100 < after - before


def test_engines_hear_each_others_counterexamples():
    def tells(task):
        task.exchange.tell(Instance(1))
        spins(task)

    def hears(task):
        return SOLUTION if [*eventually(task.exchange.hear), *task.exchange.hear()] == [Instance(1)] else 1 // 0

    assert run(hears, tells).winner == "hears"


def test_later_engines_join_one_that_does_not_end():
    first, later = [Entrant(Scripted("spins", spins))], [Entrant(Scripted("wins", wins))]
    for jobs in (1, 2):
        assert race(PROBLEM, first, SolveOptions(Budget().at_most(120), jobs), later=iter([[], later])).winner == "wins"


def test_no_later_engine_is_loaded_once_the_time_is_spent():
    later = iter([[], [Entrant(Scripted("wins", wins))]])
    ended = race(PROBLEM, [Entrant(Scripted("spins", spins))], SolveOptions(Budget().at_most(0), 1), later=later)
    assert (ended.outcomes, len(list(later))) == ({"spins": Stopped(Why.TIMEOUT)}, 2)


def test_the_false_claim_of_an_engine_does_not_win():
    def lies(_):
        return ProgramClaim(program(DOCUMENT, "$1"))

    assert run(lies).winner is None


def seeded(jobs, lucky_seed):
    """The seeds that were started, and the winner. The search without a seed never ends."""
    seeds = []

    def reseeded(seed):
        seeds.append(seed)
        return Scripted(f"seed {seed}", wins if seed == lucky_seed else spins)

    entrants = [Entrant(Scripted("random", spins), reseeded=reseeded), Entrant(Scripted("other", spins))]
    return seeds, race(PROBLEM, entrants, SolveOptions(Budget().at_most(120 if lucky_seed else 1), jobs)).winner


def test_each_spare_core_gets_another_seed():
    assert seeded(jobs=4, lucky_seed=2) == ([1, 2], "seed 2")
    assert seeded(jobs=2, lucky_seed=None) == ([], None)


def test_the_log_says_what_each_engine_is_doing():
    def tries(task):
        task.exchange.say("thinks")
        task.exchange.tell(Instance(0))
        task.exchange.note(NoneUpTo(4))
        return Stopped(Why.GAVE_UP, "it is tired")

    lines = []
    race(PROBLEM, [Entrant(Scripted("one", tries), 3, "it is keen")], SolveOptions(Budget(), 1, log=lines.append))
    assert [line.split(" s  one: ")[1] for line in lines] == [
        "has a share of 3, since it is keen",
        "starts",
        "thinks",
        "its candidate fails constraint 1",
        "has ruled out the programs of size 4 or less",
        "stops (gave up: it is tired)",
    ]


def test_a_note_outlives_its_engine():
    def notes(task):
        task.exchange.note(NoneUpTo(4))
        os.kill(os.getpid(), 9)

    assert run(notes).notes == (NoneUpTo(4),)


def test_a_step_does_not_lose_its_time_while_it_is_paused(tmp_path):
    def produce():
        step = Budget().at_most(1000)
        (tmp_path / "began").touch()
        eventually((tmp_path / "resumed").exists)
        yield step.allowance - time.monotonic(), step.seconds_left

    with Guardian() as guardian:
        worker = Worker(guardian, produce)
        eventually((tmp_path / "began").exists)
        worker.pause()
        time.sleep(0.2)
        worker.resume()
        (tmp_path / "resumed").touch()
        select.select([worker], [], [])
        by_the_wall, left = worker.finish()
    assert left > by_the_wall
