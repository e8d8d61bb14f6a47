"""This measures the speed and the memory of enumeration: bottom-up on bit-vectors, and top-down on small languages.

    python benchmarks/enumerator.py [--seconds 3] [--timeout 20] [--memory-seconds 60] [--memory 2048]
    python benchmarks/enumerator.py --bottom-up 5

Speeds are by CPU time on one core. Bottom-up, a candidate is a term that is built, run on 10 examples and looked up
among the behaviours so far. Top-down, it is a program that is run until it fails an example; one that only leads to
the filling of a hole does not count. Compiling counts. The comparison with cvc5 is by wall time,
from the start of each process to its end.
"""

from __future__ import annotations

import argparse
import random
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from itertools import count
from pathlib import Path

import numpy as np
import psutil

from semgus2chc.frontend.load import load, loads
from semgus2chc.ir.problem import Problem
from semgus2chc.passes.instantiate import Instantiate, seed_instances
from semgus_runtime.core.budget import DEFAULT_MEMORY_MB, Budget
from semgus_runtime.core.semantics.interpreter import Interpreter
from semgus_runtime.core.semantics.programs import Programs
from semgus_runtime.core.spec.goals import Goal, goal_of
from semgus_runtime.engines.bottom_up.enumeration import Enumeration
from semgus_runtime.engines.top_down.engine import TopDown
from semgus_runtime.jit.programs.native import testing

WORD = "(_ BitVec 32)"
EXAMPLES = 10
"""With so many, a row of the bank is small, and yet few different functions agree on all."""
SAMPLING_SECONDS = 0.02
"""A bank takes some megabytes in this time, so a sample is that close to the peak."""
OPERATORS = "(bvnot E) (bvand E E) (bvor E E) (bvxor E E) (bvadd E E) (bvsub E E) (bvmul E E) (bvlshr E E)"
TARGETS: dict[str, Callable[[int, int], int]] = {
    "(x | y) * (x - 1)": lambda x, y: (x | y) * (x - 1),
    "(x & y) + ((x ^ y) >> 1)": lambda x, y: (x & y) + ((x ^ y) >> 1),
    "(x * y >> 1) * (x | y)": lambda x, y: (x * y % 2**32 >> 1) * (x | y),
    "(x * x & y) + ((x ^ y) >> 1) * y": lambda x, y: (x * x & y) + ((x ^ y) >> 1) * y,
}
LANGUAGES = ("stack", "list-combinators", "list-recursion", "strings", "let-environment")
SOLVE = [sys.executable, "-m", "semgus_runtime", "solve", "--engine", "enumerate", "--jobs", "1"]
CVC5 = [sys.executable, "-m", "semgus_runtime.tools.experiments.cvc5_driver"]


def sygus(function: Callable[[int, int], int]) -> str:
    chance = random.Random(1)
    inputs = [(chance.getrandbits(32), chance.getrandbits(32)) for _ in range(EXAMPLES)]
    lines = [
        "(set-logic BV)",
        f"(synth-fun f ((x {WORD}) (y {WORD})) {WORD} ((E {WORD})) ((E {WORD} (x y #x00000001 {OPERATORS}))))",
        *(f"(constraint (= (f #x{x:08x} #x{y:08x}) #x{function(x, y) % 2**32:08x}))" for x, y in inputs),
        "(check-synth)",
    ]
    return "\n".join(lines)


def noise(x: int, y: int) -> int:
    return random.Random(x ^ y).getrandbits(32)


def first_goal(problem: Problem) -> Goal:
    return goal_of(Instantiate(seed_instances(problem)).apply(problem).result)


def bank_speed(goal: Goal, seconds: float, memory: int) -> float:
    """The run ends early if memory fills, since from then on nothing is looked up.

    A virtual machine pays several times as much for a page that it has not used lately, which can halve the figure.
    So as much memory as the bank may take is written and freed first.
    """
    np.ones(Budget(memory_mb=memory).search_bytes, np.uint8)
    began = time.process_time()
    with Enumeration(goal, Budget(memory_mb=memory)).bank() as bank:
        while time.process_time() - began < seconds and not bank.tables.full:
            bank.grow()
        return bank.work / (time.process_time() - began)


def noise_speed(seconds: float, memory: int) -> float:
    return bank_speed(first_goal(loads(sygus(noise)).problem), seconds, memory)


def top_down_speed(goal: Goal, seconds: float) -> float:
    began = time.process_time()
    with testing(goal, Budget()) as tester:
        search = TopDown(tester)
        for _ in (event for size in count(1) for event in search.events(size, Budget(), thorough=False)):
            if (spent := time.process_time() - began) >= seconds:
                return search.candidates.value / spent
    raise AssertionError("the grammar is infinite")


def interpreter_speed(goal: Goal, seconds: float) -> float:
    interpreter, behaviours, began = Interpreter(goal.problem), set(), time.process_time()
    for tried, (term,) in enumerate(Programs(goal.problem).up_to(), 1):
        runs = (interpreter.run(example.relation, term, example.inputs) for example in goal.examples)
        behaviours.add(tuple(run.outputs for run in runs))
        if (spent := time.process_time() - began) >= seconds:
            return tried / spent
    raise AssertionError("the grammar is infinite")


def timed(command: list[str], limit: float) -> str:
    began = time.monotonic()
    try:
        done = subprocess.run(command, capture_output=True, text=True, timeout=limit + 1, check=False)
    except subprocess.TimeoutExpired:
        return f"over {limit:g} s"
    if "define-fun" in done.stdout:
        return f"{time.monotonic() - began:.2f} s"
    return f"no program ({' '.join(done.stderr.split())[:60]})"


def peak_memory(command: list[str]) -> tuple[float, float, str]:
    """The peak is the largest sampled sum over the process tree, or the kernel's for one process if that is more."""
    began, peak = time.monotonic(), 0
    with psutil.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as process:
        while process.poll() is None:
            try:
                tree = [process, *process.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in tree))
            except psutil.NoSuchProcess:
                continue
            time.sleep(SAMPLING_SECONDS)
        answer = process.stdout.read().strip()
    largest = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return max(peak, largest) / 2**20, time.monotonic() - began, answer


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seconds", type=float, default=3, help="of CPU time for each speed")
    parser.add_argument("--timeout", type=float, default=20, help="for each solver on each problem")
    parser.add_argument("--memory-seconds", type=float, default=60, help="the length of the run that finds nothing")
    parser.add_argument("--memory", type=int, default=DEFAULT_MEMORY_MB, help="the limit, in MB")
    parser.add_argument("--speeds", action="store_true", help="measure only the candidates a second")
    parser.add_argument("--bottom-up", type=int, metavar="RUNS", help="measure only the bottom-up speed, so often")
    options = parser.parse_args()
    if options.bottom_up:
        for _ in range(options.bottom_up):  # Each run has a process to itself, so that each compiles its code.
            with ProcessPoolExecutor(1) as worker:
                speed = worker.submit(noise_speed, options.seconds, options.memory)
                print(f"{speed.result():,.0f} candidates a second", flush=True)
        return
    if not options.speeds:
        compare(options)
    goal = first_goal(loads(sygus(noise)).problem)
    print("\nCandidates a second")
    print(f"  {'bit-vectors, bottom-up':36}{bank_speed(goal, options.seconds, options.memory):12,.0f}")
    print(f"  {'bit-vectors, reference interpreter':36}{interpreter_speed(goal, options.seconds):12,.0f}")
    for name in LANGUAGES:
        goal = first_goal(load(Path(__file__).parents[1] / "tests" / "dsls" / f"{name}-unrealizable.sl").problem)
        print(f"  {name + ', top-down':36}{top_down_speed(goal, options.seconds):12,.0f}", flush=True)


def compare(options: argparse.Namespace) -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "problem.sl"
        # This comes first: a child's peak starts from its parent's, and the banks below make this process large.
        path.write_text(sygus(noise))
        limits = ["--timeout", str(options.memory_seconds), "--memory", str(options.memory)]
        peak, seconds, answer = peak_memory([*SOLVE, *limits, str(path)])
        print(f"Peak memory: {peak:.0f} MB of {options.memory} MB, in a run of {seconds:.0f} s that said {answer!r}")
        print(f"\n{'Time to a program':36}{'semgus-run':16}cvc5")
        for name, function in TARGETS.items():
            path.write_text(sygus(function))
            ours = timed([*SOLVE, "--timeout", str(options.timeout), str(path)], options.timeout)
            print(f"  {name:34}{ours:15} {timed([*CVC5, str(path)], options.timeout)}", flush=True)


if __name__ == "__main__":
    main()
